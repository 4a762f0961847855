"""The one backtest driver. It cuts the data at each origin, so that no model can look ahead."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.errors import InputError
from salmonlib.evaluation.distributions import Distribution
from salmonlib.evaluation.forecast import FIT_ERRORS, Failure, Forecast, Model, Target
from salmonlib.evaluation.names import named_apart
from salmonlib.history import RETURN_KEYS, TOTAL, History
from salmonlib.parallel import parallel_map, seeded

QUANTILES = {"q025": 0.025, "q10": 0.1, "q25": 0.25, "q75": 0.75, "q90": 0.9, "q975": 0.975}
KEYS = ["stock", "year", "age", "model", "horizon"]
FILE_COLUMNS = [*KEYS, "mean", "median", *QUANTILES, "observed"]
FAILURE_COLUMNS = ["stock", "year", "model", "horizon", "reason"]

BACKTEST_YEARS = 15
# A backtest starts once a stock has this many runs, so that even a short series gets a record.
_WARM_UP = 5
_PROBABILITIES = np.array([0.5, *QUANTILES.values()])

Row = dict[str, Any]


@dataclass(frozen=True)
class Backtest:
    """Forecasts beside what came.

    Attributes:
        table: a row a forecast: FILE_COLUMNS, then `crps`, `pit`, `naive_mae` (the scale of
            MASE, as known at the origin), the `distribution` itself, `point` (which of `mean` and
            `median` is the model's own answer) and the model's details.
        failures: a row for each target that a model could not forecast, with the reason.
    """

    table: pd.DataFrame
    failures: pd.DataFrame

    @property
    def past(self) -> pd.DataFrame:
        """The forecasts whose outcome is known."""
        return self.table[self.table["observed"].notna()]

    @property
    def future(self) -> pd.DataFrame:
        """The forecasts whose outcome is not."""
        return self.table[self.table["observed"].isna()]

    def with_rows(self, rows: pd.DataFrame) -> "Backtest":
        """This backtest with more forecasts. They replace any with the same keys."""
        table = pd.concat([self.table, rows], ignore_index=True).drop_duplicates(KEYS, keep="last")
        keys = ["stock", "year", "model", "horizon"]
        mended = pd.MultiIndex.from_frame(self.failures[keys]).isin(
            pd.MultiIndex.from_frame(rows[keys])
        )
        table = table.sort_values(["stock", "year", "horizon"], kind="stable", ignore_index=True)
        return Backtest(table, self.failures[~mended])


def describe(distribution: Distribution, observed: float) -> Row:
    """The columns of a backtest row that follow from a distribution and its outcome."""
    known = not np.isnan(observed)
    return {
        "mean": distribution.mean,
        **dict(zip(["median", *QUANTILES], distribution.quantile(_PROBABILITIES), strict=True)),
        "observed": observed,
        "crps": distribution.crps(observed) if known else np.nan,
        "pit": distribution.pit(observed) if known else np.nan,
        "distribution": distribution,
    }


def recent_runs(history: History, stock: str, before: float = np.inf) -> list[int]:
    """The years that a stock is tested on, unless others are asked for."""
    seen = [int(year) for year in history.observed(stock, TOTAL)[0] if year < before]
    return seen[_WARM_UP:][-BACKTEST_YEARS:]


def backtest(
    history: History | pd.DataFrame | str | Path,
    models: Sequence[Model],
    targets: Iterable[int | Target] | None = None,
    *,
    horizons: Sequence[int] = (1,),
    gap: int = 0,
    seed: int = 0,
    jobs: int | None = 1,
    progress: str | None = None,
) -> Backtest:
    """Forecast each target from an expanding window. A year stands for every stock in that year.

    `history` may be a DataFrame or a file, which is read as `salmonlib forecast` reads it. With no
    `targets`, each stock's last 15 runs are forecast.

    The origin of a forecast is its year minus the horizon. Measurements stop `gap` years before
    the origin. A year with no observation is forecast in the same way, and is left unscored.
    """
    history, models = History.of(history), named_apart(models)
    if targets is None:
        targets = [Target(s, year) for s in history.stock_names for year in recent_runs(history, s)]
    if gap < 0 or min(horizons, default=0) < 1:
        raise InputError("horizons start at 1, and the gap cannot be negative")

    stocks = history.stock_names
    by_origin: dict[int, dict[Target, None]] = defaultdict(dict)
    for item in targets:
        for target in (
            [item] if isinstance(item, Target) else [Target(s, int(item)) for s in stocks]
        ):
            for horizon in horizons:
                by_origin[target.year - horizon][target] = None

    run = partial(_run_origin, history, models, gap, seed)
    tasks = [(origin, list(by_origin[origin])) for origin in sorted(by_origin)]
    results = parallel_map(run, tasks, jobs, progress)
    rows = [row for forecasts, _ in results for row in forecasts]
    failures = [row for _, failed in results for row in failed]
    columns = [*FILE_COLUMNS, "crps", "pit", "naive_mae", "distribution", "point"]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=columns)
    table = table[[*columns, *(name for name in table if name not in columns)]]
    return Backtest(
        table.sort_values(["stock", "year", "horizon"], kind="stable", ignore_index=True),
        pd.DataFrame(failures, columns=FAILURE_COLUMNS),
    )


def _run_origin(
    history: History,
    models: Sequence[Model],
    gap: int,
    seed: int,
    task: tuple[int, list[Target]],
) -> tuple[list[Row], list[Row]]:
    origin, targets = task
    known = history.cut(origin, gap)
    later = history.returns[history.returns["year"].isin({target.year for target in targets})]
    outcomes = later.set_index(RETURN_KEYS)["returns"].astype(float).to_dict()
    rows, failures = [], []
    for model in models:
        for item in _attempt(model, known, targets, seeded(seed, model.name, origin)):
            stock, year = item.target.stock, item.target.year
            keys = {"stock": stock, "year": year, "model": model.name, "horizon": year - origin}
            if isinstance(item, Failure):
                failures.append({**keys, "reason": item.reason})
                continue
            observed = outcomes.get((stock, year, item.age), np.nan)
            rows.append(
                {
                    **item.details,
                    **keys,
                    "age": item.age,
                    **describe(item.distribution, observed),
                    "point": item.point,
                    "naive_mae": known.memo(_naive_maes).get((stock, item.age), np.nan),
                }
            )
    return rows, failures


def _attempt(
    model: Model, known: History, targets: list[Target], rng: np.random.Generator
) -> list[Forecast | Failure]:
    """The model's answers, with a failure for each target that it left out."""
    answers: list[Forecast | Failure] = []
    reason = "the model gave no forecast"
    try:
        for answer in model.forecast(known, targets, rng):
            answers.append(answer)
    except FIT_ERRORS as error:
        reason = str(error)
    answered = {answer.target for answer in answers}
    return answers + [Failure(target, reason) for target in targets if target not in answered]


def _naive_maes(known: History) -> dict[tuple[str, str], float]:
    """By stock and age, the mean absolute change between adjacent years."""
    table = known.returns
    (stock, stocks), (age, ages) = pd.factorize(table["stock"]), pd.factorize(table["age"])
    series, years = stock * len(ages) + age, table["year"].to_numpy(int)
    order = np.lexsort((years, series))
    series, years = series[order], years[order]
    changes = np.abs(np.diff(table["returns"].to_numpy(float, na_value=np.nan)[order]))
    adjacent = (np.diff(series) == 0) & (np.diff(years) == 1) & ~np.isnan(changes)
    counts = np.bincount(series[1:][adjacent])
    sums = np.bincount(series[1:][adjacent], changes[adjacent])
    keys = list(product(stocks.tolist(), ages.tolist()))
    return {keys[i]: float(sums[i] / counts[i]) for i in np.flatnonzero(counts).tolist()}
