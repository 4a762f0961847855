"""What a season's total is expected to be before any fish is counted, and how far to trust that."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from salmonlib.timing.curves import fading, shares
from salmonlib.timing.seasons import Seasons

# Recent totals: most of the weight on the last two or three years, and some on the long run.
_SHORT_YEARS, _LONG_YEARS, _LONG_SHARE = 1.1, 12, 0.2
# A miss counts for less by a factor of e in this many years.
_RECORD_YEARS = 10
# The sd of log misses that is assumed before any is seen, and the years of record it is worth.
_ASSUMED_SD, _ASSUMED_YEARS = 0.45, 2
# Prior sds of a forecast's bias in logs, and of the share that should go to recent totals.
_BIAS_SD, _SHARE_SD = 0.1, 0.3
# A forecast of another quantity has a large bias: the prior odds of that, and its sd in logs.
_LARGE_BIAS_ODDS, _LARGE_BIAS_SD = 0.25, 2.0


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
    def of(cls, past: Seasons, year: int, *, steady_bias: bool = False) -> "Expectation":
        return cls.of_totals(past.years, past.totals, past.preseason, year, steady_bias=steady_bias)

    @classmethod
    def of_totals(
        cls,
        years: np.ndarray,
        totals: np.ndarray,
        forecasts: Mapping[int, float],
        year: int,
        *,
        steady_bias: bool = False,
    ) -> "Expectation":
        """A Bayesian regression of the forecast's log misses on its distance from recent totals.

        With no record, a forecast is taken as unbiased, and to miss as recent totals have. Its
        bias is taken to be small, unless `steady_bias` lets the record show a large one.
        """
        level, levels = recent_level(years, totals, year), _earlier_levels(years, totals)
        years, logs = years[1:], np.log(totals[1:])
        weights = np.exp((np.abs(years - year).min() - np.abs(years - year)) / _RECORD_YEARS)
        sd = _typical(logs - levels, weights, _ASSUMED_SD)
        if year not in forecasts:
            return cls(float(np.exp(level)), False, sd, len(years), level, sd, 0.0)

        figure = forecasts[year]
        issued = np.log([forecasts.get(past_year, np.nan) for past_year in years.tolist()])
        had = np.isfinite(issued)
        misses, weights = (logs - issued)[had], weights[had]
        bias = _steady_bias(misses, weights, sd) if steady_bias else 0.0
        figure_sd, misses, issued = _typical(misses, weights, sd), misses - bias, issued + bias
        design = np.column_stack([np.ones(had.sum()), (levels - issued)[had]])
        noise = _typical(misses, weights, sd)
        for _ in range(5):
            precision = design.T * weights @ design / noise**2
            covariance = np.linalg.inv(precision + np.diag([_BIAS_SD**-2, _SHARE_SD**-2]))
            effects = covariance @ (design.T * weights) @ misses / noise**2
            effects[1] = np.clip(effects[1], 0, 1)
            # Each effect that is learned uses up some of the record.
            spent = np.trace(covariance @ precision) / (weights.sum() + _ASSUMED_YEARS)
            noise = _typical(misses - design @ effects, weights, sd) / np.sqrt(1 - spent)
        corrected = np.log(figure) + bias
        centre = corrected + effects @ [1, level - corrected]
        return cls(figure, True, figure_sd, int(had.sum()), centre, noise, float(1 - effects[1]))


def _earlier_levels(years: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """`recent_level` for each year but the first, from the years before it."""
    apart = np.abs(years[1:, None] - years).astype(float)
    apart[np.triu_indices_from(apart, 1)] = np.inf
    apart -= apart.min(axis=1, keepdims=True)
    short, long = (shares(np.exp(-apart / span)) for span in (_SHORT_YEARS, _LONG_YEARS))
    return ((1 - _LONG_SHARE) * short + _LONG_SHARE * long) @ np.log(totals)


def _steady_bias(misses: np.ndarray, weights: np.ndarray, assumed_sd: float) -> float:
    """The posterior mean of a large bias in logs, which most forecasts do not have."""
    if not len(misses):
        return 0.0
    mean = weights @ misses / weights.sum()
    # One season's worth of the assumed scatter keeps two alike misses from passing for a rule.
    scatter = (weights @ (misses - mean) ** 2 + assumed_sd**2) / weights.sum()
    small, large = scatter / weights.sum() + np.square([_BIAS_SD, _LARGE_BIAS_SD])
    log_odds = (
        np.log(_LARGE_BIAS_ODDS * np.sqrt(small / large)) + mean**2 * (1 / small - 1 / large) / 2
    )
    return float(expit(log_odds) * mean * _LARGE_BIAS_SD**2 / large)


def _typical(misses: np.ndarray, weights: np.ndarray, assumed: float) -> float:
    squares = weights @ misses**2 + _ASSUMED_YEARS * assumed**2
    return float(np.sqrt(squares / (weights.sum() + _ASSUMED_YEARS)))
