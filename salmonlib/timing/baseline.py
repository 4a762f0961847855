"""`calendar`: the mean historical percent on the date, whatever this season has shown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from salmonlib.timing.curves import day_reaching, percent_passed
from salmonlib.timing.predictor import Estimate, Predictor, checked_counts, checked_percents
from salmonlib.timing.seasons import DAYS, Seasons


def _for_a_new_year(values: np.ndarray, most: float) -> Estimate:
    """The mean of past years, and Student's prediction interval, kept between 0 and `most`."""
    years, mean = len(values), values.mean()
    reach = stdtrit(years - 1, 0.975) * values.std(ddof=1) * np.sqrt(1 + 1 / years)
    return Estimate(*np.clip([mean, mean - reach, mean + reach], 0, most).tolist())


@dataclass(frozen=True)
class Calendar(Predictor):
    name: str = "calendar"

    def _fit(self, past: Seasons, year: int) -> "FittedCalendar":
        return FittedCalendar(past.counts)


@dataclass(frozen=True)
class FittedCalendar:
    counts: np.ndarray

    def percent(self, so_far: np.ndarray) -> Estimate:
        today = len(checked_counts(so_far)) - 1
        return _for_a_new_year(percent_passed(self.counts)[:, today], 100)

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        reached = day_reaching(self.counts, checked_percents(percents))
        return [_for_a_new_year(days, DAYS - 1) for days in reached.T]
