import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled_path

pytestmark = pytest.mark.slow

EXAMPLE = pd.read_csv(bundled_path("examples/passage"), comment="#")


def test_nothing_after_today_is_used(write):
    table = EXAMPLE
    later = table.assign(count=table["count"].mask(table["date"] > "2024-05-05", 99))
    first, second = (
        salmonlib.run_timing(write(t.to_csv(index=False)), today="2024-05-05")
        for t in (table, later)
    )
    assert all(first.tables[name].equals(second.tables[name]) for name in first.tables)
    assert set(first.tables["backtest"]["year"]) == {2020, 2021, 2022, 2023}


def test_too_few_seasons_exit_2(cli, write, tmp_path):
    result = cli("timing", write("stream,date,count\nA,2020-05-01,50\n"), "--out", tmp_path / "out")
    assert (result.exit_code, "3 finished seasons" in result.output) == (2, True)


def test_tags_released_or_seen_after_today_change_nothing(write):
    fish = EXAMPLE.loc[EXAMPLE.index.repeat(EXAMPLE["count"]), "date"].tolist()
    rows = ["Tag Code,Event Type Name,Event Site Code,Event Date,Event Release Site Code"]
    for tag, day in enumerate(fish):
        rows += [f"T{tag},Mark,TRAP,{day[:4]}-03-01,TRAP", f"T{tag},Observation,GRJ,{day},"]
    later = [
        "L,Mark,NEW,2024-05-06,NEW",
        "L,Observation,GRS,2024-05-09,",
        "M,Mark,TRAP,2024-05-07,TRAP",
    ]
    first, second = (
        salmonlib.run_timing(write("\n".join(lines)), today="2024-05-05").tables
        for lines in (rows, rows + later)
    )
    assert all(first[name].equals(second[name]) for name in first)


def test_the_backtest_has_every_day_of_each_season_and_a_composite_pools_fish(cli, write, tmp_path):
    halves = EXAMPLE.assign(stream=(EXAMPLE.index % 2).map({0: "A", 1: "B"}))
    options = ["--composite", "Both=a,b", "--stream", "Both", "--out", tmp_path / "out"]
    assert cli("timing", write(halves.to_csv(index=False)), *options).exit_code == 0
    table = pd.read_csv(tmp_path / "out/backtest.csv", parse_dates=["date"])
    assert " ".join(table) == "stream year date model median q025 q975 observed"
    assert set(table["model"]) == {"recommended", "calendar", "remainder", "method1", "method2"}
    season = table.query("year == 2021 and model == 'recommended'").set_index("date")
    assert (season.index.to_series().diff().dropna() == pd.Timedelta(days=1)).all()
    counts = EXAMPLE[EXAMPLE["date"].str.startswith("2021")].set_index("date")["count"]
    truth = 100 * counts.cumsum() / counts.sum()
    assert season.loc[truth.index, "observed"].tolist() == pytest.approx(truth.tolist(), abs=0.01)


@pytest.mark.parametrize(("today", "percent"), [("2024-01-15", 0), ("2024-12-31", 100)])
def test_before_the_first_fish_and_after_the_last(today, percent):
    result = salmonlib.run_timing(bundled_path("examples/passage"), today=today)
    now = result.tables["today"].set_index("date").loc[pd.Timestamp(today)]
    assert now["median"].tolist() == pytest.approx([percent] * 6, abs=0.5)
