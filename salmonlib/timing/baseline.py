"""The two simple rivals: the usual percent on the date, and the usual fish still to come."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import stdtrit

from salmonlib.timing.curves import day_reaching, percent_passed
from salmonlib.timing.predictor import (
    DailyPercents,
    Estimate,
    Predictor,
    checked_counts,
    checked_percents,
)
from salmonlib.timing.seasons import DAYS, Seasons


def _for_a_new_year(values: np.ndarray, most: float) -> np.ndarray:
    """For each column: the mean of the years, and Student's prediction interval, up to `most`."""
    years, mean = len(values), values.mean(axis=0)
    reach = stdtrit(years - 1, 0.975) * values.std(axis=0, ddof=1) * np.sqrt(1 + 1 / years)
    return np.clip([mean, mean - reach, mean + reach], 0, most).T


@dataclass(frozen=True)
class Calendar(Predictor):
    """The mean past percent on the date, whatever this season has shown."""

    name: str = "calendar"

    def _fit(self, past: Seasons, year: int) -> "FittedCalendar":
        return FittedCalendar(past.counts)


@dataclass(frozen=True)
class FittedCalendar(DailyPercents):
    ignores_counts: ClassVar[bool] = True
    counts: np.ndarray

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        checked_counts(so_far, gaps=True)
        return _for_a_new_year(percent_passed(self.counts)[:, days], 100)

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        reached = day_reaching(self.counts, checked_percents(percents))
        return [Estimate(*row) for row in _for_a_new_year(reached, DAYS - 1).tolist()]


@dataclass(frozen=True)
class Remainder(Predictor):
    """The fish seen, over those and the mean number that came after this date in past years."""

    name: str = "remainder"

    def _fit(self, past: Seasons, year: int) -> "FittedRemainder":
        return FittedRemainder(past.counts)


@dataclass(frozen=True)
class FittedRemainder(DailyPercents):
    counts: np.ndarray

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        passed = self.counts.cumsum(axis=1)
        to_come = _for_a_new_year(passed[:, -1:] - passed[:, days], np.inf)[:, [0, 2, 1]]
        seen = checked_counts(so_far).cumsum()[days, None]
        return 100 * seen / np.maximum(seen + to_come, 1e-9)

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        """This season so far, followed by the rest of the mean season, or of each past one."""
        so_far, wanted = checked_counts(so_far), checked_percents(percents)
        seasons = np.vstack([self.counts.mean(axis=0), self.counts])
        seasons[:, : len(so_far)] = so_far
        seasons[~seasons.any(axis=1), -1] = 1
        middle, *each = day_reaching(seasons, wanted)
        spread = _for_a_new_year(np.array(each), np.inf)
        days = np.clip(middle[:, None] + spread - spread[:, :1], 0, DAYS - 1)
        return [Estimate(*row) for row in days.tolist()]
