"""The ratio of the two periods' averages, with bounds that a worse year cannot raise.

Each draw gives the years of a period random positive weights, and takes the weighted average: a
Bayesian bootstrap whose weights come in runs, as good and bad years do. The weights
depend on which years were surveyed, never on what was counted. So every draw of the ratio rises
with each later year and falls with each baseline year, and so do the bounds, P(doubled) and the
verdict. A t test or a fitted model cannot promise that, since lowering a high year also shrinks
the variance that it estimates.

It is written by hand because the bootstraps of scipy and arch resample, and take no gaps.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from salmonlib.doubling.production import GOAL, Production
from salmonlib.doubling.scenarios import autoregression

# Odd, so that at the usual confidences a bound is one draw, and agrees with the verdict.
DRAWS = 3999
# Set on the development seed, to keep both false rates near 5% at a CV of 1.2 and an
# autocorrelation of 0.6; `python -m benchmarks.doubling --candidates` shows what each part does.
# With n years surveyed, the log weights are AR(1) with an sd of SPREAD + SHORT_SPREAD / n.
PERSISTENCE, SPREAD, SHORT_SPREAD = 0.7, 1.0, 20.0
# No weights can reach past the best year, yet a short record has often missed the booms. So this
# share of the draws adds to the average: on average, the best year times BOOM / n².
BOOM_SHARE, BOOM = 0.15, 60.0
_ROUNDING = 1e-12


@dataclass(frozen=True)
class RatioDraws:
    """Average after / average before: equally likely true values, and the ratio as counted.

    `ratios` is (replicate, draw). Beyond `probabilities`, the methods are for a single series.
    """

    ratios: np.ndarray
    counted: np.ndarray

    @property
    def ratio(self) -> float:
        return self.counted.item()

    def probabilities(self, ratio: float = GOAL) -> np.ndarray:
        """The chance of at least `ratio`, for each replicate."""
        return (self.ratios >= ratio * (1 - _ROUNDING)).mean(axis=-1)

    def probability(self, ratio: float = GOAL) -> float:
        return self.probabilities(ratio).item()

    def quantile(self, level: float) -> float:
        return float(np.quantile(self.ratios, level, method="inverted_cdf"))


def attained(production: Production) -> RatioDraws:
    """The ratio of the true averages over the very years of the two periods.

    Only the errors of the counts, and the years with no survey, leave it in doubt.

    >>> counts = Production.of(range(4), [90, 110, 200, 400], baseline=(0, 1))
    >>> round(attained(counts).quantile(0.05), 6)
    3.0
    """
    return _ratio(production, long_run=False)


def long_run(production: Production) -> RatioDraws:
    """The ratio of the means that the two periods' conditions would give over many years."""
    return _ratio(production, long_run=True)


def over_target(production: Production, target: float) -> RatioDraws:
    """The true average over the very years since the baseline, as a share of a fixed `target`."""
    later = production.periods[1]
    estimate, se = np.atleast_2d(production.estimate[..., later], production.se[..., later])
    draws = _averages(estimate, se, period=1, long_run=False)
    return RatioDraws(draws / target, np.nanmean(estimate, axis=1) / target)


def _ratio(production: Production, long_run: bool) -> RatioDraws:
    production.require(1)
    estimate, se = np.atleast_2d(production.estimate, production.se)
    before, after = (
        _averages(estimate[:, years], se[:, years], period, long_run)
        for period, years in enumerate(production.periods)
    )
    plain = [np.nanmean(estimate[:, years], axis=1) for years in production.periods]
    with np.errstate(all="ignore"):
        return RatioDraws(np.divide(after, before, out=after, where=after > 0), plain[1] / plain[0])


def _averages(estimate: np.ndarray, se: np.ndarray, period: int, long_run: bool) -> np.ndarray:
    """Draws of one period's average: (replicate, draw)."""
    surveyed = ~np.isnan(estimate)
    if (surveyed == surveyed[0]).all():
        return _with_same_gaps(estimate, se, period, long_run)
    patterns, pattern_of = np.unique(surveyed, axis=0, return_inverse=True)
    averages = np.empty((len(estimate), DRAWS))
    for index in range(len(patterns)):
        rows = pattern_of == index
        averages[rows] = _with_same_gaps(estimate[rows], se[rows], period, long_run)
    return averages


def _with_same_gaps(
    estimate: np.ndarray, se: np.ndarray, period: int, long_run: bool
) -> np.ndarray:
    seen = ~np.isnan(estimate[0])
    weights, errors, booms = _weights(period, tuple(seen.tolist()), long_run)
    counts = estimate[:, seen]
    total = _weighted(counts, se[:, seen], weights, errors)
    boom = booms.nonzero()[0]
    total[:, boom] += counts.max(axis=1, keepdims=True) * booms[boom]
    return total


@lru_cache(maxsize=4)
def _weights(
    period: int, surveyed: tuple[bool, ...], long_run: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights and errors by (surveyed year, draw), and each draw's multiple of the best year."""
    swings, errors, booms = _standard_draws(period, len(surveyed))
    seen, count = np.array(surveyed), sum(surveyed)
    weights = np.exp((SPREAD + SHORT_SPREAD / count) * swings[seen])
    # The finite-population correction: surveyed years need no allowance for luck.
    luck = 1.0 if long_run else np.sqrt(1 - count / len(seen))
    weights = luck * weights / weights.sum(axis=0) + (1 - luck) / count
    # Uneven weights would magnify the errors of the counts beyond those of a plain average.
    scaled = errors[seen] / np.sqrt(count * (weights**2).sum(axis=0))
    return weights, scaled, luck * BOOM / count**2 * booms


def _weighted(
    estimate: np.ndarray, se: np.ndarray, weights: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    """The sum over years of weight × max(estimate + se × error, 0).

    With that floor, a draw rises with an estimate whether its se or its CV is held fixed.
    """
    total = np.hstack([estimate, se]) @ np.vstack([weights, weights * errors])
    with np.errstate(all="ignore"):
        floors = np.where(se > 0, -estimate / se, -np.inf).max(axis=0)
    for year, low in enumerate(errors < floors[:, None]):
        true = estimate[:, year, None] + se[:, year, None] * errors[year, low]
        total[:, low] -= weights[year, low] * np.minimum(true, 0)
    return np.maximum(total, 0, out=total)


@lru_cache(maxsize=16)
def _standard_draws(period: int, years: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Swings and errors by (year, draw), and booms by draw: the same for every stream and seed."""
    rng = np.random.default_rng(period)
    booms = rng.permutation(np.log(BOOM_SHARE * DRAWS / (np.arange(DRAWS) + 0.5)).clip(0))
    swings = autoregression(rng, PERSISTENCE, (DRAWS, years)).T
    return swings, rng.standard_normal((years, DRAWS)), booms
