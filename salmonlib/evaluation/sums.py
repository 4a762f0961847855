"""Forecasts made of parts: a run as the sum of its ages, and the average of two forecasts."""

from dataclasses import dataclass
from functools import cache, lru_cache
from math import exp, isclose

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtrit

from salmonlib._moved import renamed
from salmonlib.errors import ModelError
from salmonlib.evaluation.distributions import Distribution, Floats, even_probabilities

DRAWS = 1021
_LATTICE_STEP = 76
_LEVELS = even_probabilities(DRAWS)
_NORMALS = ndtri(_LEVELS)
_SPREAD_WEIGHTS = (2 * _LEVELS - 1) / DRAWS
_LARGEST_LOG = 300.0
_ROUNDING = 1e-12


@cache
def normal_lattice(dimensions: int) -> Floats:
    """Standard normal points, a row a dimension, spread far more evenly than random ones.

    This is a Korobov lattice, so each row holds the same DRAWS quantiles in another order.
    """
    steps = [pow(_LATTICE_STEP, power, DRAWS) for power in range(dimensions)]
    return _NORMALS[(np.outer(steps, np.arange(DRAWS)) + DRAWS // 2) % DRAWS]


@cache
def widening(freedom: int) -> float:
    """What gives a normal the 90% interval of Student's t, whose log has no finite moments."""
    return float(stdtrit(max(freedom, 1), 0.95) / ndtri(0.95))


class Gridded:
    """A distribution that is scored from evenly spaced quantiles, worked out when needed.

    A backtest holds very many forecasts, so each keeps its parameters and not its draws.
    """

    def ordered(self) -> Floats:
        raise NotImplementedError

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.interp(np.asarray(probability, dtype=float), _LEVELS, _ordered(self))

    def pit(self, observed: float) -> float:
        values = _ordered(self)
        return float(values.searchsorted(observed) + values.searchsorted(observed, "right")) / (
            2 * DRAWS
        )

    def crps(self, observed: float) -> float:
        values = _ordered(self)
        return float(np.abs(values - observed).sum() / DRAWS - _SPREAD_WEIGHTS @ values)


@lru_cache(maxsize=8)
def _ordered(distribution: Gridded) -> Floats:
    return distribution.ordered()


@dataclass(frozen=True, eq=False)
class Count(Gridded):
    """log(X + offset) is normal, and X stops at zero and at `ceiling`.

    `mean` is the method's own estimate of the expected count, as it was published. The quantiles
    add what that estimate leaves out, such as the error in the coefficients.

    >>> round(float(Count(np.log(105), 0.5, offset=5, mean=110).quantile(0.5)))
    100
    """

    mu: float
    sigma: float
    offset: float
    mean: float
    ceiling: float = np.inf

    def __post_init__(self) -> None:
        if not (self.sigma >= 0 and self.mu + 4 * self.sigma < _LARGEST_LOG and self.mean < np.inf):
            raise ModelError(
                f"the fit gave no usable forecast: log {self.mu:.3g}, sd {self.sigma:.3g}"
            )

    def at(self, normals: Floats) -> Floats:
        """The counts that lie at these standard normal scores."""
        counts = np.exp(self.mu + self.sigma * normals) - self.offset
        # Rounding must not turn a forecast of no fish into a trace of one.
        return np.where(counts < _ROUNDING * self.offset, 0, np.minimum(counts, self.ceiling))

    @property
    def median(self) -> float:
        return min(max(exp(self.mu) - self.offset, 0), self.ceiling)

    def ordered(self) -> Floats:
        return self.at(_NORMALS)

    def mean_up_to(self, ceiling: float) -> float:
        """The mean of the distribution, if every count above `ceiling` is taken as `ceiling`."""
        return float(np.minimum(self.ordered(), ceiling).mean())


@dataclass(frozen=True, eq=False)
class Sum(Gridded):
    """The sum of counts whose logarithms have the given correlation matrix.

    The median of a sum of skewed counts lies above the sum of their medians. If `median` is given,
    the sum is scaled to have it. Like its parts, the sum stops at their ceiling.
    """

    parts: tuple[Count, ...]
    correlation: Floats
    median: float | None = None

    @property
    def mean(self) -> float:
        return sum(part.mean for part in self.parts)

    def joint_draws(self) -> Floats:
        """A row a part. Each column is one possible run."""
        mu, sigma, offset = np.array([(p.mu, p.sigma, p.offset) for p in self.parts]).T
        factor = np.linalg.cholesky(self.correlation)
        # Reflect the lattice so that its first row runs the way in which the sum grows fastest.
        # That row is exact, which leaves little error in the sum's quantiles.
        mirror = (np.exp(mu - mu.max()) * sigma + 1e-12) @ factor
        mirror[0] += np.copysign(np.sqrt(mirror @ mirror), mirror[0])
        factor -= (factor @ mirror)[:, None] * (2 * mirror / (mirror @ mirror))
        draws = (sigma[:, None] * factor) @ normal_lattice(len(mu))
        draws += mu[:, None]
        np.exp(draws, out=draws)
        return np.maximum(draws - offset[:, None], 0) if offset.any() else draws

    def ordered(self) -> Floats:
        sums = np.sort(self.joint_draws().sum(axis=0))
        if self.median is not None:
            sums = _with_median(sums, self.median)
        return np.minimum(sums, max(part.ceiling for part in self.parts))


@dataclass(frozen=True, eq=False)
class Added(Gridded):
    """The sum of any distributions, tied by a Gaussian copula, and scaled to have `median`."""

    parts: tuple[Distribution, ...]
    correlation: Floats
    median: float

    @property
    def mean(self) -> float:
        return float(self.ordered().mean())

    def ordered(self) -> Floats:
        chances = ndtr(np.linalg.cholesky(self.correlation) @ normal_lattice(len(self.parts)))
        draws = [part.quantile(own) for part, own in zip(self.parts, chances, strict=True)]
        return _with_median(np.sort(np.sum(draws, axis=0)), self.median)


def _with_median(ordered: Floats, median: float) -> Floats:
    own = ordered[DRAWS // 2]
    # Scaling cannot reach a median of zero without losing the range, nor leave one.
    return ordered * (median / own) if median and own else np.maximum(ordered + median - own, 0)


def total_of(parts: list[Count], correlation: Floats) -> Count | Sum:
    """If each part is centred on its own answer, as under a rule in fish, the total is too."""
    if len(parts) == 1:
        return parts[0]
    centred = all(isclose(p.median + p.offset, p.mean + p.offset) for p in parts)
    return Sum(tuple(parts), correlation, sum(p.mean for p in parts) if centred else None)


@dataclass(frozen=True, eq=False)
class Average(Gridded):
    """Each quantile, and the mean, is the average of the members'."""

    members: tuple[Distribution, ...]

    @property
    def mean(self) -> float:
        return float(np.mean([member.mean for member in self.members]))

    def ordered(self) -> Floats:
        return np.mean([member.quantile(_LEVELS) for member in self.members], axis=0)


@renamed(doubt="prior_size")
def error_correlation(errors: Floats, prior_size: float = 5.0) -> Floats:
    """The correlation of past errors (a row a part, NaN where none), shrunk toward none.

    `prior_size` is the prior sample size: the years of uncorrelated errors that are added.
    """
    known = np.isfinite(errors)
    filled = np.where(known, errors, 0.0)
    scale = np.sqrt((filled**2).sum(axis=1) / np.maximum(known.sum(axis=1), 1))
    scores = filled / np.where(scale > 0, scale, 1)[:, None]
    products = scores @ scores.T + prior_size * np.eye(len(errors))
    spread = np.sqrt(products.diagonal())
    return products / spread / spread[:, None]
