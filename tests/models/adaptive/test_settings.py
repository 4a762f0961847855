"""The parts of the adaptive forecaster that its skill on simulated stocks would not pin down."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.evaluation import backtest
from salmonlib.evaluation.sums import error_correlation
from salmonlib.models.adaptive import Adaptive, Design
from salmonlib.models.adaptive.model import RECORD
from salmonlib.models.adaptive.regression import Prior, evidence
from salmonlib.models.adaptive.signals import SIGNALS, _of_others, build_panel, floored_logs
from salmonlib.models.runs import Runs, runs_of
from salmonlib.readers.returns import read_returns
from tests.advice import CASES

DESIGN = Design()


def fading(count, half_life):
    return 0.5 ** (np.arange(count)[::-1] / half_life)


def test_several_indices_of_young_fish_share_the_effect_of_one():
    prior = Prior.stored().widened(DESIGN, covariates=12, juveniles=4)
    mean, loadings = prior.mean[0, len(SIGNALS) :], prior.loadings[0, len(SIGNALS) :]
    assert mean[-4:].sum() == pytest.approx(DESIGN.juvenile_effect)
    assert np.linalg.norm(loadings[-4:]) == pytest.approx(DESIGN.juvenile_sd)
    assert np.linalg.norm(loadings[1:13]) == pytest.approx(np.sqrt(3) * DESIGN.covariate_sd)


def test_each_zero_takes_the_floor_a_known_way_down():
    logs = floored_logs(np.array([[100.0, 0, 0]]), 0.01)[0]
    assert logs[2] - logs[1] == pytest.approx((1 - 0.5 ** (1 / 1.5)) * np.log(0.01), abs=1e-3)


def test_neighbours_count_for_less_when_they_are_few():
    anomalies, owners = np.array([[9.0], [1.0], [2.0]]), np.arange(3)
    assert _of_others(anomalies, np.ones(3), 0 * owners, owners)[0] == pytest.approx(3 / 2.5)


def test_the_spread_by_hand():
    """Own errors shrunk in logs to the usual; then widened for a short record, and calibrated."""
    known = read_returns(pd.read_csv(CASES / "same_year_columns.csv")).history
    fitted = Adaptive().fit(known, "table", 2025)
    errors, normal = np.abs(fitted.record.errors[0, 1:-1]), np.sqrt(2 / np.pi)
    weights, usual = (
        fading(24, DESIGN.spread_half_life),
        np.sqrt(Prior.stored().noise[fitted.panel.kinds[0]]),
    )
    own = (weights @ errors / normal + usual) / (weights.sum() + 1)
    trust = weights.sum() / (weights.sum() + DESIGN.spread_prior_size)
    assert fitted.record.sigma[0, -1] == pytest.approx(own**trust * usual ** (1 - trust))

    stated = fitted.record.sigma[0, 1:] * np.sqrt(1 + DESIGN.variance_inflation / np.arange(1, 26))
    misses, prior_size = (
        weights @ np.minimum(errors / stated[:-1], 4) / normal,
        DESIGN.calibration_prior_size,
    )
    shared = (misses + prior_size) / (weights.sum() + prior_size)
    factor = (misses + prior_size * shared) / (weights.sum() + prior_size)
    assert fitted.totals.spread[0, -1] == pytest.approx(stated[-1] * factor, rel=1e-3)


def test_a_wild_year_counts_for_less_as_under_students_t():
    misses, noise = np.array([0.2, -0.1, 0.3, 0.1, -2.0, 0.2]), 0.3
    panel = SimpleNamespace(kinds=np.array([0]))
    found = evidence(panel, misses[None], np.array([noise]), DESIGN)[0]
    for year, miss in enumerate(misses):
        weights = np.append(fading(year, DESIGN.fit_half_life), 1)
        squares = weights @ misses[: year + 1] ** 2 + DESIGN.noise_prior_size * noise
        variance = squares / (weights.sum() + DESIGN.noise_prior_size)
        precision = (DESIGN.degrees_of_freedom + 1) / (
            DESIGN.degrees_of_freedom * variance + miss**2
        )
        assert found[year] == pytest.approx(min((year + 1) / 4, 1) * precision)


def test_a_stock_is_not_its_own_neighbour_in_any_group():
    anomalies, labels, owners = np.array([[1.0], [2], [4], [8]]), np.array([0, 0, 1, 1]), [0, 1] * 2
    others = _of_others(anomalies, np.ones(4), labels, np.array(owners))
    assert others[:, 0] == pytest.approx(np.array([2, 1, 8, 4]) / 1.5)


def test_the_floor_starts_from_the_first_fish_in_any_units():
    counts = np.array([[0, 500.0, 700, 0]])
    assert floored_logs(1000 * counts, 0.01) == pytest.approx(
        floored_logs(counts, 0.01) + np.log(1000)
    )


@pytest.mark.parametrize(
    ("species", "years_at_sea"),
    [
        ("sockeye", {"1.2": 2, "1.3": 3, "2.2": 2, "2.3": 3}),
        ("chum", {"3": 2, "4": 3, "5": 4}),
        ("chinook", {"4": 2, "5": 3}),
        ("pink", {"total": 1}),
    ],
)
def test_a_warm_sea_acts_on_the_fish_that_entered_it_that_year(species, years_at_sea):
    years, ages = np.arange(1990, 2015), list(years_at_sea)
    counts, counted = np.full((len(ages), len(years)), 500.0), np.ones(len(ages), bool)
    warm_years = {"north": 2000, "south": 2005}
    stocks = []
    for name, warm in warm_years.items():
        sst = {"sst": 10 + 1.5 * (years == warm)}
        stocks.append(
            Runs(name, years, ages, counts, counts, counted, counts.sum(axis=0), sst, species, "")
        )
    panel = build_panel(stocks, [0, 0], 2015, DESIGN)
    signal = panel.signals[..., len(SIGNALS)]
    expected = [warm + lag for warm in warm_years.values() for lag in years_at_sea.values()]
    assert panel.years[signal.argmax(axis=1)].tolist() == expected
    assert signal.max(axis=1) == pytest.approx(1.5)


@pytest.fixture(scope="module")
def region():
    """Three simulated neighbours with ages, one with a gap. Two have lately turned wild."""
    history = simulate_stocks("sockeye", 1, 3, range(1975, 2015))
    runs = history.returns.dropna(subset="returns").query("year < 2015")
    names, rng = history.stock_names, np.random.default_rng(0)
    wild = runs["stock"].isin(names[:2]) & (runs["year"] >= 2008)
    shocks = runs["year"].map(dict(zip(range(2008, 2015), rng.lognormal(0, 2, 7), strict=True)))
    runs = runs.assign(returns=runs["returns"] * shocks.where(wild, 1))
    runs = runs[(runs["stock"] != names[2]) | (runs["year"] != 2005)]
    known, model = replace(history, returns=runs), Adaptive(by_age=True)
    return known, model.fit(known, names[0], 2015), backtest(known, [model], [2015]).table


def spreads_by_hand(known, fitted):
    """By stock: the spread of its coming total before calibration, and the factor on that."""
    years, stated, sums, counts = fitted.panel.years, {}, {}, {}
    for stock, place in fitted.stocks.items():
        rows, came = fitted.rows(stock), known.series(stock).reindex(years).to_numpy()
        mu, sigma, span = fitted.record.mu[rows], fitted.record.sigma[rows], RECORD + 1
        parts = sigma * np.exp(mu) / np.exp(mu).sum(axis=0)
        correlation = error_correlation(fitted.record.errors[rows])
        runs_before = np.array([np.isfinite(came[years < year]).sum() for year in years[-span:]])
        variance = np.einsum("it,ij,jt->t", parts, correlation, parts)
        spread = np.sqrt(variance * (1 + DESIGN.variance_inflation / runs_before))
        errors = floored_logs(came[None], DESIGN.floor)[0, -span:] - fitted.totals.centre[place]
        misses = np.minimum(np.abs(errors) / spread, 4)[:-1] / np.sqrt(2 / np.pi)
        weights = fading(RECORD, DESIGN.spread_half_life) * np.isfinite(misses)
        stated[stock], counts[stock] = spread[-1], weights.sum()
        sums[stock] = np.nansum(weights * misses)
    prior_size = DESIGN.calibration_prior_size
    shared = (sum(sums.values()) + prior_size) / (sum(counts.values()) + prior_size)
    assert shared > 1.1
    return {
        s: (stated[s], (sums[s] + prior_size * shared) / (counts[s] + prior_size)) for s in stated
    }


def quantiles_over_median(spread):
    """Equation 9 of the chapter."""
    levels = {"q025": 0.025, "q10": 0.1, "q90": 0.9, "q975": 0.975}
    ratios = {}
    for name, level in levels.items():
        scale, tail = DESIGN.below if level < 0.5 else DESIGN.above
        ratios[name] = np.exp(spread * scale * np.sinh(tail * stats.norm.ppf(level)) / tail)
    return ratios


def test_each_neighbours_range_is_widened_by_its_own_misses_and_the_regions(region):
    known, fitted, table = region
    totals = table[table["age"] == "total"].set_index("stock")
    for stock, (spread, factor) in spreads_by_hand(known, fitted).items():
        expected, row = quantiles_over_median(spread * factor), totals.loc[stock]
        assert dict(row[list(expected)] / row["median"]) == pytest.approx(expected, rel=5e-3)


def test_each_ages_range_is_widened_like_its_stocks_and_their_means_add_up(region):
    known, fitted, table = region
    for stock, (_, factor) in spreads_by_hand(known, fitted).items():
        own, rows = table[table["stock"] == stock].set_index("age"), fitted.rows(stock)
        ages = own.loc[runs_of(known, stock).ages]
        assert len(ages) > 1
        for (_, age), sigma in zip(ages.iterrows(), fitted.record.sigma[rows, -1], strict=True):
            expected = quantiles_over_median(sigma * factor)
            assert dict(age[list(expected)] / age["median"]) == pytest.approx(expected, rel=5e-3)
        assert ages["mean"].sum() == pytest.approx(own.at["total", "mean"])
        regressed = np.exp(fitted.record.mu[rows, -1])
        shares = ages["median"] / ages["median"].sum()
        assert shares.tolist() == pytest.approx(regressed / regressed.sum(), rel=1e-3)
