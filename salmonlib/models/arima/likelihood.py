"""The exact Gaussian likelihood of a regression with ARMA errors, profiled.

The data is a matrix with a row for each of: an indicator of each missing value, the regressors,
and last the response, all differenced already. Whitening each row and eliminating them in turn
is generalised least squares, so the coefficients and the variance never reach the optimiser:

    -2 log L = m log(2 pi S / m) + m + sum_t log F_t + log det(Z' V^-1 Z).

S is the residual sum of squares, F_t the innovation variances, Z the indicators, V the ARMA
covariance and m the length less the missing values. The last term turns "estimate each missing
value" into "integrate it out", which is what a Kalman filter does by skipping it. So the filter
here sees no gaps, and its gains come from a Schur recursion that costs O(p + q) a step.

Indices are cast to unsigned where numba would otherwise test each one for being negative.
"""

from typing import NamedTuple

import numpy as np

from salmonlib.models.arima.compiled import Arma, Floats, allocating, hot, reordered
from salmonlib.models.arima.polynomials import autocovariances, multiply

# Gains have reached their limit once a step changes the variance by less than this share.
SETTLED = 1e-15


class Filter(NamedTuple):
    """Working memory for the likelihood, made once a search. `in_order` forbids reordering sums."""

    lags: Floats
    gains: Floats
    precision: Floats
    whitened: Floats
    gram: Floats
    in_order: bool


AR, MA, COVARIANCE, GAIN, REMAINDER, SCRATCH = range(6)


@allocating
def new_filter(rows: int, length: int, longest_lag: int, in_order: bool) -> Filter:
    return Filter(
        np.zeros((6, 2 * longest_lag + 2)),
        np.zeros((length, longest_lag + 1)),
        np.zeros(length),
        np.zeros((rows + 1, length)),
        np.zeros((rows + 1, rows + 1)),
        in_order,
    )


@hot
def expand(parameters: Floats, arma: Arma, lags: Floats) -> tuple[int, int]:
    """Multiply the seasonal factors out into lags[AR] and lags[MA], and give their degrees."""
    p, q, P, Q, period = arma
    multiply(parameters[:p], parameters[p + q : p + q + P], period, -1.0, lags[AR])
    multiply(parameters[p : p + q], parameters[p + q + P : p + q + P + Q], period, 1.0, lags[MA])
    return p + P * period, q + Q * period


@hot
def exact_gains(
    p: int, q: int, length: int, lags: Floats, gains: Floats, precision: Floats
) -> float:
    """Fill in the innovations' weights and 1 / F_t. Returns sum log F_t, or NaN.

    gains[t, j] is the weight of innovation t in the prediction of value t + j + 1.
    """
    ar, covariance, gain, remainder = lags[AR], lags[COVARIANCE], lags[GAIN], lags[REMAINDER]
    if not autocovariances(ar[:p], lags[MA, :q], covariance, gain, lags[SCRATCH]):
        return np.nan
    width = max(p, q)
    variance = covariance[0]
    for j in range(width):
        total = covariance[j + 1]
        for i in range(min(j, p)):
            total -= ar[i] * covariance[np.uint64(j - i)]
        remainder[j] = total
        gain[j] = total - ar[j] * variance if j < p else total
    remainder[width] = 0.0

    log_determinant, product, t = 0.0, 1.0, 0
    while t < length:
        inverse = 1 / variance
        precision[t] = inverse
        lead = remainder[0]
        reflection = lead * inverse
        left = 0.0
        for j in range(width):
            now, shifted = gain[j], remainder[j + 1]
            gains[np.uint64(t), j] = now * inverse
            gain[j] = now - reflection * shifted
            remainder[j] = shifted - reflection * now
            left += shifted * shifted
        # One logarithm for many steps: they cost more than the rest of the loop.
        product *= variance
        if product > 1e200:
            log_determinant, product = log_determinant + np.log(product), 1.0
        t += 1
        if t >= p and (left + lead * lead) * inverse * inverse < SETTLED:
            break
        variance -= reflection * lead
    for later in range(t, length):
        precision[np.uint64(later)] = inverse
        for j in range(q):
            gains[np.uint64(later), j] = gains[np.uint64(t - 1), j]
    return log_determinant + np.log(product) + (length - t) * np.log(variance)


@hot
def _conditional_gains(p: int, q: int, length: int, work: Filter) -> None:
    """Take the first p values as given, and the errors before them as zero."""
    for t in range(length):
        work.precision[t] = t >= p
        for j in range(max(p, q)):
            work.gains[t, j] = work.lags[MA, j] if t >= p and j < q else 0.0


@hot
def _whiten(data: Floats, p: int, q: int, ar: Floats, gains: Floats, whitened: Floats) -> None:
    rows, length = data.shape
    for row in range(rows):
        for t in range(length):
            whitened[row, t] = data[row, t]
        for j in range(p):
            weight, lag = ar[j], np.uint64(j + 1)
            for t in range(length - j - 1):
                whitened[row, np.uint64(t) + lag] -= weight * data[row, t]
    # Each value waits for the one before it, so two rows go through side by side.
    for pair in range((rows + 1) // 2):
        upper, lower = whitened[2 * pair], whitened[2 * pair + 1]
        for t in range(1, length if q else min(p, length)):
            first, second = upper[t], lower[t]
            j = t if t < p else min(t, q)
            while j > 0:
                earlier = np.uint64(t - j)
                weight = gains[earlier, np.uint64(j - 1)]
                first -= weight * upper[earlier]
                second -= weight * lower[earlier]
                j -= 1
            upper[t], lower[t] = first, second


@reordered
def _quick_products(
    rows: int, length: int, whitened: Floats, precision: Floats, gram: Floats
) -> None:
    for i in range(rows):
        for j in range(i + 1):
            total = 0.0
            for t in range(length):
                total += whitened[i, t] * whitened[j, t] * precision[t]
            gram[i, j] = total


@hot
def _eliminate(rows: int, length: int, work: Filter) -> None:
    """Factor the weighted cross-products as L D L'. D is left on the diagonal, L below it."""
    whitened, precision, gram = work.whitened, work.precision, work.gram
    if not work.in_order:
        _quick_products(rows, length, whitened, precision, gram)
    for i in range(rows):
        for j in range(i + 1):
            total = 0.0 if work.in_order else gram[i, j]
            for t in range(length if work.in_order else 0):
                total += whitened[i, t] * whitened[j, t] * precision[t]
            for k in range(j):
                total -= gram[k, i] * gram[j, k]
            gram[i, j] = total / gram[j, j] if j < i else total
            gram[j, i] = total


@hot
def deviance(
    parameters: Floats, arma: Arma, data: Floats, missing: int, exact: bool, work: Filter
) -> float:
    """-log L / m, less a constant; infinite if there is none. Leaves its factors in `work.gram`.

    Unless `exact`, it is the conditional sum of squares on the same scale.
    """
    rows, length = data.shape
    p, q = expand(parameters, arma, work.lags)
    log_determinant = 0.0
    if exact:
        log_determinant = exact_gains(p, q, length, work.lags, work.gains, work.precision)
    else:
        _conditional_gains(p, q, length, work)
    _whiten(data, p, q, work.lags[AR], work.gains, work.whitened)
    _eliminate(rows, length, work)
    for i in range(missing):
        log_determinant += np.log(work.gram[i, i])
    count = length - missing
    value = (np.log(work.gram[rows - 1, rows - 1] / count) + log_determinant / count) / 2
    return value if np.isfinite(value) else np.inf


@hot
def solve_coefficients(gram: Floats, rows: int, coefficients: Floats) -> None:
    """The generalised least-squares coefficients behind the last call of `deviance`."""
    for i in range(rows - 2, -1, -1):
        total = gram[rows - 1, i]
        for k in range(i + 1, rows - 1):
            total -= gram[k, i] * coefficients[k]
        coefficients[i] = total
