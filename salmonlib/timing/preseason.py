"""What a season's total is expected to be before any fish is counted, and how far to trust that."""

from dataclasses import dataclass

import numpy as np

from salmonlib.timing.curves import fading
from salmonlib.timing.seasons import Seasons

# Recent totals: most of the weight on the last two or three years, and some on the long run.
_SHORT_YEARS, _LONG_YEARS, _LONG_SHARE = 1.1, 12, 0.2
# A miss counts for less by a factor of e in this many years.
_RECORD_YEARS = 10
# The sd of log misses that is assumed before any is seen, and the years of record it is worth.
_ASSUMED_SD, _ASSUMED_YEARS = 0.45, 2
# Prior sds of a forecast's bias in logs, and of the share that should go to recent totals.
_BIAS_SD, _SHARE_SD = 0.1, 0.3


def recent_level(years: np.ndarray, totals: np.ndarray, year: int) -> float:
    """The log of the total that the nearest seasons suggest for `year`."""
    short, long = (fading(years, year, span) for span in (_SHORT_YEARS, _LONG_YEARS))
    return float(((1 - _LONG_SHARE) * short + _LONG_SHARE * long) @ np.log(totals))


@dataclass(frozen=True)
class Expectation:
    """The log of a season's total, before the season.

    Attributes:
        figure: the preseason forecast in fish, or else what recent totals suggest.
        given: whether `figure` is a forecast.
        figure_sd: the usual size of its misses, in logs.
        record: the past seasons that had such a figure.
        centre, sd: the prior, once the forecast is corrected by its record.
        trust: the forecast's weight in `centre`. The rest is on recent totals.
    """

    figure: float
    given: bool
    figure_sd: float
    record: int
    centre: float
    sd: float
    trust: float

    @classmethod
    def of(cls, past: Seasons, year: int) -> "Expectation":
        """A Bayesian regression of the forecast's log misses on its distance from recent totals.

        With no record, a forecast is taken as unbiased, and to miss as recent totals have.
        """
        years, totals = past.years, past.totals
        level = recent_level(years, totals, year)
        levels = np.array(
            [recent_level(years[:i], totals[:i], y) for i, y in enumerate(years) if i]
        )
        years, logs = years[1:], np.log(totals[1:])
        weights = np.exp((np.abs(years - year).min() - np.abs(years - year)) / _RECORD_YEARS)
        sd = _typical(logs - levels, weights, _ASSUMED_SD)
        if year not in past.preseason:
            return cls(float(np.exp(level)), False, sd, len(years), level, sd, 0.0)

        figure = past.preseason[year]
        issued = np.log([past.preseason.get(past_year, np.nan) for past_year in years.tolist()])
        had = np.isfinite(issued)
        misses, weights = (logs - issued)[had], weights[had]
        design = np.column_stack([np.ones(had.sum()), (levels - issued)[had]])
        noise = figure_sd = _typical(misses, weights, sd)
        for _ in range(5):
            precision = design.T * weights @ design / noise**2
            covariance = np.linalg.inv(precision + np.diag([_BIAS_SD**-2, _SHARE_SD**-2]))
            effects = covariance @ (design.T * weights) @ misses / noise**2
            effects[1] = np.clip(effects[1], 0, 1)
            # Each effect that is learned uses up some of the record.
            spent = np.trace(covariance @ precision) / (weights.sum() + _ASSUMED_YEARS)
            noise = _typical(misses - design @ effects, weights, sd) / np.sqrt(1 - spent)
        centre = np.log(figure) + effects @ [1, level - np.log(figure)]
        return cls(figure, True, figure_sd, int(had.sum()), centre, noise, float(1 - effects[1]))


def _typical(misses: np.ndarray, weights: np.ndarray, assumed: float) -> float:
    squares = weights @ misses**2 + _ASSUMED_YEARS * assumed**2
    return float(np.sqrt(squares / (weights.sum() + _ASSUMED_YEARS)))
