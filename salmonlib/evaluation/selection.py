"""Choose among the models of a backtest, each year, on earlier years alone."""

import numpy as np
import pandas as pd

from salmonlib.evaluation.scores import common_targets, point_scores


def select_on_earlier_years(
    table: pd.DataFrame,
    name: str,
    *,
    score: str = "rmse",
    point: str = "median",
    least_years: int = 3,
    gap: int = 0,
    window: int | None = None,
) -> pd.DataFrame:
    """For each target, the row of the model with the lowest `score` as known at the origin.

    The rows come back under the model `name`, with the choice in the column `chosen`. A target
    with fewer than `least_years` scored years behind it gets no row. With a `window`, only that
    many of the latest scored years count.
    """
    picked = []
    for (_, _, horizon), rows in table.groupby(["stock", "age", "horizon"], sort=False):
        for year, offered in rows.groupby("year"):
            earlier = rows[(rows["year"] <= year - horizon - gap) & rows["observed"].notna()]
            record = common_targets(earlier[earlier["model"].isin(offered["model"])])
            if window is not None:
                record = record[record["year"].rank(method="dense", ascending=False) <= window]
            if record["year"].nunique() < least_years:
                continue
            scores = {
                model: abs(point_scores(past[point], past["observed"])[score])
                for model, past in record.groupby("model", sort=False)
            }
            best = min(scores, key=lambda model: np.nan_to_num(scores[model], nan=np.inf))
            picked.append(offered[offered["model"] == best])
    chosen = pd.concat(picked, ignore_index=True) if picked else table.iloc[:0]
    return chosen.assign(chosen=chosen["model"], model=name)
