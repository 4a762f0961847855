"""What a stock's own numbers show: zeros that are not counts, ages that were not sampled, gaps."""

from datetime import date

import numpy as np
import pandas as pd

from salmonlib.ages import run_step
from salmonlib.history import TOTAL
from salmonlib.readers import choices
from salmonlib.readers.table import Table
from salmonlib.text import listing

# A brood table whose last run was under this share of the usual one may end in true zeros.
_DWINDLED = 0.05
_DOMINANT = 20


def checked(
    table: Table, cells: pd.DataFrame, zeros: str | None, forecast_year: int | None
) -> pd.DataFrame:
    """One stock's cells, with placeholder zeros blanked and assumed ages marked."""
    if (cells["returns"] > 0).any():
        cells = _without_off_years(table, cells)
        cells = _blank_placeholders(table, cells, zeros, forecast_year)
    return _mark_assumed_ages(table, cells)


def _without_off_years(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """The years between the runs of an odd-year or even-year stock are neither runs nor gaps."""
    seen = np.unique(cells["year"][(cells["returns"] > 0).to_numpy()])
    on_line = (cells["year"] % 2 == seen[0] % 2).to_numpy()
    # A few years of fish among zeros may alternate by chance.
    if run_step(seen) == 1 or (seen.size < 5 and (cells["returns"][~on_line] == 0).any()):
        return cells
    line = "odd" if seen[0] % 2 else "even"
    table.note(f"{cells['stock'].iloc[0]} returns in {line} years only")
    return cells[on_line]


def _blank_placeholders(
    table: Table, cells: pd.DataFrame, zeros: str | None, forecast_year: int | None
) -> pd.DataFrame:
    stock, years, returns = cells["stock"].iloc[0], cells["year"], cells["returns"]
    seen = years[(returns > 0).to_numpy()]
    runs = returns.groupby(years.to_numpy()).sum(min_count=1).dropna()
    fails = runs.loc[seen.min() : seen.max()] == 0
    if fails.any():
        table.note(
            f"{stock}: took years of all zeros, such as {fails.idxmax()}, as runs of no fish"
        )
    by_brood = _is_by_brood(table, cells)

    early = ((years < seen.min()) & (returns == 0)).to_numpy()
    if early.any() and (zeros == "blank" or (not zeros and (by_brood or not fails.any()))):
        table.note(f"{stock}: took the zeros before {seen.min()} as years with no record")
        returns = returns.mask(early)

    late = ((years > seen.max()) & (returns == 0)).to_numpy()
    to_come = late & (years >= min(forecast_year or 9999, date.today().year + 1)).to_numpy()
    # A brood table that leaves the fish to come blank means its zeros.
    blanks = ((years > years[late].max()) & returns.isna()).to_numpy()
    whole = (
        cells["age"][late & (years == seen.max() + 1).to_numpy()].nunique()
        == cells["age"][returns.notna().to_numpy()].nunique()
    )
    dwindled = runs[seen.max()] < _DWINDLED * runs[runs > 0].median()
    # In a return table, a sum of ages that are not filled in yet shows as 0.
    is_total, last_fish = (cells["age"] == TOTAL).to_numpy(), (years == seen.max()).to_numpy()
    aged = (returns[last_fish & ~is_total] > 0).any()
    formulas = not by_brood and aged and is_total[late].all() and not dwindled
    means_zeros = (whole and _ends_in_blanks(cells, blanks)) if by_brood else not formulas
    if zeros == "blank" or not (zeros or means_zeros):
        to_come = late
    if to_come.any():
        doubtful = not zeros and bool(formulas or (dwindled and whole and by_brood))
        (table.warn if doubtful else table.note)(
            f"{stock}: took the zeros from {years[to_come].min()} on as fish that are not back yet",
            *([choices.one("zeros", "counts")] if doubtful else []),
        )
    if (empty := np.unique(years[late & ~to_come])).size and not zeros:
        table.warn(
            f"{stock}: took the zeros of {listing(empty, 6)} to mean that no fish came",
            choices.one("zeros", "blank"),
        )
    return cells.assign(returns=returns.mask(to_come).to_numpy())


def _is_by_brood(table: Table, cells: pd.DataFrame) -> bool:
    """A tidy table with both years is a brood table if its rows end with whole broods."""
    if "brood_year" not in table or "return_year" not in table:
        return "brood_year" in table
    aged = cells[(cells["age"] != TOTAL).to_numpy()].groupby("age")
    return aged["brood"].max().nunique() < aged["year"].max().nunique()


def _ends_in_blanks(cells: pd.DataFrame, blanks: np.ndarray) -> bool:
    """Whether some of those blanks lie in the row of a brood that has a count."""
    started = cells["brood"][cells["returns"].notna().to_numpy()]
    return bool(cells["brood"][blanks].isin(started).any())


def _mark_assumed_ages(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """Three years or broods on end with the same mix of ages were filled in from an average."""
    aged = cells[(cells["age"] != TOTAL).to_numpy()]
    sampled = cells["sampled"].to_numpy(bool).copy()
    for time in ("brood", "year") if aged["age"].nunique() > 1 else ():
        counts = aged.pivot(index=time, columns="age", values="returns").fillna(0)
        totals = counts.sum(axis=1).to_numpy()[:, None]
        shares = counts.to_numpy() / np.where(totals > 0, totals, np.nan)
        same = (np.abs(np.diff(shares, axis=0)).max(axis=1) < 0.001) & (
            shares[1:].max(axis=1) < 0.9
        )
        starts = np.flatnonzero(same[:-1] & same[1:])
        sampled &= ~cells[time].isin(counts.index[np.r_[starts, starts + 1, starts + 2]]).to_numpy()
    if not sampled[cells["returns"].notna().to_numpy()].all():
        stock = cells["stock"].iloc[0]
        table.note(f"{stock}: some ages were assumed, not sampled; sibling models leave them out")
    return cells.assign(sampled=sampled)


def note_gaps_and_jumps(table: Table, cells: pd.DataFrame, totals: pd.Series) -> None:
    """`totals` are one stock's known runs, by year."""
    stock = cells["stock"].iloc[0]
    expected = range(totals.index.min(), totals.index.max(), run_step(totals.index.to_numpy()))
    if gaps := sorted(set(expected) - set(totals.index)):
        shown = listing(gaps, 8)
        table.note(f"{stock}: the run is unknown in {shown}, where a year or a main age is blank")
    if line := _dominant_line(totals):
        table.warn(
            f"{stock}: runs in {line} years are over {_DOMINANT} times those between them, and "
            f"most models mix the two; for a forecast of either, keep only its rows"
        )
        return
    rows = pd.Series(cells.index, index=cells["year"].to_numpy()).groupby(level=0).first()
    table.note_jump(totals.set_axis(rows[totals.index].to_numpy()), stock)


def _dominant_line(totals: pd.Series) -> str | None:
    """The years, odd or even, whose runs nearly always dwarf those of the year after."""
    pairs = pd.concat([totals, totals.rename(lambda year: year - 1)], axis=1).dropna()
    for remainder, line in enumerate(("even", "odd")):
        own = pairs[pairs.index % 2 == remainder].to_numpy()
        if len(own) >= 4 and (own[:, 0] > _DOMINANT * own[:, 1]).mean() >= 0.8:
            return line
    return None
