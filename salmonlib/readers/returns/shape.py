"""Tell a brood table from a return table by where its record stops.

Every age of a return table stops in the same row. In a brood table each older age stops a row
sooner, since those fish are not back yet, and the blanks form a staircase.
"""

import re

import pandas as pd

from salmonlib.ages import NEGLIGIBLE, SEA_WINTERS, SMOLT_AGE, total_age
from salmonlib.errors import Choice
from salmonlib.history import TOTAL
from salmonlib.readers.names import name_key
from salmonlib.readers.table import Table


def with_true_years(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """The cells, with a column that was taken for return years read as broods if it holds those."""
    if "brood_year" in table or table.is_chosen("return_year"):
        return cells
    title = table.names_in_file["return_year"]
    says_return = bool(re.search("ret|rtn|run|calendar", name_key(title)))
    steps = [_steps(own) for _, own in cells[cells["age"] != TOTAL].groupby("stock")]
    stairs = [count for count in steps if count != 0]
    at_sea = cells["age"].str.endswith(SEA_WINTERS).any()
    as_cohorts = table.as_role("smolt_year" if at_sea else "brood_year", "return_year")
    if 2 * len(stairs) <= len(steps) or (says_return and sum(map(abs, stairs)) < 2):
        if not says_return:
            _say_return_years(table, as_cohorts, has_ages=bool(steps))
        return cells
    as_returns = table.as_role("return_year", "return_year")
    if says_return or min(stairs) < 0 or sum(stairs) < 2:
        cause = "its older ages stop sooner than its younger ones, as in a brood table"
        table.fail(cause, choices=[as_cohorts, as_returns])
    kind = "the fish that went to sea in one year" if at_sea else "a brood"
    table.warn(f"took each row as {kind}, since each older age stops a row sooner", as_returns)
    table.rename("return_year", "brood_year")
    return cells.assign(brood=cells["year"] - SMOLT_AGE * at_sea, year=float("nan"))


def _say_return_years(table: Table, as_cohorts: Choice, *, has_ages: bool) -> None:
    if "recruit" in name_key(table.names_in_file.get("returns", "")):
        title = table.names_in_file["return_year"]
        table.warn(f"took {title!r} as the year in which the recruits came back", as_cohorts)
    elif has_ages:
        table.note("took each row as a return year", as_cohorts)


def _steps(cells: pd.DataFrame) -> int:
    """The cells that are missing as a staircase at the end; negative if it is a ragged one."""
    by_lag = cells.groupby([cells["year"].to_numpy(), cells["age"].map(total_age).to_numpy()])
    counts = by_lag["returns"].sum(min_count=1).unstack()
    main = counts.loc[:, counts.mean() >= NEGLIGIBLE * counts.mean().sum()]
    # Zeros stand for blanks in many sheets, but not in an age that often has no fish.
    steady = [lag for lag in main if (main[lag].dropna().iloc[:-6] > 0).mean() > 0.9]
    found = [
        _staircase(seen, list(main)) for seen in (counts.notna(), main.notna(), main[steady] > 0)
    ]
    return next((missing for missing in found if missing > 0), min(found))


def _staircase(seen: pd.DataFrame, main_ages: list[int]) -> int:
    """`_steps` by one test of which cells, years by ages, are known."""
    last = pd.Series({age: seen.index[seen[age]].max() for age in seen if seen[age].any()})
    if len(last) < 2:
        return 0
    missing = int((last.max() - last).sum())
    if (last + last.index).nunique() == 1:
        return missing
    # Rare ages are often left blank, so they make no ragged staircase.
    last = last[last.index.isin(main_ages)]
    ragged = last.is_monotonic_decreasing and last.nunique() > 2 and missing < 3 * seen.shape[1]
    return -missing if ragged else 0
