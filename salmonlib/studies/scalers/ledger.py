"""Equation 2 against Tables 3 and 4 of the scalers report, and Tables 1 and 2."""

from collections.abc import Iterator

import pandas as pd

from salmonlib.datasets import bundled, has_public
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable
from salmonlib.scalers import (
    BASE_PERIOD,
    CELL,
    RECENT_PERIOD,
    preseason_scalers,
    reference_averages,
)
from salmonlib.scalers.catch import SEASONS
from salmonlib.scalers.equations import Period, recommended_period
from salmonlib.studies.scalers import base_period, council

SOURCE = "Carey (2023)"

# What we get for Table 4's MPE of equation 2, where that is not the printed value.
_DEPLETED = {
    ("Central OR", "troll", 3): -7.7,
    ("Central OR", "sport", 3): -5.8,
    ("KMZ", "troll", 3): -27.0,
    ("KMZ", "sport", 2): 7.4,
    ("KMZ", "sport", 3): -15.5,
    ("Southern CA", "troll", 2): -14.3,
    ("Southern CA", "troll", 3): 5.0,
    ("Southern CA", "sport", 2): 1.1,
    ("Southern CA", "sport", 3): -24.7,
}


def entries() -> Iterator[Entry]:
    printed = bundled("scalers/tables3_4_retrospective")
    by_method = printed.set_index(["measure", "area", "gear", "method"]).sort_index()
    for area, gear in printed[["area", "gear"]].drop_duplicates().to_numpy():
        yield from of_our_method(_equation_2(area, gear, by_method.loc["mpe", area, gear]))
        yield from _printed_twice(area, gear, by_method.loc["me", area, gear])
    yield from _efforts()
    yield from _averages()
    for row in printed.query("measure == 'mape'").itertuples():
        item = f"Table {row.table}, {row.area} {row.gear}, {row.method}, yearly MAPE"
        yield unavailable(item, row.Total, "The postseason scalers of 2014-2018 are not public.")


def _equation_2(area: str, gear: str, mpe: pd.DataFrame) -> Iterator[Entry]:
    """Catch is in proportion to the scaler, so 100 + MPE is too, whatever the unprinted catches."""

    def scalers(period: Period | None) -> pd.DataFrame:
        plan = pd.DataFrame({"area": area, "gear": gear, "time_step": list(SEASONS), "effort": 1})
        return preseason_scalers(plan, base_period(), period).set_index("time_step")

    def rescaled(table: int, step: int, start: str, end: str, ratio: float) -> Entry:
        season, differs = SEASONS[step], _DEPLETED.get((area, gear, step))
        reason = "The table's other MPE, times the ratio of our scalers. Both MPEs are rounded."
        if differs is not None:
            reason = (
                "We hold the cohort fixed. After time step 1 FRAM's depends on the earlier "
                "scalers, which is the likely reason that ours is lower."
            )
        item = f"Table {table}, {area} {gear}, {end}, {season} MPE"
        ours = (100 + mpe.at[start, season]) * ratio - 100
        return Entry(item, mpe.at[end, season], ours, (1 + ratio) / 2, reason, differs=differs)

    advised = scalers(None)
    for step, ratio in (advised["equation_2"] / advised["equation_1"]).items():
        if pd.notna(mpe.at["equation 2", SEASONS[step]]):
            yield rescaled(4, step, "equation 1", "equation 2", ratio)
    if pd.notna(mpe.at["2010-2013", SEASONS[1]]):
        recent, base = (scalers(span).at[1, "equation_2"] for span in (RECENT_PERIOD, BASE_PERIOD))
        yield rescaled(3, 1, "2007-2013", "2010-2013", recent / base)


def _printed_twice(area: str, gear: str, errors: pd.DataFrame) -> Iterator[Entry]:
    """Tables 3 and 4 both have equation 2 on the recommended period, and should agree."""
    period = "{}-{}".format(*recommended_period(area))
    row, again = errors.loc[period], errors.at["equation 2", "May-Jun"]
    ours = row["Total"] - row[["Oct-Apr", "Jul-Sep"]].sum()
    reason = "The yearly total less the other seasons, each rounded."
    if row["May-Jun"] != again:
        reason += " Table 4 prints 8/9 of Table 3's value, which seems to skip a closed year."
    item = f"Table 3, {area} {gear}, {period}, May-Jun mean error"
    yield Entry(item, row["May-Jun"], ours, 2, reason, corrected=again)


def _efforts() -> Iterator[Entry]:
    """From the Council's ports and months. Step 4 repeats the next year's step 1."""
    ours = council().set_index([*CELL, "year"])["effort"] if has_public("ocean") else None
    printed = base_period().query("time_step < 4").set_index([*CELL, "year"])["effort"]
    for (area, gear, step, year), effort in printed.items():
        item = f"Table 1, {area} {gear}, step {step}, effort in {year}"
        if ours is None:
            yield unavailable(item, effort, "Needs the public files of `ocean`.")
        else:
            yield to_rounding(item, effort, ours[area, gear, step, year], 0)


def _averages() -> Iterator[Entry]:
    history = base_period()
    for period, printed in bundled("scalers/tables1_2_averages").groupby(
        ["first_year", "last_year"]
    ):
        ours = reference_averages(history, period)[[*CELL, "reference_effort", "reference_scaler"]]
        for row in printed.merge(ours, on=CELL).itertuples():
            item = f"{row.area} {row.gear}, step {row.time_step}, {period[0]}-{period[1]}"
            yield to_rounding(f"Table 1, {item}", row.effort, row.reference_effort, 0)
            if pd.notna(row.scaler):
                reason = "One unit in the last digit: the yearly scalers are printed rounded too."
                yield Entry(f"Table 2, {item}", row.scaler, row.reference_scaler, 1e-4, reason)
