"""The season's total on each day, by our model and its two rivals, and the record of each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmonlib.evaluation.distributions import Sample, even_probabilities
from salmonlib.parallel import parallel_map
from salmonlib.timing.backtest import folds, season_days
from salmonlib.timing.covariates import TimingEffect
from salmonlib.timing.curves import shares
from salmonlib.timing.gaps import last_recorded
from salmonlib.timing.run_size import SIZE_LEVELS, FittedRunSize, RunSize
from salmonlib.timing.seasons import LEAST_YEARS, USUAL_YEARS, Seasons

SIZE_COLUMNS = ["stream", "year", "date", "model", *SIZE_LEVELS, "observed"]
SIZE_PERCENTS = (10, 25, 50, 75)
# The record that is quoted is that of this many seasons.
RECORD_YEARS = 15
_LEVELS = np.array(list(SIZE_LEVELS.values()))
_LEAST_SHARE = 1e-4


def expansion(past: Seasons, year: int, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The count over the mean share that the same days held in the last ten years.

    The interval is Student's, from the scatter of those shares in logs. It is NaN while the days
    usually hold no fish.
    """
    recent = shares(past.nearest(year, USUAL_YEARS).counts)[:, : len(so_far)]
    held = (recent * ~np.isnan(so_far)).cumsum(axis=1)[:, days]
    usual, years = held.mean(axis=0), len(held)
    spread = np.log(np.maximum(held, _LEAST_SHARE)).std(axis=0, ddof=1) * np.sqrt(1 + 1 / years)
    seen = np.nancumsum(so_far)[days, None]
    middle = seen / np.where(usual > 0, usual, np.nan)[:, None]
    return np.maximum(middle * np.exp(spread[:, None] * stdtrit(years - 1, _LEVELS)), seen)


def size_table(fitted: FittedRunSize, so_far: np.ndarray, days: Sequence[int]) -> pd.DataFrame:
    """SIZE_COLUMNS on each of `days`, from the counts through that day. `observed` is blank."""
    past, year, expected, asked = fitted.past, fitted.year, fitted.expected, np.asarray(days)
    so_far = so_far[: asked.max() + 1]
    misses = expected.figure_sd * stdtrit(fitted.settings.degrees_of_freedom, _LEVELS)
    models = {
        "recommended": fitted.totals(so_far, asked),
        "preseason": np.tile(expected.figure * np.exp(misses), (len(asked), 1)),
        "expansion": expansion(past, year, so_far, asked),
    }
    table = pd.DataFrame(np.vstack(list(models.values())), columns=list(SIZE_LEVELS))
    return table.assign(
        stream=past.stream,
        year=year,
        date=past.start.date(year) + pd.to_timedelta(np.tile(asked, len(models)), unit="D"),
        model=np.repeat(list(models), len(asked)),
        observed=np.nan,
    )[SIZE_COLUMNS]


def _fold(model: RunSize, task: tuple[Seasons, int]) -> pd.DataFrame:
    seasons, year = task
    fitted = model.fit(seasons.before(year), year)
    table = size_table(fitted, seasons.recorded(year), season_days(seasons, year))
    return table.assign(observed=seasons.of(year).sum())


def backtest_run_size(
    streams: Iterable[Seasons],
    model: RunSize | None = None,
    *,
    years: Iterable[int] | None = None,
    jobs: int | None = 1,
) -> pd.DataFrame:
    """The total on every day of each season that has three before it, from those earlier seasons.

    The columns are SIZE_COLUMNS, in fish. The models are `recommended`, `preseason` and
    `expansion`.
    """
    tasks = folds(streams, years, forward=True)
    return pd.concat(
        parallel_map(partial(_fold, model or RunSize()), tasks, jobs), ignore_index=True
    )


def score_run_size(rows: pd.DataFrame, by: Sequence[str] = ("stream", "model")) -> pd.DataFrame:
    """The median's MAPE and MPE, and the intervals' coverage, in percent. A stream counts once."""
    rows = rows.dropna(subset="median")
    error = 100 * (rows["median"] / rows["observed"] - 1)

    def held(low: str, high: str) -> pd.Series:
        return 100.0 * rows["observed"].between(rows[low] - 0.5, rows[high] + 0.5)

    measures = {"mape": error.abs(), "mpe": error}
    measures |= {"coverage80": held("q10", "q90"), "coverage95": held("q025", "q975")}
    grouped = rows.assign(**measures).groupby(list(dict.fromkeys([*by, "stream"])), sort=False)
    streams = grouped[list(measures)].mean().assign(years=grouped["year"].nunique())
    summary = {"years": "sum"} | dict.fromkeys(measures, "mean")
    return streams.groupby(list(by), sort=False).agg(summary).reset_index()


@dataclass(frozen=True)
class SizeOutlook:
    """One stream's total, as it stands today.

    Attributes:
        so_far: the season's daily counts through today, with NaN for a day with no record.
        daily: SIZE_COLUMNS, as the total was predicted on each day so far.
        past: all the finished seasons.
    """

    fitted: FittedRunSize
    so_far: np.ndarray
    daily: pd.DataFrame
    past: Seasons

    @classmethod
    def of(cls, seasons: Seasons, past: Seasons, today: pd.Timestamp) -> "SizeOutlook":
        """Predict the season that holds `today` from `past`, and from its counts through today."""
        year, day = seasons.start.locate(today)
        fitted, so_far = RunSize().fit(past, year), seasons.recorded(year)[: day + 1]
        first = min(past.span().start, *np.flatnonzero(so_far > 0)[:1], day)
        return cls(fitted, so_far, size_table(fitted, so_far, range(first, day + 1)), past)

    @property
    def today(self) -> pd.DataFrame:
        return self.daily[self.daily["date"] == self.daily["date"].max()]

    @property
    def seen(self) -> float:
        return float(np.nansum(self.so_far))

    @property
    def past_totals(self) -> pd.Series:
        return pd.Series(self.past.totals, self.past.years)

    @property
    def percent_passed(self) -> float:
        """The share of the expected total that has come, with any that came uncounted."""
        total = self.today.set_index("model")["median"]["recommended"]
        usual = shares(self.past.counts[-USUAL_YEARS:]).mean(axis=0)
        missed = usual[: len(self.so_far)][np.isnan(self.so_far)].sum()
        uncounted = missed / max(missed + usual[len(self.so_far) :].sum(), 1e-9)
        return float(100 * (self.seen + uncounted * (total - self.seen)) / max(total, 1e-9))

    def outcome(self) -> dict[str, Any]:
        """Today's total, as a row for `evaluation.goals`."""
        return _outcome(self.fitted, self.so_far)

    def past_outcomes(self) -> list[dict[str, Any]]:
        """The same at this point of the last seasons, each from the seasons before it."""
        past, day = self.past, max(self.last_count, 0)
        return [
            _outcome(
                self.fitted.settings.fit(past.before(year), year), past.recorded(year)[: day + 1]
            )
            | {"observed": self.past_totals[year]}
            for year in past.years[LEAST_YEARS:][-RECORD_YEARS:].tolist()
        ]

    @property
    def last_count(self) -> int:
        """The day of the latest record, or -1."""
        return int(last_recorded(self.so_far)[-1])

    @property
    def effect(self) -> TimingEffect | None:
        """The covariate behind today's total, if one has earned a place."""
        return self.fitted.effect(max(self.last_count, 0))


def _outcome(fitted: FittedRunSize, so_far: np.ndarray) -> dict[str, Any]:
    median, *draws = fitted.totals(so_far, levels=[0.5, *even_probabilities(2000)])[0]
    row = {"stock": fitted.past.stream, "year": fitted.year, "median": median}
    return row | {"distribution": Sample(draws), "observed": np.nan}
