"""Replay finished seasons day by day, and score the predictions as the report does.

The preseason driver in `evaluation` cuts the data at a year. This one cuts it at a day.
"""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.parallel import parallel_map
from salmonlib.timing.curves import day_reaching, percent_passed
from salmonlib.timing.predictor import SCORED_PERCENTS, Estimate, Fitted, Predictor
from salmonlib.timing.seasons import LEAST_YEARS, Seasons

FILE_COLUMNS = ["stream", "year", "date", "model", *Estimate._fields, "observed"]
_SEASON = ["stream", "year", "model"]


def replay(fitted: Fitted, counts: np.ndarray, days: Iterable[int]) -> pd.DataFrame:
    """The percent passed on each of `days`, from the counts through that day and no more."""
    days = list(days)
    estimates = [fitted.percent(counts[: day + 1].copy()) for day in days]
    return pd.DataFrame(estimates, pd.Index(days, name="day"), list(Estimate._fields))


def _fold(
    predictors: Sequence[Predictor], every_day: bool, forward: bool, task: tuple[Seasons, int]
) -> pd.DataFrame:
    seasons, year = task
    counts, span = seasons.of(year), seasons.span()
    days = np.unique(day_reaching(counts, SCORED_PERCENTS)).tolist()
    if every_day:
        days = list(range(span.start, min(span.stop, seasons.start.length(year))))
    past = seasons.before(year) if forward else seasons.without(year)
    replays = {model.name: replay(model.fit(past, year), counts, days) for model in predictors}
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
            the days that `scored_days` keeps.
        forward: use earlier seasons only, and skip a season that has fewer than three.
    """
    fold = partial(_fold, predictors, every_day, forward)
    folds = parallel_map(fold, _folds(streams, years, forward), jobs, "Backtest")
    return pd.concat(folds, ignore_index=True)


def leave_one_out_dates(
    streams: Iterable[Seasons],
    predictors: Sequence[Predictor],
    *,
    percentile: float = 90,
    made_at: Sequence[float] = (25, 50, 75),
    years: Iterable[int] | None = None,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Predict the day of `percentile`, on the days when each percent in `made_at` had passed.

    The estimates and `observed` are days of the season, so `score` then gives errors in days.
    """
    fold = partial(_date_fold, predictors, percentile, made_at)
    return pd.concat(parallel_map(fold, _folds(streams, years), jobs), ignore_index=True)


def _date_fold(
    predictors: Sequence[Predictor],
    percentile: float,
    made_at: Sequence[float],
    task: tuple[Seasons, int],
) -> pd.DataFrame:
    seasons, year = task
    counts, rows = seasons.of(year), []
    for model in predictors:
        fitted = model.fit(seasons.without(year), year)
        for percent in made_at:
            so_far = counts[: day_reaching(counts, percent) + 1].copy()
            rows.append((model.name, percent, *fitted.days(so_far, [percentile])[0]))
    table = pd.DataFrame(rows, columns=["model", "percent", *Estimate._fields])
    return table.assign(stream=seasons.stream, year=year, observed=day_reaching(counts, percentile))


def _folds(
    streams: Iterable[Seasons], years: Iterable[int] | None, forward: bool = False
) -> list[tuple[Seasons, int]]:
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
