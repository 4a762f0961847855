"""Tell a brood table from a return table by where its record stops.

Every age of a return table stops in the same row. In a brood table each older age stops a row
sooner, since those fish are not back yet, and the blanks form a staircase.
"""

import re

import pandas as pd

from salmonlib.ages import NEGLIGIBLE, SEA_WINTERS, SMOLT_AGE, total_age
from salmonlib.history import TOTAL
from salmonlib.readers.names import name_key
from salmonlib.readers.table import Table
from salmonlib.text import option


def with_true_years(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """The cells, with a column that was taken for return years read as broods if it holds those."""
    if "brood_year" in table or table.is_chosen("return_year"):
        return cells
    title = table.names_in_file["return_year"]
    as_brood, as_return = (
        option("--column", f"{kind}_year={title}") for kind in ("brood", "return")
    )
    says_return = bool(re.search("ret|rtn|run|calendar", name_key(title)))
    steps = [_steps(own) for _, own in cells[cells["age"] != TOTAL].groupby("stock")]
    stairs = [count for count in steps if count != 0]
    if 2 * len(stairs) <= len(steps) or (says_return and sum(map(abs, stairs)) < 2):
        recruits = "recruit" in name_key(table.names_in_file.get("returns", ""))
        if recruits and not says_return:
            table.warn(
                f"took {title!r} as the year in which the recruits came back; if it is their brood "
                f"year, give {as_brood}"
            )
        elif steps and not says_return:
            table.note(f"took each row as a return year; if it is a brood, give {as_brood}")
        return cells
    at_sea = cells["age"].str.endswith(SEA_WINTERS).any()
    if says_return or min(stairs) < 0 or sum(stairs) < 2:
        choice = "fill in the blanks" if at_sea else f"give {as_brood}"
        table.fail(
            f"its older ages stop sooner than its younger ones, as in a brood table. If each row "
            f"is a brood, {choice}; if it is a return year, give {as_return}"
        )
    kind = "the fish that went to sea in one year" if at_sea else "a brood"
    table.warn(
        f"took each row as {kind}, since each older age stops a row sooner; if {title!r} is the "
        f"return year, give {as_return}"
    )
    table.rename("return_year", "brood_year")
    return cells.assign(brood=cells["year"] - SMOLT_AGE * at_sea, year=float("nan"))


def _steps(cells: pd.DataFrame) -> int:
    """The cells that are missing as a staircase at the end; negative if it is a ragged one."""
    counts = cells.assign(lag=cells["age"].map(total_age)).pivot_table(
        "returns", "year", "lag", aggfunc=lambda values: values.sum(min_count=1), dropna=False
    )
    main = counts.loc[:, counts.mean() >= NEGLIGIBLE * counts.mean().sum()]
    # Zeros stand for blanks in many sheets, but not in an age that often has no fish.
    steady = [lag for lag in main if (main[lag].dropna().iloc[:-6] > 0).mean() > 0.9]
    found = []
    for seen in (counts.notna(), main.notna(), main[steady] > 0):
        last = pd.Series({lag: seen.index[seen[lag]].max() for lag in seen if seen[lag].any()})
        if len(last) > 1:
            missing = int((last.max() - last).sum())
            if (last + last.index).nunique() == 1:
                return missing
            # Rare ages are often left blank, so they make no ragged staircase.
            last = last[last.index.isin(main.columns)]
            if last.is_monotonic_decreasing and last.nunique() > 2 and missing < 3 * seen.shape[1]:
                found.append(-missing)
    return min(found, default=0)
