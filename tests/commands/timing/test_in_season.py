"""`timing` in season: the total, --preseason, --threshold and covariates."""

import pandas as pd
import pytest

import salmonlib
from salmonlib.errors import InputError
from salmonlib.readers.timing import read_passage
from salmonlib.readers.timing.preseason import read_preseason
from tests.advice import CASES, advised

pytestmark = pytest.mark.slow

CASE = CASES / "count_not_in_yet.csv"
COUNTS = pd.read_csv(CASE).query("date > '2020'")
SHORT = COUNTS.query("date > '2021'")
COLUMNS = "stream year date model median q025 q10 q90 q975 observed"


@pytest.fixture(scope="module")
def late():
    return salmonlib.run_timing(CASE, today="2024-06-26", preseason="30,000", threshold=25_000)


def test_a_count_that_is_not_in_yet_does_not_end_the_run(late):
    days = late.tables["today"].query("model == 'recommended'").set_index("date")
    width = days["q975"] - days["q025"]
    assert 40 < days["median"]["2024-06-26"] < 65
    assert width["2024-06-26"] >= width["2024-06-24"]
    assert "records end on 2024-06-24" in late.warnings[0]


def test_the_files_of_the_total(late):
    today, past = late.tables["run_size"], late.tables["run_size_backtest"]
    assert " ".join(today) == " ".join(past) == COLUMNS
    assert today["model"].tolist() == ["recommended", "preseason", "expansion"]
    assert today["median"][1] == 30_000
    totals = COUNTS.groupby(COUNTS["date"].str[:4].astype(int))["count"].sum()[:-1]
    assert past.groupby("year")["observed"].max()[totals.index].tolist() == totals.tolist()
    forward, left_out = late.tables["forward"], late.tables["backtest"]
    assert (list(forward), forward["year"].min()) == (list(left_out), left_out["year"].min() + 3)


def test_the_paragraph_agrees_with_the_files(late):
    text, total = " ".join(late.answer), late.tables["run_size"].iloc[0]
    seen = COUNTS.query("date > '2024'")["count"].sum()
    same_day = late.tables["run_size_backtest"].query("model == 'recommended'")
    same_day = same_day[same_day["date"].dt.day_of_year == 176]
    for words in [
        f"{seen:,} fish have been counted through 24 June",
        f"about {round(total['median'], -3):,.0f} fish (80% range {round(total['q10'], -3):,.0f}",
        f"below 25,000 is {late.tables['threshold']['chance_below'][0]:.0%}",
        f"missed by {(same_day['median'] / same_day['observed'] - 1).abs().mean():.0%}",
    ]:
        assert words in text


def test_a_table_of_forecasts_serves_past_years_too():
    table = pd.DataFrame({"Stream": "larch creek", "Year": [2023, 2024], "Forecast": [7e4, 3e4]})
    result = salmonlib.run_timing(COUNTS, today="2024-06-20", preseason=table)
    for name, figure in [("run_size_backtest", 7e4), ("run_size", 3e4)]:
        assert set(result.tables[name].query("model == 'preseason'")["median"]) == {figure}


def test_the_output_of_forecast_is_read_with_its_record(tmp_path):
    runs = pd.DataFrame({"year": range(2008, 2024), "returns": [900, 1200, 700, 1000] * 4})
    made = salmonlib.run_forecast(runs.assign(stock="Mill"), out=tmp_path).tables
    read = read_preseason(tmp_path / "forecast.csv", ["Mill", "Other"]).forecasts
    rows = pd.concat([made["backtest"], made["forecast"]]).query("model == 'recommended'")
    assert read == {"Mill": pytest.approx(dict(zip(rows["year"], rows["median"], strict=True)))}


@pytest.mark.parametrize(
    ("preseason", "warning"),
    [
        (30, "Check its units"),
        (pd.DataFrame({"year": [2022], "forecast": [3e4]}), "no preseason forecast for 2024"),
    ],
    ids=["thousands", "stale"],
)
def test_a_doubtful_forecast_is_a_warning(preseason, warning):
    result = salmonlib.run_timing(SHORT, today="2024-06-20", preseason=preseason)
    assert warning in " ".join(result.warnings)
    assert "too few earlier seasons" in result.answer[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preseason": 0}, "above zero"),
        ({"threshold": float("nan")}, "above zero"),
        ({"preseason": 100, "today": None}, "--today 2024-06-24"),
        ({"preseason": pd.DataFrame({"year": [2024, 2024], "forecast": [1, 2]})}, "already in"),
        ({"covariates": "flow"}, "no column 'flow'"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        salmonlib.run_timing(SHORT, **{"today": "2024-06-20"} | options)


def test_one_number_for_two_streams_gets_advice_that_works(cli, write, tmp_path):
    file = write(pd.concat([SHORT, SHORT.assign(stream="B")]).to_csv(index=False))
    command = ["timing", file, "--today", "2024-06-20", "--preseason", 3e4, "--out", tmp_path / "o"]
    refused = cli(*command)
    assert (refused.exit_code, cli(*command, *advised(refused.output)[-1]).exit_code) == (2, 0)


def test_covariates_are_read_beside_the_counts_and_are_no_runs():
    table = SHORT.rename(columns={"count": "coho"}).assign(TempC=9.5, cov_moon=2.0, gauge=3.0)
    found = read_passage([table.drop(columns="gauge")], covariates=None)
    assert list(found.recorded_to) == ["Larch Creek"]
    assert found.conditions["Larch Creek"].iloc[0].to_dict() == {"TempC": 9.5, "cov_moon": 2}
    asked = read_passage([table.drop(columns="cov_moon")], covariates=["Gauge"])
    assert list(asked.conditions["Larch Creek"]) == ["gauge"]


def test_a_past_season_cut_short_is_left_out_with_a_warning():
    result = salmonlib.run_timing(
        COUNTS[~COUNTS["date"].between("2021-06-20", "2021-12")], today="2024-06-20"
    )
    assert "left out 2021" in " ".join(result.warnings)
    assert 2021 not in set(result.tables["backtest"]["year"])
