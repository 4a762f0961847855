"""Posteriors of a few parameters, as weighted points, by adaptive importance sampling.

The points are a fixed Sobol set, so a fit has no seed and takes milliseconds, where PyMC would
spend half a minute compiling.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special
from scipy.stats import qmc

_TAIL_DEGREES = 5
# A round with few effective points leans on the last proposal, as if it were this many points.
_INERTIA = 4


@dataclass(frozen=True)
class Points:
    """`values` is (parameter, replicate, point); each replicate's `weights` sum to 1."""

    values: np.ndarray
    weights: np.ndarray

    @property
    def effective_size(self) -> np.ndarray:
        return 1 / (self.weights**2).sum(axis=-1)

    def mean(self, quantity: np.ndarray) -> np.ndarray:
        return (self.weights * quantity).sum(axis=-1)

    def evenly(self, count: int) -> np.ndarray:
        """Positions of `count` equally likely points of the first replicate."""
        return np.searchsorted(self.weights[0].cumsum(), (np.arange(count) + 0.5) / count)


@cache
def _standard_points(dimensions: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Multivariate t points, and their log density up to a constant."""
    uniform = qmc.Sobol(dimensions + 1, seed=0).random(count).T
    scale = np.sqrt(special.chdtri(_TAIL_DEGREES, uniform[-1]) / _TAIL_DEGREES)
    points = special.ndtri(uniform[:-1]) / scale
    distance = (points**2).sum(axis=0)
    return points, -(_TAIL_DEGREES + dimensions) / 2 * np.log1p(distance / _TAIL_DEGREES)


def integrate(
    log_posterior: Callable[[np.ndarray], np.ndarray],
    centre: np.ndarray,
    covariance: np.ndarray,
    rounds: Sequence[int],
) -> Points:
    """Each round draws from a t distribution fitted to the round before.

    Args:
        log_posterior: its last call is at the points that are returned.
        centre, covariance: the first proposal; `centre` is (replicate, parameter).
        rounds: the number of points in each round, each a power of 2.
    """
    for count in rounds:
        standard, log_proposal = _standard_points(centre.shape[1], count)
        values = centre[..., None] + np.linalg.cholesky(covariance) @ standard
        # The far tails of the proposal overflow; they get no weight.
        with np.errstate(all="ignore"):
            log_weights = log_posterior(values.swapaxes(0, 1)) - log_proposal
        weights = special.softmax(np.where(np.isfinite(log_weights), log_weights, -np.inf), axis=1)
        points = Points(values.swapaxes(0, 1), weights)
        centre = points.mean(points.values).T
        apart = values - centre[..., None]
        trust = (points.effective_size / (points.effective_size + _INERTIA))[:, None, None]
        found = (apart * weights[:, None]) @ apart.swapaxes(1, 2)
        covariance = trust * found + (1 - trust) * covariance
    return points
