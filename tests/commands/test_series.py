"""`gp` and `ensemble` on a biologist's own file."""

import re

import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled, bundled_path
from salmonlib.datasets.simulated_coho import example_coho
from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions
from salmonlib.readers.series import read_series
from salmonlib.subject import rounded
from tests.advice import CASES, advised

pytestmark = pytest.mark.slow

BLANK = CASES / "blank_in_coming_year.csv"
BOTH = pytest.mark.parametrize("command", ["gp", "ensemble"])


def run(command, table, predictors, **options):
    options = {"response": "run", "from_year": 2019} | options
    if command == "gp":
        return salmonlib.run_gp(table, predictors=predictors, **options)
    return salmonlib.run_ensemble(table, covariates=predictors, **{"window": 5} | options)


def assert_same(one, other):
    assert one.answer == other.answer
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(
            table.drop(columns="stock", errors="ignore"),
            other.tables[name].drop(columns="stock", errors="ignore"),
        )


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


@pytest.fixture
def whole():
    """Case 19 with its blank filled."""
    return pd.read_csv(BLANK).fillna({"gyre": 0.3})


@pytest.mark.parametrize(
    ("command", "asked"),
    [("ensemble", None), ("ensemble", "gyre,wind,flow"), ("gp", "gyre,wind,flow")],
)
def test_a_predictor_blank_in_the_coming_year_is_as_good_as_deleted(command, asked):
    result = run(command, BLANK, asked)
    assert warned(result, "gyre", "2025")
    assert_same(result, run(command, pd.read_csv(BLANK).drop(columns="gyre"), ["wind", "flow"]))
    assert "Predictors used: wind and flow." in result.answer


@BOTH
def test_the_paragraph_gives_the_forecast_in_fish_with_its_goal_and_record(command, whole):
    goal = whole["run"].median()
    about = {"species": "coho", "quantity": "escapement", "units": "thousands"}
    result = run(command, whole, "wind", threshold=goal, **about)
    row = result.tables["forecast"].query("model == 'recommended'").iloc[0]
    past = result.tables["backtest"].query("model == 'recommended'")
    (chance,) = result.tables["threshold"]["chance_below"]
    assert (chance > 0.5) == (row["median"] < goal)
    for part in [
        f"2025 escapement to be about {rounded(1000 * row['median'])} coho (80% range",
        f"falls below {1000 * goal:,.0f} is {chance:.0%}",
    ]:
        assert part in result.answer[0]
    miss = (past["median"] / past["observed"] - 1).abs().mean()
    assert f"missed by {miss:.0%}" in result.answer[1]
    page = result.report().html()
    assert ("mean3" in page, "Mean of the last 3 runs" in page) == (False, True)
    assert page.index("<h2>Past forecasts") < page.index("<h2>Method") < page.index("<details>")


def test_the_example_is_simulated_without_a_hole_and_states_its_units():
    pd.testing.assert_frame_equal(bundled("examples/coho"), example_coho())
    options = {"response": "abundance", "from_year": 2024, "window": 3}
    result = run("ensemble", bundled_path("examples/coho"), "log_jacks", **options)
    assert re.search(r"(million|,000) coho \(80% range", result.answer[0])
    assert result.warnings == ["Simulated data: coho.csv."]


@BOTH
def test_each_coming_year_gets_the_record_of_its_own_predictors(command, whole):
    table = pd.concat([whole, pd.DataFrame({"year": [2026], "wind": [0.1]})])
    result = run(command, table, "gyre,wind")
    assert result.answer[:3] == run(command, whole, "gyre,wind").answer
    _, record, forecast, predictors = run(command, table, "wind").answer
    assert result.answer[3].startswith(forecast)
    assert result.answer[4:] == [record, predictors]
    assert warned(result, "gyre is blank for 2026")
    assert list(result.tables["forecast"].query("model == 'recommended'")["year"]) == [2025, 2026]


def test_with_no_predictor_left_gp_gives_no_forecast_and_ensemble_a_plain_arima():
    process = run("gp", BLANK, "gyre")
    assert process.answer[0].startswith("No forecast for 2025")
    assert warned(process, "gyre", "2025")
    assert_same(run("ensemble", BLANK, "gyre"), run("ensemble", BLANK, ""))


def test_columns_counted_during_the_run_are_not_used_unasked():
    file = CASES / "same_year_columns.csv"
    result = run("ensemble", file, None)
    assert_same(result, run("ensemble", file, ""))
    assert result.answer[0].startswith("We expect the 2025 run to be about")
    (note,) = [note for note in result.notes if "weir and landed" in note]
    assert advised(note) == [["--covariates", "weir"]]


@pytest.mark.parametrize(
    ("case", "response"),
    [("column_a_stock", "Alder Creek"), ("text_in_unused_column", "returns")],
)
def test_other_rivers_and_remarks_are_left_out(case, response):
    assert list(read_series(CASES / f"{case}.csv", response)[0]) == ["year", response]


def test_a_marked_column_is_used_without_a_coming_year(whole):
    table = whole[:-1].rename(columns={"gyre": "Cov_gyre"})
    assert list(read_series(table, "run")[0]) == ["year", "run", "Cov_gyre"]


@BOTH
def test_hindsight_and_far_out_values_are_warned_of(command, whole):
    assert not run(command, whole, "wind,flow").warnings
    result = run(command, CASES / "same_year_columns.csv", "upper_bound")
    assert warned(result, "upper_bound", "too closely")
    result = run(command, CASES / "covariate_far_out.csv", "water_temp", response="returns")
    assert warned(result, "water_temp", "50", "8.3 to 11.7")


def test_winter_run_names_the_predictors_chosen_and_has_nothing_to_warn_of():
    predictors = "log_degree_days,log_females,log_releases"
    options = {"response": "escapement", "gap": 1, "from_year": None, "select": True}
    result = run("gp", bundled_path("examples/winter_run"), predictors, **options)
    assert result.answer[-1] == (
        "Predictors used: log_degree_days and log_females. Tried and not chosen: log_releases."
    )
    assert list(result.tables["selection"].iloc[-1]) == [2024, "gp(log_degree_days+log_females)"]
    assert result.answer[0].startswith("We expect the 2024 escapement to be about 1,")
    assert not result.warnings


def test_one_blank_past_cell_does_not_bar_a_covariate(whole):
    table = whole.assign(gyre=whole["gyre"].mask(whole["year"] == 2022))
    result = run("ensemble", table, None, members=2)
    members = result.tables["members"].query("weight > 0")
    assert members.query("year >= 2023")["covariates"].str.contains("gyre").all()
    assert warned(result, "gyre is blank in 2022", "still a candidate")
    assert any("gyre is blank in 2022" in note for note in run("gp", table, "gyre").notes)


def test_a_covariate_with_hardly_a_record_is_barred_aloud(whole):
    table = whole.assign(gyre=whole["gyre"].where(whole["year"] >= 2023))
    result = run("ensemble", table, None)
    assert warned(result, "gyre", "too short a record")
    assert result.answer[0] == run("ensemble", table, "wind,flow").answer[0]


@BOTH
@pytest.mark.parametrize("between", [None, 0, np.nan])
def test_an_odd_year_stock_is_a_series_of_its_own_years(command, between, whole):
    odd = whole.assign(year=2025 - 2 * (2025 - whole["year"]))
    if between is not None:
        odd = pd.concat([odd, odd.assign(year=odd["year"] - 1, run=between)])
    found = run(command, odd, "gyre", from_year=2013)
    # The paragraph dates the last run, and may say since when no run was as large or as small.
    undated = [
        re.sub(r"(since|The) \d+", "", " ".join(r.answer))
        for r in (found, run(command, whole, "gyre"))
    ]
    assert undated[0] == undated[1]


def test_an_odd_year_stock_is_not_forecast_for_an_even_year():
    table = pd.read_csv(CASES / "odd_years_only.csv")
    result = run("ensemble", pd.concat([table, pd.DataFrame({"year": [2024]})]), "")
    assert set(result.tables["forecast"]["year"]) == {2025}
    assert warned(result, "2024", "odd years")


def test_a_collapse_is_sent_to_a_command_that_allows_zeros():
    with pytest.raises(InputError, match="If no fish came, use `salmonlib forecast`"):
        run("ensemble", CASES / "collapse_to_zero.csv", None, response="returns")


def split(whole):
    return pd.concat(
        [whole.assign(origin="wild", run=whole["run"] - 9), whole.assign(origin="reared", run=9)]
    ).assign(run=lambda rows: rows["run"].mask(rows["year"] == 2025))


def test_split_rows_add_up_and_keep_their_predictors(whole):
    found, _ = read_series(split(whole), "run", options=ReadOptions(sum_rows=True))
    pd.testing.assert_frame_equal(found, whole)
    found, _ = read_series(CASES / "split_rows.csv", "returns", [], ReadOptions(sum_rows=True))
    assert found["returns"].iloc[-1] == 3482


@BOTH
@pytest.mark.parametrize(("fault", "ways"), [("split", 2), ("predictor split too", 1)])
def test_advice_on_split_rows_works(command, fault, ways, whole, cli, write, tmp_path):
    table = split(whole)
    if fault != "split":
        table["gyre"] += table["origin"] == "wild"
    flag = "--predictors" if command == "gp" else "--covariates"
    words = [command, write(table.to_csv(index=False)), "--response", "run", flag, "gyre"]
    words += ["--from", 2023, "--out", tmp_path / "out"]
    refused = cli(*words)
    assert (refused.exit_code, len(advised(refused.output))) == (2, ways)
    assert "differ in 'origin'" in refused.output
    for advice in advised(refused.output):
        assert "the 2025 run to be about" in cli(*words, *advice).output


@pytest.mark.parametrize("columns", [0, 30])
def test_advice_on_too_few_or_too_many_covariates_works(columns, whole, cli, write, monkeypatch):
    monkeypatch.setattr("salmonlib.limits.COVARIATE_SUBSETS", 100)
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(whole), columns)))
    file = write(whole[["year", "run"]].join(noise.add_prefix("x")).to_csv(index=False))
    words = ["ensemble", file, "--response", "run", "--from", 2024, "--window", 3]
    words += ["--out", file.parent / "out"]
    (advice,) = advised(cli(*words).output)
    assert "the 2025 run to be about" in cli(*words, *advice).output


def test_a_band_an_unnamed_year_and_a_row_of_sums(whole, write):
    sums = f",{whole['run'].sum()},{whole['gyre'].sum():.2f}\n"
    rows = whole[["year", "run", "gyre"]].to_csv(index=False, header=False)
    found, _ = read_series(write(f",Fish,Ocean\n,run,gyre\n{rows}{sums}"), "run")
    pd.testing.assert_frame_equal(found, whole[["year", "run", "gyre"]])


@BOTH
def test_a_data_frame_gives_what_its_file_gives(command):
    assert_same(run(command, BLANK, ["wind"]), run(command, pd.read_csv(BLANK), "wind"))
    with pytest.raises(InputError, match="negative"):
        run(command, pd.read_csv(BLANK).assign(run=-1), "wind")
