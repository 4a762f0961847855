"""The regression's data, and how often to difference it."""

import numpy as np

from salmonlib.models.arima.compiled import Flags, Floats, allocating, hot

# The 5% point of the level-stationarity test (Kwiatkowski et al. 1992, Table 1).
KPSS_CRITICAL = 0.463
SEASONAL_STRENGTH = 0.64
# A row is a combination of earlier ones if they leave less than this share of its squares.
_DEPENDENT = 1e-20


@hot
def difference(values: Floats, length: int, lag: int) -> int:
    """Difference the first `length` values in place, and give the new length."""
    for t in range(length - lag):
        values[t] = values[t + lag] - values[t]
    return max(length - lag, 0)


@allocating
def design(series: Floats, unknown: Flags, d: int, D: int, period: int, constant: bool) -> Floats:
    """The matrix that the likelihood takes, from the regressors and last the response.

    It covers as many years as `unknown` does. Each unknown year gets an indicator, and a
    response of zero. The constant is a mean if nothing is differenced, and else a drift.
    """
    length, missing = unknown.size, 0
    for t in range(length):
        missing += unknown[t]
    first = missing + constant
    raw = np.zeros((first + series.shape[0], length))
    indicator = 0
    for t in range(length):
        if constant:
            raw[missing, t] = t + 1.0 if d + D else 1.0
        for row in range(series.shape[0]):
            raw[first + row, t] = 0.0 if np.isnan(series[row, t]) else series[row, t]
        if unknown[t]:
            raw[indicator, t], raw[-1, t] = 1.0, 0.0
            indicator += 1
    data = np.zeros((raw.shape[0], max(length - d - D * period, 0)))
    for row in range(raw.shape[0]):
        left = length
        for step in range(d + D):
            left = difference(raw[row], left, period if step < D else 1)
        for t in range(left):
            data[row, t] = raw[row, t]
    return data


@hot
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for t in range(a.size):
        total += a[t] * b[t]
    return total


@hot
def orthogonalise(data: Floats) -> int:
    """Replace each row by its residuals on those above. Returns how many are independent.

    The likelihood is unchanged, and its cross-products no longer lose digits to large means.
    """
    for row in range(data.shape[0]):
        before = _dot(data[row], data[row])
        for above in range(row):
            slope = _dot(data[row], data[above]) / _dot(data[above], data[above])
            for t in range(data.shape[1]):
                data[row, t] -= slope * data[above, t]
        if not _dot(data[row], data[row]) > _DEPENDENT * before:
            return row
    return data.shape[0]


@hot
def _centre(values: Floats) -> None:
    mean = 0.0
    for t in range(values.size):
        mean += values[t] / values.size
    for t in range(values.size):
        values[t] -= mean


@hot
def kpss(values: Floats) -> float:
    """The KPSS statistic, with a Bartlett window of 3 sqrt(n) / 13 lags. It centres `values`."""
    n = values.size
    _centre(values)
    running, squares = 0.0, 0.0
    for t in range(n):
        running += values[t]
        squares += running * running
    window = int(3 * np.sqrt(n) / 13)
    long_run = _dot(values, values)
    for lag in range(1, window + 1):
        long_run += 2 * (1 - lag / (window + 1)) * _dot(values[lag:], values[: n - lag])
    return squares / (n * long_run)


@allocating
def seasonal_strength(values: Floats, unknown: Flags, period: int, stl: Floats) -> float:
    """1 - var(remainder) / var(remainder + seasonal). `stl` holds those two linear maps.

    A gap is filled with its season's mean, plus a line between its neighbours' departures.
    """
    n = stl.shape[1]
    filled, means, counts = np.zeros(n), np.zeros(period), np.zeros(period)
    for t in range(unknown.size):
        if not unknown[t]:
            counts[t % period] += 1
            means[t % period] += (values[t] - means[t % period]) / counts[t % period]
    last = -1
    for t in range(unknown.size):
        if not unknown[t]:
            here = values[t] - means[t % period]
            there = values[last] - means[last % period] if last >= 0 else here
            for s in range(last + 1, t + 1):
                filled[s] = means[s % period] + there + (here - there) * (s - last) / (t - last)
            last = t
    parts, known = np.zeros((2, n)), 0
    for t in range(unknown.size):
        if not unknown[t]:
            parts[0, known], parts[1, known] = _dot(stl[0, t], filled), _dot(stl[1, t], filled)
            known += 1
    _centre(parts[0, :known])
    _centre(parts[1, :known])
    return 1 - _dot(parts[0], parts[0]) / _dot(parts[1], parts[1])


@allocating
def choose_differences(
    residuals: Floats, unknown: Flags, period: int, stl: Floats
) -> tuple[int, int]:
    """d and D for the residuals of the least-squares regression, which it overwrites."""
    length, D = residuals.size, 0
    if stl.size and seasonal_strength(residuals, unknown, period, stl) > SEASONAL_STRENGTH:
        D = 1
    scale = _dot(residuals, residuals)
    for t in range(length):
        if unknown[t]:
            residuals[t] = np.nan
    if D:
        length = difference(residuals, length, period)
    known = 0
    for t in range(length):
        if not np.isnan(residuals[t]):
            residuals[known] = residuals[t]
            known += 1
    d = 0
    while d < 2 and known > 2 and kpss(residuals[:known]) > KPSS_CRITICAL:
        # Rounding errors around a constant can fail the test too.
        if _dot(residuals[:known], residuals[:known]) < _DEPENDENT * scale:
            break
        known = difference(residuals, known, 1)
        d += 1
    return d, D
