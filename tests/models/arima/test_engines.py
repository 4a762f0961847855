"""The search gives the same bits as plain Python and compiled, so either may run it."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks.arima_peers import simulated_cases
from salmonlib.datasets import bundled_path
from salmonlib.history import History
from salmonlib.models.arima import Order, auto_arima, engine, kernel
from salmonlib.models.arima.members import SubsetArima, backtest_members

pytestmark = pytest.mark.slow

NO_SEASONS = np.zeros((2, 0, 0))


def assert_same_bits(series, order=()):
    columns, fixed = np.append(series, [np.nan] * 2)[None], np.array(order, float)
    plain = engine.in_python(columns, 2, NO_SEASONS, fixed)
    compiled = kernel.cached_kernel()(columns, np.ones((1, 1), bool), 2, 1, NO_SEASONS, fixed)
    for ours, theirs in zip(plain, compiled, strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("gaps", [0, 1, 4])
@pytest.mark.parametrize("years", [7, 12, 70])
def test_searches_agree(years, gaps):
    for case in simulated_cases(5, 1, gaps, seed=years):
        assert_same_bits(case.series[:years])


@pytest.mark.parametrize("p", range(6))
def test_every_order_agrees(p):
    series = simulated_cases(1, 1, 0)[0].series
    for q in range(6):
        assert_same_bits(series, Order(p, q % 2, q, constant=p % 2 == 0))


@pytest.mark.parametrize(
    "series",
    [
        [],
        [1.0, 2.0],
        [3.0] * 20,
        np.arange(20.0),
        np.arange(20.0) ** 2,
        [1.0, 5.0] * 12,
        [1.0, 5.0, 2.0, 9.0] * 8,
        [0.0] * 19 + [1.0],
        [1.0, np.nan, 4.0, np.nan, 2.0, np.nan] * 3 + [7.0],
        1e150 * np.sin(np.arange(20.0) ** 2),
    ],
)
def test_degenerate_series_agree(series):
    assert_same_bits(series)


@pytest.mark.parametrize(("in_cache", "limit"), [(True, 100), (False, 300)])
def test_a_long_job_moves_to_the_kernel(monkeypatch, in_cache, limit):
    kernel.cached_kernel()
    used, in_python = [], engine.in_python
    monkeypatch.setattr(engine, "_tally", engine._Tally())
    monkeypatch.setattr(engine, "_KERNEL", "not loaded")
    monkeypatch.setattr(engine, "WORTH_LOADING", 100)
    monkeypatch.setattr(engine, "WORTH_COMPILING", 300)
    monkeypatch.setattr(kernel, "load_if_cached", lambda: in_cache)
    monkeypatch.setattr(engine, "in_python", lambda *given: used.append(1) or in_python(*given))
    series = np.random.default_rng(0).normal(size=50)
    means = {auto_arima(series).mean[0] for _ in range(limit // 50 + 1)}
    assert (len(used), len(means)) == (limit // 50, 1)


def test_the_example_is_forecast_without_numba():
    script = (
        "import sys, salmonlib; result = salmonlib.run_forecast(sys.argv[1], models='arima');"
        "assert 'arima' in set(result.tables['forecast']['model']);"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, bundled_path("examples/my_stock")], check=True)


def test_threads_give_the_members_of_one_worker():
    table = pd.DataFrame(np.random.default_rng(0).lognormal(size=(40, 4)), columns=list("abcy"))
    history = History.from_series(table.assign(year=range(1980, 2020)), "y")
    one, two = (
        backtest_members(history, SubsetArima(list("abc")), range(2012, 2020), jobs)[0]
        for jobs in (1, 2)
    )
    pd.testing.assert_frame_equal(one, two, check_exact=True)
