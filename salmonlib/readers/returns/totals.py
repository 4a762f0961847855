"""Square a table's totals with its ages, which may be percents, or only a part of the run."""

import re

import numpy as np
import pandas as pd

from salmonlib.ages import age_order, run_totals
from salmonlib.history import TOTAL
from salmonlib.options.returns import ReturnsOptions
from salmonlib.readers import choices
from salmonlib.readers.grid import rows_text
from salmonlib.readers.returns.ages_in_columns import age_columns
from salmonlib.readers.returns.columns import SHARE, other_columns
from salmonlib.readers.returns.run_column import find_the_run, look_for_a_greater_count
from salmonlib.readers.table import Table
from salmonlib.text import listing

# A row's ages agree with its total within the first; a table's, on the whole, within the second.
_CLOSE, _ROUGHLY = 0.02, 0.05
_ROUNDING = 0.01
_PERCENTS = "its ages add up to 100% in every row, so they are not fish"


def reconciled(
    table: Table, cells: pd.DataFrame, options: ReturnsOptions
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Cells in fish; and by stock, the ages that its total adds up, if that is not all of them."""
    makeup, stocks = {}, []
    if not age_columns(table):
        cells = _split_repeated_totals(table, cells)
    elif options.run_from != "ages":
        cells = _with_the_true_total(table, cells, chosen=bool(options.ages))
    several = cells["stock"].nunique() > 1
    for stock, own in cells.groupby("stock", sort=False):
        who = f"{stock}: " if several else ""
        own, counted = _one_stock(table, own, options, who)
        stocks.append(own)
        if counted:
            makeup[stock] = counted
    return pd.concat(stocks), makeup


def _time(cells: pd.DataFrame) -> str:
    """Whether totals are by return year or by brood."""
    totals = cells[(cells["age"] == TOTAL).to_numpy()]
    return "year" if (totals if len(totals) else cells)["year"].notna().all() else "brood"


def _whole(sums: pd.Series) -> float | None:
    """100 or 1, if that is what nearly every row's ages add up to.

    The sums fall short where rare ages are left out, but no true run stays so near for long.
    """
    sums = sums[sums > 0]
    least = 0.85 if len(sums) >= 8 else 0.97
    for whole in (100.0, 1.0):
        if len(sums) >= 3 and (sums / whole).between(least, 1.03).mean() >= 0.8:
            return whole
    return None


def _one_stock(
    table: Table, cells: pd.DataFrame, options: ReturnsOptions, who: str
) -> tuple[pd.DataFrame, list[str]]:
    is_total, time = (cells["age"] == TOTAL).to_numpy(), _time(cells)
    aged = cells[~is_total].dropna(subset=time)
    if not aged["returns"].notna().any():
        return cells, []
    by_age = aged.pivot(index=time, columns="age", values="returns").dropna(axis=1, how="all")
    by_age = by_age[sorted(by_age, key=age_order)]
    sums = pd.Series(run_totals(by_age.to_numpy(float)), by_age.index)
    totals = cells[is_total].set_index(time)["returns"].dropna()
    whole = _whole(sums) if by_age.shape[1] > 1 else None
    ratios = (sums / totals[totals > 0]).dropna()
    agrees = len(ratios) > 0 and (ratios - 1).abs().median() <= _ROUGHLY

    if options.run_from == "ages" or (not whole and ratios.empty):
        return cells[~is_total] if options.run_from == "ages" else cells, []
    if whole and (totals.empty or agrees):
        row = "add a row for each year with the age Total and the run in fish"
        table.fail(f"{who}{_PERCENTS}; {'give its run in fish' if age_columns(table) else row}")
    if options.run_from == "total":
        return _totals_alone(cells), []
    if whole or options.run_from == "shares":
        table.note(f"{who}took the ages as shares of {table.names_in_file['returns']!r}")
        if not who:
            table.source.settled["run_from"] = "shares"
        shared = sums.where(~((sums / whole - 1).abs() > 0.15)) if whole else sums
        # The ages of a brood that is not all back are shares of nothing that is known.
        scale = cells[time].map(totals / shared.where(shared > 0)).to_numpy(float)
        fish = np.where(cells["age"] == TOTAL, 1, scale) * cells["returns"].to_numpy(float)
        return cells.assign(returns=fish), []

    if part := _ages_that_add_up(by_age, totals):
        return (cells[~is_total] if options.ages else cells), part
    if agrees or options.ages or "stock_abundance" in table:
        table.note("did not count the totals as an age; the ages are added up afresh")
        off = ((sums - totals).abs() > _CLOSE * sums + 1).reindex(totals.index)
        if rows := list(cells.index[is_total & cells[time].isin(off.index[off]).to_numpy()]):
            say = table.note if agrees and not off.iloc[-1] else table.warn
            say(f"{who}the total is over 2% from the sum of its ages in {rows_text(rows)}")
        return cells, []
    return _when_they_disagree(table, cells, list(by_age), ratios.median(), who), []


def _totals_alone(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[(cells["age"] == TOTAL).to_numpy()]


def _with_the_true_total(table: Table, cells: pd.DataFrame, *, chosen: bool) -> pd.DataFrame:
    """A wide table's run may be in a column of another name. Ages in percent need such a column.

    `chosen` is whether the user named the ages that make up the run.
    """
    ages, title = cells[(cells["age"] != TOTAL).to_numpy()], table.names_in_file.get("returns")
    sums = ages["returns"].groupby(level=0).sum()
    in_percent = ages["age"].nunique() > 1 and _whole(sums)
    if in_percent and (title is None or _whole(table.counts("returns")) == in_percent):
        find_the_run(table, f"{_PERCENTS}, and no column is named as the run")
    elif title is None and "return_year" in table and not chosen:
        look_for_a_greater_count(table, sums)
    if table.names_in_file.get("returns") == title:
        return cells
    rows = ages[~ages.index.duplicated()]
    return pd.concat([ages, rows.assign(age=TOTAL, returns=table.counts("returns"), sampled=True)])


def _ages_that_add_up(by_age: pd.DataFrame, totals: pd.Series) -> list[str]:
    """The longest run of ages, such as all but the jacks, whose sum is the total; if not all."""
    ages = list(by_age)
    for size in range(len(ages), 0, -1):
        for start in reversed(range(len(ages) - size + 1)):
            sums = by_age[ages[start : start + size]].sum(axis=1, min_count=1)
            misses = (sums / totals[totals > 0] - 1).abs().dropna()
            if len(misses) >= 3 and (misses <= _ROUNDING).mean() >= 0.8:
                return ages[start : start + size] if size < len(ages) else []
    return []


def _when_they_disagree(
    table: Table, cells: pd.DataFrame, ages: list[str], ratio: float, who: str
) -> pd.DataFrame:
    title = table.names_in_file["returns"]
    named = f"age{'s' if len(ages) > 1 else ''} {listing(ages)} add{'s' if len(ages) == 1 else ''}"
    found = f"{who}{named} up to {ratio:.0%} of {title!r} in a typical row"
    ages_alone, shares = choices.one("run_from", "ages"), choices.one("run_from", "shares")
    if _time(cells) == "year" and (ratio < 1 or table.is_chosen("returns")):
        table.warn(
            f"{found}, so the run is that total and the ages are not used", shares, ages_alone
        )
        if not who:
            table.source.settled["run_from"] = "total"
        return _totals_alone(cells)
    if _time(cells) == "brood" and 0.8 < ratio < 1.25:
        table.warn(f"{found}; the run is the sum of the ages", shares)
        return cells
    total = [choices.one("run_from", "total")] if _time(cells) == "year" else []
    table.fail(found, choices=[ages_alone, *total, shares])


def _split_repeated_totals(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """A tidy table may repeat the year's run on the row of each age, beside that age's share."""
    time = "year" if cells["year"].notna().all() else "brood"
    fish = cells[(cells["age"] != TOTAL).to_numpy() & (cells["returns"] > 0).to_numpy()]
    groups = fish.groupby(["stock", time])["returns"].agg(["nunique", "size", "max"])
    several = groups[groups["size"] > 1]
    repeated = len(several) >= 3 and (several["nunique"] == 1).all()
    if not (repeated and several["max"].nunique() > 1):
        return cells
    keys = [cells["stock"], cells[time]]
    for column in other_columns(table):
        shares = table.numbers(column, strict=False).loc[cells.index]
        if whole := _whole(shares.groupby(keys).sum()):
            title = table.names_in_file[column]
            table.note(f"split each year's run among its ages by {title!r}")
            table.rename(column, SHARE)
            return cells.assign(returns=cells["returns"] * shares / whole)
    if not re.search("total|run", table.names_in_file["returns"], re.I):
        return cells
    table.fail(
        "is the same for every age of a year, so it is the year's total; add a column with each "
        "age's share of it, or leave the ages out",
        column="returns",
        choices=[table.ignoring(name) for name in ("age", "ocean_age") if name in table],
    )
