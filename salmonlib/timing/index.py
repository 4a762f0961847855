"""A daily index, such as a test fishery's, that stands for a run which is counted elsewhere.

    log index total = log run + log catchability

Catchability drifts, so it is a fading mean of past years'. The index's surprise is how far its
total lies from what the preseason figure and that catchability foretold. Past years say how much
of such a surprise was a surprise in the run.
"""

from dataclasses import dataclass, replace

import numpy as np

from salmonlib.errors import NotEnoughData
from salmonlib.timing.curves import fading
from salmonlib.timing.gaps import completed
from salmonlib.timing.preseason import Expectation
from salmonlib.timing.seasons import Seasons

# The years over which a past catchability, and a past surprise, fade by a factor of e.
_DRIFT_YEARS, _RECORD_YEARS, _MOST_YEARS = 3, 20, 25
# The prior of the share of a surprise that is the run's: its mean and sd.
_ASSUMED_WEIGHT, _WEIGHT_SD = 0.25, 0.2
# The sds of surprises, and of what they leave unexplained, that are assumed before any is seen.
_SURPRISE_SD, _UNEXPLAINED_SD = 0.5, 0.35


@dataclass(frozen=True)
class Catchability:
    """
    Attributes:
        index_per_fish: the index's total for each fish of the run, as expected this season.
        surprise_sd: of the log of the index's total, before the season.
        weight: the share of a surprise in the index that is taken to be the run's.
        unexplained_sd: of the log run, once the index is complete.
    """

    index_per_fish: float
    surprise_sd: float
    weight: float
    unexplained_sd: float

    @classmethod
    def of(cls, past: Seasons, year: int) -> tuple[Expectation, "Catchability"]:
        """The run before the season, and what the index will say of it, from earlier years."""
        earlier = {one: run for one, run in sorted((past.runs or {}).items()) if one < year}
        both = past.where(np.isin(past.years, list(earlier))).nearest(year, _MOST_YEARS)
        if len(both) < 2:
            raise NotEnoughData(f"{past.stream} needs 2 earlier seasons with an index and a total")
        all_years, all_runs = np.array(list(earlier)), np.array(list(earlier.values()))
        log_runs = np.log([earlier[one] for one in both.years.tolist()])
        log_ratios = np.log(both.totals) - log_runs

        def expectation(then: int) -> Expectation:
            known = all_years < then
            return Expectation.of_totals(
                all_years[known], all_runs[known], past.preseason, then, steady_bias=True
            )

        def log_catchability(then: int) -> float:
            known = both.years < then
            return float(fading(both.years[known], then, _DRIFT_YEARS) @ log_ratios[known])

        tested = both.years[2:].tolist()
        misses = log_runs[2:] - [expectation(one).centre for one in tested]
        surprises = misses + log_ratios[2:] - [log_catchability(one) for one in tested]
        fades = np.exp((both.years[2:] - both.years[-1]) / _RECORD_YEARS)
        weight, unexplained_sd = _slope(surprises, misses, fades)
        surprise_sd = np.sqrt((fades @ surprises**2 + 2 * _SURPRISE_SD**2) / (fades.sum() + 2))
        found = cls(np.exp(log_catchability(year)), surprise_sd, weight, unexplained_sd)
        return expectation(year), found

    def run(
        self, expected: float, centre: np.ndarray, sd: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The log run's centre and sd, from those of the log index total in units of the run."""
        unexplained = self.unexplained_sd
        return expected + self.weight * (centre - expected), np.hypot(self.weight * sd, unexplained)


def _slope(surprises: np.ndarray, misses: np.ndarray, fades: np.ndarray) -> tuple[float, float]:
    """A Bayesian regression through the origin: the slope, from 0 to 1, and a new miss's sd."""
    slope, squares = _ASSUMED_WEIGHT, fades @ surprises**2
    for _ in range(10):
        left = fades @ (misses - slope * surprises) ** 2 + _UNEXPLAINED_SD**2
        noise = left / (fades.sum() + 1)
        precision = squares / noise + _WEIGHT_SD**-2
        mean = (fades @ (surprises * misses) / noise + _ASSUMED_WEIGHT / _WEIGHT_SD**2) / precision
        slope = float(np.clip(mean, 0, 1))
    return slope, float(np.sqrt(noise + squares / max(fades.sum(), 1) / precision))


def between_days_fished(index: np.ndarray) -> np.ndarray:
    """Each day that was not fished lies on the line between the two beside it that were.

    >>> between_days_fished(np.array([np.nan, 1, np.nan, np.nan, 4, np.nan]))
    array([nan,  1.,  2.,  3.,  4., nan])
    """
    if not len(fished := np.flatnonzero(~np.isnan(index))):
        return index
    return np.interp(np.arange(len(index)), fished, index[fished], left=np.nan, right=np.nan)


def completed_index(seasons: Seasons) -> tuple[Seasons, dict[int, float]]:
    """As `gaps.completed`, once each season is filled in between its days fished.

    Those days stay `unknown`, so that a backtest does not see a line drawn to a later day.
    """
    filled = np.array([between_days_fished(seasons.recorded(year)) for year in seasons.years])
    filled = filled.reshape(seasons.counts.shape)
    whole, hidden = completed(
        replace(seasons, counts=np.nan_to_num(filled), unknown=np.isnan(filled))
    )
    return replace(
        whole, unknown=seasons.where(np.isin(seasons.years, whole.years)).unknown
    ), hidden


def in_fish(seasons: Seasons, past: Seasons) -> tuple[Seasons, float]:
    """An index as counts, for the predictors of the percent passed; and the fish in one unit of it.

    They need numbers of about the run's size, which the first season with a known run gives.
    """
    if past.runs is None:
        return seasons, 1.0
    first = min(past.runs.keys() & set(past.years.tolist()))
    fish = past.runs[first] / past.of(first).sum()
    return replace(seasons, counts=seasons.counts * fish, runs=None, preseason={}, catch=None), fish
