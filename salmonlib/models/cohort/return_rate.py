"""The simplest forecast that uses the smolt counts, and so the cohort model's fairest rival."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import LogNormal, Target, TargetModel
from salmonlib.history import History
from salmonlib.models.cohort.cohorts import Cohorts
from salmonlib.models.cohort.priors import FLOOR_FISH
from salmonlib.models.naive import around_rule


@dataclass
class SmoltReturnRate(TargetModel):
    """For each age in the run, its cohort's smolts times that age's past return per smolt.

    The rate is the geometric mean over the last `cohorts` that have one, or over all, with half a
    fish added to each count. A smolt count that is blank, or still to come, repeats the last one.
    The rule gives the median, and the spread is that of its own past errors at the same distance.
    """

    name: str = "smolts × return rate"
    cohorts: int | None = None

    def predict(self, known: History, target: Target, rng: np.random.Generator) -> LogNormal:
        cohorts, runs = known.memo(Cohorts.of, target.stock), known.series(target.stock)
        if runs.empty:
            raise NotEnoughData("has no past run")
        cohorts, lead = cohorts.through(target.year), target.year - runs.index[-1]
        smolts = pd.Series(cohorts.smolts, cohorts.years)
        points = pd.Series(0.0, cohorts.years)
        for age in cohorts.total_ages:
            fish = cohorts.returns[:, cohorts.ages.index(age)] + FLOOR_FISH
            logs = np.log(fish / smolts.where(smolts > 0)).dropna()
            means = logs.rolling(self.cohorts or len(smolts), min_periods=1).mean()
            known_rate = np.exp(means).reindex(smolts.index).ffill().shift(age + lead)
            points += smolts.ffill().shift(max(age, lead)) * known_rate
        if np.isnan(point := points[target.year]):
            raise NotEnoughData("needs a past return per smolt at each age of the run")
        return around_rule(point, points.to_numpy(), points.index, runs)
