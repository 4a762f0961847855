"""An escapement goal, against closed forms and the input file, in each command that takes one."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

from salmonlib import Forecaster, InputError, run_cohort, run_ensemble, run_forecast, run_gp
from salmonlib.datasets import bundled_path
from salmonlib.evaluation import LogNormal
from salmonlib.evaluation.goals import GOAL_COLUMNS, Goal
from tests.commands.forecast.test_opening_claims import random_table, runs_in

FEW = ["last_year"]


@pytest.mark.parametrize("caught", [0, 1500])
def test_the_chances_and_the_harvest_of_a_lognormal_run(caught):
    run = lognorm(0.4, scale=15_000)
    found = Goal(9000, 18_000).outcome(LogNormal(np.log(15_000), 0.4), 15_000, 0.25, caught)
    assert found["chance_below"] == pytest.approx(run.cdf(9000 + caught))
    assert found["chance_above"] == pytest.approx(run.sf(18_000 + caught))
    assert found["chance_within"] == pytest.approx(np.diff(run.cdf([9000, 18_000] + np.r_[caught])))
    assert found["surplus"] == 6000 - caught
    assert run.cdf(9000 + caught + found["safe_harvest"]) == pytest.approx(0.25)


def test_the_record_is_what_the_harvest_would_have_left_under_each_years_goal():
    table = random_table(0)
    runs = runs_in(table)
    early, late = np.round(runs.tail(15).quantile([0.2, 0.5]) * [1 / 3, 1])
    goals = pd.DataFrame({"stock": "alder", "lb": [early, late], "ub": None, "yr": [2012, 2018]})
    result = run_forecast(table, models=FEW, goal=goals, risk=0.1)
    past = result.tables["backtest"].query("model == 'recommended' and age == 'total'")
    low = past.set_index("year")["q10"].loc[2012:]
    goal = pd.Series(np.where(low.index < 2018, early, late), low.index)
    harvest = (low - goal).clip(0)
    missed = (runs[low.index] - harvest < goal) & (harvest > 0)
    assert 0 < (harvest > 0).sum() < 12
    assert (
        f"allowed a harvest in {(harvest > 0).sum()} of 12 past years, and taking it would have "
        f"missed the goal in {missed.sum() or 'none'}."
    ) in result.answer[1]
    assert f"The escapement goal is at least {late:,.0f}." in result.answer[0]
    assert list(result.tables["goals_backtest"]["safe_harvest"]) == pytest.approx(list(harvest))


def series():
    table = random_table(1)[["return_year", "returns"]].rename(columns={"return_year": "year"})
    table = pd.concat([table, pd.DataFrame({"year": [2024]})], ignore_index=True)
    return table.assign(wind=np.random.default_rng(0).normal(size=len(table)))


RUNS = {
    "forecast": lambda **goal: run_forecast(random_table(1), models=FEW, **goal),
    "gp": lambda **goal: run_gp(
        series(), response="returns", predictors="wind", from_year=2021, **goal
    ),
    "ensemble": lambda **goal: run_ensemble(
        series(), response="returns", from_year=2022, window=3, **goal
    ),
    "cohort": lambda **goal: run_cohort(
        bundled_path("examples/cohort"), backtest=False, covariates="none", draws=200, **goal
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("command", RUNS)
def test_each_command_gives_the_same_table(command):
    result = RUNS[command](goal="400-9,000", name="Elk River")
    goals = result.tables["goals"].iloc[0]
    made = result.tables["forecast"].query("model == 'recommended' and age == 'total'").iloc[0]
    assert list(goals.index) == GOAL_COLUMNS
    assert goals["safe_harvest"] == pytest.approx(made["q25"] - 400)
    assert goals["surplus"] == pytest.approx(made["median"] - 400)
    assert "for Elk River" in result.answer[0]
    assert "The escapement goal is 400 to 9,000." in result.answer[0]
    assert "Harvest and the goal" in result.report().html()


def test_a_stock_that_the_table_lacks_is_named():
    both = pd.concat([random_table(0, "Alder"), random_table(4, "Birch")])
    goals = pd.DataFrame({"stock": ["Birch"], "lower": [3000], "upper": [9000]})
    result = run_forecast(both, models=FEW, goal=goals)
    assert list(result.tables["goals"]["stock"]) == ["Birch"]
    assert "The table of goals has none for Alder in 2024." in result.warnings
    with pytest.raises(InputError, match="which of the 2 stocks"):
        Forecaster(FEW).fit(both).harvest(goals.drop(columns="stock"))
    with pytest.raises(InputError, match="no goal for Alder in 2024; its stocks are Birch"):
        Forecaster(FEW).fit(random_table(0)).harvest(goals)


def test_a_goal_in_fish_serves_runs_in_thousands():
    table = random_table(1).assign(returns=lambda t: t["returns"] / 1000)
    result = run_forecast(table, models=FEW, units="thousands", goal="3000-9000")
    assert result.tables["goals"]["lower"].item() == 3
    assert "The escapement goal is 3,000 to 9,000." in result.answer[0]
    assert any("taken to be in fish" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": "18000-9000"}, "upside down; did you mean 9000-18000"),
        ({"goal": "0-5"}, "above zero"),
        ({"goal": "1-2-3"}, "takes a range"),
        ({"goal": "missing.csv"}, "cannot be read"),
        ({"goal": pd.DataFrame({"lower": [9], "upper": [5]})}, "row 1.*upside down"),
        ({"goal": pd.DataFrame({"stock": ["A"], "target": [5]})}, "needs the columns"),
        ({"goal": pd.DataFrame({"lower": [5, 6]})}, "repeats an earlier goal"),
        ({"goal": 5, "risk": 25}, "between 0 and 1"),
    ],
)
def test_a_bad_goal_is_refused_before_anything_is_read(options, message):
    with pytest.raises(InputError, match=message):
        run_forecast("no such file.csv", **options)
