import numpy as np
import pandas as pd
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

from salmonlib.errors import ModelError
from salmonlib.evaluation import (
    LogNormal,
    Sample,
    describe,
    even_probabilities,
    interval_score,
    point_scores,
    summarise,
)

counts = st.integers(1, 10**7).map(float)
pairs = st.lists(st.tuples(counts, counts), min_size=2, max_size=20).map(lambda p: np.array(p).T)


def table_of(**medians):
    return pd.DataFrame(
        {"stock": "A", "year": 2000 + i, "model": model, "median": value, "observed": 100.0}
        for model, values in medians.items()
        for i, value in enumerate(values)
        if value is not None
    )


def test_point_scores_agree_with_scikit_learn_and_by_hand():
    """The point scores agree with scikit-learn and with a worked example."""
    forecast, observed = [200, 50, 400, 120], [100, 100, 400, 60]
    scores = point_scores(forecast, observed)
    assert scores["mae"] == metrics.mean_absolute_error(observed, forecast)
    assert scores["rmse"] == pytest.approx(metrics.root_mean_squared_error(observed, forecast))
    assert scores["mape"] == 100 * metrics.mean_absolute_percentage_error(observed, forecast)
    assert scores["r2"] == pytest.approx(metrics.r2_score(observed, forecast))
    assert scores["r"] == pytest.approx(stats.pearsonr(observed, forecast).statistic)
    by_hand = [27.5, 37.5, 100 * (2**0.75 - 1), np.log(2) / 2]
    assert [scores[name] for name in ("me", "mpe", "msa", "mlar")] == pytest.approx(by_hand)


@pytest.mark.filterwarnings("error")
def test_zeros_and_gaps_are_counted_out_and_never_infinite():
    scores = point_scores([5, 0, 20, 7], [0, 10, 10, np.nan])
    assert (scores["n"], scores["n_percent"], scores["n_log"]) == (3, 2, 1)
    assert (scores["mape"], scores["msa"]) == pytest.approx((100, 100))
    assert np.isnan([point_scores([1], [0])["mape"], point_scores([], [])["rmse"]]).all()


@given(pairs, st.floats(0.001, 1000))
def test_identities_of_the_point_scores(pair, units):
    """The point scores obey their known identities."""
    scores, scaled = point_scores(*pair), point_scores(*pair * units)
    assert abs(scores["me"]) <= scores["mae"] <= scores["rmse"] * (1 + 1e-12)
    # Rounding error grows with the score, which can reach 1e7.
    assert scaled["mape"] == pytest.approx(scores["mape"], rel=1e-12, abs=1e-9)
    assert scaled["rmse"] == pytest.approx(units * scores["rmse"], abs=1e-5)
    assert point_scores(*pair[::-1])["msa"] == pytest.approx(scores["msa"])


@given(st.floats(-3, 12), st.floats(0.05, 2), st.floats(-4, 4))
def test_lognormal_agrees_with_scoringrules_and_scipy(mu, sigma, z):
    """The lognormal agrees with the scoringrules package and with SciPy."""
    ours, peer = LogNormal(mu, sigma), stats.lognorm(sigma, scale=np.exp(mu))
    observed = np.exp(mu + z * sigma)
    assert ours.crps(observed) == pytest.approx(
        scoringrules.crps_lognormal(observed, mu, sigma, backend="numpy")
    )
    assert (ours.mean, ours.pit(observed)) == pytest.approx((peer.mean(), peer.cdf(observed)))
    assert ours.quantile([0.1, 0.9]) == pytest.approx(peer.ppf([0.1, 0.9]))


@given(st.lists(counts, min_size=2, max_size=30), counts)
def test_sample_crps_and_interval_score_agree_with_scoringrules(draws, observed):
    """The sample CRPS and the interval score agree with the scoringrules package."""
    peer = scoringrules.crps_ensemble(observed, np.array(draws), estimator="nrg", backend="numpy")
    assert Sample(draws).crps(observed) == pytest.approx(peer, abs=1e-6)
    peer = scoringrules.interval_score(observed, min(draws), max(draws), 0.2, backend="numpy")
    assert interval_score(observed, min(draws), max(draws), 80) == pytest.approx(peer)


def test_degenerate_distributions():
    forecast = LogNormal(2, 0.5)
    as_draws = Sample(forecast.quantile(even_probabilities(20_000)))
    assert forecast.crps(0) == pytest.approx(as_draws.crps(0), rel=1e-3)
    assert LogNormal(np.log(10), 0).crps(14) == pytest.approx(4)
    assert Sample([0, 0, 1, 2]).pit(0) == 0.25
    for broken in (
        lambda: LogNormal(np.nan, 1),
        lambda: LogNormal(0, 99),
        lambda: Sample([np.inf]),
    ):
        with pytest.raises(ModelError):
            broken()


def test_a_true_forecast_is_calibrated():
    truth = LogNormal(5, 0.4)
    outcomes = truth.quantile(even_probabilities(400))
    table = pd.DataFrame(describe(truth, value) for value in outcomes)
    table = table.assign(stock="A", model="true", year=range(400), naive_mae=10.0)
    scores = summarise(table).iloc[0]
    found = scores[["coverage50", "coverage80", "coverage95", "mean_pit", "mase"]]
    assert list(found) == pytest.approx([50, 80, 95, 0.5, scores["mae"] / 10])


@pytest.mark.parametrize(
    ("level", "low", "high"), [(50, "q25", "q75"), (80, "q10", "q90"), (95, "q025", "q975")]
)
def test_a_run_on_either_bound_is_inside_the_interval(level, low, high):
    """Counts are whole numbers, so runs do fall on a bound: above all, no fish on a bound of 0."""
    runs = {"failed": (0, 9, [0, 0, 4, 10]), "whole": (5, 9, [4, 5, 9, 9, 10])}
    table = pd.DataFrame(
        {"stock": stock, "year": year, "observed": run, low: lower, high: upper}
        for stock, (lower, upper, came) in runs.items()
        for year, run in enumerate(came)
    )
    scores = summarise(table.assign(model="m", median=7.0))
    assert scores[f"coverage{level}"].tolist() == pytest.approx([75, 60])
    penalty = 200 / (100 - level)
    by_hand = [9 + penalty / 4, 4 + 2 * penalty / 5]
    assert scores[f"interval_score{level}"].tolist() == pytest.approx(by_hand)


def test_models_are_compared_on_shared_targets_only():
    table = table_of(brave=[110, 900], shy=[120, None])
    assert list(summarise(table)["mae"]) == [10, 20]
    assert list(summarise(table, common=False)["mae"]) == [405, 20]
