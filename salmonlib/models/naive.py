"""Forecasts from past returns alone: the baselines that any other model must beat."""

from dataclasses import dataclass
from math import isnan

import numpy as np
import pandas as pd

from salmonlib.ages import NEGLIGIBLE
from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import LogNormal, Target, TargetModel
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.sums import Count
from salmonlib.history import TOTAL, History
from salmonlib.models.by_age import (
    LEAST_ERRORS,
    Estimate,
    Parts,
    RunModel,
    around_point,
    counted_rows,
    joined,
    log_offset,
    under_ceiling,
)
from salmonlib.models.runs import Runs, runs_of


@dataclass
class RecentMean(TargetModel):
    """The mean of the last `years` observed returns; with `years=1`, the last return.

    The rule gives the median. The spread is the root mean square of the log errors that the same
    rule made in the past, at the same distance from its data.
    """

    years: int = 1
    name: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or ("last_year" if self.years == 1 else f"mean{self.years}")

    def predict(self, known: History, target: Target, rng: np.random.Generator) -> LogNormal:
        series = known.series(target.stock)
        if len(series) < self.years:
            raise NotEnoughData(f"needs {self.years} past returns, has {len(series)}")
        means = np.convolve(series.to_numpy(), np.ones(self.years) / self.years, mode="valid")
        lead = target.year - series.index[-1]
        return around_rule(means[-1], means, series.index[self.years - 1 :] + lead, series)


def around_rule(point: float, past: Floats, past_years: pd.Index, series: pd.Series) -> LogNormal:
    """A lognormal with median `point`, as wide as the errors of the rule's `past` forecasts."""
    _, made, came = np.intersect1d(past_years, series.index, return_indices=True)
    forecasts, outcomes = past[made], series.to_numpy()[came]
    usable = (forecasts > 0) & (outcomes > 0)
    if usable.sum() < LEAST_ERRORS:
        raise NotEnoughData(f"needs {LEAST_ERRORS} past errors for its spread, has {usable.sum()}")
    if point <= 0:
        raise NotEnoughData("the returns that it repeats are zero")
    errors = np.log(forecasts[usable] / outcomes[usable])
    return LogNormal(float(np.log(point)), float(np.sqrt(np.mean(errors**2))))


@dataclass
class LaggedRun(RunModel):
    """The mean of the whole runs that came `lags` years before: Haeseker et al.'s naive models.

    Unlike RecentMean it keeps to those years, as a cycle demands, and it allows zeros.
    """

    lags: tuple[int, ...]
    name: str

    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        offset = log_offset(runs.total) if (runs.total == 0).any() else 0.0
        estimate = lagged_mean(runs, runs.total, self.lags, year, offset)
        return {TOTAL: estimate.forecast}, np.eye(1)


def lagged_mean(
    runs: Runs, values: Floats, lags: tuple[int, ...], year: int, offset: float
) -> Estimate:
    position, length = year - int(runs.years[0]), len(values)
    point, past = 0.0, np.zeros(length)
    for lag in lags:
        if not 0 <= position - lag < length or isnan(value := values[position - lag]):
            raise NotEnoughData(f"needs the run of {year - lag}")
        point += float(value)
        past[:lag] = np.nan
        past[lag:] += values[: max(length - lag, 0)]
    return around_point(point / len(lags), past / len(lags), values, offset)


@dataclass
class MeanByAge(RunModel):
    """The mean of the last `years` runs, and of each age's last values: ForecastR's naive model."""

    years: int
    name: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or ("last_year" if self.years == 1 else f"mean{self.years}")

    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        if (seen := int(np.isfinite(runs.total).sum())) < self.years:
            raise NotEnoughData(f"needs {self.years} past returns, has {seen}")
        means = {
            r: known.memo(age_mean, runs.stock, r, self.years, year) for r in counted_rows(runs)
        }
        return joined(runs, means)

    def total(self, known: History, runs: Runs, year: int, parts: Parts) -> Count:
        """The rule applied to whole runs, as wide as its own past errors."""
        whole = _recent_mean(runs, runs.total, self.years, year).forecast
        return under_ceiling({TOTAL: whole}, runs)[TOTAL]


def age_mean(known: History, stock: str, row: int, years: int, year: int) -> Estimate:
    """The mean of an age's last `years` values, or of as many as it has. Call it through `memo`."""
    runs = runs_of(known, stock)
    return _recent_mean(runs, runs.by_age[row], years, year, rare=runs.shares[row] < NEGLIGIBLE)


def _recent_mean(runs: Runs, values: Floats, years: int, year: int, rare: bool = False) -> Estimate:
    seen = np.flatnonzero(np.isfinite(values))
    offset = log_offset(values)
    sums = np.cumsum(values[seen])
    sums[years:] -= sums[:-years].copy()
    means = np.maximum(sums, 0) / np.minimum(np.arange(1, seen.size + 1), years)
    past = np.full(len(values), np.nan)
    # The errors are those made at the same distance from the data, if there are enough of them.
    for lead in (year - runs.years[seen[-1]], 1):
        made = seen + lead < len(values)
        past[seen[made] + lead] = means[made]
        if np.isfinite(past + values).sum() >= LEAST_ERRORS:
            break
    else:
        if rare:
            # A rare age that has only just been recorded must not cost the whole forecast.
            point = float(means[-1])
            return Estimate(Count(np.log(point + offset), 1.0, offset, point), past * np.nan)
    return around_point(float(means[-1]), past, values, offset)
