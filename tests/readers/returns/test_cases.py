"""Each kind of fault that agencies' return tables show, with the right result."""

import json

import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions
from salmonlib.readers.returns import ReturnsOptions, read_returns
from tests.advice import CASES, advised

pytestmark = pytest.mark.slow

QUANTILES = ["q025", "q10", "median", "q90", "q975"]


def case(name):
    return CASES / f"{name}.csv"


def table(name):
    return pd.read_csv(case(name))


def forecast(file, **options):
    return salmonlib.run_forecast(file, **{"models": "mean4", "from_year": 2021} | options)


def total(result, model="recommended", name="forecast"):
    return result.tables[name].query("age == 'total' and model == @model").reset_index(drop=True)


def mean4(result):
    return total(result, "mean4")[["year", "mean"]].to_numpy().tolist()


def assert_same_forecasts(first, second):
    for name in ("forecast", "backtest"):
        one, other = (total(result, name=name)[["year", *QUANTILES]] for result in (first, second))
        pd.testing.assert_frame_equal(one, other)


def runs(file, stock=None, reading=None, **options):
    history = read_returns(file, ReturnsOptions(**options), reading).history
    return history.series(stock or history.stock_names[0])


def said(result):
    return " | ".join(result.warnings)


# Predictors


@pytest.mark.parametrize(
    ("name", "unused"),
    [("same_year_columns", "weir and landed"), ("text_in_unused_column", "redds")],
)
def test_columns_without_a_coming_value_are_named_and_not_used(name, unused):
    result = forecast(case(name))
    assert_same_forecasts(result, forecast(table(name).iloc[:, :2]))
    assert [unused in note for note in result.notes if "--covariates" in note] == [True]
    assert result.answer[-1] == "Predictors used: past returns."


def test_a_value_in_a_past_year_that_is_asked_for_shows_nothing():
    assert forecast(case("same_year_columns"), year=2024).options["covariates"] == []


def test_a_formulas_zero_in_the_coming_row_shows_nothing():
    frame = pd.concat(
        [table("same_year_columns"), pd.DataFrame({"year": [2025], "upper_bound": [0]})]
    )
    assert read_returns(frame).covariates == []


def test_a_brood_that_is_partly_back_is_not_a_coming_row():
    broods = table("broods_under_year").rename(columns={"year": "brood_year"})
    broods["so_far"] = broods.filter(like="age_").sum(axis=1)
    assert read_returns(broods).covariates == []
    broods = pd.concat([broods, pd.DataFrame({"brood_year": [2022]})], ignore_index=True)
    assert read_returns(broods.assign(pdo=np.sin(broods.index))).covariates == ["pdo"]


def test_marked_columns_and_those_with_a_coming_value_are_used():
    frame = table("covariate_far_out").assign(
        Cov_flow=lambda t: np.cos(t.index), Pred_fry=lambda t: t.index % 7
    )
    read = read_returns(frame.assign(smolt_year=frame["year"] - 2, site_id=frame.index % 3))
    assert (read.covariates, read.predictors) == (["water_temp", "Cov_flow"], ["Pred_fry"])


@pytest.mark.parametrize("leak", [np.log, np.sqrt, lambda run: 1.15 * run, lambda run: -run])
def test_a_predictor_that_tracks_the_run_is_warned_of(leak):
    frame = table("same_year_columns")[["year", "run"]].assign(Cov_x=lambda t: leak(t["run"]))
    assert "Cov_x tracks the run too closely" in said(salmonlib.run_check(frame))


def test_parts_that_add_up_to_the_run_are_warned_of():
    frame = table("same_year_columns").assign(a=lambda t: t["run"] * (t.index % 5) / 4)
    result = salmonlib.run_check(frame.assign(b=frame["run"] - frame["a"]), covariates="a,b")
    assert "a and b add up to the run" in said(result)


def test_a_shared_trend_is_not_hindsight():
    rng, years = np.random.default_rng(1), np.arange(1990, 2025)
    run, warmth = np.exp(0.2 * (years - 1990) + rng.normal(0, 0.2, (2, 35)))
    frame = pd.DataFrame({"year": years, "run": run, "Cov_x": warmth})
    assert np.corrcoef(np.log(run), np.log(warmth))[0, 1] > 0.98
    assert "too closely" not in said(salmonlib.run_check(frame))


def test_a_predictor_blank_in_the_coming_year_leaves_the_record_too():
    frame = table("covariate_far_out").rename(columns={"water_temp": "Cov_temp"})
    frame.loc[frame.index[-1], "Cov_temp"] = np.nan
    result = forecast(frame)
    assert "Cov_temp is blank for 2025" in said(result)
    assert_same_forecasts(result, forecast(frame.drop(columns="Cov_temp")))


def test_only_the_stock_that_lacks_a_predictor_loses_it():
    own = table("covariate_far_out").replace({50.0: 10.0})
    other = own.assign(water_temp=own["water_temp"].mask(own["year"] == 2025))
    both = pd.concat([own.assign(stock="Elk"), other.assign(stock="Sixes")])
    result = forecast(both, models="covariate_regression")
    assert result.warnings[0].startswith("Sixes: water_temp is blank for 2025")
    assert set(total(result, "covariate_regression", "backtest")["stock"]) == {"Elk"}


def test_gaps_in_the_past_do_not_bar_a_predictor():
    frame = table("covariate_far_out").replace({50.0: 10.0})
    frame.loc[5, "water_temp"] = np.nan
    frame["new_gauge"] = pd.Series([3.0, 1.0, 2.0], frame.index[-3:])
    result = forecast(frame, models="covariate_regression")
    assert len(total(result, "covariate_regression")) == 1
    assert "water_temp" in result.answer[-1]


def test_a_coming_value_far_outside_the_past_is_warned_of():
    assert "water_temp is 50 for 2025, far outside its past range of 8.3 to 11.7" in said(
        forecast(case("covariate_far_out"))
    )
    assert not forecast(table("covariate_far_out").replace({50.0: 12.0})).warnings


# What the table is


@pytest.mark.parametrize("filler", [np.nan, 0], ids=["blanks", "zeros"])
def test_a_staircase_is_a_brood_table(filler):
    result = forecast(table("broods_under_year").fillna(filler))
    assert total(result, name="backtest")["observed"].tolist() == [26228, 25124, 30805, 41607]
    assert_same_forecasts(
        result, forecast(table("broods_under_year").rename(columns={"year": "brood_year"}))
    )
    assert "took each row as a brood" in said(result)


def test_a_tidy_staircase_is_a_brood_table_too():
    tidy = table("broods_under_year").melt("year", var_name="age", value_name="returns").dropna()
    assert runs(tidy)[2024] == 41607


def test_one_blank_at_the_end_of_a_return_table_is_no_staircase():
    frame = table("broods_under_year").dropna()
    frame.loc[frame.index[-1], "age_5"] = np.nan
    assert runs(frame)[2018] == 2008 + 10470 + 8432


@pytest.mark.parametrize("columns", [{}, {"returns": "total_run"}])
def test_a_total_beside_one_age_is_the_run(columns):
    result = forecast(case("total_and_one_age"), reading=ReadOptions(columns=columns))
    assert mean4(result) == [[2025, 8520.25]]
    assert "age 3 adds up to 21%" in said(result)
    assert mean4(forecast(case("total_and_one_age"), run_from="ages")) == [[2025, 1963.5]]


def test_a_total_of_some_ages_says_which():
    frame = table("broods_under_year").dropna().assign(adults=lambda t: t["age_4"] + t["age_5"])
    read = read_returns(frame)
    assert read.history.series("table").tolist() == frame["adults"].tolist()
    assert read.makeup[0].startswith("The run is ages 4 and 5, without age 3")


@pytest.mark.parametrize("layout", ["as it is", "no species", "zeros between"])
def test_an_odd_year_stock_is_forecast_for_an_odd_year(layout):
    frame = (
        table("odd_years_only").iloc[:, [0, 2]]
        if layout == "no species"
        else table("odd_years_only")
    )
    if layout == "zeros between":
        frame = pd.concat([frame, frame.assign(year=frame["year"] + 1, run=0)]).sort_values("year")
    result = forecast(frame)
    assert (mean4(result), result.warnings) == ([[2025, 323119.5]], [])
    assert_same_forecasts(result, forecast(frame, year=2025))
    with pytest.raises(InputError, match=r"(?s)no run comes in even years.*year=2025"):
        forecast(frame, year=2024)


def percents_as(how):
    frame = table("ages_in_percent").set_index(["return_year", "run"])
    if how == "tidy":
        return frame.rename_axis(columns="age").stack().rename("percent").reset_index()
    return {
        "percents": frame,
        "proportions": frame / 100,
        "with signs": frame.astype(str) + "%",
        "named so": frame.add_prefix("pct_"),
        "escapement": frame.rename_axis(["return_year", "escapement"]),
    }[how].reset_index()


@pytest.mark.parametrize(
    "how", ["percents", "proportions", "with signs", "named so", "escapement", "tidy"]
)
def test_ages_in_percent_are_scaled_by_the_run(how):
    history = read_returns(percents_as(how)).history
    assert history.series("table", "4")[2024] == pytest.approx(2020.14)
    assert history.series("table").tail(4).mean() == pytest.approx(8520.25)


def test_percents_with_no_run_are_refused():
    with pytest.raises(InputError, match="add up to 100%"):
        read_returns(table("ages_in_percent").drop(columns="run"))


def test_zeros_that_end_a_return_table_are_a_collapse():
    result = forecast(case("collapse_to_zero"))
    assert mean4(result) == [[2025, 4]]
    assert "no fish came" in said(result)
    assert runs(case("collapse_to_zero"), zeros="blank").index[-1] == 2022


def test_six_empty_years_make_a_low_run_likely():
    frame = table("same_year_columns")[["year", "run"]]
    frame.loc[frame.index[-6:], "run"] = 0
    result = forecast(frame, threshold=10)
    assert result.tables["threshold"].set_index("model").at["recommended", "chance_below"] > 0.8


def test_zeros_in_years_that_have_not_come_are_not_counts():
    frame = pd.DataFrame({"year": range(2190, 2196), "run": [5, 7, 6, 8, 0, 0]})
    assert runs(frame).index[-1] == 2193


def test_a_brood_table_that_leaves_blanks_means_its_zeros():
    frame = (
        table("broods_under_year").rename(columns={"year": "brood_year"}).set_index("brood_year")
    )
    for age in (3, 4, 5):
        frame.loc[2024 - age, f"age_{age}"] = 0
    assert runs(frame).tail(2).tolist() == [30805, 0]


def test_jacks_are_siblings_and_not_the_run():
    result = forecast(case("coho_jacks"), models="sibling_log_power")
    assert total(result, name="backtest")["observed"].tolist() == [975, 562, 1135, 802]
    assert len(total(result, "sibling_log_power")) == 1
    assert any("without the jacks" in line for line in result.answer)


def test_catch_and_escapement_make_the_run():
    frame = table("same_year_columns").rename(columns={"weir": "escapement", "landed": "harvest"})
    read = read_returns(frame[["year", "escapement", "harvest"]])
    assert read.history.series("table").tolist() == frame["run"].tolist()
    assert read.makeup == ["The run is the sum of 'escapement' and 'harvest'."]


def test_subtotals_by_total_age_are_not_counted_twice():
    frame = table("broods_under_year").dropna().set_axis(["year", "1.1", "1.2", "2.1"], axis=1)
    both = frame.assign(Age3=frame["1.1"], Age4=frame["1.2"] + frame["2.1"])
    assert runs(both).tolist() == runs(frame).tolist()


# Ordinary layouts


@pytest.mark.parametrize("names", ["1SW 2SW 3SW", "ocean1 ocean2 ocean3", "1-salt 2-salt 3-salt"])
def test_sea_winters_are_ages(names):
    result = forecast(table("sea_winters").set_axis(["Year", *names.split()], axis=1))
    assert mean4(result) == [[2025, 254.25]]
    assert set(result.tables["forecast"]["age"]) == {"1SW", "2SW", "3SW", "total"}
    assert total(result, name="backtest")["observed"].iloc[-1] == 112


def test_rows_split_by_origin():
    with pytest.raises(InputError, match="differ in 'origin'"):
        runs(case("split_rows"))
    assert runs(case("split_rows"), reading=ReadOptions(sum_rows=True))[2024] == 3482
    assert runs(case("split_rows"), reading=ReadOptions(where={"Origin": "NATURAL"}))[2024] == 1393
    assert (
        runs(case("split_rows"), "hatchery", ReadOptions(columns={"stock": "origin"}))[2024] == 2089
    )


def test_a_sum_leaves_out_totals_and_warns_of_missing_parts():
    frame = table("split_rows")
    totals = frame.groupby("year", as_index=False)["returns"].sum().assign(origin="Total")
    frame.loc[1, "returns"] = np.nan
    read = read_returns(pd.concat([frame.drop(index=3), totals]), None, ReadOptions(sum_rows=True))
    series = read.history.series("table")
    assert (2000 in series, series[2001], series[2024]) == (False, 20764, 3482)
    assert ["fewer parts" in read.source.warnings[0], "blank" in read.source.warnings[1]] == [
        True
    ] * 2


@pytest.mark.parametrize("columns", [{}, {"returns": "Total"}])
def test_a_band_over_ages_names_stocks(columns):
    reading = ReadOptions(columns=columns)
    assert [runs(case("band_over_ages"), s, reading)[2024] for s in ("Hatchery", "Natural")] == [
        1658,
        1823,
    ]


def test_a_joined_name_picks_one_block():
    assert (
        runs(case("band_over_ages"), None, ReadOptions(columns={"returns": "Natural Total"}))[2024]
        == 1823
    )


def test_a_name_on_two_lines_is_one_name(write):
    rows = case("broods_under_year").read_text().split("\n", 1)[1].rsplit("\n", 3)[0]
    assert runs(write(f"Brood,Age,,\nYear,3,4,5\n{rows}\n"))[2022] == 25124


def test_a_column_for_each_stock():
    history = read_returns(case("column_a_stock")).history
    assert [history.series(stock)[2024] for stock in history.stock_names] == [348, 2915, 324]
    one = read_returns(
        case("column_a_stock"), None, ReadOptions(columns={"returns": "Alder Creek"})
    )
    assert (len(one.history.stock_names), one.covariates) == (1, [])


def test_tables_one_under_another_are_stocks(write):
    text = "year,run\nElk,\n2001,5\n2002,6\n\nSixes,run\n2001,7\n2002,8\n"
    assert runs(write(text), "Sixes").tolist() == [7, 8]


@pytest.mark.parametrize("heading", ["", "X", "Unnamed: 0"])
def test_an_unnamed_year_column(write, heading):
    text = case("column_a_stock").read_text().replace("year", heading, 1)
    assert runs(write(text), "Cedar Fork")[2024] == 324


@pytest.mark.parametrize("label", ["", "Total", "25-yr sum"])
def test_sums_under_the_data(write, label):
    sums = ",".join(map(str, table("sea_winters").iloc[:, 1:].sum()))
    assert runs(write(f"{case('sea_winters').read_text()}{label},{sums}\n")).equals(
        runs(case("sea_winters"))
    )


def test_a_row_that_lacks_its_year_is_not_taken_for_sums(write):
    with pytest.raises(InputError, match=r"row 27.*year is blank"):
        runs(write(f"{case('sea_winters').read_text()},100,20,3\n"))


def test_headings_of_many_rows_are_refused_plainly(write):
    text = "year,run,a,b\nx,y,z,w\np,q,r,s\n2001,1,2,3\n2002,4,5,6\n"
    with pytest.raises(InputError, match="headings take up rows 1 to 3"):
        runs(write(text))


DOUBTFUL = {
    "split by origin": table("split_rows"),
    "split twice": pd.concat(
        [table("split_rows").assign(sex="F"), table("split_rows").assign(sex="M")]
    ),
    "split by a name with a space": table("split_rows").rename(columns={"origin": "Rear type"}),
    "two totals": table("same_year_columns").assign(adults=lambda t: t["run"] - 5),
    "no name for the run": table("same_year_columns").rename(columns={"run": "sonar"}),
    "no name for the year": table("same_year_columns").rename(columns={"year": "Saison"}),
    "broods under return year": table("broods_under_year").rename(columns={"year": "Return year"}),
    "a staircase of one step": table("broods_under_year")
    .iloc[:-1]
    .drop(columns="age_5")
    .assign(age_4=lambda t: t["age_4"].mask(t["year"] == 2020)),
    "ages over the total": table("total_and_one_age").assign(age_4=lambda t: t["total_run"] * 1.2),
    "ages that are a sample": table("broods_under_year")
    .rename(columns={"year": "brood_year"})
    .assign(recruits=9e5),
    "percents of an unnamed run": table("ages_in_percent").rename(columns={"run": "sonar"}),
    "two sets of ages": table("ages_in_percent")
    .add_suffix("_sea")
    .join(table("ages_in_percent").iloc[:, 2:].add_suffix("_river") * 3)
    .rename(columns={"return_year_sea": "year", "run_sea": "run"}),
    "broods with no ages": table("same_year_columns")[["year", "run"]].rename(
        columns={"year": "brood_year"}
    ),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_every_option_that_a_refusal_advises_works(cli, write, name):
    path = write(DOUBTFUL[name].to_csv(index=False))
    refusal = cli("check", path)
    choices = advised(refusal.output)
    assert (refusal.exit_code, bool(choices)) == (2, True), refusal.output
    for choice in choices:
        followed = cli("check", path, *choice)
        if "--return-age" in followed.output and followed.exit_code:
            followed = cli("check", path, *choice, *advised(followed.output)[0])
        assert followed.exit_code == 0, (choice, followed.output)


@pytest.mark.parametrize(
    "name",
    [
        "same_year_columns",
        "broods_under_year",
        "total_and_one_age",
        "collapse_to_zero",
        "coho_jacks",
    ],
)
def test_every_option_that_a_warning_or_note_advises_changes_the_reading(cli, name):
    first = cli("check", case(name))
    assert advised(first.output)
    for choice in advised(first.output):
        followed = cli("check", case(name), *choice)
        assert followed.exit_code == 0, (choice, followed.output)
        assert followed.stdout != first.stdout


# What the user sees


def test_check_shows_the_reading_and_writes_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = cli("check", case("coho_jacks")).stdout
    for part in ["2000 to 2024", "ages jacks and adults", "2020: 1,271", "2024: 802"]:
        assert part in shown
    assert ["smolts", "not", "used"] in [line.split() for line in shown.splitlines()]
    assert not list(tmp_path.iterdir())


def test_warnings_stand_beside_the_answer_and_notes_below(cli, tmp_path):
    shown = cli("forecast", case("covariate_far_out"), "--model", "mean4", "--out", tmp_path).output
    assert shown.index("2025") < shown.index("Warning: water_temp") < shown.index("Note:")
    report = (tmp_path / "report.html").read_text()
    assert report.index('class="answer"') < report.index("far outside") < report.index("<h2>")
    assert "far outside" in json.loads((tmp_path / "run.json").read_text())["warnings"][0]


@pytest.mark.parametrize("indexed", [False, True])
def test_a_data_frame_and_plain_values_give_what_the_file_gives(indexed, tmp_path):
    frame = (
        table("ages_in_percent").set_index("return_year") if indexed else table("ages_in_percent")
    )
    result = forecast(frame, ages=[3, 4], out=tmp_path)
    assert_same_forecasts(
        result, forecast(case("ages_in_percent"), ages=["3", "4"], models=["mean4"])
    )
    assert any("without age 5" in line for line in result.answer)


def test_a_data_frame_meets_the_same_checks():
    with pytest.raises(InputError, match=r"row 3, column 'run': -31486 is negative"):
        forecast(table("same_year_columns").replace({31486: -31486}))
    with pytest.raises(InputError, match="a path or a pandas DataFrame"):
        forecast({"year": [2000]})


def test_too_many_covariates_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "COVARIATES", 2)
    frame = table("covariate_far_out").assign(a=lambda t: t.index % 3, b=lambda t: t.index % 5)
    with pytest.raises(InputError, match="3 predictors, over the limit of 2"):
        read_returns(frame)
