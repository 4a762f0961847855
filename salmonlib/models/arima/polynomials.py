"""Lag polynomials: products, roots and autocovariances.

AR coefficients stand for 1 - a_1 B - a_2 B^2 - ..., and MA ones for 1 + m_1 B + m_2 B^2 + ...
`sign` is -1 for the first kind and +1 for the second.
"""

import numpy as np

from salmonlib.models.arima.compiled import Floats, hot


@hot
def multiply(plain: Floats, seasonal: Floats, period: int, sign: float, product: Floats) -> None:
    """The coefficients of a polynomial in B times one in B^period."""
    for i in range(plain.size + seasonal.size * period):
        product[i] = plain[i] if i < plain.size else 0.0
    for j in range(seasonal.size):
        lag = (j + 1) * period
        product[lag - 1] += seasonal[j]
        for i in range(plain.size):
            product[lag + i] += sign * plain[i] * seasonal[j]


@hot
def _levinson_step(values: Floats, order: int, partial: float, scale: float) -> None:
    for i in range((order + 1) // 2):
        low, high = values[i], values[order - 1 - i]
        values[i] = (low - partial * high) * scale
        values[order - 1 - i] = (high - partial * low) * scale


@hot
def from_partials(values: Floats) -> None:
    """Turn partial autocorrelations into AR coefficients, in place."""
    for order in range(1, values.size):
        _levinson_step(values, order, values[order], 1.0)


@hot
def to_partials(values: Floats) -> bool:
    """The reverse. False if the process is not stationary, which needs no roots to be found."""
    for order in range(values.size - 1, -1, -1):
        partial = values[order]
        if not abs(partial) < 1:
            return False
        _levinson_step(values, order, -partial, 1 / (1 - partial * partial))
    return True


@hot
def roots_beyond(coefficients: Floats, sign: float, radius: float, scratch: Floats) -> bool:
    """Whether every root lies further than `radius` from zero (the Schur-Cohn test).

    >>> [roots_beyond(np.array([a]), -1.0, 1.01, np.empty(1)) for a in (0.99, 0.995)]
    [True, False]
    """
    power = -sign
    for i in range(coefficients.size):
        power *= radius
        scratch[i] = coefficients[i] * power
    return to_partials(scratch[: coefficients.size])


@hot
def autocovariances(ar: Floats, ma: Floats, out: Floats, pure: Floats, scratch: Floats) -> bool:
    """Lags 0 to max(p, q), for unit noise. False if the process is not stationary.

    Those of the AR part alone (`pure`) come from the Durbin-Levinson recursion, run backwards
    and then forwards. The MA part is a convolution on top.
    """
    p, q = ar.size, ma.size
    for i in range(p):
        scratch[i] = ar[i]
    if not to_partials(scratch[:p]):
        return False
    pure[0] = 1.0
    for i in range(p):
        pure[0] /= 1 - scratch[i] * scratch[i]
    for lag in range(1, max(p, q) + q + 1):
        if lag <= p:
            _levinson_step(scratch, lag - 1, scratch[lag - 1], 1.0)
        total = 0.0
        for i in range(min(lag, p)):
            total += scratch[i] * pure[np.uint64(lag - 1 - i)]
        pure[lag] = total

    for lag in range(max(p, q) + 1):
        out[lag] = 0.0
    for shift in range(q + 1):
        weight = ma[shift - 1] if shift else 1.0
        for i in range(q - shift):
            weight += ma[i] * ma[np.uint64(i + shift)]
        if shift == 0:
            weight /= 2
        for lag in range(max(p, q) + 1):
            out[lag] += weight * (pure[np.uint64(lag + shift)] + pure[np.uint64(abs(lag - shift))])
    return True
