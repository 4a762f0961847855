"""A tidy or wide table as one row for each stock, return year and age."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from salmonlib.ages import SEA_WINTERS, SMOLT_AGE, total_age
from salmonlib.history import TOTAL
from salmonlib.options.returns import ReturnsOptions
from salmonlib.readers import choices
from salmonlib.readers.cells import is_missing
from salmonlib.readers.names import name_key
from salmonlib.readers.returns.ages_in_columns import age_columns, set_aside
from salmonlib.readers.returns.columns import count_columns, other_columns
from salmonlib.readers.returns.notation import (
    EUROPEAN,
    GILBERT_RICH,
    Notation,
    UnclearAge,
    find_notation,
    is_total,
    named_age,
    written_age,
)
from salmonlib.readers.returns.run_column import sum_the_parts
from salmonlib.readers.returns.shape import with_true_years
from salmonlib.readers.returns.totals import reconciled
from salmonlib.readers.table import Table
from salmonlib.readers.vocabulary import SMOLT_YEAR
from salmonlib.text import listing

# Some compilations have a column `age` that says where each brood's ages came from.
_AGE_SOURCE = re.compile(r"data|avg|age\d", re.I)


def _notation(
    table: Table, texts: Sequence[str], system: str | None, column: str | None
) -> Notation:
    try:
        notation = find_notation(texts, system, table.options.dates)
    except UnclearAge as error:
        rows = (
            table.cells.index[table.cells[column].map(repr).map(str(error).startswith)]
            if column
            else []
        )
        table.fail(str(error), rows[0] if len(rows) else None, column, error.choices)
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


@dataclass(frozen=True)
class Cells:
    """`rows` has `stock, year, brood, age, returns, sampled`, indexed by row of `table`.

    `counted` has the ages in a stock's total, where the file shows that they are not all of them.
    """

    table: Table
    rows: pd.DataFrame
    notation: Notation
    counted: dict[str, list[str]]


def long_cells(table: Table, stocks: pd.Series, options: ReturnsOptions) -> Cells:
    if age_columns(table):
        _keep_one_year(table)
    years = pd.DataFrame(
        {
            "stock": stocks,
            "year": _years(table, "return_year"),
            "brood": _years(table, "brood_year"),
        }
    )
    table.check(years["year"].isna() & years["brood"].isna(), None, "has no year")
    if wide := age_columns(table):
        notation = _notation(table, wide, options.age_format, None)
        table = _one_row_each(_without_percent_signs(table, wide), years)
        cells = _from_wide(table, years.loc[table.cells.index], wide, notation)
    else:
        table.require("returns")
        ages, notation = _tidy_ages(table, options.age_format)
        table = _one_row_each(table, years.assign(age=ages.replace("", TOTAL)))
        cells = years.assign(age=ages).loc[table.cells.index]
        cells = cells.assign(returns=table.counts("returns"), sampled=True)
        unaged = (cells["age"] == "") & cells["stock"].isin(cells["stock"][cells["age"] != ""])
        table.check(
            unaged & (cells["returns"] > 0),
            "age" if "age" in table else "ocean_age",
            "the age is blank; give it, or write Total",
        )
        cells = cells[~unaged].replace({"age": {"": TOTAL}})
    cells = with_true_years(table, _with_smolt_years(table, cells))
    cells, counted = reconciled(table, cells, options)
    cells = _place_totals(table, cells, options.return_age)
    return Cells(table, _with_both_years(table, cells), notation, counted)


def _keep_one_year(table: Table) -> None:
    """A row of ages is a brood or a return year. The one that the user named stands."""
    both = ["return_year", "brood_year"]
    if not all(name in table and _years(table, name).notna().any() for name in both):
        return
    guessed = [name for name in both if not table.is_chosen(name)]
    guessed = ["return_year"] if table.is_chosen("smolt_year") else guessed
    if len(guessed) != 1:
        table.fail(
            "has a column for each age, so it needs a return year or a brood year, not both",
            choices=[*table.other_tables(), *(table.ignoring(name) for name in both)],
        )
    set_aside(table, guessed)


def _with_smolt_years(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """Winters at sea can be counted from a smolt year, but not from a brood year."""
    if not (cells["age"].str.endswith(SEA_WINTERS).any() and cells["year"].isna().any()):
        if table.is_chosen("smolt_year") and cells["year"].isna().any():
            table.fail("a smolt year needs ages in winters at sea, such as 2SW")
        return cells
    title = table.names_in_file["brood_year"]
    if not (SMOLT_YEAR.fullmatch(name_key(title)) or table.is_chosen("smolt_year")):
        table.fail(
            "gives ages at sea alone, which do not tell when a brood returns; add a column of "
            "return years, or write the ages in full, as in 2.1",
            choices=[table.as_role(role, "brood_year") for role in ("smolt_year", "return_year")],
        )
    table.note(f"took {title!r} as the year in which the fish went to sea")
    return cells.assign(brood=cells["brood"] - SMOLT_AGE)


def _without_percent_signs(table: Table, columns: list[str]) -> Table:
    bare = {
        column: table.cells[column].map(
            lambda text: text[:-1].strip() if text[-1:] == "%" else text
        )
        for column in columns
        if table.cells[column].str.endswith("%").any()
    }
    return replace(table, cells=table.cells.assign(**bare))


def _one_row_each(table: Table, keys: pd.DataFrame) -> Table:
    """Rows for one stock, time and age are parts of a run, or else each repeat that run."""
    time = "year" if keys["year"].notna().any() else "brood"
    keys = keys.assign(**{time: keys[time].fillna(-keys["brood"]).astype(int)})
    keys = keys.drop(columns={"year": "brood", "brood": "year"}[time])
    if "age" in keys and (keys["age"] == TOTAL).all():
        keys = keys.drop(columns="age")
    counts, repeats = list(count_columns(table)), keys.duplicated()
    with_counts = pd.concat([keys, table.cells[counts]], axis=1, ignore_index=True)
    many = repeats.sum() > max(4, len(keys) / 3) and not table.options.sum_rows
    if many and with_counts.duplicated().equals(repeats):
        table.note("the rows of each year repeat one run; read the first, and no other column")
        return replace(table, cells=table.cells[~repeats].drop(columns=other_columns(table)))
    table = table.one_row_each(keys, counts, "stock")
    if repeats.any():
        # An escapement that is repeated beside each gear's catch is in the run once.
        sum_the_parts(table)
    return table


def _from_wide(
    table: Table, years: pd.DataFrame, columns: list[str], notation: Notation
) -> pd.DataFrame:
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
            table.fail(f"is a second column for age {age}", None, column, [table.ignoring(column)])
        parts[age] = years.assign(age=age, returns=table.counts(column), sampled=sampled)
    if "returns" in table:
        parts[TOTAL] = years.assign(age=TOTAL, returns=table.counts("returns"), sampled=True)
    return pd.concat(parts.values())


def _winters(text: str) -> str:
    if not (is_missing(text) or is_total(text) or re.fullmatch(r"\d(\.0+)?", text)):
        raise ValueError(f"{text!r} is not a number of winters")
    return "" if is_missing(text) else TOTAL if is_total(text) else text[0]


def _from_total_and_freshwater(table: Table, age_format: str | None) -> pd.Series:
    """Gilbert-Rich counts the winter in the gravel in the freshwater age; European does not."""
    totals, fresh = (table.parse(column, _winters) for column in ("age", "freshwater_age"))
    aged = totals.str.isdecimal().astype(bool) & fresh.str.isdecimal().astype(bool)
    entry = fresh[aged].astype(int)
    european = age_format == EUROPEAN or (age_format is None and (entry == 0).any())
    entry += int(european)
    at_sea = totals[aged].astype(int) - entry
    table.check((at_sea < 0) | (entry < 1), "freshwater_age", "{} does not fit the total age")
    if age_format is None:
        system = "European" if european else "Gilbert-Rich"
        other = choices.every("age_format", but=system.lower())
        table.note(f"read the freshwater ages as {system}", *other)
        table.source.settled["age_format"] = system.lower()
    return totals.mask(aged, (entry - 1).astype(str) + "." + at_sea.astype(str))


def _tidy_ages(table: Table, age_format: str | None) -> tuple[pd.Series, Notation]:
    """Our label for each row's age, or "" where it is blank."""
    if "freshwater_age" in table and "ocean_age" in table:
        pairs = zip(
            *(table.parse(c, _winters) for c in ("freshwater_age", "ocean_age")), strict=True
        )
        labels = [TOTAL if TOTAL in p else ".".join(p) if all(p) else "" for p in pairs]
        return pd.Series(labels, index=table.cells.index), Notation()
    if "age" not in table:
        if "ocean_age" not in table:
            return pd.Series(TOTAL, index=table.cells.index), Notation(TOTAL)
        winters = table.parse("ocean_age", lambda text: named_age(text) or _winters(text))
        return winters.map(lambda age: age + SEA_WINTERS * age.isdecimal()), Notation(TOTAL)
    if "freshwater_age" in table and table.cells["age"].str.fullmatch(r"\d(\.0+)?|\D*").all():
        return _from_total_and_freshwater(table, age_format), Notation()
    notation = _notation(table, list(table.cells["age"].unique()), age_format, "age")
    return table.parse("age", lambda t: "" if is_missing(t) else notation.label(t)), notation


def _place_totals(table: Table, cells: pd.DataFrame, return_age: int | None) -> pd.DataFrame:
    """Give an age to stocks that have only totals."""
    total = (cells["age"] == TOTAL).to_numpy()
    by_brood = cells["year"].isna().to_numpy()
    aged = cells["stock"].isin(cells["stock"][~total & cells["returns"].notna()]).to_numpy()
    bare = total & ~aged
    if (bare & ~by_brood).any() and "brood_year" in table:
        gap = (cells["year"] - cells["brood"]).to_numpy()
        stated = bare & (gap > 0)
        cells = cells.assign(age=np.where(stated, np.nan_to_num(gap).astype(int), cells["age"]))
        cells["age"], bare = cells["age"].astype(str), bare & ~stated
    if return_age is not None and bare.any():
        table.note(f"took every fish without an age to return at age {return_age}")
        cells = cells.assign(age=np.where(bare, str(return_age), cells["age"]))
    elif (unplaced := bare & by_brood).any():
        cause = "returns by brood year with no ages"
        ways = choices.for_example(choices.every("return_age"), 2)
        if not (~total & aged).any():
            table.fail(f"gives {cause}", choices=ways)
        names = listing(cells["stock"][unplaced].unique(), 5)
        table.warn(f"left out {names}, which have {cause}", *ways)
        cells, by_brood = cells[~unplaced], by_brood[~unplaced]
        gone = cells["returns"].isna().groupby(cells["stock"].to_numpy()).transform("all")
        cells, by_brood = cells[~gone.to_numpy()], by_brood[~gone.to_numpy()]
    return cells[(cells["age"] != TOTAL).to_numpy() | ~by_brood]


def _with_both_years(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    lag = cells["age"].map({age: total_age(age) for age in cells["age"].unique() if age != TOTAL})
    wrong = (cells["brood"] + lag - cells["year"]).abs().to_numpy() > 0
    wrong = cells[wrong & cells["age"].str.fullmatch(r"[\d.]+").to_numpy(bool)]
    if len(wrong):
        row = wrong.iloc[0]
        table.fail(
            f"brood year {row['brood']:.0f} plus age {row['age']} ({total_age(row['age'])} years) "
            f"is not the return year {row['year']:.0f}",
            wrong.index[0],
            "return_year",
            [
                *choices.every("age_format"),
                table.ignoring("brood_year"),
                table.ignoring("return_year"),
            ],
        )
    lags = lag.to_numpy(float)
    year = np.where(cells["year"].isna(), cells["brood"].to_numpy() + lags, cells["year"])
    cells = cells.assign(year=year.astype(int), brood=year - lags)
    if cells.index.is_unique:
        table.require_unique(cells[["stock", "year", "age"]])
    return cells
