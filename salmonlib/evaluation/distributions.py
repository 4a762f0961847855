"""Predictive distributions.

The two CRPS formulas are written out because importing scoringrules compiles its kernels, which
takes longer than a whole forecast. The tests hold both to scoringrules' values.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from salmonlib.errors import ModelError

Floats = NDArray[np.float64]

# Past this the mean overflows, and the fit behind it has plainly gone wrong.
_LARGEST_LOG = 300.0


def even_probabilities(count: int = 1000) -> Floats:
    """The midpoints of `count` equal slices of (0, 1): quantiles there stand in for draws."""
    return (np.arange(count) + 0.5) / count


class Distribution(Protocol):
    @property
    def mean(self) -> float: ...

    def quantile(self, probability: ArrayLike) -> Floats: ...

    def pit(self, observed: float) -> float:
        """P(X < observed), plus half of any mass at `observed` itself."""
        ...

    def crps(self, observed: float) -> float:
        """The continuous ranked probability score, E|X - y| - E|X - X'| / 2."""
        ...


@dataclass(frozen=True)
class LogNormal:
    """log X is normal with mean `mu` and standard deviation `sigma`.

    >>> round(float(LogNormal(np.log(100), 0.5).quantile(0.5)))
    100
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        if not (self.sigma >= 0 and abs(self.mu) + self.sigma**2 / 2 < _LARGEST_LOG):
            raise ModelError(
                f"the fit gave no usable forecast: log mean {self.mu}, sd {self.sigma}"
            )

    @property
    def mean(self) -> float:
        return float(np.exp(self.mu + self.sigma**2 / 2))

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.exp(self.mu + self.sigma * ndtri(probability))

    def _standardise(self, observed: float) -> float:
        if observed <= 0:
            return -np.inf
        distance = np.log(observed) - self.mu
        if self.sigma == 0:
            return 0.0 if distance == 0 else float(np.sign(distance) * np.inf)
        return float(distance / self.sigma)

    def pit(self, observed: float) -> float:
        return float(ndtr(self._standardise(observed)))

    def crps(self, observed: float) -> float:
        z = self._standardise(observed)
        tail = ndtr(z - self.sigma) - ndtr(-self.sigma / np.sqrt(2))
        return float(observed * (2 * ndtr(z) - 1) - 2 * self.mean * tail)


class Sample:
    """Equally likely draws, kept in their order so that draw i of two forecasts can be joint.

    A single draw is a point forecast, and its CRPS is the absolute error.

    >>> Sample([120.0]).crps(100)
    20.0
    """

    def __init__(self, draws: ArrayLike) -> None:
        self.draws: Floats = np.asarray(draws, dtype=float).ravel()
        if not self.draws.size or not np.isfinite(self.draws).all():
            raise ModelError("the fit gave no usable forecast: its draws are not finite")

    @property
    def mean(self) -> float:
        return float(self.draws.mean())

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.quantile(self.draws, np.asarray(probability, dtype=float))

    def pit(self, observed: float) -> float:
        return float(np.mean(self.draws < observed) + np.mean(self.draws == observed) / 2)

    def crps(self, observed: float) -> float:
        ordered = np.sort(self.draws)
        half_spread = np.mean((2 * even_probabilities(ordered.size) - 1) * ordered)
        return float(np.mean(np.abs(ordered - observed)) - half_spread)
