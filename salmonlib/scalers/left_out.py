"""Test each equation and reference period on past seasons, leaving each year out in turn."""

import pandas as pd

from salmonlib.evaluation import common_targets
from salmonlib.scalers import BASE_PERIOD, RECENT_PERIOD, scalers_by_method
from salmonlib.scalers.equations import Period

PERIODS: dict[str, Period | None] = {
    "2007-2013": BASE_PERIOD,
    "2010-2013": RECENT_PERIOD,
    "recommended": None,
}


def leave_each_year_out(
    history: pd.DataFrame, periods: dict[str, Period | None] = PERIODS
) -> pd.DataFrame:
    """Each open season's scaler from its actual effort and the other years, as a backtest table.

    Time step 4 is left out, because it is the next year's time step 1.
    """
    is_open = (history["effort"] > 0) & history["scaler"].notna() & (history["time_step"] < 4)
    seasons = history[is_open].rename(columns={"scaler": "observed"})
    parts = []
    for year, rows in seasons.groupby("year"):
        others = history.assign(effort=history["effort"].mask(history["year"] == year))
        parts.append(scalers_by_method(rows, others, periods))
    table = pd.concat(parts, ignore_index=True).rename(columns={"preseason": "median"})
    table["fishery"] = table["area"] + " " + table["gear"]
    table["stock"] = table["fishery"] + ", step " + table["time_step"].astype(str)
    table["model"] = "Equation " + table["equation"].astype(str) + ", " + table["period"]
    return common_targets(table.dropna(subset="median"))
