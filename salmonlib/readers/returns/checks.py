"""What a stock's own numbers show: zeros that are not counts, ages that were not sampled, gaps."""

import numpy as np
import pandas as pd

from salmonlib.history import TOTAL
from salmonlib.readers.table import Table


def checked(table: Table, cells: pd.DataFrame, by_brood: bool) -> pd.DataFrame:
    """One stock's cells, with placeholder zeros blanked and assumed ages marked."""
    cells = _blank_placeholders(table, cells, by_brood)
    return _mark_assumed_ages(table, cells)


def _blank_placeholders(table: Table, cells: pd.DataFrame, by_brood: bool) -> pd.DataFrame:
    stock, years, returns = cells["stock"].iloc[0], cells["year"], cells["returns"]
    seen = years[(returns > 0).to_numpy()]
    if seen.empty:
        return cells
    runs = returns.groupby(years.to_numpy()).sum(min_count=1).loc[seen.min() : seen.max()]
    # Where a run has failed before, a last zero in a return table may well be a count.
    fails = bool((runs == 0).any())
    for outside, meaning in [
        (years < seen.min(), f"before {seen.min()} as years with no record"),
        (years > seen.max(), f"after {seen.max()} as fish that are not back yet"),
    ]:
        if (placeholders := (outside & (returns == 0)).to_numpy()).any() and (
            by_brood or not fails
        ):
            table.note(f"{stock}: took the zeros {meaning}")
            returns = returns.mask(placeholders)
    if fails:
        table.note(f"{stock}: took years of all zeros, such as {runs.idxmin()}, as runs of no fish")
    return cells.assign(returns=returns.to_numpy())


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
    if gaps := sorted(set(range(totals.index.min(), totals.index.max())) - set(totals.index)):
        shown = ", ".join(map(str, gaps[:8])) + " and more" * (len(gaps) > 8)
        table.note(f"{stock}: the run is unknown in {shown}, where a year or a main age is blank")
    rows = pd.Series(cells.index, index=cells["year"].to_numpy()).groupby(level=0).first()
    table.note_jump(totals.set_axis(rows[totals.index].to_numpy()), stock)
