"""Spawners, temperature and the pink index, each filed under the year in which it became known."""

import pandas as pd

from salmonlib.ages import entry_lag, usual_entry_lag
from salmonlib.history import TOTAL
from salmonlib.readers.returns.ages_in_columns import age_columns
from salmonlib.readers.returns.columns import PART
from salmonlib.readers.table import Table


def observations(table: Table, cells: pd.DataFrame, facts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    found = {}
    for name in [name for name in ("spawners", "sst", "pink_index") if name in table]:
        values = table.counts(name) if name == "spawners" else table.numbers(name)
        rows = cells[cells["stock"].isin(facts.index).to_numpy()].join(values.dropna(), how="inner")
        if name + PART in table and not age_columns(table) and (rows["age"] != TOTAL).any():
            # Beside each age's catch, an escapement is that age's too.
            rows = rows[(rows["age"] != TOTAL).to_numpy()]
            rows = rows.assign(spawners=rows.groupby(["stock", "year"])[name].transform("sum"))
        if rows.empty or (time := _time_of(table, rows, name)) is None:
            continue
        rows = rows.dropna(subset=time).drop_duplicates(["stock", time])
        year = rows[time].to_numpy(int)
        if time == "brood" and name != "spawners":
            year = year + rows["stock"].map(_main_entry_lags(cells, facts)).to_numpy(int)
        # Pink salmon show how a year at sea went when they return, in the year after it.
        year = year + (name == "pink_index")
        found[name] = pd.DataFrame(
            {"stock": rows["stock"].to_numpy(), "year": year, name: rows[name].to_numpy()}
        )
        meaning = {
            "brood": "the brood's parents" if name == "spawners" else "what the brood met at sea",
            "year": "measured in the row's return year",
        }
        if "age" in table or "ocean_age" in table or name != "spawners" or time == "year":
            table.note(f"took {table.names_in_file[name]!r} as {meaning[time]}")
    return found


def _time_of(table: Table, rows: pd.DataFrame, name: str) -> str | None:
    """Whether a column belongs to the brood or to the return year: the one it is constant in."""
    times = ["brood", "year"] if "brood_year" in table else ["year", "brood"]
    for time in times:
        distinct = rows.groupby(["stock", time])[name].nunique()
        if len(distinct) and distinct.max() == 1:
            return time
    table.note(
        f"left out {table.names_in_file[name]!r}: it is the same neither for the ages of a brood "
        "nor for those of a return year"
    )
    return None


def _main_entry_lags(cells: pd.DataFrame, facts: pd.DataFrame) -> dict[str, int]:
    sums = cells.groupby(["stock", "age"])["returns"].sum()
    return {
        stock: entry_lag(sums[stock].idxmax()) or usual_entry_lag(species)
        for stock, species in facts["species"].items()
    }
