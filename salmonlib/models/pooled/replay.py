"""Replay the pooled regressions year by year, so that their own record weights and widens them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.sums import error_correlation
from salmonlib.models.discounting import discounts, level
from salmonlib.models.pooled.design import Design
from salmonlib.models.pooled.signals import SIGNALS, Panel, build_panel, signals
from salmonlib.models.runs import Runs

# Years of record that weights and intervals look back on.
RECORD = 25
# Rarer ages than this follow their level alone.
LEAST_SHARE = 0.01
_CALIBRATION_HALF_LIFE, _CALIBRATION_PRIOR_SIZE = 12.0, 10.0
_MEAN_ABSOLUTE_NORMAL = np.sqrt(2 / np.pi)


@dataclass(frozen=True)
class Replay:
    """By row of a panel, for its last years. Each year's values use only the years before it.

    Attributes:
        mu, sigma: of log(count + offset).
        errors: observed less `mu`, NaN where either is unknown.
        effects: for the last year, what each signal adds to `mu`.
    """

    mu: Floats
    sigma: Floats
    errors: Floats
    effects: Floats


@dataclass(frozen=True)
class Outlook:
    """One stock's counted ages in the coming year, and the record that calibrated them.

    Attributes:
        mu, sigma: of log(count + offset), with `sigma` calibrated.
        centre: the log of the median of the total plus the offsets.
        past: the total's median in each replayed year, the coming one last.
    """

    ages: list[str]
    mu: Floats
    sigma: Floats
    offsets: Floats
    errors: Floats
    effects: Floats
    centre: float
    past: Floats


def evidence(panel: Panel, anomalies: Floats) -> Floats:
    """The weight of each row and year in a fit.

    Common ages count for more, and so do steady ones. A level from a year or two counts little.
    """
    seen = np.isfinite(anomalies)
    steadiness = 1.5 / (np.nan_to_num(level(anomalies**2, 30), nan=1) + 0.5)
    return (
        seen * np.minimum(seen.cumsum(axis=1) / 4, 1) * np.sqrt(panel.shares)[:, None] * steadiness
    )


def _coefficients(panel: Panel, x: Floats, anomalies: Floats, design: Design, years: int) -> Floats:
    """The posterior mean of a normal hierarchy: prior, then ages of one kind, then each row."""
    count = x.shape[-1]
    prior = np.zeros((len(design.prior), count))
    prior[:, : len(SIGNALS)] = design.prior
    unexplained = np.nan_to_num(anomalies) - (x @ prior[panel.kinds][..., None])[..., 0]
    fading = discounts(x.shape[1], design.fit_half_life)[:, -years:].T
    weighted = x * evidence(panel, anomalies)[..., None]
    found = np.zeros((len(x), years, count))
    own, shared = design.own_penalty * np.eye(count), design.shared_penalty * np.eye(count)
    for kind in np.unique(panel.kinds):
        rows = np.flatnonzero((panel.kinds == kind) & (panel.shares >= LEAST_SHARE))
        if not len(rows):
            continue
        squares = (weighted[rows, :, :, None] * x[rows, :, None, :]).reshape(
            len(rows), -1, count**2
        )
        inverse = np.linalg.inv((fading @ squares).reshape(-1, years, count, count) + own)
        alone = inverse @ (fading @ (weighted[rows] * unexplained[rows, :, None]))[..., None]
        pull = design.own_penalty * inverse
        precision = design.own_penalty * (len(rows) * np.eye(count) - pull.sum(axis=0)) + shared
        common = np.linalg.solve(precision, design.own_penalty * alone.sum(axis=0))
        found[rows] = prior[kind] + (alone + pull @ common)[..., 0]
    return found


def replay(panel: Panel, design: Design) -> Replay:
    """One regression for each half-life of the level, combined by their earlier errors."""
    years = min(RECORD + 1, len(panel.years))
    observed = panel.own[:, -years:]
    used = np.array([name not in design.without for name in SIGNALS] + [True] * len(panel.given))
    centres, effects = [], []
    for half_life in design.half_lives:
        own_level, x = signals(panel, half_life)
        x *= used
        terms = x[:, -years:] * _coefficients(panel, x, panel.own - own_level, design, years)
        centres.append(own_level[:, -years:] + terms.sum(axis=-1))
        effects.append(terms[:, -1])
    members = np.array(centres)

    fading = discounts(years, design.fit_half_life)
    losses = np.nan_to_num((members - observed) ** 2) @ fading + 1.0
    weights = (losses.min(axis=0) / losses) ** design.weight_power
    weights /= weights.sum(axis=0)
    mu = (weights * members).sum(axis=0)

    errors = observed - mu
    seen = np.isfinite(errors)
    guess = design.error_prior_size * design.usual_error**2
    variance = (np.nan_to_num(errors**2) @ fading + guess) / (
        seen @ fading + design.error_prior_size
    )
    # After a gap there is no sibling to go on, and the level has had time to move.
    stamps = np.where(np.isfinite(panel.own), np.arange(len(panel.years)), 0)
    unseen = (np.arange(len(panel.years)) - np.maximum.accumulate(stamps, axis=1))[:, :-1]
    unseen = np.pad(unseen, ((0, 0), (1, 0)))[:, -years:]
    blind = level(
        (panel.own - level(panel.own, np.median(design.half_lives))) ** 2, design.fit_half_life
    )
    blind = np.fmax(variance, blind[:, -years:]) * (1 + 0.1 * np.minimum(unseen, 10))
    sigma = np.sqrt(np.where(unseen > 0, blind, variance))
    return Replay(mu, sigma, errors, (weights[:, :, -1, None] * np.array(effects)).sum(axis=0))


def _log_total(
    mu: Floats, sigma: Floats, offsets: Floats, errors: Floats, skew_correction: float
) -> tuple[Floats, Floats]:
    """By year, the centre and sd of log(sum of counts + offsets), to second order in the errors."""
    medians = np.where(np.isnan(mu), offsets[:, None], np.exp(mu))
    parts = medians / medians.sum(axis=0)
    variance = (parts * sigma * (error_correlation(errors) @ (parts * sigma))).sum(axis=0)
    gain = ((parts * sigma**2).sum(axis=0) - variance) / 2
    return np.log(medians.sum(axis=0)) + skew_correction * gain / (1 + gain), np.sqrt(variance)


def outlooks(
    stocks: Sequence[Runs], year: int, design: Design, given: Sequence[Floats] = ()
) -> dict[str, Outlook]:
    """Forecast a neighbourhood, with intervals as wide as its replayed totals say they must be.

    Earlier errors of the total, in units of their stated sd, give a factor for the sd. A stock's
    factor is shrunk to its neighbourhood's, and that to one.
    """
    panel = build_panel(stocks, year, design.floor, given)
    record, owner = replay(panel, design), panel.stocks
    years = panel.years[-record.mu.shape[1] :]
    rows = [np.flatnonzero((owner == place) & panel.counted) for place in range(len(stocks))]
    centres, misses = np.zeros((2, len(stocks), len(years)))
    for place, (runs, own) in enumerate(zip(stocks, rows, strict=True)):
        mu, offsets = record.mu[own], panel.offsets[own]
        centres[place], sd = _log_total(
            mu, record.sigma[own], offsets, record.errors[own], design.skew_correction
        )
        miss = np.abs(np.log(runs.at(runs.total, years) + offsets.sum()) - centres[place]) / sd
        misses[place] = np.where(np.isnan(mu).all(axis=0), np.nan, miss / _MEAN_ABSOLUTE_NORMAL)
    fading = discounts(len(years), _CALIBRATION_HALF_LIFE)[:, -1]
    sums, counts = np.nan_to_num(misses) @ fading, np.isfinite(misses) @ fading
    shared = (sums.sum() + _CALIBRATION_PRIOR_SIZE) / (counts.sum() + _CALIBRATION_PRIOR_SIZE)
    factors = (sums + _CALIBRATION_PRIOR_SIZE * shared) / (counts + _CALIBRATION_PRIOR_SIZE)
    return {
        runs.stock: Outlook(
            [runs.ages[panel.members[row][1]] for row in own],
            record.mu[own, -1],
            record.sigma[own, -1] * factor,
            panel.offsets[own],
            record.errors[own],
            record.effects[own],
            float(centre[-1]),
            np.maximum(np.exp(centre) - panel.offsets[own].sum(), 0),
        )
        for runs, own, factor, centre in zip(stocks, rows, factors, centres, strict=True)
    }
