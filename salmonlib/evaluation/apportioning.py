"""Share a total's forecast among its ages, so that they add up."""

import numpy as np
import pandas as pd

from salmonlib.evaluation.scores import point_forecasts
from salmonlib.history import TOTAL

_KEYS = ["stock", "year", "model", "horizon"]


def apportioned(table: pd.DataFrame, point: str | None = "median") -> pd.Series:
    """Each age's part of its total's median, in proportion to the ages' own point forecasts.

    With `point=None`, it is the total's own point forecast that is shared.

    >>> rows = pd.DataFrame({"age": ["total", "4", "5"], "median": [120.0, 75, 25], "mean": 1})
    >>> apportioned(rows.assign(stock="A", year=2025, model="ours", horizon=1)).tolist()
    [120.0, 90.0, 30.0]
    """
    is_total = table["age"] == TOTAL
    forecasts = [table[key] for key in _KEYS]

    def by_forecast(values: pd.Series) -> pd.Series:
        return values.groupby(forecasts).transform("sum")

    whole = by_forecast(point_forecasts(table, point).where(is_total, 0.0))
    weights = point_forecasts(table).where(~is_total, 0.0)
    # Each age may be likelier than not to have no fish, though the run is not.
    weights = weights.where(by_forecast(weights) > 0, table["mean"].where(~is_total, 0.0))
    return whole.where(is_total, (whole * weights / by_forecast(weights)).fillna(0.0))


def whole_parts(parts: pd.Series) -> pd.Series:
    """Whole numbers whose sum is the rounded sum, by the largest remainders.

    >>> whole_parts(pd.Series([1.4, 2.4, 3.3])).tolist()
    [2.0, 2.0, 3.0]
    """
    floors = np.floor(parts)
    spare = round(parts.sum() - floors.sum())
    return floors + ((parts - floors).round(9).rank(ascending=False, method="first") <= spare)
