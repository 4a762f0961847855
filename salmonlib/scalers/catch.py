"""FRAM's catch equation, and the same run backwards for a quota.

model stocks' catch = scaler * sum over stocks and ages of rate * cohort * proportion vulnerable
whole catch = model stocks' catch / model-stock proportion
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from salmonlib.evaluation import point_scores
from salmonlib.evaluation.distributions import Floats
from salmonlib.scalers.equations import CELL

SEASONS = {1: "Oct-Apr", 2: "May-Jun", 3: "Jul-Sep"}
_METHOD = ["area", "gear", "equation", "period"]
PROPORTIONS = ("proportion_vulnerable", "model_stock_proportion")


def catch_per_scaler(stocks: pd.DataFrame) -> pd.DataFrame:
    """A fishery's whole catch at a scaler of 1, by cell, and by year if `stocks` has years.

    `stocks` has a row for each cell, stock and age, with the base period's `exploitation_rate`
    and the `cohort` that the fishery meets. It may have `proportion_vulnerable`, the share of
    that cohort of legal size, and `model_stock_proportion`, the share of the cell's catch that
    these stocks make up. Each is otherwise 1.
    """
    keys = [*CELL, "year"] if "year" in stocks else CELL
    legal, modelled = (stocks.get(name, 1.0) for name in PROPORTIONS)
    caught = stocks["exploitation_rate"] * stocks["cohort"] * legal / modelled
    cells = stocks.assign(catch_per_scaler=caught).groupby(keys, sort=False)
    return cells["catch_per_scaler"].sum().reset_index()


def quota_to_scaler(quota: ArrayLike, per_scaler: ArrayLike) -> Floats:
    """The scaler that lands a quota. It is NaN if the fishery meets no fish, unless the quota is 0.

    Both arguments count all stocks, as `catch_per_scaler` does.

    >>> quota_to_scaler([500, 500, 0], [2000, 0, 0]).tolist()
    [0.25, nan, 0.0]
    """
    quotas, catches = np.asarray(quota, float), np.asarray(per_scaler, float)
    return np.where(quotas == 0, 0.0, quotas / np.where(catches > 0, catches, np.nan))


def _projected(scalers: pd.DataFrame) -> pd.DataFrame:
    table = scalers[scalers["time_step"].isin(SEASONS)].assign(
        season=lambda rows: rows["time_step"].map(SEASONS),
        projected=lambda rows: (rows["preseason"] * rows["catch_per_scaler"]).mask(
            rows["preseason"] == 0, 0.0
        ),
    )
    return table.dropna(subset=["projected", "catch"])


def yearly_catch(scalers: pd.DataFrame) -> pd.DataFrame:
    """The report's Figures 1 and 2: the yearly totals that `retrospective` scores."""
    return (
        _projected(scalers).groupby([*_METHOD, "year"])[["projected", "catch"]].sum().reset_index()
    )


def retrospective(scalers: pd.DataFrame) -> pd.DataFrame:
    """The report's Tables 3 and 4: errors of projected catch by fishery and season, and in total.

    `scalers` comes from `scalers_by_method`, with `year`, `catch` and `catch_per_scaler`. A year's
    total sums time steps 1 to 3, since step 4 is the next year's step 1. A season that cannot be
    projected is left out of both sides of that total.
    """
    keys = _METHOD
    table, totals = _projected(scalers), yearly_catch(scalers)
    groups = pd.concat([table, totals.assign(season="Total")]).groupby(
        [*keys, "season"], sort=False
    )
    rows = [
        dict(zip([*keys, "season"], key, strict=True)) | point_scores(r["projected"], r["catch"])
        for key, r in groups
    ]
    scores = pd.DataFrame(rows, columns=[*keys, "season", "n", "n_percent", "me", "mpe", "mape"])
    return scores.sort_values(keys, kind="stable", ignore_index=True)
