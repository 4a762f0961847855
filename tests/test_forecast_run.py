"""The sum over stocks: its spread follows their errors year by year, and it never looks ahead."""

import numpy as np
import pandas as pd
import pytest

from salmonlib.evaluation import LogNormal, describe
from salmonlib.forecast_run import ForecastRun

YEARS = range(2000, 2024)


def run_with(errors):
    """Stocks whose forecasts are all alike, and whose runs missed them by these normal scores."""
    rows = pd.DataFrame(
        {"stock": stock, "year": year, "age": "total", "model": "recommended", "horizon": 1}
        | describe(LogNormal(np.log(size), 0.1), size * np.exp(0.1 * score))
        for stock, (size, scores) in errors.items()
        for year, score in zip([*YEARS, 2024], [*scores, np.nan], strict=True)
    )
    return ForecastRun(rows[rows["year"] == 2024], rows[rows["year"] < 2024], pd.DataFrame())


def test_the_sums_spread_follows_which_stocks_erred_together():
    scores = np.random.default_rng(0).normal(size=len(YEARS)).clip(-2, 2)
    # The two large stocks err together, and against the small one. The mean correlation is
    # negative and so is taken as none; the stocks' own records count half.
    run = run_with({"A": (1000, scores), "B": (1000, scores), "C": (10, -scores)})
    total = run.sums(dict.fromkeys("ABC", "coho")).iloc[0]
    correlation = np.array([[1, 0.5, -0.5], [0.5, 1, -0.5], [-0.5, -0.5, 1]])
    spreads = 0.1 * np.array([1000, 1000, 10])
    expected = 2 * 1.2816 * np.sqrt(spreads @ correlation @ spreads)
    assert total["q90"] - total["q10"] == pytest.approx(expected, rel=0.04)
    assert total["apportioned"] == pytest.approx(2010)


def test_a_past_sum_rests_on_earlier_years_alone():
    first, second = np.random.default_rng(1).normal(size=(2, len(YEARS)))
    changed = np.where(np.array(YEARS) >= 2015, first, second)
    before, after = (
        run_with({"A": (900, first), "B": (500, scores)})
        .past_sums(dict.fromkeys("AB", "coho"))
        .set_index("year")
        for scores in (second, changed)
    )
    assert list(before["observed"]) == pytest.approx(
        900 * np.exp(0.1 * first) + 500 * np.exp(0.1 * second)
    )
    pd.testing.assert_series_equal(before["q90"].loc[:2015], after["q90"].loc[:2015])
    assert after["q90"][2023] > before["q90"][2023]


def test_a_year_that_lacks_one_stock_has_no_past_sum():
    scores = np.random.default_rng(2).normal(size=len(YEARS))
    run = run_with({"A": (900, scores), "B": (500, scores), "C": (200, -scores)})
    gap = (run.past["stock"] == "B") & (run.past["year"] == 2010)
    run = ForecastRun(run.coming, run.past[~gap], run.failures)
    sums = run.past_sums(dict.fromkeys("ABC", "coho"))
    assert list(sums["year"]) == [year for year in YEARS if year != 2010]
    assert list(sums["apportioned"]) == pytest.approx([1600] * (len(YEARS) - 1))
