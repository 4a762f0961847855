"""The two least-squares predictors of Skalski et al. (1994).

Both ask which opening part of the past runs looks most like this season so far. For each
candidate percent P, the past cumulative curves are cut at P. They and this season's curve are
normalised to end at 100, and their slopes are compared at d points, where d is the days since
the first fish (the report's Eq. 1). Method 1 sums the squares over every past year, at equal
steps of percent. Method 2 first averages the years, lined up on a landmark, into one template,
and takes equal steps of days.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from importlib import import_module
from types import ModuleType

import numpy as np

from salmonlib.errors import InputError
from salmonlib.timing.curves import (
    day_reaching,
    first_fish,
    landmark,
    percent_passed,
    shares,
    smooth,
)
from salmonlib.timing.predictor import (
    DailyPercents,
    Estimate,
    Predictor,
    checked_counts,
    checked_percents,
)
from salmonlib.timing.seasons import Seasons

CANDIDATES = np.arange(1.0, 101)
_GRID = np.linspace(0, 100, 401)
_BAND_PERCENTS = np.arange(5, 100, 5)
# The bands need a leave-one-out test inside each fit; this keeps its cost linear in the years.
_BAND_YEARS = 10
_QUIET_DAYS = 7


@cache
def _sums() -> ModuleType:
    """Loaded on first use, since numba is slow to import."""
    return import_module("salmonlib.timing.published_sums")


@cache
def _steps(count: int) -> np.ndarray:
    return np.arange(1, count + 1) / count


def slopes_at(slopes: np.ndarray, percents: np.ndarray) -> np.ndarray:
    """One curve's slope, in percent a day, where it reaches each of `percents`."""
    running = 100 * shares(slopes[slopes > 0])
    return np.interp(percents, np.cumsum(running) - running / 2, running)


# A backtest meets each past year in hundreds of fits, so what depends on one year alone is kept.
@lru_cache(maxsize=512)
def _on_grid(packed: bytes) -> np.ndarray:
    curve = np.frombuffer(packed)
    days = np.interp(_GRID, percent_passed(curve)[curve > 0], np.flatnonzero(curve > 0))
    return np.array([slopes_at(curve, _GRID), days])


@lru_cache(maxsize=512)
def _smoothed(packed: bytes, passes: int, window: int) -> np.ndarray:
    return shares(smooth(np.frombuffer(packed), passes, window))


@lru_cache(maxsize=512)
def _landmark(packed: bytes, method: "Synchronised") -> float:
    slopes = _smoothed(packed, method.passes, method.window)
    return landmark(np.frombuffer(packed), slopes, method.alignment, method.peak_share)


@lru_cache(maxsize=2048)
def _own_slopes(packed: bytes, method: "_LeastSquares") -> tuple[np.ndarray, int]:
    """A season so far: its d slopes, and the days from its first fish through its last."""
    so_far = np.frombuffer(packed)
    first, last = np.flatnonzero(so_far)[[0, -1]].tolist()
    return method.own_slopes(smooth(so_far, method.passes, method.window), first), last - first + 1


@cache
def _criterion_smoother(passes: int) -> np.ndarray:
    return smooth(np.eye(len(CANDIDATES)), passes)


def _packed(counts: np.ndarray) -> list[bytes]:
    return [year.tobytes() for year in np.asarray(counts, float)]


@dataclass(frozen=True)
class Pattern:
    """The past runs, as the criterion needs them, at each percent of a fine grid.

    Attributes:
        slope, scatter: the mean and the variance of the curves' slopes.
        day: the day of the season on which the average curve reaches the percent.
        first, last: the mean day of the first fish, and the day of the latest fish of any year.
    """

    slope: np.ndarray
    scatter: np.ndarray
    day: np.ndarray
    first: float
    last: int

    @classmethod
    def of(cls, curves: np.ndarray, first: float, last: int) -> "Pattern":
        slopes, days = np.stack([_on_grid(curve.tobytes()) for curve in curves], axis=1)
        return cls(slopes.mean(axis=0), slopes.var(axis=0), np.mean(days, axis=0), first, last)

    def day_of(self, percent: float | np.ndarray) -> np.ndarray:
        return np.interp(percent, _GRID, self.day)

    def durations(self) -> np.ndarray:
        """The days from the first fish through each of CANDIDATES."""
        return self._durations

    @cached_property
    def _durations(self) -> np.ndarray:
        return np.maximum(self.day_of(CANDIDATES) - self.first, 0) + 1


@dataclass(frozen=True)
class _LeastSquares(Predictor):
    """
    Attributes:
        passes, window: of the running mean that smooths the daily counts.
        duration_factor: multiply the criterion by the longer duration over the shorter.
        criterion_passes: of a 5-point mean over the criterion, whose points are 1% apart.
        bands: give ±2 MAD, from leaving out past years in turn. Without it the bounds are NaN.
    """

    passes: int = 3
    window: int = 5
    duration_factor: bool = True
    criterion_passes: int = 3
    bands: bool = True

    def __post_init__(self) -> None:
        if self.window < 1 or self.window % 2 == 0 or min(self.passes, self.criterion_passes) < 0:
            raise InputError("the window must be an odd number of days, and passes from 0 up")

    @abstractmethod
    def curves(self, counts: np.ndarray) -> np.ndarray:
        """The smoothed daily shares that a season is compared with, a row a curve."""

    @abstractmethod
    def points(
        self, slopes: np.ndarray, first: int, pattern: Pattern
    ) -> tuple[np.ndarray, np.ndarray]:
        """This season's d slopes, and the past percents that they meet, a row a candidate."""

    @abstractmethod
    def own_slopes(self, slopes: np.ndarray, first: int) -> np.ndarray:
        """This season's d slopes, from its smoothed counts and the day of its first fish."""

    @abstractmethod
    def squares(self, own: np.ndarray, pattern: Pattern) -> np.ndarray:
        """For each of CANDIDATES, the sum of squares over `points`, per past curve."""

    def unbanded(self, past: Seasons) -> "FittedLeastSquares":
        first = float(first_fish(past.counts).mean())
        pattern = Pattern.of(self.curves(past.counts), first, past.span()[-1])
        return FittedLeastSquares(self, pattern, np.full(len(_BAND_PERCENTS), np.nan))

    def _fit(self, past: Seasons, year: int) -> "FittedLeastSquares":
        fitted = self.unbanded(past)
        if not self.bands:
            return fitted
        errors = []
        for left_out in past.nearest(year, _BAND_YEARS).years:
            inner, counts = self.unbanded(past.without(left_out)), past.of(left_out)
            days, which = np.unique(day_reaching(counts, _BAND_PERCENTS), return_inverse=True)
            predicted = [inner.point(counts[: day + 1]) for day in days]
            errors.append((predicted - percent_passed(counts)[days])[which])
        return replace(fitted, mad=np.abs(errors).mean(axis=0))


@dataclass(frozen=True)
class AllYears(_LeastSquares):
    """Method 1: least squares over every past year."""

    name: str = "method1"

    def curves(self, counts: np.ndarray) -> np.ndarray:
        return np.array([_smoothed(year, self.passes, self.window) for year in _packed(counts)])

    def points(
        self, slopes: np.ndarray, first: int, pattern: Pattern
    ) -> tuple[np.ndarray, np.ndarray]:
        return self.own_slopes(slopes, first), np.outer(CANDIDATES, _steps(len(slopes) - first))

    def own_slopes(self, slopes: np.ndarray, first: int) -> np.ndarray:
        return slopes_at(slopes, 100 * _steps(len(slopes) - first))

    def squares(self, own: np.ndarray, pattern: Pattern) -> np.ndarray:
        return _sums().at_equal_percents(own, pattern.slope, pattern.scatter)


@dataclass(frozen=True)
class Synchronised(_LeastSquares):
    """Method 2: least squares over one template.

    Attributes:
        alignment: "peak", "first fish", "median" or "centre of mass".
        peak_share: the part of the run that a significant peak holds. The report gives both
            0.2 and 0.1.
    """

    alignment: str = "peak"
    peak_share: float = 0.2
    name: str = "method2"

    def aligned(self, counts: np.ndarray) -> np.ndarray:
        """Each year's smoothed shares, moved by whole days to the years' mean landmark."""
        slopes = [_smoothed(year, self.passes, self.window) for year in _packed(counts)]
        marks = np.round([_landmark(year, self) for year in _packed(counts)])
        moves = marks.mean().round() - marks
        days = len(slopes[0])
        moved = np.zeros((len(slopes), 3 * days))
        for row, own, move in zip(moved, slopes, moves.astype(int).tolist(), strict=True):
            row[days + move : 2 * days + move] = own
        return moved[:, days : 2 * days]

    def curves(self, counts: np.ndarray) -> np.ndarray:
        return self.aligned(counts).mean(axis=0, keepdims=True)

    def points(
        self, slopes: np.ndarray, first: int, pattern: Pattern
    ) -> tuple[np.ndarray, np.ndarray]:
        days = pattern.first - 1 + np.outer(pattern.durations(), _steps(len(slopes) - first))
        return self.own_slopes(slopes, first), np.interp(days, pattern.day, _GRID)

    def own_slopes(self, slopes: np.ndarray, first: int) -> np.ndarray:
        return 100 * shares(slopes[first:])

    def squares(self, own: np.ndarray, pattern: Pattern) -> np.ndarray:
        durations = pattern.durations()
        return _sums().at_equal_days(own, pattern.slope, pattern.day, pattern.first, durations)


@dataclass(frozen=True)
class FittedLeastSquares(DailyPercents):
    method: _LeastSquares
    pattern: Pattern
    mad: np.ndarray

    def criterion(self, so_far: np.ndarray) -> np.ndarray:
        """The sum of squares for each of CANDIDATES, per past curve. It needs at least one fish."""
        method, pattern = self.method, self.pattern
        own, duration = _own_slopes(np.asarray(so_far, float).tobytes(), method)
        squares = method.squares(own, pattern)
        if method.duration_factor:
            ratio = pattern.durations() / duration
            squares *= np.maximum(ratio, 1 / ratio)
        return squares @ _criterion_smoother(method.criterion_passes)

    def point(self, so_far: np.ndarray) -> float:
        if not so_far.any():
            return 0.0
        # The report has no rule to end a season, and the criterion need not reach 100.
        if len(so_far) > self.pattern.last and not so_far[-_QUIET_DAYS:].any():
            return 100.0
        return float(CANDIDATES[np.argmin(self.criterion(so_far))])

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        so_far = checked_counts(so_far)
        points = np.array([self.point(so_far[: day + 1]) for day in days.tolist()])
        reach = np.where(points > 0, 2 * np.interp(points, _BAND_PERCENTS, self.mad), 0)
        return np.clip([points, points - reach, points + reach], 0, 100).T

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        """Today, plus the days that the average curve takes from today's percent to each one."""
        so_far, wanted = checked_counts(so_far), checked_percents(percents)
        today, day_of = len(so_far) - 1, self.pattern.day_of
        if not so_far.any():
            usual = np.maximum(day_of(wanted), today + 1)
            return [Estimate(day, np.nan, np.nan) for day in usual.tolist()]

        def day(percent: float, now: float) -> float:
            if percent <= now:
                return float(day_reaching(so_far, 100 * percent / now))
            return float(today + np.maximum(day_of(percent) - day_of(now), 1))

        point, low, high = self.percent(so_far)
        return [Estimate(day(p, point), day(p, high), day(p, low)) for p in wanted]
