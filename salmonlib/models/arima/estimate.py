"""Maximum likelihood at given orders, by BFGS over the ARMA parameters alone.

AR factors are searched through tanh of their partial autocorrelations, which keeps them
stationary. MA factors are free, since a root and its reciprocal have the same likelihood, and
are made invertible afterwards.
"""

from typing import NamedTuple

import numpy as np

from salmonlib.models.arima.compiled import Arma, Floats, allocating, hot
from salmonlib.models.arima.likelihood import (
    MA,
    SCRATCH,
    Filter,
    deviance,
    exact_gains,
    solve_coefficients,
)
from salmonlib.models.arima.polynomials import from_partials, roots_beyond, to_partials

MOST_PARAMETERS = 14
ITERATIONS = 100
TOLERANCE = 1e-8
NUDGE = 1e-7
LEAST_FALL, BACKTRACK = 1e-4, 0.2
# Enough steps for an MA factor's gains to settle, unless a root is too near the unit circle.
SETTLING_STEPS = 1000


class Optimiser(NamedTuple):
    """Working memory for `estimate`."""

    vectors: Floats
    inverse_hessian: Floats
    coefficients: Floats
    reduced: Floats
    gains: Floats
    precision: Floats


FREE, TRIAL, NATURAL, SLOPE, OLD_SLOPE, STEP, BENT = range(7)


@allocating
def new_optimiser(rows: int, length: int, missing: int) -> Optimiser:
    return Optimiser(
        np.zeros((7, MOST_PARAMETERS)),
        np.zeros((MOST_PARAMETERS, MOST_PARAMETERS)),
        np.zeros(rows),
        np.zeros((missing + 1, length)),
        np.empty((SETTLING_STEPS, MOST_PARAMETERS)),
        np.empty(SETTLING_STEPS),
    )


@hot
def _to_natural(free: Floats, arma: Arma, exact: bool, natural: Floats) -> None:
    p, q, P, Q, _ = arma
    for i in range(p + q + P + Q):
        autoregressive = i < p or p + q <= i < p + q + P
        natural[i] = np.tanh(free[i]) if exact and autoregressive else free[i]
    if exact:
        from_partials(natural[:p])
        from_partials(natural[p + q : p + q + P])


@hot
def _slope(
    value: float, arma: Arma, data: Floats, exact: bool, work: Filter, state: Optimiser
) -> None:
    """The gradient at the point that `deviance` saw last.

    The regression coefficients are at their optimum, so to first order they may be held still.
    Each difference then filters one row of residuals in place of every regressor.
    """
    rows, length = data.shape
    reduced, free, natural = state.reduced, state.vectors[FREE], state.vectors[NATURAL]
    missing = reduced.shape[0] - 1
    solve_coefficients(work.gram, rows, state.coefficients)
    for t in range(length):
        reduced[missing, t] = data[rows - 1, t]
    for row in range(missing, rows - 1):
        coefficient = state.coefficients[row]
        for t in range(length):
            reduced[missing, t] -= coefficient * data[row, t]
    for i in range(arma.p + arma.q + arma.P + arma.Q):
        held = free[i]
        free[i] += NUDGE
        _to_natural(free, arma, exact, natural)
        nudged = deviance(natural, arma, reduced, missing, exact, work)
        state.vectors[SLOPE, i] = (nudged - value) / NUDGE
        free[i] = held


@hot
def _update_curvature(count: int, vectors: Floats, inverse_hessian: Floats) -> bool:
    """The BFGS update. False if the last step showed no positive curvature."""
    step, change, bent = vectors[STEP], vectors[OLD_SLOPE], vectors[BENT]
    along = 0.0
    for i in range(count):
        change[i] = vectors[SLOPE, i] - change[i]
        along += step[i] * change[i]
    if not along > 0:
        return False
    stretch = along
    for i in range(count):
        bent[i] = 0.0
        for j in range(count):
            bent[i] += inverse_hessian[i, j] * change[j]
        stretch += bent[i] * change[i]
    stretch /= along
    for i in range(count):
        for j in range(count):
            term = stretch * step[i] * step[j] - bent[i] * step[j] - step[i] * bent[j]
            inverse_hessian[i, j] += term / along
    return True


@hot
def _minimise(arma: Arma, data: Floats, exact: bool, work: Filter, state: Optimiser) -> float:
    """Descend from vectors[FREE]. The optimum is left there and in vectors[NATURAL]."""
    count, missing = arma.p + arma.q + arma.P + arma.Q, state.reduced.shape[0] - 1
    vectors, inverse_hessian = state.vectors, state.inverse_hessian
    free, trial, natural = vectors[FREE], vectors[TRIAL], vectors[NATURAL]
    slope, step = vectors[SLOPE], vectors[STEP]
    _to_natural(free, arma, exact, natural)
    value = deviance(natural, arma, data, missing, exact, work)
    for iteration in range(ITERATIONS if count and value < np.inf else 0):
        _slope(value, arma, data, exact, work, state)
        if iteration == 0 or not _update_curvature(count, vectors, inverse_hessian):
            # Near white noise, the information in one observation is about 1 a parameter.
            for i in range(count):
                for j in range(count):
                    inverse_hessian[i, j] = i == j
        fall = 0.0
        for i in range(count):
            step[i] = 0.0
            for j in range(count):
                step[i] -= inverse_hessian[i, j] * slope[j]
            fall -= step[i] * slope[i]
            vectors[OLD_SLOPE, i] = slope[i]
        moved = False
        while TOLERANCE < fall < np.inf and not moved:
            for i in range(count):
                trial[i] = free[i] + step[i]
            _to_natural(trial, arma, exact, natural)
            tried = deviance(natural, arma, data, missing, exact, work)
            moved = tried < value - LEAST_FALL * fall
            if not moved:
                fall *= BACKTRACK
                for i in range(count):
                    step[i] *= BACKTRACK
        if not moved:
            break
        value = tried
        for i in range(count):
            free[i] = trial[i]
    _to_natural(free, arma, exact, natural)
    return value


@hot
def _make_invertible(factor: Floats, lags: Floats, state: Optimiser) -> None:
    """Reflect an MA factor's roots out of the unit circle: its filter's gains settle there."""
    if not roots_beyond(factor, 1.0, 1.0, lags[SCRATCH]):
        for i in range(factor.size):
            lags[MA, i] = factor[i]
        exact_gains(0, factor.size, state.precision.size, lags, state.gains, state.precision)
        for i in range(factor.size):
            factor[i] = state.gains[-1, i]


@hot
def estimate(arma: Arma, data: Floats, work: Filter, state: Optimiser) -> float:
    """The least `deviance`, with its parameters left in state.vectors[NATURAL].

    A complete series starts from its conditional least-squares fit, and gives infinity if that
    is not stationary. A series with gaps has no such fit, and starts from white noise.
    """
    p, q, P, Q, _ = arma
    count, missing = p + q + P + Q, state.reduced.shape[0] - 1
    free = state.vectors[FREE]
    for i in range(count):
        free[i] = 0.0
    for row in range(missing):
        for t in range(data.shape[1]):
            state.reduced[row, t] = data[row, t]
    value = np.inf
    for stage in range(1 if missing else 0, 2):
        exact = stage == 1
        value = _minimise(arma, data, exact, work, state)
        found = state.vectors[NATURAL] if exact else free
        _make_invertible(found[p : p + q], work.lags, state)
        _make_invertible(found[p + q + P : count], work.lags, state)
        if not exact:
            if not (to_partials(free[:p]) and to_partials(free[p + q : p + q + P])):
                return np.inf
            for i in range(count):
                if i < p or p + q <= i < p + q + P:
                    free[i] = np.arctanh(free[i])
    return value
