"""`estimate.estimate` for a series with no regressors or seasons, on Python's own floats.

It lets a small job do without numba, which takes half a minute to compile the kernel. The rest of
the search is quick enough as it is written, and is shared. Each step here does the kernel's
arithmetic in the kernel's order, so the two agree to the last bit: change them together.
"""

from math import atanh, inf, isfinite, tanh

from salmonlib.models.arima import estimate as kernel
from salmonlib.models.arima.compiled import Arma, Floats, compiled_as
from salmonlib.models.arima.estimate import (
    BACKTRACK,
    ITERATIONS,
    LEAST_FALL,
    NATURAL,
    NUDGE,
    SETTLING_STEPS,
    TOLERANCE,
    Optimiser,
)
from salmonlib.models.arima.likelihood import SCRATCH, Filter
from salmonlib.models.arima.polynomials import from_partials, roots_beyond, to_partials
from salmonlib.models.arima.unrolled import PADDING, deviance_function, last_gains_function

Vector = list[float]


class _Surface:
    """The deviance of one model of one series, over the parameters that are searched."""

    def __init__(self, arma: Arma, data: Floats, missing: int, exact: bool) -> None:
        p, q = int(arma.p), int(arma.q)
        self.data, self.missing, self.length = data, missing, data.shape[1]
        self.rows = [row + PADDING for row in data.tolist()]
        self.whole = deviance_function(p, q, len(data), missing, exact)
        self.reduced = deviance_function(p, q, missing + 1, missing, exact)
        self.constant = 0.0

    def value(self, free: Vector) -> float:
        try:
            value, self.constant = self.whole(free, self.rows, self.length)
        except (ValueError, ZeroDivisionError):
            return inf
        return value if isfinite(value) else inf

    def slope(self, free: Vector, value: float) -> Vector:
        """The gradient at the point that `value` saw last, with the constant held still."""
        rows, slope = self.rows, []
        if len(rows) > self.missing + 1:
            residuals = self.data[-1] - self.constant * self.data[-2]
            rows = [*rows[:-2], residuals.tolist() + PADDING]
        for i, held in enumerate(free):
            free[i] = held + NUDGE
            try:
                nudged = self.reduced(free, rows, self.length)[0]
            except (ValueError, ZeroDivisionError):
                nudged = inf
            slope.append(((nudged if isfinite(nudged) else inf) - value) / NUDGE)
            free[i] = held
        return slope


def _dot(a: Vector, b: Vector, total: float = 0.0) -> float:
    # Not `sum`, which from Python 3.12 corrects its rounding.
    for i, value in enumerate(a):
        total += value * b[i]
    return total


def _update_curvature(inverse_hessian: list[Vector], step: Vector, change: Vector) -> bool:
    along = _dot(step, change)
    if not along > 0:
        return False
    bent = [_dot(row, change) for row in inverse_hessian]
    stretch = _dot(bent, change, along) / along
    for i, row in enumerate(inverse_hessian):
        step_i, bent_i = step[i], bent[i]
        for j, step_j in enumerate(step):
            row[j] += (stretch * step_i * step_j - bent_i * step_j - step_i * bent[j]) / along
    return True


def _minimise(surface: _Surface, free: Vector) -> tuple[float, Vector]:
    places = range(len(free))
    value = surface.value(free)
    inverse_hessian: list[Vector] = []
    step: Vector = []
    slope: Vector = []
    for iteration in range(ITERATIONS if free and value < inf else 0):
        old, slope = slope, surface.slope(free, value)
        if iteration == 0 or not _update_curvature(
            inverse_hessian, step, [slope[i] - old[i] for i in places]
        ):
            inverse_hessian = [[float(i == j) for j in places] for i in places]
        step = [-_dot(row, slope) for row in inverse_hessian]
        fall = -_dot(step, slope)
        while TOLERANCE < fall < inf:
            trial = [free[i] + step[i] for i in places]
            tried = surface.value(trial)
            if tried < value - LEAST_FALL * fall:
                break
            fall *= BACKTRACK
            step = [part * BACKTRACK for part in step]
        else:
            break
        value, free = tried, trial
    return value, free


@compiled_as(kernel.estimate)
def estimate(arma: Arma, data: Floats, work: Filter, state: Optimiser) -> float:
    """The least deviance, with its parameters left in state.vectors[NATURAL]."""
    p, missing = arma.p, state.reduced.shape[0] - 1
    found = state.vectors[NATURAL, : p + arma.q]
    ar, ma = found[:p], found[p:]
    found[:], value = 0.0, inf
    for exact in (True,) if missing else (False, True):
        value, found[:] = _minimise(_Surface(arma, data, missing, exact), found.tolist())
        if not roots_beyond(ma, 1.0, 1.0, work.lags[SCRATCH]):
            try:
                ma[:] = last_gains_function(ma.size)(ma.tolist(), SETTLING_STEPS)
            except (ValueError, ZeroDivisionError):
                return inf
        if exact:
            ar[:] = [tanh(part) for part in ar]
            from_partials(ar)
        elif to_partials(ar):
            ar[:] = [atanh(part) for part in ar]
        else:
            return inf
    return value
