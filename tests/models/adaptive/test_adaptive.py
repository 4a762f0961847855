"""The recommended forecaster, against dense algebra, known parameters and awkward stocks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import salmonlib
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.evaluation import backtest, summarise
from salmonlib.evaluation.tailed import Tailed
from salmonlib.models.adaptive import Adaptive, Design
from salmonlib.models.adaptive.outlook import _log_total
from salmonlib.models.adaptive.regression import Prior, departures
from salmonlib.models.adaptive.signals import KINDS, SIGNALS, build_panel, floored_logs
from salmonlib.models.adaptive.training import fit_prior
from salmonlib.models.naive import MeanByAge
from salmonlib.models.pooled import Pooled
from salmonlib.models.runs import all_runs
from salmonlib.readers.returns import read_returns
from salmonlib.studies.forecast import training
from tests.advice import CASES

pytestmark = pytest.mark.slow

YEARS = np.arange(1995, 2025)
NOISE = np.random.default_rng(0).lognormal(0, 0.3, 30)


def next_run(file, model=None):
    if not hasattr(file, "name"):
        file = pd.DataFrame({"year": YEARS, "run": file})
    return backtest(read_returns(file).history, [model or Adaptive()], [2025]).table.iloc[0]


def test_the_hierarchy_equals_one_dense_bayesian_regression():
    """The hierarchy equals one dense Bayesian regression."""
    rng, design = np.random.default_rng(1), Design()
    factors, misses, weights = (
        rng.normal(size=(3, 12, 4)),
        rng.normal(size=(3, 12)),
        rng.random((3, 12)),
    )
    labels = np.array([5, 2, 5])
    ours = departures(factors, misses, weights, labels, design, 2)[:, :, -1]
    precision = (weights[:, :-1] * 0.5 ** (np.arange(11)[::-1] / design.fit_half_life)).ravel()
    x = np.zeros((3, 11, 3, 4))
    x[range(3), :, range(3)] = factors[:, :-1]
    x = x.reshape(33, 12)
    for scale, found in zip(design.variance_scales, ours, strict=True):
        between = scale * np.eye(3) + design.shared_variance * (labels == labels[:, None])
        information = x.T * precision @ x + np.linalg.inv(np.kron(between, np.eye(4)))
        expected = np.linalg.solve(information, x.T * precision @ misses[:, :-1].ravel())
        np.testing.assert_allclose(found.ravel(), expected, atol=1e-10)


def test_training_recovers_known_coefficients_and_their_spread():
    rng, design, size = np.random.default_rng(0), Design(rank=2), len(SIGNALS)
    panel = build_panel(list(all_runs(simulate_stocks("chum", 1, 1)).values()), [0], 2000, design)
    x, truth = rng.normal(size=(150, 50, size)), np.zeros((150, size))
    truth[:, 1], truth[:, 2] = 0.6, rng.normal(-0.3, 0.4, 150)
    logs = (x @ truth[..., None])[..., 0] + rng.normal(0, 0.5, (150, 50))
    kinds, shares = np.zeros(150, int), np.ones(150)
    panel = replace(panel, signals=x, logs=logs, base=0 * logs, kinds=kinds, shares=shares)
    prior = fit_prior(panel, np.ones((150, 50), bool), design)
    np.testing.assert_allclose(prior.mean[0], truth.mean(axis=0), atol=0.03)
    spread = np.sqrt((prior.loadings[0] ** 2).sum(axis=1))
    assert spread[2] == pytest.approx(truth[:, 2].std(), rel=0.15)
    assert np.delete(spread, 2).max() < 0.06


def test_the_total_of_the_ages_is_that_of_simulated_lognormals():
    mu, sigma = np.log([[600.0], [300], [100]]), np.array([[0.3], [0.4], [0.5]])
    centre, spread = _log_total(mu, sigma, np.full((3, 1), np.nan), skew_correction=1)
    sums = np.log(np.random.default_rng(0).lognormal(mu, sigma, (3, 200_000)).sum(axis=0))
    assert (centre[0], spread[0]) == pytest.approx((np.median(sums), sums.std()), abs=0.012)


def test_the_distribution_against_closed_forms():
    """The distribution agrees with closed forms."""
    light = Tailed(2.0, 0.4, (1, 1e-7), (1, 1e-7))
    levels, lognormal = [0.025, 0.3, 0.9], stats.lognorm(0.4, scale=np.exp(2))
    assert [*light.quantile(levels), light.mean] == pytest.approx(
        [*lognormal.ppf(levels), lognormal.mean()], rel=1e-3
    )
    heavy = Tailed(2.0, 0.4, (1.2, 0.6), (0.9, 0.3), failure=0.2)

    def cdf(run):
        scale, tail = heavy.below if np.log(run) < 2 else heavy.above
        return 0.2 + 0.8 * stats.norm.cdf(np.arcsinh((np.log(run) - 2) / 0.4 / scale * tail) / tail)

    assert [heavy.pit(run) for run in (2, 12)] == pytest.approx([cdf(2), cdf(12)], abs=1e-3)
    crps = integrate.quad(lambda run: (cdf(run) - (run > 9)) ** 2, 1e-9, 200, points=[9])[0]
    assert heavy.crps(9) == pytest.approx(crps, rel=2e-3)
    assert (heavy.quantile(0.19), heavy.with_median(50).quantile(0.5)) == pytest.approx((0, 50))


def test_a_zero_is_a_fall_from_the_present_level():
    logs = floored_logs(np.array([[1e6] * 10 + [100] * 30 + [0]]), 0.1)
    assert np.exp(logs[0, -2:]) == pytest.approx([100.5, 10], abs=0.1)


@pytest.mark.parametrize(
    ("name", "threshold", "least", "most"),
    [("collapse_to_few", 50, 0.9, 1), ("depressed_stock", 1, 0, 0.01)],
)
def test_a_low_stock_is_forecast_at_its_present_level(name, threshold, least, most):
    row = next_run(CASES / f"{name}.csv")
    assert least <= row["distribution"].pit(threshold) <= most
    assert row["q025"] > 0


@pytest.mark.parametrize("weak", [0, 1])
def test_odd_and_even_lines_keep_their_own_levels(weak):
    usual = np.where(weak == np.append(YEARS, 2025) % 2, 2e3, 1e6)
    assert abs(np.log(next_run(usual[:-1] * NOISE)["median"] / usual[-1])) < np.log(2)


def test_a_steady_decline_is_followed():
    history = read_returns(
        pd.DataFrame({"year": YEARS, "run": 0.88 ** np.arange(30) * NOISE})
    ).history
    table = backtest(history, [Adaptive(), MeanByAge(4)], YEARS[-15:]).table
    bias = summarise(table, ["model"]).set_index("model")["mlar"]
    assert abs(bias["recommended"]) < bias["mean4"] / 2


def test_a_huge_brood_is_crowded():
    prior = Prior.stored()
    assert prior.mean[KINDS.index("pink"), list(SIGNALS).index("crowding")] < 0
    frame = pd.DataFrame({"year": YEARS, "run": 1000 * NOISE, "species": "pink"})
    frame["spawners"] = frame["run"] / 2 * np.where(YEARS == 2023, 20, 1)
    history, plain = read_returns(frame).history, Adaptive(design=Design(without=("crowding",)))
    crowded, uncrowded = (
        backtest(history, [m], [2025]).table["median"][0] for m in (Adaptive(), plain)
    )
    assert crowded < uncrowded


def test_it_beats_a_mean_and_is_calibrated_on_simulated_stocks():
    history = simulate_stocks("sockeye", 6, 8, range(1975, 2015))
    table = backtest(history, [Adaptive(), MeanByAge(4)], range(2003, 2015, 2)).table
    scores = summarise(table, ["model"]).set_index("model")
    assert scores.at["recommended", "crps"] < 0.85 * scores.at["mean4", "crps"]
    assert 72 < scores.at["recommended", "coverage80"] < 88


def test_it_does_not_depend_on_units():
    small, large = (next_run(NOISE * units)[["q025", "median", "q90"]] for units in (1e-3, 1e6))
    assert list(large) == pytest.approx(list(small * 1e9))


def test_the_effects_add_up_to_the_move_from_the_level():
    known = read_returns(pd.DataFrame({"year": YEARS, "run": NOISE})).history
    fitted, effects = Adaptive().fit(known, "table", 2025), Adaptive().effects(known, "table", 2025)
    move = fitted.record.mu[0, -1] - fitted.panel.base[0, -1]
    assert np.log1p(np.array(list(effects.values())) / 100).sum() == pytest.approx(move)


def with_signal(name):
    signal = np.random.default_rng(3).lognormal(0, 0.8, 31)
    runs = [*(100 * signal[:-1] * NOISE), np.nan]
    return pd.DataFrame({"year": [*YEARS, 2025], "run": runs, name: signal})


@pytest.mark.parametrize(("name", "share"), [("smolts", 0.6), ("Pred_x", 0.6), ("upwelling", 0.9)])
def test_young_fish_and_covariates_cut_the_error(name, share):
    def error(**options):
        scores = salmonlib.run_forecast(with_signal(name), models="mean4", **options).tables[
            "scores"
        ]
        return scores.set_index("model").at["recommended", "crps"]

    assert error() < share * error(covariates=[], predictors=[])


def test_pooled_keeps_its_released_results():
    result = salmonlib.run_forecast(
        CASES / "broods_under_year.csv", models="pooled", from_year=2024
    )
    row = result.tables["forecast"].query("model == 'pooled' and age == 'total'")
    assert row[["median", "q10", "q90"]].round().to_numpy().tolist() == [[39351, 32065, 48304]]
    assert next_run(CASES / "broods_under_year.csv", Pooled())["median"] == row["median"].item()


@pytest.mark.public("issued", "multistock", "peers", "cohort", "opih", "doubling")
def test_the_stored_prior_is_what_the_design_runs_give():
    from salmonlib.datasets.archives import archives

    starts = {archive.name: archive.first_year for archive in archives()}
    for example in training.examples():
        last = example.runs.years[np.isfinite(example.runs.total)][-1]
        assert last < starts.get(example.runs.region, 9999)
    assert not {"Deshka", "Kenai - Late"} & {example.runs.stock for example in training.examples()}
    learned, stored = training.learn_prior(), Prior.stored()
    np.testing.assert_allclose(learned.mean, stored.mean, atol=1e-3)
    covariances = [p.loadings @ p.loadings.transpose(0, 2, 1) for p in (learned, stored)]
    np.testing.assert_allclose(*covariances, atol=2e-3)
