"""Flow, temperature and the like, which may tell whether a run is early or late.

A covariate is its mean over the three weeks to a day. It earns a place only if it would have
foretold the middle day of past runs, each left out in turn, clearly better than their mean did.
"""

from dataclasses import dataclass

import numpy as np

from salmonlib.timing.seasons import Seasons

WINDOW, LEAST_SEASONS = 21, 8
# The share of the squared error that a covariate must remove.
LEAST_GAIN = 0.25


@dataclass(frozen=True)
class TimingEffect:
    """
    Attributes:
        value, past: the covariate this season, and in each past one.
        slope: the days by which a run is later, for each unit of it.
        moves: the days by which each past run would have been later in this season's conditions.
    """

    name: str
    value: float
    past: np.ndarray
    slope: float
    moves: np.ndarray

    @property
    def days_late(self) -> float:
        return float(self.moves.mean())


def timing_effect(past: Seasons, year: int, day: int, middles: np.ndarray) -> TimingEffect | None:
    """The best covariate as known on `day`, if any earns a place. `middles` are the past runs'."""
    if past.conditions is None:
        return None
    conditions, means = past.conditions, []
    ends = np.array([past.start.date(y, day).to_datetime64() for y in [*past.years.tolist(), year]])
    dates, table = conditions.index.to_numpy(), conditions.to_numpy(float)
    for end in ends:
        rows = table[(dates > end - np.timedelta64(WINDOW, "D")) & (dates <= end)]
        present = np.isfinite(rows).sum(axis=0)
        means.append(np.nansum(rows, axis=0) / np.where(present >= 3, present, np.nan))
    best, least = None, 1 - LEAST_GAIN
    for name, column in zip(conditions, np.transpose(means), strict=True):
        values, value = column[:-1], column[-1]
        had = np.isfinite(values)
        if np.isnan(value) or had.sum() < LEAST_SEASONS or len(np.unique(values[had])) < 3:
            continue
        x, y = values[had] - values[had].mean(), middles[had] - middles[had].mean()
        slope, leverage = x @ y / (x @ x), 1 / len(x) + x**2 / (x @ x)
        left_out = np.sum(((y - slope * x) / np.maximum(1 - leverage, 1e-6)) ** 2)
        without = np.sum((y / (1 - 1 / len(x))) ** 2)
        if left_out < least * without:
            # The line is not followed beyond the values that taught it.
            held = np.clip(value, values[had].min(), values[had].max())
            moves = slope * (held - np.where(had, values, values[had].mean()))
            best, least = TimingEffect(str(name), value, values, slope, moves), left_out / without
    return best
