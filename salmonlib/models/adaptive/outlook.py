"""From the ages' regressions to each stock's total, with a spread that its own record sets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.sums import error_correlation
from salmonlib.models.adaptive.design import Design
from salmonlib.models.adaptive.regression import MEAN_ABSOLUTE_NORMAL, Replay
from salmonlib.models.adaptive.signals import Panel, floored_logs, sums_by
from salmonlib.models.discounting import discounts, level
from salmonlib.models.runs import Runs

_FAILURE_HALF_LIFE = 2.5
# One crash says that the tails are heavy, which they are already, and not that every year is wild.
_LARGEST_MISS = 4.0


@dataclass(frozen=True)
class Totals:
    """By stock and replayed year, the coming one last.

    Attributes:
        centre, spread: of the log of the total. `factor` is the part of `spread` from calibration.
        failure: the chance of no fish at all: the fading share of such years so far.
    """

    centre: Floats
    spread: Floats
    factor: Floats
    failure: Floats


def totals(stocks: Sequence[Runs], panel: Panel, record: Replay, design: Design) -> Totals:
    """Earlier errors of the total, in units of their stated spread, give a factor for that spread.

    A stock's factor is shrunk to its neighbourhood's, and that to one.
    """
    span = record.mu.shape[1]
    centre, spread = np.zeros((2, len(stocks), span))
    for place in range(len(stocks)):
        own = (panel.stocks == place) & panel.counted
        parts = record.mu[own], record.sigma[own], record.errors[own]
        centre[place], spread[place] = _log_total(*parts, design.skew_correction)
    came = np.array([runs.at(runs.total, panel.years) for runs in stocks])
    earlier = (np.isfinite(came).cumsum(axis=1) - np.isfinite(came))[:, -span:]
    spread *= np.sqrt(1 + design.variance_inflation / earlier.clip(1))

    misses = np.abs(floored_logs(came, design.floor)[:, -span:] - centre) / spread
    misses = np.minimum(misses, _LARGEST_MISS) / MEAN_ABSOLUTE_NORMAL
    fading, prior_size = discounts(span, design.spread_half_life), design.calibration_prior_size
    sums, counts = np.nan_to_num(misses) @ fading, np.isfinite(misses) @ fading
    groups = panel.groups[np.unique(panel.stocks, return_index=True)[1]]
    shared = (sums_by(groups, sums) + prior_size) / (sums_by(groups, counts) + prior_size)
    factor = (sums + prior_size * shared) / (counts + prior_size)
    return Totals(centre, spread * factor, factor, chance_of_none(came)[:, -span:])


def chance_of_none(counts: Floats) -> Floats:
    """By row and year, the fading share of the earlier years that had no fish."""
    return np.nan_to_num(level(np.where(np.isnan(counts), np.nan, counts == 0), _FAILURE_HALF_LIFE))


def _log_total(
    mu: Floats, sigma: Floats, errors: Floats, skew_correction: float
) -> tuple[Floats, Floats]:
    """By year, the centre and sd of the log of the ages' sum, to second order in their errors."""
    medians = np.nan_to_num(np.exp(mu))
    whole = np.where(medians.any(axis=0), medians.sum(axis=0), np.nan)
    scaled = medians / whole * sigma
    variance = (scaled * (error_correlation(errors) @ scaled)).sum(axis=0)
    gain = ((scaled * sigma).sum(axis=0) - variance) / 2
    return np.log(whole) + skew_correction * gain / (1 + gain), np.sqrt(variance)
