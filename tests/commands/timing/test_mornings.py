"""`timing` through a season: lulls, two runs, an index, catch and escapement, and its record."""

import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib import InputError, InSeason, ReadOptions
from salmonlib.api import in_season_record
from salmonlib.readers.timing import read_passage
from tests.advice import CASES, advised

LULL, TWO_RUNS = CASES / "lull.csv", CASES / "two_runs_a_year.csv"
COUNTS = pd.read_csv(LULL).query("date > '2019'")
YEARS = COUNTS["date"].str[:4].astype(int)
RUNS = COUNTS.groupby(YEARS)["count"].sum().rename_axis("year").reset_index(name="total")
INDEX = COUNTS.assign(count=COUNTS["count"] / 10_000)
pytestmark = pytest.mark.slow


def test_a_lull_is_not_the_end_of_the_run():
    result = salmonlib.run_timing(LULL, today="2024-07-04")
    days = result.tables["run_size_so_far"].query("model == 'recommended'")
    assert days["median"].min() > 20_000
    assert days["q025"].iloc[-1] < 42_119 < days["q975"].iloc[-1]
    assert "today's count, 86," in result.answer[0] and "a lull" in result.answer[0]
    (update,), (before, total) = result.tables["update"].itertuples(), days["median"].iloc[-2:]
    assert (update.total_yesterday, update.total, update.counted) == (before, total, 6177)
    assert f"down {1 - total / before:.0%} from yesterday" in result.answer[0]
    percents = result.tables["today"].query("model == 'recommended' and fish > 0")
    days = days[days["date"].isin(percents["date"])]
    assert percents["median"].tolist() == pytest.approx(
        100 * percents["fish"].to_numpy() / days["median"]
    )
    assert (
        result.tables["dates"].query("model == 'recommended' and percentile > 20")["days"] > 0
    ).all()


def test_two_runs_get_a_warning_whose_advice_parts_them():
    first, second = advised(salmonlib.run_timing(TWO_RUNS, today="2021-05-22").warnings[0])
    assert first[0] == "--season-end" and "06-13" <= first[1] <= "06-17"
    spring = InSeason(season_end="06-15").fit(TWO_RUNS)
    totals = spring.backtest("2024-05-22").groupby("year")["observed"].first()
    assert (totals[2022], totals[2023], spring.warnings) == (12_629, 5_740, [])
    assert spring.predict("2024-07-01")["q90"][0] == 9373
    summer = InSeason(season_start="06-16", season_end=second[3]).fit(TWO_RUNS)
    assert (
        summer.as_of("2024-07-20").streams.past["two_runs_a_year"].targets[2023] == 55_529 - 5_740
    )
    with pytest.raises(InputError, match="--season-end takes"):
        InSeason(season_end="June").fit(TWO_RUNS)


def test_latest_is_the_last_day_in_the_file():
    so_far = InSeason().fit(COUNTS.query("date < '2024-07-10'"))
    assert so_far.predict("latest").equals(so_far.predict("2024-07-09"))


def test_a_forecast_far_above_the_counts_is_refused_with_advice():
    with pytest.raises(InputError, match=r"over 20 times .* --totals"):
        InSeason(preseason=134_000).fit(COUNTS.assign(count=COUNTS["count"] // 100)).predict()
    with pytest.raises(InputError, match="--totals"):
        InSeason(preseason=134_000).fit(INDEX).predict()


def test_a_weekly_index_gives_totals_in_the_runs_units(cli, write, tmp_path):
    weekly = write(INDEX[INDEX.groupby(YEARS).cumcount() % 7 == 0].to_csv(index=False))
    tables = []
    for last in (1, 9e9):
        runs = write(RUNS.assign(total=[*RUNS["total"][:-1], last]).to_csv(index=False), "runs.csv")
        options = [
            "--totals",
            runs,
            "--today",
            "2024-07-15",
            "--goal",
            30_000,
            "--out",
            tmp_path / "o",
        ]
        done = cli("timing", weekly, *options)
        assert (done.exit_code, "Warning" in done.output) == (0, False)
        tables.append(pd.read_csv(tmp_path / "o/run_size.csv"))
    assert tables[0].equals(tables[1]) and 30_000 < tables[0]["median"][0] < 65_000
    past = pd.read_csv(tmp_path / "o/run_size_backtest.csv").groupby("year")["observed"].first()
    assert past.to_dict() == {2022: 42_762, 2023: 58_493}


def test_an_index_that_adds_nothing_is_said_to():
    steady = RUNS.assign(total=[40_000, 41_000, 39_000, 40_500, 39_500, np.nan])
    said = [
        "has added nothing"
        in salmonlib.run_timing(INDEX, today="2024-07-20", totals=runs).answer[0]
        for runs in (steady, RUNS)
    ]
    assert said == [True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"totals": RUNS[-3:]}, "needs 3 finished seasons with a total, and has 2"),
        ({"totals": RUNS.assign(total=0)}, "above zero"),
        ({"totals": pd.concat([RUNS.assign(stream=name) for name in "AB"])}, "totals for A and B"),
        ({"predictor": RUNS.assign(other=1)}, "no column 'predictor'"),
    ],
)
def test_a_bad_yearly_table_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        InSeason(**options).fit(COUNTS).predict("2024-07-10")


def test_a_predictor_is_used_once_it_has_a_record():
    counts = pd.read_csv(LULL)
    jacks = counts.groupby(counts["date"].str[:4])["count"].sum().div(10)
    jacks = jacks.rename_axis("year").reset_index(name="jacks")
    told, untold = (
        InSeason(predictor=one).fit(counts).predict("2024-06-20") for one in (jacks, None)
    )
    assert abs(told["median"][0] - 42_119) < abs(untold["median"][0] - 42_119) / 2
    short = InSeason(predictor=jacks).fit(COUNTS).as_of("2024-06-20")
    assert "the predictor is not used" in short.warnings[0]


@pytest.fixture
def fishery():
    catch = (COUNTS["count"] // 2).where(COUNTS["date"].str[-1] != "0", 0)
    escaped = COUNTS["count"] - COUNTS["count"] // 2
    return pd.DataFrame({"date": COUNTS["date"], "Catch": catch, "Escapement": escaped})


def test_catch_and_escapement_add_up_and_the_harvest_is_net_of_the_catch(fishery, write, tmp_path):
    file = write(fishery.replace({"Catch": {0: "closed"}}).to_csv(index=False))
    result = salmonlib.run_timing(
        file, today="2024-07-10", goal=10_000, risk=0.1, out=tmp_path / "o"
    )
    caught, escaped = fishery[fishery["date"].between("2024", "2024-07-10")].iloc[:, 1:].sum()
    assert f"{caught:,} caught and {escaped:,} escaped" in result.answer[0]
    low = result.tables["run_size"]["q10"][0]
    assert result.tables["goals"]["safe_harvest"][0] == pytest.approx(low - caught - 10_000, abs=20)
    again = salmonlib.run_timing(settings=tmp_path / "o/settings.toml")
    assert again.answer == result.answer


def test_a_blank_catch_is_a_closed_day_and_the_user_may_name_the_count(fishery):
    read = read_passage([fishery.replace({"Catch": {0: np.nan}})]).table
    assert read["count"].tolist() == (fishery["Catch"] + fishery["Escapement"]).tolist()
    assert read["catch"].tolist() == fishery["Catch"].tolist()
    read = read_passage([fishery], options=ReadOptions(columns={"count": "Escapement"})).table
    assert read["count"].tolist() == fishery["Escapement"].tolist() and "catch" not in read


def test_the_record_is_reused_unless_it_is_stale_or_damaged(monkeypatch, tmp_path):
    monkeypatch.setenv("SALMONLIB_CACHE", str(tmp_path))
    made, make = [], in_season_record._backtests
    monkeypatch.setattr(in_season_record, "_backtests", lambda *a: made.append(1) or make(*a))
    counts = COUNTS.query("date > '2020'")

    def record(table, today="2024-07-01", **options):
        return InSeason(**options).fit(table).as_of(today).record

    first, next_morning = record(counts), record(counts, "2024-07-02", preseason=40_000)
    assert len(made) == 1 and list(first) == list(next_morning)
    for name, table in first.items():
        pd.testing.assert_frame_equal(table, next_morning[name])
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    for damaged in (whole[:-9], whole[:5000] + b"\1\2" + whole[5002:]):
        file.write_bytes(damaged)
        assert record(counts)["forward"].equals(first["forward"]) and file.read_bytes() != damaged
    assert len(made) == 3
    record(counts.assign(count=counts["count"] + (counts["date"] == "2021-07-01")))
    record(counts, preseason=pd.DataFrame({"year": [2023, 2024], "forecast": [5e4, 4e4]}))
    record(counts, seed=1)
    assert len(made) == 6
    monkeypatch.setenv("SALMONLIB_CACHE", str(file / "no folder can be here"))
    assert record(counts)["forward"].equals(first["forward"])
