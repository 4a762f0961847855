"""Scores, kept per forecast and summarised last. Error is forecast minus observed.

A forecast without an observation is not scored. An observation of zero has no percent error, and
a zero on either side has no log ratio: such rows are left out of those scores alone, and
`n_percent` and `n_log` count the rows that remain. A score with nothing to go on is NaN.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from salmonlib.evaluation.backtest import Backtest
from salmonlib.evaluation.distributions import Floats

INTERVALS = {50: ("q25", "q75"), 80: ("q10", "q90"), 95: ("q025", "q975")}


def _mean(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else np.nan


def point_forecasts(table: pd.DataFrame, point: str | None = None) -> pd.Series:
    """Each row's own answer: its `median`, unless its `point` says "mean". Or the column `point`.

    >>> rows = pd.DataFrame({"mean": [12, 30], "median": [10, 20], "point": ["median", "mean"]})
    >>> point_forecasts(rows).tolist()
    [10, 30]
    """
    if point is not None or "point" not in table:
        return table[point or "median"]
    numbers = table.reindex(columns=["median", "mean"])
    return numbers["median"].where(table["point"] != "mean", numbers["mean"])


def log_accuracy_ratio(forecast: ArrayLike, observed: ArrayLike) -> Floats:
    """log(forecast / observed), or NaN unless both are positive."""
    forecast, observed = np.asarray(forecast, float), np.asarray(observed, float)
    usable = (forecast > 0) & (observed > 0)
    return np.log(np.where(usable, forecast, np.nan)) - np.log(np.where(usable, observed, np.nan))


def point_scores(forecast: ArrayLike, observed: ArrayLike) -> dict[str, float]:
    """The point scores of the five reports. `me` is also called mean raw error (MRE).

    `mpe`, `mape` and `msa` are in percent. MSA is exp(mean |log ratio|) - 1, as in Leeman et al.
    (2023). `mlar` is the median log ratio. `r2` is 1 - SSE/SST, so it can be negative.

    >>> scores = point_scores([110, 80, 5], [100, 100, 0])
    >>> scores["n"], scores["n_percent"], round(scores["mape"], 1)
    (3, 2, 15.0)
    """
    pairs = np.array([forecast, observed], dtype=float)
    return _point_scores(*pairs[:, np.isfinite(pairs).all(axis=0)])


def _point_scores(forecast: Floats, observed: Floats) -> dict[str, float]:
    error = forecast - observed
    percent = 100 * error[observed != 0] / observed[observed != 0]
    ratios = log_accuracy_ratio(forecast, observed)
    ratios = ratios[np.isfinite(ratios)]
    observed_varies = observed.size > 1 and np.ptp(observed) > 0
    both_vary = observed_varies and np.ptp(forecast) > 0
    return {
        "n": error.size,
        "n_percent": percent.size,
        "n_log": ratios.size,
        "me": _mean(error),
        "mae": _mean(np.abs(error)),
        "rmse": float(np.sqrt(_mean(error**2))),
        "mpe": _mean(percent),
        "mape": _mean(np.abs(percent)),
        "msa": float(100 * np.expm1(_mean(np.abs(ratios)))),
        "mlar": float(np.median(ratios)) if ratios.size else np.nan,
        "r2": float(1 - np.mean(error**2) / observed.var()) if observed_varies else np.nan,
        "r": float(np.corrcoef(forecast, observed)[0, 1]) if both_vary else np.nan,
    }


def interval_score(observed: ArrayLike, lower: ArrayLike, upper: ArrayLike, level: float) -> Floats:
    """The interval's width, plus 2 / alpha times the distance by which it missed.

    >>> round(float(interval_score(12, 5, 10, level=80)), 6)
    25.0
    """
    observed, lower, upper = (np.asarray(v, float) for v in (observed, lower, upper))
    miss = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    return upper - lower + miss * 2 / (1 - level / 100)


def common_targets(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the targets that every model forecast.

    The field is the models with any forecast for that stock, age and horizon: a model that
    cannot run on a stock at all does not remove that stock for the others.
    """
    series = [key for key in ("stock", "age", "horizon") if key in table]
    entered = table.groupby(series)["model"].transform("nunique")
    return table[table.groupby([*series, "year"])["model"].transform("nunique") == entered]


def summarise(
    table: pd.DataFrame | Backtest,
    by: Sequence[str] = ("stock", "model"),
    *,
    point: str | None = None,
    common: bool = True,
) -> pd.DataFrame:
    """A row of scores for each group of a backtest table. Coverage is in percent.

    The point scores judge each model's own answer, or the column that `point` names. With
    `common`, only targets that all models forecast count. Columns that the table lacks, such as
    quantiles, give NaN scores.
    """
    table = table.table if isinstance(table, Backtest) else table
    table = table.assign(forecast=point_forecasts(table, point))
    table = table[table["observed"].notna() & table["forecast"].notna()]
    if common:
        table = common_targets(table)
    wanted = ["forecast", "observed", "crps", "pit", "naive_mae"]
    wanted += [bound for bounds in INTERVALS.values() for bound in bounds]
    numbers = table.reindex(columns=wanted)
    columns = {name: numbers[name].to_numpy(float) for name in numbers}
    rows = []
    for key, members in table.groupby(list(by), sort=False).indices.items():
        labels = dict(zip(by, key if isinstance(key, tuple) else (key,), strict=True))
        rows.append(labels | _group_scores({k: v[members] for k, v in columns.items()}))
    names = _group_scores({name: values[:0] for name, values in columns.items()})
    return pd.DataFrame(rows, columns=[*by, *names])


def _group_scores(group: dict[str, Floats]) -> dict[str, float]:
    observed = group["observed"]
    scale = np.where(group["naive_mae"] > 0, group["naive_mae"], np.nan)
    scores = point_scores(group["forecast"], observed)
    scores["mase"] = _mean(np.abs(group["forecast"] - observed) / scale)
    scores["crps"] = _mean(group["crps"])
    scores["mean_pit"] = _mean(group["pit"])
    for level, (low, high) in INTERVALS.items():
        lower, upper = group[low], group[high]
        inside = np.where(
            np.isnan(lower + upper), np.nan, (lower <= observed) & (observed <= upper)
        )
        scores[f"coverage{level}"] = 100 * _mean(inside)
        scores[f"interval_score{level}"] = _mean(interval_score(observed, lower, upper, level))
    return scores
