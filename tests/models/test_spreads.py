"""How wide the simple models' forecasts are, and how they choose, worked by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import Target
from salmonlib.history import History
from salmonlib.models.agency import _with_best_covariates, sibling_pairs
from salmonlib.models.arima.fit import Order, auto_arima
from salmonlib.models.by_age import around_point
from salmonlib.models.forecastr import series
from salmonlib.models.naive import LaggedRun, RecentMean
from salmonlib.models.runs import runs_of
from salmonlib.readers.returns import read_returns

RUNS = pd.Series([90.0, 140, 60, 210, 180, 75, 120, 260, 110, 95], index=range(2000, 2010))
KNOWN = History.from_series(RUNS.rename_axis("year").reset_index(name="run"), "run")


def root_mean_square(errors):
    return np.sqrt((errors.dropna() ** 2).mean())


def as_student(freedom):
    return stats.t(freedom).ppf(0.95) / stats.norm.ppf(0.95)


@pytest.mark.parametrize("lead", [1, 2])
def test_a_recent_mean_is_as_wide_as_its_errors_at_that_distance(lead):
    made = RecentMean(3).predict(KNOWN, Target("stock", 2009 + lead), None)
    errors = np.log(RUNS.rolling(3).mean().shift(lead) / RUNS)
    assert made.sigma == pytest.approx(root_mean_square(errors))


def test_a_mean_of_lagged_runs_is_as_wide_as_its_errors():
    (made,) = LaggedRun((1, 4), "lagged").forecast(KNOWN, [Target("stock", 2010)], None)
    errors = np.log((RUNS.shift(1) + RUNS.shift(4)) / 2 / RUNS)
    assert made.distribution.mean == pytest.approx((95 + 120) / 2)
    assert made.distribution.sigma == pytest.approx(root_mean_square(errors) * as_student(6))


def test_each_fitted_parameter_costs_a_degree_of_freedom():
    errors = np.array([0.1, -0.3, 0.2, 0.4, -0.1, -0.2, 0.3])
    made = around_point(100, np.full(7, 100.0), 100 * np.exp(errors), 0, fitted=2).forecast
    assert made.sigma == pytest.approx(np.sqrt(errors @ errors / 5) * as_student(5))
    with pytest.raises(NotEnoughData, match="needs 8 past errors"):
        around_point(100, np.full(7, 100.0), 100 * np.exp(errors), 0, fitted=5)


def test_covariates_are_added_while_the_aicc_falls():
    kept = set()
    for seed in range(150):
        noise, covariate = np.random.default_rng(seed).normal(size=(2, 11))
        y, design = (noise + 0.6 * covariate)[:-1], np.column_stack([np.ones(11), covariate])
        aicc = [
            -2 * sm.OLS(y, design[:-1, :size]).fit().llf + 2 * k + 2 * k * (k + 1) / (10 - k - 1)
            for size, k in [(1, 2), (2, 3)]
        ]
        every = np.ones(10, bool)
        fit, _ = _with_best_covariates(design[:, :1], y, np.arange(10), every, covariate[None])
        assert len(fit.coefficients) == 1 + np.argmin(aicc)
        kept.add(len(fit.coefficients))
    assert kept == {1, 2}


def test_sibling_pairs_start_with_the_first_brood_that_was_seen_whole():
    ages = np.random.default_rng(0).integers(500, 900, (3, 12))
    table = pd.DataFrame(ages.T, columns=["age3", "age4", "age5"])
    history = read_returns(table.assign(return_year=range(2000, 2012))).history
    runs = runs_of(history, history.stock_names[0])
    # Age 5 of 2001 has a sibling in 2000, but its brood's age 3 came before the record.
    assert runs.years[sibling_pairs(runs, 2, 2012)[1]].tolist() == list(range(2002, 2012))


def path_of(order, values, monkeypatch):
    """Two years ahead, by a model that is given and not searched for."""
    monkeypatch.setattr(series, "arima_without_drift", lambda _: auto_arima(values, order=order))
    return series.arima_path(np.append(values, [np.nan, np.nan]))


def test_the_path_of_a_random_walk_repeats_the_last_year(monkeypatch):
    path = path_of(Order(0, 1, 0), RUNS.to_numpy(), monkeypatch)
    assert path.forecasts[1:] == pytest.approx([*RUNS, 95])
    assert (path.ratios[-2:].tolist(), path.size) == (pytest.approx([1, 2]), 0)


def test_the_path_of_white_noise_is_its_mean(monkeypatch):
    path = path_of(Order(0, 0, 0, constant=True), RUNS.to_numpy(), monkeypatch)
    assert (path.forecasts, path.size) == (pytest.approx(RUNS.mean()), 1)
