"""What every run-timing predictor offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from salmonlib.errors import InputError, NotEnoughData
from salmonlib.timing.seasons import DAYS, Seasons

LEVELS = (0.5, 0.025, 0.975)
# The report scores each season on the days when these percents had passed.
SCORED_PERCENTS = np.arange(20, 100, 5)


class Estimate(NamedTuple):
    """A point and its 95% interval."""

    median: float
    q025: float
    q975: float


class Fitted(Protocol):
    """A predictor that has seen other years.

    `so_far` is this season's daily counts from its opening through today. Nothing later is
    ever handed over, so nothing later can be used.
    """

    def percent(self, so_far: np.ndarray) -> Estimate:
        """The percent of the run that has passed by the end of today."""

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        """The day of the season on which each percent is, or was, reached."""


class DailyPercents(ABC):
    """For a fitted predictor that works out many days at once. Today is one of them."""

    @abstractmethod
    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        """An Estimate a row, for each of `days`, from the counts through that day."""

    def percent(self, so_far: np.ndarray) -> Estimate:
        return Estimate(*self.percents(so_far, np.array([len(so_far) - 1]))[0].tolist())


def daily_percents(fitted: Fitted, counts: np.ndarray, days: Sequence[int]) -> np.ndarray:
    """An Estimate a row, for each of `days`, from the counts through that day and no more.

    A predictor with a method `percents` works out all the days at once. The tests hold it to the
    answers that it gives when handed one day at a time.
    """
    if not len(days):
        return np.zeros((0, len(LEVELS)))
    if at_once := getattr(fitted, "percents", None):
        return at_once(counts[: max(days) + 1].copy(), np.asarray(days))
    return np.array([fitted.percent(counts[: day + 1].copy()) for day in days])


class Predictor(ABC):
    """Settings only; `fit` returns what was learned."""

    name: str

    def fit(self, past: Seasons, year: int) -> Fitted:
        """Learn from the finished seasons in `past`, to predict the season of `year`."""
        if year in past.years:
            raise InputError(f"{year} cannot be predicted from itself; leave it out of the past")
        past = past.usable(0)
        if len(past) < 2:
            raise NotEnoughData(f"{past.stream} needs 2 other seasons with fish, not {len(past)}")
        return self._fit(past, year)

    @abstractmethod
    def _fit(self, past: Seasons, year: int) -> Fitted: ...


def checked_counts(so_far: np.ndarray, *, gaps: bool = False) -> np.ndarray:
    """With `gaps`, NaN may stand for a day with no record."""
    counts = np.ascontiguousarray(so_far, float)
    if counts.ndim != 1 or not 0 < len(counts) <= DAYS:
        raise InputError(f"a season so far is a list of 1 to {DAYS} daily counts")
    known = counts[~np.isnan(counts)] if gaps else counts
    if not (known.min(initial=0) >= 0 and np.isfinite(known.sum())):
        raise InputError("counts must be numbers from 0 up")
    return counts


def checked_percents(percents: Sequence[float]) -> np.ndarray:
    wanted = np.asarray(percents, float)
    if not (len(wanted) and ((wanted > 0) & (wanted <= 100)).all()):
        raise InputError("each percentile must be above 0 and at most 100")
    return wanted
