"""A tidy or wide table as one row for each stock, return year and age."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmonlib.ages import total_age
from salmonlib.history import TOTAL
from salmonlib.readers.cells import is_missing
from salmonlib.readers.layout import rows_text
from salmonlib.readers.returns.notation import (
    GILBERT_RICH,
    Notation,
    find_notation,
    is_total,
    written_age,
)
from salmonlib.readers.table import Table

# Some compilations have a column `age` that says where each brood's ages came from.
_AGE_SOURCE = re.compile(r"data|avg|age\d", re.I)


def age_columns(table: Table) -> list[str]:
    """The columns of a wide table that each hold one age."""
    columns = [column for column in table.columns if written_age(column)]
    tidy = "returns" in table and ("ocean_age" in table or _has_age_labels(table))
    return [] if tidy else columns


def _has_age_labels(table: Table) -> bool:
    return "age" in table and not table.cells["age"].str.fullmatch("data|avg", case=False).any()


def _notation(
    table: Table, texts: Sequence[str], system: str | None, column: str | None
) -> Notation:
    try:
        notation = find_notation(texts, system, table.options.dates)
    except ValueError as error:
        rows = (
            table.cells.index[table.cells[column].map(repr).map(str(error).startswith)]
            if column
            else []
        )
        table.fail(str(error), rows[0] if len(rows) else None, column)
    for text in texts:
        age = written_age(text)
        if age and (age.from_date or (notation.system == GILBERT_RICH and age.second)):
            kind = "that a spreadsheet made into dates" if age.from_date else "as Gilbert-Rich"
            try:
                table.note(
                    f"read ages {kind}: {text} is {notation.label(text)} in European notation"
                )
            except ValueError:
                continue  # The cell's own error follows, with its row.
            break
    return notation


def _years(table: Table, column: str) -> pd.Series:
    """Years, with NaN in the blank cells that a second year column may have."""
    if column not in table:
        return pd.Series(np.nan, index=table.cells.index)
    if not ("return_year" in table and "brood_year" in table):
        return table.years(column)
    filled = ~table.cells[column].map(is_missing).astype(bool)
    return table.where(filled).years(column).reindex(table.cells.index)


def long_cells(
    table: Table, stocks: pd.Series, age_format: str | None, return_age: int | None
) -> tuple[pd.DataFrame, Notation]:
    """`stock, year, brood, age, returns, sampled`, indexed by row in the file."""
    years = pd.DataFrame(
        {
            "stock": stocks,
            "year": _years(table, "return_year"),
            "brood": _years(table, "brood_year"),
        }
    )
    table.check(years["year"].isna() & years["brood"].isna(), None, "has no year")
    if wide := age_columns(table):
        notation = _notation(table, wide, age_format, None)
        cells = _from_wide(table, years, wide, notation)
    else:
        table.require("returns")
        ages, notation = _tidy_ages(table, age_format)
        cells = years.assign(age=ages, returns=table.counts("returns"), sampled=True)
        unaged = (cells["age"] == "") & cells["stock"].isin(cells["stock"][cells["age"] != ""])
        table.check(
            unaged & (cells["returns"] > 0),
            "age" if "age" in table else "ocean_age",
            "the age is blank; give it, or write Total",
        )
        cells = cells[~unaged].replace({"age": {"": TOTAL}})
    cells = _place_totals(table, cells, return_age)
    return _with_both_years(table, cells), notation


def _from_wide(
    table: Table, years: pd.DataFrame, columns: list[str], notation: Notation
) -> pd.DataFrame:
    if years["year"].notna().any() and years["brood"].notna().any():
        table.fail("has a column for each age, so it needs a return year or a brood year, not both")
    time = "brood" if years["brood"].notna().any() else "year"
    table.require_unique(years[["stock", time]].astype({time: int}))
    if time == "year" and table.names_in_file["return_year"].casefold() in ("year", "yr"):
        table.note(
            'took each row as a return year; if it is a brood, give --column "brood_year=year"'
        )
    sampled = pd.Series(True, index=years.index)
    if "age" in table:
        source = table.cells["age"]
        sampled = ~source.map(_AGE_SOURCE.fullmatch).astype(bool) | (source.str.lower() == "data")
    parts: dict[str, pd.DataFrame] = {}
    for column in columns:
        try:
            age = notation.label(column)
        except ValueError as error:
            table.fail(str(error), column=column)
        if age in parts:
            table.fail(f"is a second column for age {age}", column=column)
        parts[age] = years.assign(age=age, returns=table.counts(column), sampled=sampled)
    if "returns" in table:
        parts[TOTAL] = years.assign(age=TOTAL, returns=table.counts("returns"), sampled=True)
    return pd.concat(parts.values())


def _tidy_ages(table: Table, age_format: str | None) -> tuple[pd.Series, Notation]:
    """Our label for each row's age, or "" where it is blank."""
    if "freshwater_age" in table and "ocean_age" in table:

        def winters(text: str) -> str:
            if not (is_missing(text) or is_total(text) or re.fullmatch(r"\d(\.0+)?", text)):
                raise ValueError(f"{text!r} is not a number of winters")
            return "" if is_missing(text) else TOTAL if is_total(text) else text[0]

        pairs = zip(
            *(table.parse(c, winters) for c in ("freshwater_age", "ocean_age")), strict=True
        )
        labels = [TOTAL if TOTAL in p else ".".join(p) if all(p) else "" for p in pairs]
        return pd.Series(labels, index=table.cells.index), Notation()
    if "age" not in table:
        if "ocean_age" in table:
            table.fail("needs a column freshwater_age beside it", column="ocean_age")
        return pd.Series(TOTAL, index=table.cells.index), Notation(TOTAL)
    notation = _notation(table, list(table.cells["age"].unique()), age_format, "age")
    return table.parse("age", lambda t: "" if is_missing(t) else notation.label(t)), notation


def _place_totals(table: Table, cells: pd.DataFrame, return_age: int | None) -> pd.DataFrame:
    """Check totals against their ages, and give an age to stocks that have only totals."""
    total = (cells["age"] == TOTAL).to_numpy()
    by_brood = cells["year"].isna().to_numpy()
    aged = cells["stock"].isin(cells["stock"][~total & cells["returns"].notna()]).to_numpy()
    for time, rows in [("brood", by_brood), ("year", ~by_brood)]:
        given = cells[total & aged & rows]
        if len(given):
            sums = cells[~total].groupby(["stock", time])["returns"].sum(min_count=1)
            added = sums.reindex(pd.MultiIndex.from_frame(given[["stock", time]])).to_numpy()
            table.note("did not count the totals as an age; the ages are added up afresh")
            if (off := given.index[np.abs(added - given["returns"]) > 0.02 * added + 1]).size:
                table.note(
                    f"the total is over 2% from the sum of its ages in {rows_text(list(off))}"
                )
    bare = total & ~aged
    if (bare & ~by_brood).any() and "brood_year" in table:
        gap = (cells["year"] - cells["brood"]).to_numpy()
        stated = bare & (gap > 0)
        cells = cells.assign(age=np.where(stated, np.nan_to_num(gap).astype(int), cells["age"]))
        cells["age"], bare = cells["age"].astype(str), bare & ~stated
    if return_age is not None and bare.any():
        table.note(f"took every fish without an age to return at age {return_age}")
        cells = cells.assign(age=np.where(bare, str(return_age), cells["age"]))
    elif (bare & by_brood).any():
        table.fail("gives returns by brood year with no ages; give --return-age, such as 4")
    return cells[(cells["age"] != TOTAL).to_numpy() | ~by_brood]


def _with_both_years(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    lag = cells["age"].map({age: total_age(age) for age in cells["age"].unique() if age != TOTAL})
    wrong = cells[(cells["brood"] + lag - cells["year"]).abs().to_numpy() > 0]
    if len(wrong):
        row = wrong.iloc[0]
        table.fail(
            f"brood year {row['brood']:.0f} plus age {row['age']} ({total_age(row['age'])} years) "
            f"is not the return year {row['year']:.0f}; correct it, or see --age-format",
            wrong.index[0],
            "return_year",
        )
    lags = lag.to_numpy(float)
    year = np.where(cells["year"].isna(), cells["brood"].to_numpy() + lags, cells["year"])
    cells = cells.assign(year=year.astype(int), brood=year - lags)
    if cells.index.is_unique:
        table.require_unique(cells[["stock", "year", "age"]])
    return cells
