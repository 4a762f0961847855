"""The parts of the adaptive forecaster that its skill on simulated stocks would not pin down."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from salmonlib.models.adaptive import Adaptive, Design
from salmonlib.models.adaptive.regression import Prior, evidence
from salmonlib.models.adaptive.signals import SIGNALS, _of_others, floored_logs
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
    known = read_returns(pd.read_csv(CASES / "01_same_year_columns.csv")).history
    fitted = Adaptive().fit(known, "table", 2025)
    errors, normal = np.abs(fitted.record.errors[0, 1:-1]), np.sqrt(2 / np.pi)
    weights, usual = (
        fading(24, DESIGN.spread_memory),
        np.sqrt(Prior.stored().noise[fitted.panel.kinds[0]]),
    )
    own = (weights @ errors / normal + usual) / (weights.sum() + 1)
    trust = weights.sum() / (weights.sum() + DESIGN.spread_doubt)
    assert fitted.record.sigma[0, -1] == pytest.approx(own**trust * usual ** (1 - trust))

    stated = fitted.record.sigma[0, 1:] * np.sqrt(1 + DESIGN.newness / np.arange(1, 26))
    misses, doubt = weights @ np.minimum(errors / stated[:-1], 4) / normal, DESIGN.calibration_doubt
    shared = (misses + doubt) / (weights.sum() + doubt)
    factor = (misses + doubt * shared) / (weights.sum() + doubt)
    assert fitted.totals.spread[0, -1] == pytest.approx(stated[-1] * factor, rel=1e-3)


def test_a_wild_year_counts_for_less_as_under_students_t():
    misses, noise = np.array([0.2, -0.1, 0.3, 0.1, -2.0, 0.2]), 0.3
    panel = SimpleNamespace(kinds=np.array([0]))
    found = evidence(panel, misses[None], np.array([noise]), DESIGN)[0]
    for year, miss in enumerate(misses):
        weights = np.append(fading(year, DESIGN.memory), 1)
        squares = weights @ misses[: year + 1] ** 2 + DESIGN.noise_doubt * noise
        variance = squares / (weights.sum() + DESIGN.noise_doubt)
        precision = (DESIGN.robust + 1) / (DESIGN.robust * variance + miss**2)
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
