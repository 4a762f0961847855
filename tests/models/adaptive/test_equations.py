"""Equations of the forecaster's two chapters, worked year by year as the page writes them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from salmonlib.models.adaptive import Design
from salmonlib.models.adaptive.outlook import totals
from salmonlib.models.adaptive.regression import Prior, replay
from salmonlib.models.adaptive.signals import build_panel
from salmonlib.models.runs import all_runs
from salmonlib.readers.returns import read_returns
from salmonlib.studies.forecast import record
from salmonlib.studies.scoreboard import AGENCY, OURS, Scoreboard

DESIGN, NOISE, SPAN = Design(), 0.3, 12
MEAN_ABSOLUTE_NORMAL = np.sqrt(2 / np.pi)


@pytest.fixture(scope="module")
def fit():
    """A wandering stock, under a prior that holds every regression to the level alone."""
    counts = 1000 * np.exp(np.random.default_rng(0).normal(0, 0.4, 30).cumsum())
    history = read_returns(pd.DataFrame({"year": range(1995, 2025), "run": counts})).history
    stocks = list(all_runs(history).values())
    panel = build_panel(stocks, [0], 2025, DESIGN)
    usual = Prior.stored().widened(DESIGN, 0, 0)
    prior = Prior(0 * usual.mean, 0 * usual.loadings, np.full_like(usual.noise, NOISE))
    return stocks, panel, replay(panel, prior, DESIGN, SPAN + 1)


def faded(values, half_life):
    """The sum over the SPAN years before the coming one, the latest at full weight."""
    past = np.broadcast_to(values, SPAN)
    return sum(value * 2 ** (-(SPAN - 1 - s) / half_life) for s, value in enumerate(past))


def test_members_are_weighted_by_their_earlier_errors(fit):
    _, panel, found = fit
    logs = pd.Series(panel.logs[0, :-1])
    members = [logs.ewm(halflife=h).mean() for h in (4, DESIGN.follower_half_life)]
    misses = [(member.shift() - logs).abs().tail(SPAN) for member in members]
    typical = (
        faded(misses[0], DESIGN.fit_half_life)
        + DESIGN.noise_prior_size * MEAN_ABSOLUTE_NORMAL * NOISE**0.5
    ) / (faded(1, DESIGN.fit_half_life) + DESIGN.noise_prior_size)
    losses = np.array([faded(miss, DESIGN.weight_half_life) for miss in misses])
    weights = [1, DESIGN.follower_weight] * np.exp(-losses / typical)
    weights /= weights.sum()
    assert 0.1 < weights[1] < 0.99
    assert found.weights[:, 0] == pytest.approx([weights[0] / 3] * 3 + [weights[1]])
    assert found.mu[0, -1] == pytest.approx(weights @ [member.iloc[-1] for member in members])


def test_an_ages_spread_lies_between_its_own_and_the_usual(fit):
    """An age's spread lies between its own and the usual one."""
    found, years = fit[2], faded(1, DESIGN.spread_half_life)
    sizes = np.abs(found.errors[0, :-1]) / MEAN_ABSOLUTE_NORMAL
    own = (faded(sizes, DESIGN.spread_half_life) + NOISE**0.5) / (years + 1)
    trust = years / (years + DESIGN.spread_prior_size)
    assert found.sigma[0, -1] == pytest.approx(own**trust * (NOISE**0.5) ** (1 - trust))


def test_the_totals_spread_is_scaled_by_its_earlier_misses(fit):
    """The total's spread is scaled by its earlier misses."""
    stocks, panel, found = fit
    # Spreads far too narrow, so that the factor has work to do and some misses reach its cap.
    found = replace(found, sigma=found.sigma / 5)
    promised = found.sigma[0] * np.sqrt(1 + 1 / np.arange(30 - SPAN, 31))
    misses = np.abs(found.errors[0, :-1]) / promised[:-1]
    assert misses.min() < 4 < misses.max()
    total = faded(misses.clip(max=4) / MEAN_ABSOLUTE_NORMAL, DESIGN.spread_half_life)
    years, prior_size = faded(1, DESIGN.spread_half_life), DESIGN.calibration_prior_size
    region = (prior_size + total) / (prior_size + years)
    factor = (prior_size * region + total) / (prior_size + years)
    spread = totals(stocks, panel, found, DESIGN).spread[0, -1]
    assert spread == pytest.approx(factor * promised[-1], rel=1e-3)


def test_the_log_error_treats_double_and_half_alike():
    ratios = {OURS: [2, 0.5], AGENCY: [1, 4]}
    rows = [("river", model, np.log(ratio)) for model, own in ratios.items() for ratio in own]
    board = Scoreboard(pd.DataFrame(rows, columns=["archive", "model", "ratio"]))
    assert board.errors().loc["river"].tolist() == pytest.approx([np.log(2), np.log(2)])
    assert board.errors(percent=True).loc["river"].tolist() == pytest.approx([75, 150])


def test_tails_counts_each_run_where_it_fell():
    bounds = {"q025": 10, "q10": 20, "median": 60, "q90": 80, "q975": 90}
    table = pd.DataFrame(
        {"species": "coho", "stock": "a", "observed": [0, 20, 50, 85, 95], **bounds}
    )
    found = record.tails(table).loc["coho"]
    assert found[["runs", "below", "inside", "above"]].tolist() == pytest.approx([5, 20, 40, 20])
    assert found["bias"] == pytest.approx(100 * (60 / np.sqrt(50 * 85) - 1))
