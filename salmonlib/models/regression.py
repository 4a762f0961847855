"""Linear regression on yearly data with independent, AR(1) or drifting-level errors.

statsmodels has all three, and the tests hold these to it. They are written out because a
retrospective needs tens of thousands of small fits: each profiles its one variance parameter
over a whole grid at once, where a general optimiser takes tens of milliseconds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from salmonlib.errors import ModelError, NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.sums import widening
from salmonlib.models.runs import Years

LARGEST_CORRELATION = 0.99
_GRID = np.linspace(0, 1, 21)

# The covariance of the errors of two sets of years, in units of the fit's `variance`.
Kernel = Callable[[Years, Years], Floats]


@dataclass(frozen=True)
class Fit:
    """A generalised least-squares fit.

    Attributes:
        variance: the scale of the kernel, with the coefficients' degrees of freedom removed.
        noise: the variance of one year's own shock, which the lognormal mean correction uses.
        parameter: the AR(1) coefficient, or the share of `variance` that is drift.
        surprises: the residuals times the inverse kernel; with independent errors, the residuals.
    """

    coefficients: Floats
    variance: float
    noise: float
    parameter: float
    surprises: Floats
    years: Years
    freedom: int
    kernel: Kernel | None
    _precision: Floats | None
    _weighted_design: Floats
    _coefficient_spread: Floats

    def predict(self, design: Floats, years: Years) -> tuple[Floats, Floats]:
        """The mean and covariance of the response in other years, across any gap."""
        mean, covariance = design @ self.coefficients, np.eye(len(years))
        if self.kernel is not None and self._precision is not None:
            across = self.kernel(years, self.years)
            mean = mean + across @ self.surprises
            covariance = self.kernel(years, years) - across @ self._precision @ across.T
            design = design - across @ self._weighted_design
        return mean, self.variance * (covariance + design @ self._coefficient_spread @ design.T)

    def spread(self, covariance: Floats) -> Floats:
        """A predictive covariance, widened because the variance is only an estimate."""
        return covariance * widening(self.freedom) ** 2


def least_squares(
    design: Floats,
    response: Floats,
    years: Years,
    kernel: Kernel | None = None,
    parameter: float = 0.0,
    noise_share: float = 1.0,
) -> Fit:
    """The fit for a known kernel; without one, ordinary least squares.

    >>> x = np.arange(5.0)
    >>> least_squares(np.c_[x**0, x], 1 + 2 * x, np.arange(5)).coefficients.round(6).tolist()
    [1.0, 2.0]
    """
    freedom = len(response) - design.shape[1]
    if freedom < 1:
        raise NotEnoughData(f"needs more than {design.shape[1]} years, has {len(response)}")
    precision: Any = None if kernel is None else np.linalg.inv(kernel(years, years))
    weighted = design if precision is None else precision @ design
    products = design.T @ weighted
    scale = np.sqrt(products.diagonal())
    if not scale.all() or np.linalg.det(products / scale / scale[:, None]) < 1e-12:
        raise ModelError("a predictor does not vary, or repeats another")
    spread: Any = np.linalg.inv(products)
    coefficients = spread @ (weighted.T @ response)
    residuals = response - design @ coefficients
    surprises = residuals if precision is None else precision @ residuals
    variance = max(float(residuals @ surprises), 0.0) / freedom
    estimates = coefficients, variance, variance * noise_share, parameter, surprises
    return Fit(*estimates, years, freedom, kernel, precision, weighted, spread)


def ar1_kernel(phi: float, years: Years, others: Years) -> Floats:
    lags = np.abs(years[:, None] - others)
    return (phi ** np.arange(lags.max(initial=0) + 1))[lags]


def ar1_errors(design: Floats, response: Floats, years: Years) -> Fit:
    """Errors follow e[t] = phi e[t-1] + v[t]. Exact maximum likelihood, with gaps allowed."""
    data = _scaled(design, response)
    gaps = years[1:] - years[:-1]
    counts = np.bincount(gaps)
    steps = counts.nonzero()[0]
    # Sums of products for each distance between years make the likelihood cheap in phi.
    late, early, at_step = data[1:], data[:-1], gaps == steps[:, None]
    crossed = _row_products(late, early) + _row_products(early, late)
    squares = _row_products(data, data)
    now, cross, before = at_step @ squares[1:], at_step @ crossed, at_step @ squares[:-1]
    sums, counts = np.concatenate([now + before, -cross]), counts[steps]
    constant = squares[0] - before.sum(axis=0)

    def deviance(phi: Floats) -> Floats:
        carried = phi[:, None] ** steps
        left = 1 - carried * carried
        weights = np.concatenate([1 / left, carried / left], axis=1)
        pivots = _log_pivots(constant + weights @ sums, data.shape[1])
        return len(data) * pivots[:, -1] + np.log(left) @ counts

    phi = _minimise(deviance, -LARGEST_CORRELATION, LARGEST_CORRELATION)
    return least_squares(design, response, years, partial(ar1_kernel, phi), phi, 1 - phi**2)


def _drift_kernel(share: float, start: int, years: Years, others: Years) -> Floats:
    walk = np.minimum(years[:, None], others) - start + 1
    return share * np.maximum(walk, 0) + (1 - share) * (years[:, None] == others)


@lru_cache(maxsize=256)
def _walk_spectrum(offsets: tuple[int, ...]) -> tuple[Floats, Floats]:
    return np.linalg.eigh(np.minimum.outer(offsets, offsets) + 1.0)


def drifting_level(design: Floats, response: Floats, years: Years) -> Fit:
    """The intercept, which `design` must hold, is a random walk: the Kalman filter's model.

    This gives what the filter's recursions give from a diffuse start, and maximises the same
    likelihood. One eigendecomposition of the walk serves every ratio of drift to noise.
    """
    roots, vectors = _walk_spectrum(tuple((years - years[0]).tolist()))
    data = vectors.T @ _scaled(design, response)
    squares, excess = _row_products(data, data), roots - 1
    powers = np.array([1] * design.shape[1] + [len(data) - design.shape[1]], dtype=float)

    def deviance(root_share: Floats) -> Floats:
        variances = 1 + root_share[:, None] ** 2 * excess
        pivots = _log_pivots((1 / variances) @ squares, data.shape[1])
        return pivots @ powers + np.log(variances).sum(axis=1)

    share = _minimise(deviance, 0, 1) ** 2
    kernel = partial(_drift_kernel, share, years[0])
    return least_squares(design, response, years, kernel, share, 1 - share)


def _scaled(design: Floats, response: Floats) -> Floats:
    data = np.column_stack([design, response])
    return data / np.maximum(np.abs(data).max(axis=0), 1e-300)


def _row_products(left: Floats, right: Floats) -> Floats:
    """The outer product of each pair of rows, flattened."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), left.shape[1] ** 2)


def _log_pivots(products: Floats, size: int) -> Floats:
    """Of each flattened [X y]'[X y]: the last is log RSS, and the others add up to log |X'X|."""
    products[:, :: size + 1] += 1e-11
    factor = np.linalg.cholesky(products.reshape(-1, size, size))
    return 2 * np.log(factor.diagonal(axis1=-2, axis2=-1))


def _minimise(function: Callable[[Floats], Floats], low: float, high: float) -> float:
    """Search a grid, then finer ones about its best point, to 1/2000 of the range."""
    for _ in range(3):
        grid = low + (high - low) * _GRID
        best = int(function(grid).argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(grid[best])
