"""The season's total on each day, by our model and its two rivals, and the record of each."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmonlib.errors import NotEnoughData
from salmonlib.parallel import parallel_map
from salmonlib.timing.backtest import folds, season_days
from salmonlib.timing.curves import shares
from salmonlib.timing.gaps import last_recorded
from salmonlib.timing.index import between_days_fished
from salmonlib.timing.run_size import SIZE_LEVELS, FittedRunSize, RunSize
from salmonlib.timing.seasons import LEAST_YEARS, USUAL_YEARS, Seasons
from salmonlib.timing.steady import FittedSteadyRunSize, SteadyRunSize

FittedSize = FittedRunSize | FittedSteadyRunSize
SIZE_COLUMNS = ["stream", "year", "date", "model", *SIZE_LEVELS, "observed"]
SIZE_PERCENTS = (10, 25, 50, 75)
_LEVELS = np.array(list(SIZE_LEVELS.values()))
_LEAST_SHARE, _RATIO_YEARS = 1e-4, 5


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


def ratio(past: Seasons, year: int, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
    """For an index: its sum so far, times the last five runs' sum over their indices' to that day.

    The interval is Student's, from the scatter of those years' own ratios in logs.
    """
    recent = past.where(np.isin(past.years, list(past.targets))).nearest(year, _RATIO_YEARS)
    runs = np.array([past.targets[one] for one in recent.years.tolist()])
    index, days = between_days_fished(so_far), np.maximum(last_recorded(so_far)[days], 0)
    held = (recent.counts[:, : len(so_far)] * ~np.isnan(index)).cumsum(axis=1)[:, days]
    logs = np.log(np.maximum(held / recent.totals[:, None], _LEAST_SHARE))
    logs += np.log(recent.totals / runs)[:, None]
    spread = logs.std(axis=0, ddof=1) * np.sqrt(1 + 1 / len(runs))
    middle = np.nancumsum(index)[days] * runs.sum() / np.where(held.any(0), held.sum(0), np.nan)
    return middle[:, None] * np.exp(spread[:, None] * stdtrit(len(runs) - 1, _LEVELS))


def rival_totals(fitted: FittedSize, so_far: np.ndarray, days: np.ndarray) -> dict[str, np.ndarray]:
    """The quantiles of the two simple rivals, a row a day."""
    past, expected = fitted.past, fitted.expected
    misses = expected.figure_sd * stdtrit(fitted.settings.degrees_of_freedom, _LEVELS)
    return {
        "preseason": np.tile(expected.figure * np.exp(misses), (len(days), 1)),
        "expansion": (expansion if past.runs is None else ratio)(past, fitted.year, so_far, days),
    }


def size_table(
    fitted: FittedSize, so_far: np.ndarray, days: Sequence[int], catch: np.ndarray | None = None
) -> pd.DataFrame:
    """SIZE_COLUMNS on each of `days`, from the counts through that day. `observed` is blank."""
    asked = np.asarray(days)
    so_far = so_far[: asked.max() + 1]
    if isinstance(fitted, FittedSteadyRunSize):
        ours = fitted.totals(so_far, asked, catch=catch)
    else:
        ours = fitted.totals(so_far, asked)
    models = {"recommended": ours} | rival_totals(fitted, so_far, asked)
    return totals_table(fitted.past, fitted.year, asked, models)


def totals_table(
    past: Seasons, year: int, days: np.ndarray, models: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """SIZE_COLUMNS, from each model's quantiles on `days`."""
    return pd.DataFrame(
        {
            "stream": past.stream,
            "year": year,
            "date": past.start.date(year) + pd.to_timedelta(np.tile(days, len(models)), unit="D"),
            "model": np.repeat(list(models), len(days)),
            **dict(zip(SIZE_LEVELS, np.vstack(list(models.values())).T, strict=True)),
            "observed": np.nan,
        }
    )


def tested_years(seasons: Seasons) -> list[int]:
    """The seasons whose total is known, and that have three such before them."""
    known = seasons.targets
    return [year for year in seasons.years.tolist() if year in known][LEAST_YEARS:]


def _fold(model: RunSize | SteadyRunSize, task: tuple[Seasons, int]) -> pd.DataFrame:
    seasons, year = task
    fitted, days = model.fit(seasons.before(year), year), season_days(seasons, year)
    table = size_table(fitted, seasons.recorded(year), days, seasons.catch_of(year))
    return table.assign(observed=seasons.targets[year])


def backtest_run_size(
    streams: Iterable[Seasons],
    model: RunSize | SteadyRunSize | None = None,
    *,
    years: Iterable[int] | None = None,
    jobs: int | None = 1,
) -> pd.DataFrame:
    """The total on every day of each season that has three before it, from those earlier seasons.

    The columns are SIZE_COLUMNS, in fish. `model` is `recommended` there, and its rivals are
    `preseason` and `expansion`. The default is `RunSize()`; the command uses `SteadyRunSize()`.
    """
    tasks = [task for task in folds(streams, years, True) if task[1] in tested_years(task[0])]
    if not tasks:
        raise NotEnoughData("there is no season to predict")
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
