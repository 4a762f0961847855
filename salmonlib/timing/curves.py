"""Passage curves: smoothing, percentiles, and the landmarks on which years are aligned.

Days run along the last axis of every array.
"""

import numpy as np
from scipy.ndimage import convolve1d

from salmonlib._moved import renamed
from salmonlib.errors import InputError

ALIGNMENTS = ("peak", "first fish", "median", "centre of mass")


def smooth(values: np.ndarray, passes: int = 3, window: int = 5) -> np.ndarray:
    """Repeated centred means. At either end the window shrinks to the days that there are.

    >>> smooth(np.array([0, 0, 0, 0, 0, 15.0]), passes=1)
    array([0.  , 0.  , 0.  , 3.  , 3.75, 5.  ])
    """
    values, box = np.asarray(values, float), np.ones(window)
    if values.ndim == 1 and len(values) >= window and window % 2:
        # A backtest smooths one short season a great many times, and NumPy starts far sooner.
        present = np.convolve(np.ones(len(values)), box, "same")
        for _ in range(passes):
            values = np.convolve(values, box, "same") / present
        return values
    present = convolve1d(np.ones(values.shape[-1]), box, mode="constant")
    for _ in range(passes):
        values = convolve1d(values, box, mode="constant") / present
    return values


def shares(counts: np.ndarray) -> np.ndarray:
    """Each day's part of its season: the slope of the normalised cumulative curve."""
    return counts / counts.sum(axis=-1, keepdims=True)


@renamed(recency="decay_years")
def fading(years: np.ndarray, year: int, decay_years: float) -> np.ndarray:
    """Weights that add up to 1, and fall by a factor of e for each `decay_years` from `year`."""
    apart = np.abs(years - year)
    return shares(np.exp((apart.min() - apart) / decay_years))


def fading_sum(values: np.ndarray, kept: float) -> np.ndarray:
    """Each day's value, plus `kept` times the day before's sum.

    SciPy's `lfilter` does this too, but importing it takes a fifth of a morning's update.

    >>> fading_sum(np.array([8.0, 0, 1]), 0.5)
    array([8., 4., 3.])
    """
    sums, reach = np.array(values, float), 1
    while reach < sums.shape[-1] and kept**reach > 1e-18:
        sums[..., reach:] += kept**reach * sums[..., :-reach]
        reach *= 2
    return sums


def percent_passed(counts: np.ndarray) -> np.ndarray:
    """The percent of the season's fish counted by the end of each day."""
    passed = np.cumsum(counts, axis=-1)
    return 100 * (passed / passed[..., -1:])


def day_reaching(counts: np.ndarray, percent: float | np.ndarray) -> np.ndarray:
    """The first day by whose end `percent` had passed. Several percents add a last axis.

    >>> day_reaching(np.array([0, 1, 1, 0, 2]), np.array([25, 50, 51]))
    array([1, 2, 4])
    """
    short = np.less.outer(percent_passed(counts), np.asarray(percent) * (1 - 1e-12))
    return short.sum(axis=counts.ndim - 1)


def first_fish(counts: np.ndarray) -> np.ndarray:
    return np.argmax(counts > 0, axis=-1)


def shifted(values: np.ndarray, days: float) -> np.ndarray:
    """One season's daily values, `days` later. What moves past either end is lost."""
    axis = np.arange(len(values))
    return np.interp(axis - days, axis, values, left=0, right=0)


def first_significant_peak(slopes: np.ndarray, peak_share: float = 0.2) -> int:
    """The day of the first peak that holds enough of the run, in a smoothed season.

    A peak holds the fish between the troughs on its two sides. Enough is `peak_share` at the
    start of the run, and falls in a straight line to nothing when half has passed.
    """
    slopes = shares(slopes)
    passed = np.concatenate([[0], np.cumsum(slopes)])
    # Rounding keeps a flat top from turning into many peaks.
    steps = np.sign(np.diff(slopes, prepend=0, append=0).round(12))
    turns = np.flatnonzero(steps)
    flips = np.flatnonzero(np.diff(steps[turns]))
    extremes = (turns[flips] + turns[flips + 1] - 1) // 2
    peaks, troughs = extremes[::2], extremes[1::2]
    held = np.diff(passed[np.concatenate([[0], troughs, [len(slopes)]])])
    enough = peak_share * (1 - passed[peaks] / 0.5)
    return int(peaks[np.argmax(held >= enough)])


def landmark(counts: np.ndarray, slopes: np.ndarray, alignment: str, peak_share: float) -> float:
    """The day on which one season, with these smoothed slopes, is lined up with the others."""
    match alignment:
        case "peak":
            return first_significant_peak(slopes, peak_share)
        case "first fish":
            return float(first_fish(counts))
        case "median":
            return float(day_reaching(counts, 50))
        case "centre of mass":
            return float(shares(counts) @ np.arange(len(counts)))
    raise InputError(f"the alignment is one of {', '.join(ALIGNMENTS)}, not {alignment!r}")
