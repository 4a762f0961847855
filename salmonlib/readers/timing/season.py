"""When a season opens, for a run that spans the new year."""

import numpy as np
import pandas as pd

_NEW_YEAR = "01-01"
# December and January must each hold this share of the fish, and the quietest month hardly any.
_BUSY, _QUIET = 0.05, 0.005
_YEARS_LOOKED_AT = 3


def season_opening(counts: pd.DataFrame) -> str:
    """1 January, unless that cuts the run in two; then the first of a month between two runs.

    Only the first years of `date` and `count` are used, so that no later count moves a season.
    """
    early = counts[counts["date"] < counts["date"].min() + pd.DateOffset(years=_YEARS_LOOKED_AT)]
    by_month = early.groupby(early["date"].dt.month)["count"].sum()
    shares = (by_month / by_month.sum()).reindex(range(1, 13), fill_value=0).fillna(0).to_numpy()
    quiet = np.flatnonzero(shares <= _QUIET)
    if min(shares[0], shares[-1]) < _BUSY or not quiet.size:
        return _NEW_YEAR
    return f"{quiet[len(quiet) // 2] + 1:02}-01"
