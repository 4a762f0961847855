"""A Kalman filter for a regression with autoregressive errors, at many parameter values at once.

statsmodels filters one parameter value a call, and the simulations need millions. Here the last
two axes of every array are replicates and parameter values, so one pass serves them all. The
regressors go through the filter beside the data (de Jong 1991), which integrates the
coefficients out exactly under a flat prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Process:
    """A stationary state: its transition matrix and its covariance."""

    transition: np.ndarray
    covariance: np.ndarray

    @classmethod
    def autoregressive(cls, partial: np.ndarray) -> "Process":
        """AR(0), AR(1) or AR(2) of variance 1, from partial autocorrelations on the first axis."""
        one = np.ones(partial.shape[1:])
        if len(partial) < 2:
            return cls(partial.sum(axis=0)[None, None], one[None, None])
        first, second = partial
        return cls(
            np.array([[first * (1 - second), second], [one, 0 * one]]),
            np.array([[one, first], [first, one]]),
        )

    @classmethod
    def independent(cls, autocorrelations: np.ndarray) -> "Process":
        """Unrelated AR(1) states of variance 1."""
        identity = np.eye(len(autocorrelations))[:, :, None, None]
        return cls(identity * autocorrelations, identity * np.ones_like(autocorrelations))

    def carried(self, covariance: np.ndarray) -> np.ndarray:
        return _product(self.transition, _product(self.transition, covariance).swapaxes(0, 1))

    def autocorrelation(self, lags: int) -> np.ndarray:
        """Of the first state, at lags 0 to `lags` - 1."""
        covariance, found = self.covariance, []
        for _ in range(lags):
            found.append(covariance[0, 0])
            covariance = _product(self.transition, covariance)
        return np.array(found)


@dataclass(frozen=True)
class Regression:
    """Generalised least squares at each parameter value.

    Attributes:
        coefficients, covariance: the coefficients' normal posterior, given the parameters.
        log_likelihood: at those coefficients.
        log_marginal: with the coefficients integrated out, up to a constant.
    """

    coefficients: np.ndarray
    covariance: np.ndarray
    log_likelihood: np.ndarray
    log_marginal: np.ndarray

    def combination(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of a weighted sum of the coefficients."""
        return (
            np.einsum("i,i...->...", weights, self.coefficients),
            np.einsum("i,j,ij...->...", weights, weights, self.covariance),
        )


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """A matrix product over the first two axes."""
    total = left[:, 0, None] * right[0]
    for inner in range(1, len(right)):
        total += left[:, inner, None] * right[inner]
    return total


def filter_regression(
    process: Process,
    loadings: Sequence[Sequence[np.ndarray]],
    design: np.ndarray,
    values: np.ndarray,
    variances: np.ndarray,
    restart: int | None = None,
) -> Regression:
    """Fit value = design · coefficients + loading · state + error.

    Args:
        loadings: by year and stream, an array of (state, replicate, parameter value).
        design: (year, stream, coefficient).
        values, variances: (year, stream, replicate). A missing value is NaN.
        restart: the position of a year in which the state is drawn afresh.
    """
    states, _, *grid = process.covariance.shape
    observed = ~np.isnan(values)
    regressors = np.broadcast_to(design[..., None], (*design.shape, values.shape[-1]))
    columns = np.concatenate([regressors, np.nan_to_num(values)[:, :, None]], axis=2)[..., None]
    variances = np.where(observed, variances, 1.0)[..., None]
    width = columns.shape[2]
    innovation = process.covariance - process.carried(process.covariance)
    squares, log_determinant = np.zeros((width, width, *grid)), np.zeros(grid)
    for year, year_loadings in enumerate(loadings):
        if year in (0, restart):
            mean, spread = np.zeros((states, width, *grid)), process.covariance.copy()
        else:
            mean, spread = _product(process.transition, mean), process.carried(spread) + innovation
        for stream, loading in enumerate(year_loadings):
            seen = observed[year, stream, :, None]
            if not seen.any():
                continue
            shared = _product(loading[None], spread)
            variance = _product(shared, loading[:, None])[0, 0] + variances[year, stream]
            surprise = columns[year, stream] - _product(loading[None], mean)[0]
            precision = seen / variance
            weighted = surprise * precision
            mean += shared[0, :, None] * weighted
            spread -= shared[0, :, None] * (shared * precision)
            squares += surprise[:, None] * weighted
            log_determinant += seen * np.log(variance)
    constant = observed.sum(axis=(0, 1))[:, None] * np.log(2 * np.pi)
    return _solve(squares, log_determinant + constant)


def _solve(squares: np.ndarray, log_determinant: np.ndarray) -> Regression:
    """Sweep the regressors out of the sums of squares and products (Goodnight 1979)."""
    log_information = np.zeros_like(log_determinant)
    for column in range(len(squares) - 1):
        pivot = squares[column, column].copy()
        row = squares[column] / pivot
        squares = squares - squares[:, column, None] * row
        squares[column], squares[:, column], squares[column, column] = row, row, -1 / pivot
        log_information += np.log(pivot)
    log_likelihood = -(log_determinant + squares[-1, -1]) / 2
    return Regression(
        squares[:-1, -1], -squares[:-1, :-1], log_likelihood, log_likelihood - log_information / 2
    )
