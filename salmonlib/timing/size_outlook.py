"""One stream's total as it stands today, and how it stood at this point of past seasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.evaluation.distributions import Sample, even_probabilities
from salmonlib.timing.covariates import TimingEffect
from salmonlib.timing.gaps import last_recorded
from salmonlib.timing.predictor import LEVELS, DailyPercents, Estimate, checked_percents
from salmonlib.timing.run_size import agreeing
from salmonlib.timing.seasons import Seasons
from salmonlib.timing.size_backtest import size_table, tested_years
from salmonlib.timing.steady import FittedSteadyRunSize, SteadyRunSize

# The record that is quoted is that of this many seasons.
RECORD_YEARS = 15


@dataclass(frozen=True)
class SizeOutlook:
    """
    Attributes:
        so_far: the season's daily counts through today, with NaN for a day with no record.
        daily: SIZE_COLUMNS, as the total was predicted on each day so far.
        catch: the part of `so_far` that was caught, if that is known.
    """

    fitted: FittedSteadyRunSize
    so_far: np.ndarray
    daily: pd.DataFrame
    catch: np.ndarray | None = None

    @classmethod
    def of(cls, seasons: Seasons, past: Seasons, today: pd.Timestamp) -> "SizeOutlook":
        """Predict the season that holds `today` from `past`, and from its counts through today."""
        year, day = seasons.start.locate(today)
        fitted, so_far = SteadyRunSize().fit(past, year), seasons.recorded(year)[: day + 1]
        first = min(past.span().start, *np.flatnonzero(so_far > 0)[:1], day)
        catch = None if past.runs is not None else seasons.catch_of(year)
        return cls(fitted, so_far, size_table(fitted, so_far, range(first, day + 1), catch), catch)

    @property
    def today(self) -> pd.DataFrame:
        return self.daily[self.daily["date"] == self.daily["date"].max()]

    @property
    def is_index(self) -> bool:
        return self.fitted.catchability is not None

    @property
    def seen(self) -> float:
        return float(np.nansum(self.so_far))

    @property
    def caught(self) -> float:
        return _caught(self.catch, len(self.so_far))

    @property
    def past_totals(self) -> pd.Series:
        return pd.Series(self.fitted.past.targets)

    @property
    def last_count(self) -> int:
        """The day of the latest record, or -1."""
        return int(last_recorded(self.so_far)[-1])

    @property
    def effect(self) -> TimingEffect | None:
        """The covariate behind today's total, if one has earned a place."""
        return self.fitted.effect(max(self.last_count, 0))

    @property
    def _medians(self) -> pd.Series:
        return self.daily["median"][self.daily["model"] == "recommended"]

    def update(self, percent_passed: float) -> dict[str, Any]:
        """Today's row of update.csv: the total, and what has moved it since yesterday."""
        track, medians = self.fitted.track(self.so_far, self.catch), self._medians
        return {
            **self.today.iloc[0][["stream", "year", "date"]],
            "total": medians.iloc[-1],
            "total_yesterday": medians.iloc[-2] if len(medians) > 1 else np.nan,
            "percent_passed": percent_passed,
            "counted": self.seen,
            "caught": np.nan if self.catch is None else self.caught,
            "count_today": self.so_far[-1],
            "count_expected": track.expected[-1],
            "chance_of_lull": track.lull[-1],
        }

    @cached_property
    def distribution(self) -> Sample:
        return self.outcome()["distribution"]

    def chance_below(self, threshold: float) -> float:
        return float(np.mean(self.distribution.draws < threshold))

    def outcome(self) -> dict[str, Any]:
        """Today's total, as a row for `evaluation.goals`."""
        return _outcome(self.fitted, self.so_far, self.catch)

    def past_outcomes(self) -> list[dict[str, Any]]:
        """The same at this point of the last seasons, each from the seasons before it."""
        past, days = self.fitted.past, max(self.last_count, 0) + 1
        return [
            _outcome(
                self.fitted.settings.fit(past.before(year), year),
                past.recorded(year)[:days],
                None if self.is_index else past.catch_of(year),
            )
            | {"observed": past.targets[year]}
            for year in tested_years(past)[-RECORD_YEARS:]
        ]


@dataclass(frozen=True)
class ShareOfTotal(DailyPercents):
    """The percent passed that agrees with the total of `size`, and the dates that go with it.

    Its methods are handed the counts of `size`, with the fish of any outage estimated.
    """

    size: SizeOutlook

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        size, levels = self.size, [1 - level for level in LEVELS]
        if size.is_index:
            return 100 * size.fitted.index_shares(size.so_far, levels)[days]
        totals = size.fitted.totals(size.so_far, days, levels, size.catch)
        return np.minimum(100 * so_far.cumsum()[days, None] / np.maximum(totals, 1e-9), 100)

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        size, wanted = self.size, checked_percents(percents)
        days = size.fitted.days_reaching(size.so_far, wanted.tolist(), size.catch)
        return agreeing(days, wanted, so_far, self.percent(so_far))


def _caught(catch: np.ndarray | None, days: int) -> float:
    return 0.0 if catch is None else float(catch[:days].sum())


def _outcome(
    fitted: FittedSteadyRunSize, so_far: np.ndarray, catch: np.ndarray | None
) -> dict[str, Any]:
    median, *draws = fitted.totals(so_far, None, [0.5, *even_probabilities(2000)], catch)[0]
    return {
        "stock": fitted.past.stream,
        "year": fitted.year,
        "median": median,
        "distribution": Sample(draws),
        "caught": _caught(catch, len(so_far)),
        "observed": np.nan,
    }
