"""Forecasts from past returns alone: the baselines that any other model must beat."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import LogNormal, Target, TargetModel
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import History

LEAST_ERRORS = 3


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
