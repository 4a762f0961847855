"""What `timing` tells a manager: the name, the count, one percent, the goal and the harvest."""

import re

import pandas as pd
import pytest

import salmonlib
from salmonlib.errors import InputError
from tests.advice import CASES

COUNTS = pd.read_csv(CASES / "count_not_in_yet.csv").query("date > '2019'")
BARE, TODAY = COUNTS.drop(columns="stream"), "2024-06-22"
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def with_goal():
    counts = BARE.rename(columns={"count": "Sockeye"})
    goals = pd.DataFrame({"stock": ["Elk", "Mill"], "lower": [5, 20_000], "upper": [9, 30_000]})
    options = {"goal": goals, "risk": 0.1, "threshold": 20_000, "preseason": 32_250}
    return salmonlib.run_timing(counts, today=TODAY, name="Mill", species="sockeye", **options)


def test_the_safe_harvest_is_a_quantile_of_the_total_less_the_goal(with_goal):
    (goal,), total = with_goal.tables["goals"].itertuples(), with_goal.tables["run_size"].iloc[0]
    assert goal.safe_harvest == pytest.approx(total["q10"] - 20_000, abs=0.001 * total["q10"])
    assert goal.surplus == pytest.approx(total["median"] - 20_000)
    assert goal.chance_below == pytest.approx(with_goal.tables["threshold"]["chance_below"][0])
    totals = BARE.groupby(BARE["date"].str[:4].astype(int))["count"].sum()
    past = with_goal.tables["goals_backtest"]
    assert past["observed"].tolist() == totals[[2022, 2023]].tolist()


def test_the_first_paragraph_is_the_managers_and_the_record_is_second(with_goal):
    first, second = with_goal.answer
    assert with_goal.title == "Mill sockeye: run size and timing"
    seen = BARE[BARE["date"].between("2024", TODAY)]["count"].sum()
    assert first.startswith(f"Mill, 22 June 2024: {seen:,} sockeye have been counted")
    percent = 100 * seen / with_goal.tables["run_size"]["median"][0]
    assert re.findall(r"(\d+)% has passed", first) == [f"{percent:.0f}"]
    assert re.findall(r"(\d+)% range", first) == ["80"]
    assert "32,250" in first and "20,000 to 30,000" in first
    assert not re.search("--|missed", first)
    assert "missed by" in second and "The same rule" in second


def test_a_finished_run_with_no_name_is_not_rounded_away(write):
    counts = BARE.query("date < '2024'")
    file = write(counts.to_csv(index=False), "mill_v2.csv")
    result = salmonlib.run_timing(file, today=counts["date"].max())
    assert result.answer[0].startswith("The run, ")
    assert re.search("run is (all but )?over", result.answer[0])
    assert "season's total" not in result.answer[0]
    assert "mill_v2" not in " ".join([result.title, *result.answer])


def test_a_goal_needs_a_day():
    with pytest.raises(InputError, match=r"--goal .* --today 2024-06-24"):
        salmonlib.run_timing(COUNTS, goal="9000-18000")


def test_counts_in_thousands_give_the_total_in_fish():
    preseason = pd.DataFrame({"year": [2024], "forecast": [32_000]})
    in_fish = salmonlib.InSeason(preseason=preseason).fit(BARE).predict(TODAY)
    thousands = salmonlib.InSeason(preseason=preseason.assign(forecast=32), units="thousands")
    converted = thousands.fit(BARE.assign(count=BARE["count"] / 1000)).predict(TODAY)
    assert list(converted["median"]) == pytest.approx(list(in_fish["median"]))


def test_a_run_that_has_not_come_is_called_neither_a_lull_nor_a_late_start():
    failed = COUNTS.assign(count=COUNTS["count"].where(COUNTS["date"] < "2024", 0))
    text = salmonlib.run_timing(failed, today="2024-06-24").answer[0]
    assert "Next to none has passed" in text and "lull" not in text
