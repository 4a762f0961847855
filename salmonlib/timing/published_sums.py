"""The sums of squares of `published`, which a backtest needs tens of thousands of times.

Each is a hundred candidates by a hundred days of interpolation, so they are compiled. `slope` and
`scatter` lie on an even grid of percents from 0 to 100, and the candidates are 1, 2 ... 100.
"""

import numpy as np
from numba import njit

from salmonlib.jit import cached

_compiled = cached(njit, error_model="numpy", fastmath={"contract", "reassoc"})


@_compiled
def _at(values: np.ndarray, place: float) -> float:
    # An unsigned index spares numba its test for a negative one.
    below = np.uint32(min(place, len(values) - 2))
    return values[below] + (place - below) * (values[below + np.uint32(1)] - values[below])


@_compiled
def at_equal_percents(own: np.ndarray, slope: np.ndarray, scatter: np.ndarray) -> np.ndarray:
    """Method 1. The mean squared gap to each year is that to their mean, plus their variance."""
    squares = np.zeros(100)
    for i in range(100):
        rescale, step = 100 / (i + 1), (i + 1) / 100 * (len(slope) - 1) / len(own)
        total = 0.0
        for j in range(len(own)):
            place = (j + 1) * step
            total += (rescale * _at(slope, place) - own[j]) ** 2 + rescale**2 * _at(scatter, place)
        squares[i] = total
    return squares


@_compiled
def at_equal_days(
    own: np.ndarray, slope: np.ndarray, day: np.ndarray, first: float, durations: np.ndarray
) -> np.ndarray:
    """Method 2. `day` is when the template reaches each percent of the grid."""
    squares, last = np.zeros(100), len(day) - 1
    steps, rise = np.arange(1, len(own) + 1) / len(own), np.diff(slope) / np.diff(day)
    for i in range(100):
        rescale, below, total = 100 / (i + 1), 0, 0.0
        for j in range(len(own)):
            when = first - 1 + durations[i] * steps[j]
            while below < last and day[below + 1] <= when:
                below += 1
            past = slope[below]
            if below < last and when > day[below]:
                past += (when - day[below]) * rise[below]
            total += (rescale * past - own[j]) ** 2
        squares[i] = total
    return squares
