import numpy as np
import pandas as pd
import pytest

from salmonlib.errors import InputError, ModelError
from salmonlib.evaluation import (
    Forecast,
    Model,
    Sample,
    Target,
    TargetModel,
    backtest,
    select_on_earlier_years,
)
from salmonlib.history import History
from salmonlib.models.naive import RecentMean

YEARS = np.arange(2000, 2012)


def history(values=None):
    run = YEARS - 1990.0 if values is None else values
    one = History.from_series(pd.DataFrame({"year": YEARS, "run": run, "x": 1.0}), "run", "A")
    return History(one.returns, one.predictors, {"smolts": pd.DataFrame({"year": YEARS})})


class Spy(Model):
    name = "spy"

    def forecast(self, known, targets, rng):
        tables = {"returns": known.returns, "x": known.predictors, **known.observations}
        seen = {f"last_{name}": table["year"].max() for name, table in tables.items()}
        return [Forecast(target, Sample(rng.normal(size=9)), details=seen) for target in targets]


class Fails(TargetModel):
    name = "fails"

    def __init__(self, error):
        self.error = error

    def predict(self, known, target, rng):
        if target.year == 2008:
            raise self.error
        return Sample([1.0])


@pytest.mark.parametrize(("horizon", "gap"), [(1, 0), (2, 0), (1, 1), (2, 3)])
def test_a_model_sees_only_what_was_known(horizon, gap):
    row = backtest(history(), [Spy()], [2010], horizons=[horizon], gap=gap).table.iloc[0]
    assert row["last_returns"] == row["last_smolts"] == 2010 - horizon - gap
    assert row["last_x"] == 2010 - horizon + 1
    assert (row["horizon"], row["observed"], row["naive_mae"]) == (horizon, 20, 1)


def test_a_year_without_an_outcome_is_forecast_but_not_scored():
    run = backtest(history(), [Spy()], [2011, Target("A", 2012)])
    assert (list(run.past["year"]), list(run.future["year"])) == ([2011], [2012])
    assert run.future["crps"].isna().all()


def test_a_failure_is_recorded_and_never_replaced():
    run = backtest(history(), [Fails(ModelError("no luck"))], [2007, 2008, 2009])
    assert list(run.table["year"]) == [2007, 2009]
    assert run.failures[["year", "reason"]].to_numpy().tolist() == [[2008, "no luck"]]


def test_a_bug_is_not_taken_for_a_failed_fit():
    with pytest.raises(KeyError):
        backtest(history(), [Fails(KeyError("bug"))], [2008])


def test_draws_depend_on_the_seed_but_not_on_jobs_or_other_targets():
    def means(years, **options):
        return list(backtest(history(), [Spy()], years, **options).table["mean"])

    assert means(YEARS[5:], jobs=2) == means(YEARS[5:], jobs=1)
    assert means([2011]) == means(YEARS[5:])[-1:] != means([2011], seed=1)


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="different names"):
        backtest(history(), [Spy(), Spy()], [2010])
    with pytest.raises(InputError, match="horizons start at 1"):
        backtest(history(), [Spy()], [2010], horizons=[0])
    with pytest.raises(InputError, match="given twice"):
        History(pd.concat([history().returns] * 2))


@pytest.mark.parametrize("gap", [0, 1])
def test_the_naive_spread_is_the_rules_past_error_at_that_lead(gap):
    doubling = history(2.0 ** np.arange(12))
    forecast = backtest(doubling, [RecentMean(1)], [2011], gap=gap).table["distribution"][0]
    assert forecast.mu == pytest.approx((10 - gap) * np.log(2))
    assert forecast.sigma == pytest.approx((1 + gap) * np.log(2))


@pytest.mark.parametrize(("gap", "first", "switch"), [(0, 2002, 2005), (1, 2003, 2006)])
def test_selection_learns_of_a_miss_only_once_it_is_known(gap, first, switch):
    errors = {"steady": [1] * 7, "lucky": [0, 0, 0, 0, 50, 0, 0]}
    table = pd.DataFrame(
        {"model": name, "year": 2000 + i, "median": 100 + error}
        for name, values in errors.items()
        for i, error in enumerate(values)
    ).assign(stock="A", age="total", horizon=1, observed=100)
    picks = select_on_earlier_years(table, "picked", least_years=2, gap=gap)
    expected = {year: "lucky" if year < switch else "steady" for year in range(first, 2007)}
    assert dict(zip(picks["year"], picks["chosen"], strict=True)) == expected
