"""Projected effort to a preseason scaler.

equation 1: scaler = effort / mean reference effort
equation 2: scaler = equation 1 * mean reference scaler
"""

import numpy as np
import pandas as pd

from salmonlib.errors import InputError

CELL = ["area", "gear", "time_step"]

Period = tuple[int, int]
BASE_PERIOD, RECENT_PERIOD = (2007, 2013), (2010, 2013)

OK, CLOSED = "ok", "closed"
NO_EFFORT, NO_SCALER = "no reference effort", "no reference scaler"


def recommended_period(area: str) -> Period:
    """The report leaves the closures of 2008-2009 out of the KMZ's period alone."""
    return RECENT_PERIOD if area == "KMZ" else BASE_PERIOD


def reference_averages(history: pd.DataFrame, period: Period | None = None) -> pd.DataFrame:
    """Mean effort and scaler by cell, over `period` or each area's recommended one.

    Closed years count as zeros. Where a cell has scalers, both means use the years that have one,
    as equation 2 requires. `first_year`, `last_year` and `reference_years` are of the years used.
    """
    spans = [period or recommended_period(area) for area in history["area"]]
    rows = history.assign(first_year=[s[0] for s in spans], last_year=[s[1] for s in spans])
    rows = rows[
        rows["year"].between(rows["first_year"], rows["last_year"]) & rows["effort"].notna()
    ]
    has_scalers = rows.groupby(CELL)["scaler"].transform("count") > 0
    groups = rows[rows["scaler"].notna() | ~has_scalers].groupby(CELL, sort=False)
    return groups.agg(
        first_year=("year", "min"),
        last_year=("year", "max"),
        reference_effort=("effort", "mean"),
        reference_scaler=("scaler", "mean"),
        reference_years=("year", "size"),
    ).reset_index()


def check_period(history: pd.DataFrame, period: Period) -> None:
    first, last = history["year"].min(), history["year"].max()
    if not first <= period[0] <= period[1] <= last:
        raise InputError(
            f"the reference period {period[0]}-{period[1]} must run forward within the years "
            f"that have scalers, {first}-{last}; give other years with --history"
        )


def preseason_scalers(
    planned: pd.DataFrame, history: pd.DataFrame, period: Period | None = None
) -> pd.DataFrame:
    """`planned` (CELL and `effort`) with `equation_1`, `equation_2` and a `status`.

    A closed season's scaler is 0. An open one has none (NaN) if its reference period had no
    effort, and none from equation 2 if FRAM has no scaler for that cell.
    """
    if period is not None:
        check_period(history, period)
    table = planned.merge(reference_averages(history, period), on=CELL, how="left")
    closed = table["effort"] == 0
    ratio = table["effort"] / table["reference_effort"].where(table["reference_effort"] > 0)
    table["equation_1"] = ratio.mask(closed, 0.0)
    table["equation_2"] = (ratio * table["reference_scaler"]).mask(closed, 0.0)
    faults = [closed, ratio.isna(), table["reference_scaler"].isna()]
    table["status"] = np.select(faults, [CLOSED, NO_EFFORT, NO_SCALER], OK)
    return table


def scalers_by_method(
    planned: pd.DataFrame, history: pd.DataFrame, periods: dict[str, Period | None]
) -> pd.DataFrame:
    """A long table of `preseason` scalers, for both equations and each labelled period."""
    parts = [
        preseason_scalers(planned, history, period)
        .melt(list(planned), ["equation_1", "equation_2"], "equation", "preseason")
        .assign(period=label)
        for label, period in periods.items()
    ]
    table = pd.concat(parts, ignore_index=True)
    return table.assign(equation=table["equation"].str[-1].astype(int))
