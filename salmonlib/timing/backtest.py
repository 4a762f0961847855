"""Replay finished seasons day by day, and score the predictions as the report does.

The preseason driver in `evaluation` cuts the data at a year. This one cuts it at a day.
"""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.parallel import parallel_map
from salmonlib.timing.blend import fit_across_gaps
from salmonlib.timing.curves import day_reaching, percent_passed, shares
from salmonlib.timing.predictor import SCORED_PERCENTS, Estimate, Fitted, Predictor, daily_percents
from salmonlib.timing.seasons import LEAST_YEARS, USUAL_YEARS, Seasons

FILE_COLUMNS = ["stream", "year", "date", "model", *Estimate._fields, "observed"]
FIXED_PERCENTS = (10, 25, 50, 75, 90)
_SEASON = ["stream", "year", "model"]


def replay(fitted: Fitted, counts: np.ndarray, days: Iterable[int]) -> pd.DataFrame:
    """The percent passed on each of `days`, from the counts through that day and no more."""
    days = list(days)
    estimates = daily_percents(fitted, counts, days)
    return pd.DataFrame(estimates, pd.Index(days, name="day"), list(Estimate._fields))


def season_days(seasons: Seasons, year: int) -> range:
    """Every day on which any season had begun and any had not ended."""
    span = seasons.span()
    return range(span.start, min(span.stop, seasons.start.length(year)))


def usual_days(seasons: Seasons, year: int, percents: Sequence[float] | np.ndarray) -> np.ndarray:
    """The days on which the mean curve of the ten seasons before `year` reaches `percents`."""
    earlier = seasons.before(year).counts[-USUAL_YEARS:]
    return day_reaching(shares(earlier).mean(axis=0), np.asarray(percents))


def _fold(
    predictors: Sequence[Predictor], every_day: bool, forward: bool, task: tuple[Seasons, int]
) -> pd.DataFrame:
    seasons, year = task
    counts = seasons.of(year)
    days = day_reaching(counts, SCORED_PERCENTS).tolist()
    if forward:
        days += usual_days(seasons, year, FIXED_PERCENTS).tolist()
    days = list(season_days(seasons, year)) if every_day else sorted(set(days))
    past = seasons.before(year) if forward else seasons.without(year)
    replays = {
        model.name: replay(fit_across_gaps(model, past, year), seasons.recorded(year), days)
        for model in predictors
    }
    table = pd.concat(replays, names=["model"]).reset_index()
    return table.assign(
        stream=seasons.stream,
        year=year,
        date=seasons.start.date(year) + pd.to_timedelta(table["day"], unit="D"),
        observed=percent_passed(counts)[table["day"]],
    )[FILE_COLUMNS]


def leave_one_out(
    streams: Iterable[Seasons],
    predictors: Sequence[Predictor],
    *,
    years: Iterable[int] | None = None,
    every_day: bool = True,
    forward: bool = False,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Predict each season from its stream's other seasons. The columns are FILE_COLUMNS.

    Args:
        streams: finished seasons, all of which are used; see `Seasons.usable`.
        years: the seasons to predict. The default is all.
        every_day: every day on which any season had begun and any had not ended. Otherwise only
            the days that `scored_days` keeps, and with `forward` those of `fixed_dates`.
        forward: use earlier seasons only, and skip a season that has fewer than three.
    """
    fold = partial(_fold, predictors, every_day, forward)
    label = "From earlier years" if forward else "Backtest"
    tables = parallel_map(fold, folds(streams, years, forward), jobs, label)
    return pd.concat(tables, ignore_index=True)


def leave_one_out_dates(
    streams: Iterable[Seasons],
    predictors: Sequence[Predictor],
    *,
    percentile: float = 90,
    made_at: Sequence[float] = (25, 50, 75),
    years: Iterable[int] | None = None,
    forward: bool = False,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Predict the day of `percentile`, on the days when each percent in `made_at` had passed.

    The estimates and `observed` are days of the season, so `score` then gives errors in days.
    """
    fold = partial(_date_fold, predictors, percentile, made_at, forward)
    return pd.concat(parallel_map(fold, folds(streams, years, forward), jobs), ignore_index=True)


def _date_fold(
    predictors: Sequence[Predictor],
    percentile: float,
    made_at: Sequence[float],
    forward: bool,
    task: tuple[Seasons, int],
) -> pd.DataFrame:
    seasons, year = task
    counts, rows = seasons.of(year), []
    past = seasons.before(year) if forward else seasons.without(year)
    for model in predictors:
        fitted = fit_across_gaps(model, past, year)
        for percent in made_at:
            so_far = seasons.recorded(year)[: day_reaching(counts, percent) + 1]
            rows.append((model.name, percent, *fitted.days(so_far, [percentile])[0]))
    table = pd.DataFrame(rows, columns=["model", "percent", *Estimate._fields])
    return table.assign(stream=seasons.stream, year=year, observed=day_reaching(counts, percentile))


def folds(
    streams: Iterable[Seasons], years: Iterable[int] | None, forward: bool = False
) -> list[tuple[Seasons, int]]:
    """Each stream with each of its seasons that is to be predicted."""
    wanted = None if years is None else set(years)
    tasks = []
    for seasons in streams:
        if len(seasons) < LEAST_YEARS or not seasons.totals.all():
            raise NotEnoughData(f"{seasons.stream} needs {LEAST_YEARS} seasons, each with fish")
        tested = seasons.years[LEAST_YEARS * forward :].tolist()
        tasks += [(seasons, year) for year in tested if wanted is None or year in wanted]
    if not tasks:
        raise NotEnoughData("there is no season to predict")
    return tasks


def scored_days(table: pd.DataFrame) -> pd.DataFrame:
    """The row of the day on which each season reached 20, 25 ... 95%, with that `percent`."""
    ordered = table.sort_values("date", kind="stable")
    picks = [
        ordered[ordered["observed"] >= percent * (1 - 1e-12)]
        .drop_duplicates(_SEASON)
        .assign(percent=percent)
        for percent in SCORED_PERCENTS
    ]
    return pd.concat(picks).sort_index(kind="stable").reset_index(drop=True)


def fixed_dates(
    table: pd.DataFrame, streams: Iterable[Seasons], percents: Sequence[float] = FIXED_PERCENTS
) -> pd.DataFrame:
    """The rows of the dates on which each `percent` has usually passed; see `usual_days`.

    Unlike the days of `scored_days`, these are known before the season, as a manager's are.
    """
    dates = [
        (seasons.stream, year, seasons.start.date(year, day), percent)
        for seasons in streams
        for year in seasons.years[1:].tolist()
        for percent, day in zip(percents, usual_days(seasons, year, percents).tolist(), strict=True)
    ]
    return table.merge(pd.DataFrame(dates, columns=["stream", "year", "date", "percent"]))


def score(rows: pd.DataFrame, by: Sequence[str] = ("stream", "model")) -> pd.DataFrame:
    """MAD, MSE, bias, and the coverage and width of the 95% intervals, in percentage points.

    Pass `scored_days(table)` for the report's measures. Within a stream each year counts once,
    and then each stream does. MSE divides by one less than the years, as the report's Eq. 2 does.
    """
    error = rows["median"] - rows["observed"]
    inside = rows["observed"].between(rows["q025"] - 1e-9, rows["q975"] + 1e-9)
    losses = rows.assign(
        mad=error.abs(),
        mse=error**2,
        bias=error,
        coverage95=100 * inside.where(rows["q025"].notna()).astype(float),
        width95=rows["q975"] - rows["q025"],
    )
    measures = ["mad", "mse", "bias", "coverage95", "width95"]
    in_stream = list(dict.fromkeys([*by, "stream"]))
    yearly = losses.groupby(list(dict.fromkeys([*in_stream, "year"])), sort=False)[measures].mean()
    grouped = yearly.groupby(in_stream, sort=False)
    streams = grouped.mean().assign(years=grouped.size())
    streams["mse"] *= streams["years"] / (streams["years"] - 1).where(streams["years"] > 1)
    summary = {"years": "sum"} | dict.fromkeys(measures, "mean")
    return streams.groupby(list(by), sort=False).agg(summary).reset_index()
