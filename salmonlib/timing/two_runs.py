"""Whether a year's counts hold two runs, such as a dam's spring and fall Chinook."""

import numpy as np

from salmonlib.timing.curves import shares, smooth

# Each run holds this share of the usual year, and half of it in nearly every year.
_LEAST_SHARE, _MOST_YEARS = 0.1, 0.8
# Between them, the usual count falls under this share of the lower peak.
_TROUGH = 0.25


def day_between_runs(counts: np.ndarray) -> int | None:
    """The quietest day between two runs that most of these seasons have; None if there is one."""
    daily = shares(counts)
    usual = smooth(daily.mean(axis=0), window=9)
    passed = daily.cumsum(axis=1)
    smaller_part = np.minimum(passed, 1 - passed)
    parted = (smaller_part.mean(axis=0) >= _LEAST_SHARE) & (
        (smaller_part >= _LEAST_SHARE / 2).mean(axis=0) >= _MOST_YEARS
    )
    peaks = np.minimum(np.maximum.accumulate(usual), np.maximum.accumulate(usual[::-1])[::-1])
    depth = np.where(parted, usual / np.maximum(peaks, 1e-12), 1)
    quietest = np.flatnonzero(depth <= depth.min() + 1e-9)
    return int(quietest[len(quietest) // 2]) if depth.min() < _TROUGH else None
