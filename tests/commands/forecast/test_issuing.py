"""What an agency needs to issue a forecast: its own model, sums that add up, and a defence."""

import re

import numpy as np
import pandas as pd
import pytest

from benchmarks.suspect_cells import trials
from salmonlib import Forecaster, InputError, run_forecast
from salmonlib.datasets.species import SPECIES
from salmonlib.models import RecentMean
from salmonlib.readers.timing.preseason import read_preseason
from tests.advice import CASES
from tests.commands.forecast.test_opening_claims import random_table, runs_in, value_of

pytestmark = pytest.mark.slow

FEW = ["last_year"]


def section(result, title):
    return next(one for one in result.sections if one.title == title)


def rows_of(table, model):
    return table[table["model"] == model].set_index("age")


def expected(result):
    return value_of(re.search(r"to be about (.+?) (fish|\w+ \()", result.answer[0])[1].strip())


def test_a_chosen_model_leads_with_its_own_record_and_ours_stands_beside_it():
    table = random_table(0)
    result, runs = run_forecast(table, models=FEW, headline="mean3", goal=5000), runs_in(table)
    assert expected(result) == pytest.approx(runs.tail(3).mean(), rel=0.05)
    assert "comes from the mean of the last 3 runs" in result.answer[0]
    misses = (runs.rolling(3).mean().shift() / runs - 1).abs().tail(15)
    assert f"missed by {misses.mean():.0%} on average" in result.answer[1]
    assert result.tables["goals"]["surplus"].item() == pytest.approx(runs.tail(3).mean() - 5000)
    ours = rows_of(result.tables["forecast"], "recommended").at["total", "median"]
    said = re.search(r"recommended model gives about (.+?) fish", result.answer[2])[1]
    assert value_of(said) == pytest.approx(ours, rel=0.05)
    assert result.options["headline_model"] == "mean3"


def test_a_headline_adds_to_the_usual_models_and_may_be_an_object():
    table = random_table(1)
    usual = set(Forecaster().fit(table).predict()["model"])
    assert set(Forecaster(headline="mean5").fit(table).predict()["model"]) == usual | {"mean5"}
    assert Forecaster(FEW, headline=RecentMean(2)).fit(table).fitted.lead.name == "mean2"


def test_a_model_for_each_age_adds_up_their_own_answers():
    table = random_table(0)
    chosen = "mean4, 4=sibling_log_power, 5=last_year"
    made = Forecaster(FEW, headline=chosen).fit(table)
    for rows in (made.predict(), made.backtest().query("year == 2020")):
        past = table[table["return_year"] < rows["year"].iloc[0]]
        by_hand = past["age3"].tail(4).mean() + past["age5"].iloc[-1] + past["age6"].tail(4).mean()
        by_hand += rows_of(rows, "sibling_log_power").at["4", "mean"]
        total = rows_of(rows, "per_age").loc["total"]
        assert total["median"] == pytest.approx(by_hand)
        assert total["q10"] < 0.8 * by_hand < 1.25 * by_hand < total["q90"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"headline": "ricker"}, "headline model ricker cannot run: the model needs spawners"),
        ({"headline": "return_rate"}, "cannot run: it needs a predictor"),
        ({"headline": "best"}, "no model 'best'"),
        ({"headline": "9=mean4"}, "age 9, which is not in the run; its ages are 3, 4, 5 and 6"),
        ({"headline": "4=mean4,4=mean8"}, "two models for age 4"),
        ({"headline": "4=four_years_ago"}, "no forecast of age 4"),
        ({"fit_from": 2030}, "leaves no run"),
        ({"fit_from": 2023}, "needs 3 past runs"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Forecaster(FEW, **options).fit(random_table(0))


def test_dropping_early_years_is_deleting_their_rows():
    table = random_table(3)
    cut = Forecaster("sibling_log_power").fit(table[table["return_year"] >= 2005]).predict()
    result = run_forecast(table, models="sibling_log_power", fit_from=2005)
    pd.testing.assert_frame_equal(result.tables["forecast"], cut)
    assert f"of all {len(table)} since" in result.answer[0]
    beside = section(result, "With other data").parts[0].frame["Forecast"]
    whole = rows_of(Forecaster(FEW).fit(table).predict(), "recommended").at["total", "median"]
    assert beside["All years"] == pytest.approx(whole)


@pytest.mark.parametrize(
    ("ages", "options", "years_at_sea"),
    [
        (["1.2", "2.3"], {}, [2, 3]),
        (["4", "5"], {}, [2, 3]),
        (["3", "4"], {"species": "chum"}, [2, 3]),
        (["3", "4"], {"entry_age": 1}, [2, 3]),
    ],
)
def test_an_index_meets_each_age_in_its_year_of_sea_entry(ages, options, years_at_sea):
    rng = np.random.default_rng(0)
    index = pd.Series(rng.normal(size=40), range(1985, 2025))
    years = np.arange(1995, 2024)
    table = pd.DataFrame({"return_year": years})
    for age, back in zip(ages, years_at_sea, strict=True):
        table[f"age {age}"] = np.exp(9 + index[years - back].to_numpy() + rng.normal(0, 0.01, 29))
    given = {"pdo": index.rename_axis("year").reset_index(name="pdo")}
    fitted = Forecaster("covariate_regression", indices=given, **options).fit(table)
    made = rows_of(fitted.predict(), "covariate_regression")["median"]
    for age, back in zip(ages, years_at_sea, strict=True):
        assert made[age] == pytest.approx(np.exp(9 + index[2024 - back]), rel=0.02)


def test_ages_rivers_and_regions_add_up_in_the_files_order():
    names = {"Wood": "West", "Alder": "West", "Pine": "East", "Birch": "East"}
    tables = [random_table(4 * i, s).assign(region=r) for i, (s, r) in enumerate(names.items())]
    result = run_forecast(pd.concat(tables), models=FEW)
    forecast = result.tables["forecast"]
    for _, own in forecast.groupby(["stock", "model"]):
        ages = own.set_index("age")
        assert ages["apportioned"].drop("total").sum() == pytest.approx(ages.at["total", "median"])
        scale = ages["apportioned"].drop("total") / ages["median"].drop("total")
        assert np.ptp(scale) < 1e-9
    shown = result.sections[0].parts[0].frame.set_index("Stock")["Forecast"]
    assert list(shown.index) == [
        *("Wood", "Alder", "Sum for West", "Pine", "Birch", "Sum for East", "Sum of 4")
    ]
    assert shown["Sum for West"] == shown["Wood"] + shown["Alder"]
    assert shown["Sum of 4"] == shown["Sum for West"] + shown["Sum for East"]
    by_age = section(result, "Wood").parts[4].frame
    assert by_age["Forecast"].drop("Total").sum() == by_age.at["Total", "Forecast"] == shown["Wood"]
    assert by_age["Share (%)"].drop("Total").sum() == 100
    assert len(result.answer) < 5


def test_the_steps_lead_from_the_level_to_the_forecast():
    table = random_table(1)
    fitted = Forecaster(FEW).fit(table)
    steps = fitted.steps().set_index("step")["change"]
    assert steps.sum() == pytest.approx(rows_of(fitted.predict(), "recommended")["median"].item())
    # With one age, the signals account for the whole change.
    assert steps["from ages to the run"] == pytest.approx(0, abs=1e-6)
    level = np.exp(np.log(runs_in(table)).ewm(halflife=4).mean().iloc[-1])
    assert steps["the recent level"] == pytest.approx(level, rel=0.02)


def test_the_coefficients_are_those_of_least_squares():
    table = random_table(0)
    terms = Forecaster().fit(table).coefficients().set_index(["model", "age", "term"])["estimate"]
    x, y = table["age3"].to_numpy()[:-1], table["age4"].to_numpy()[1:]
    slope, intercept = np.polyfit(np.log(x), np.log(y), 1)
    assert terms["sibling_log_power", "4", "slope"] == pytest.approx(slope)
    assert terms["sibling_log_power", "4", "intercept"] == pytest.approx(intercept)
    assert terms["sibling_simple", "4", "ratio"] == pytest.approx(x @ y / (x @ x))
    assert terms["sibling_simple", "3", "mean of last 5"] == table["age3"].tail(5).mean()


def test_a_typo_is_named_with_the_forecast_without_it():
    table = pd.read_csv(CASES / "one_typo.csv")
    (warning,) = [w for w in run_forecast(table, models=FEW).warnings if w.startswith("Check")]
    assert "age 3 in 2024" in warning
    assert "5,670" in warning
    mended = run_forecast(table.replace(5670, 567), models=FEW)
    without = value_of(re.search(r"would be about (.+?) fish", warning)[1])
    assert without == pytest.approx(expected(mended), rel=0.1)
    assert not mended.warnings
    # The same cell hardly moves a long mean.
    assert not Forecaster(FEW, headline="mean8").fit(table).warnings


@pytest.mark.public("multistock", "issued", "doubling")
def test_few_real_forecasts_carry_that_warning():
    made = pd.concat(trials(species, range(2002, 2023, 7), slips=False) for species in SPECIES)
    assert len(made) > 200
    assert made["warned"].mean() <= 0.05


def test_a_stock_is_not_named_after_its_file(write):
    file = write(random_table(1).drop(columns="stock").to_csv(index=False), "will.csv")
    bare = run_forecast(file, models=FEW, species="spring Chinook", preliminary=2023)
    assert bare.title == "Spring Chinook run forecast for 2024"
    assert bare.answer[0].startswith("We expect the 2024 run to be about")
    assert "The counts from 2023 on are preliminary." in bare.answer[0]
    named = run_forecast(file, models=FEW, name="Willamette")
    assert named.answer[0].startswith("We expect the 2024 run for Willamette")
    assert set(named.tables["forecast"]["stock"]) == {"Willamette"}


def test_last_years_issued_forecast_is_quoted_as_typed():
    table = random_table(1).assign(issued=122_500)
    assert "an issued forecast of 122,500 fish" in run_forecast(table, models=FEW).answer[0]


def test_the_season_starts_from_the_forecast_that_was_issued(tmp_path):
    result = run_forecast(random_table(0), models=FEW, headline="sibling_log_power", out=tmp_path)
    issued = rows_of(result.tables["forecast"], "sibling_log_power").at["total", "mean"]
    read = read_preseason(tmp_path / "forecast.csv", ["Alder"]).forecasts["Alder"]
    assert (read[2024], len(read)) == (pytest.approx(issued), 16)
