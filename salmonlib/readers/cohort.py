"""Smolts, returns by ocean age and covariates: the input of `cohort`."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from salmonlib.errors import InputError
from salmonlib.readers.names import BROOD_YEAR, STOCK, Fields, name_key
from salmonlib.readers.options import ReadOptions
from salmonlib.readers.table import Source, Table, read_table

OLDEST_OCEAN_AGE = 20
MOST_COHORTS = 300


def _age_synonyms(age: int) -> tuple[str, ...]:
    forms = ("ocean {} count", "{} ocean", "ocean age {}", "oa {}", "{} salt", "salt {}", "{} sw")
    return (*(form.format(age) for form in forms), *(["jacks"] if age == 1 else []))


_AGES = {f"ocean{age}": age for age in range(OLDEST_OCEAN_AGE + 1)}
_FIELDS: Fields = {
    "year": ("yr", "outmigration year", "migration year", "smolt year", "ocean entry year"),
    "return_year": ("run year", "calendar year"),
    "brood_year": (*BROOD_YEAR, "broodyr"),
    "stock": (*STOCK, "production stock name"),
    "smolts": ("smolt", "smolt count", "juveniles", "juv count", "outmigrants"),
    **{name: _age_synonyms(age) for name, age in _AGES.items()},
}
# The Pacific Salmon Commission's detailed table, which has a row for each brood and age.
_PSC_SMOLTS, _PSC_RETURNS = "total_broodyr_age1_smolt", "num_recruits"
_PSC_AGES = {"32": "ocean1", "42": "ocean2", "52": "ocean3"}
# A column with one of these words in its name is known only once the cohort is back.
_OUTCOME_WORDS = {"sar", "survival", "adult", "adults", "total", "return", "returns", "recruits"}
_OUTCOME_WORDS |= {"se", "ci", "escapement", "run"}


def read_cohorts(
    path: str | Path,
    covariates: Sequence[str] | None = None,
    options: ReadOptions | None = None,
    *,
    stock: str | None = None,
    by_return_year: bool = False,
) -> tuple[pd.DataFrame, Source]:
    """`year, smolts, ocean1, ocean2, ...` and covariates, a row an outmigration year.

    Args:
        covariates: by default, every other numeric column that varies and is not an outcome.
        stock: the one to read, if the file has several.
        by_return_year: each row holds the adults that came back in its year, as in the report's
            Table 1, beside the smolts that left in it. A `return_year` column implies this.
    """
    names = [*_FIELDS, *(covariates or [])]
    if len({name_key(name) for name in names}) < len(names):
        raise InputError("each covariate must be named once, and not be a year, stock or count")
    table = read_table(path, {**_FIELDS, **dict.fromkeys(covariates or [], ())}, options)
    table = _one_stock(table, stock)
    if _PSC_SMOLTS in table:
        if covariates:
            table.fail(
                "is a table by brood and age, which has no covariates; add them with --index"
            )
        frame = _from_psc(table)
    else:
        frame = _from_rows(table, covariates, by_return_year)
    if (span := frame["year"].max() - frame["year"].min() + 1) > MOST_COHORTS:
        table.fail(f"spans {span} years, over the limit of {MOST_COHORTS}")
    if unknown := frame.loc[frame["smolts"].isna(), "year"].tolist():
        shown = ", ".join(map(str, unknown[:8])) + " and more" * (len(unknown) > 8)
        table.note(
            f"no smolt count for {shown}; each is estimated from nearby years and its adults"
        )
    return frame.reset_index(drop=True), table.source


def _one_stock(table: Table, stock: str | None) -> Table:
    if "stock" not in table:
        if stock is not None:
            table.require("stock")
        return table
    labels = table.labels("stock")
    keep = labels.str.casefold() == (stock or labels.iloc[0]).casefold()
    if not (keep.any() if stock else keep.all()):
        problem = f"has no stock {stock!r}" if stock else "has several stocks"
        offered = ", ".join(labels.unique())[:400]
        table.fail(f"{problem}; choose one with --stock, from {offered}", column="stock")
    return table.where(keep)


def _from_rows(table: Table, covariates: Sequence[str] | None, by_return: bool) -> pd.DataFrame:
    time = "return_year" if "year" not in table and "return_year" in table else "year"
    if time not in table and "brood_year" in table:
        table.fail("has brood years; add a column 'year' with the year that the smolts left")
    ages = [name for name in _AGES if name in table]
    table.require(time, "smolts", *(covariates or []), *([] if ages else ["ocean1"]))
    table.require(*list(_AGES)[_AGES[ages[0]] : _AGES[ages[-1]]])

    frame = table.years(time).rename("year").to_frame()
    table.require_unique(frame)
    frame = frame.assign(**{name: table.counts(name) for name in ["smolts", *ages]})
    if covariates is None:
        covariates = _likely_covariates(
            table, frame[ages].sum(axis=1, skipna=False), frame["smolts"]
        )
    frame = frame.assign(**{name: table.numbers(name) for name in covariates}).sort_values("year")
    table.note_skipped_years(frame["year"], "the table")
    for name in ["smolts", *ages]:
        table.note_jump(frame[name], name)
    counts = frame[ages].stack().dropna()
    if len(counts) and counts.max() <= 1 and (counts % 1).any():
        table.fail("holds shares or rates; the model needs numbers of fish", column=ages[0])

    rows = pd.Series(frame.index, index=frame["year"])
    frame = frame.set_index("year")
    if by_return or time == "return_year":
        table.note("took each row's adults as those that returned in its year")
        frame = _along_diagonals(frame, ages)
    elif frame[ages].iloc[-1].gt(0).all() and len(ages) > 1:
        table.note(
            "the last row has adults of every age, and is taken as one cohort; if each row is a "
            "return year, give --by-return-year"
        )
    frame[ages] = _without_unreturned(table, frame[ages])
    adults = frame[ages].sum(axis=1)
    for year in frame.index[adults > frame["smolts"]]:
        cause = f"the cohort of {year} has {adults[year]:,.0f} adults from "
        cause += f"{frame['smolts'][year]:,.0f} smolts; give both in fish, and leave unknowns blank"
        table.fail(cause, rows[year], "smolts")
    return frame.reset_index()


def _along_diagonals(frame: pd.DataFrame, ages: list[str]) -> pd.DataFrame:
    """Move each age from the year that it returned to the year that it left."""
    moved = {name: frame[name].dropna().rename(lambda y, n=name: y - _AGES[n]) for name in ages}
    cohorts = pd.concat([frame.drop(columns=ages), pd.DataFrame(moved)], axis=1).sort_index()
    return cohorts[list(frame)].rename_axis("year")


def _without_unreturned(table: Table, counts: pd.DataFrame) -> pd.DataFrame:
    """Zeros dated after the last fish mean "not back yet", unless blanks follow to say that."""
    due = counts.index.to_numpy()[:, None] + np.array([_AGES[name] for name in counts])
    later = due > due[counts.to_numpy() > 0].max(initial=0)
    zeros, blanks = later & (counts == 0).to_numpy(), later & counts.isna().to_numpy()
    if not zeros.any() or later.all():
        return counts
    if blanks.any() and due[blanks].min() > due[zeros].max():
        table.note(
            f"took the zeros for return year {due[zeros].min()} on as real; leave them blank if "
            "those fish are not back yet"
        )
        return counts
    table.note(f"took the zeros for return year {due[zeros].min()} on to mean 'not back yet'")
    return counts.mask(zeros)


def _likely_covariates(table: Table, adults: pd.Series, smolts: pd.Series) -> list[str]:
    kept, outcomes, others = [], [], []
    for name in [name for name in table.columns if name not in _FIELDS]:
        words = {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)}
        values = table.numbers(name) if table.is_numeric(name) else pd.Series()
        if values.nunique() < 2:
            others.append(name)
        elif (
            words & _OUTCOME_WORDS or _mirrors(values, adults) or _mirrors(values, adults / smolts)
        ):
            outcomes.append(name)
        else:
            kept.append(name)
    if outcomes:
        table.note(
            f"left out {', '.join(outcomes)}, which seem to come from the returns; "
            "--covariates names the columns to use"
        )
    if others:
        table.note(f"left out {', '.join(others)}: not numbers that vary")
    return kept


def _mirrors(values: pd.Series, outcome: pd.Series) -> bool:
    pairs = pd.concat([values, outcome], axis=1).dropna()
    return len(pairs) > 5 and abs(pairs.corr("spearman").iloc[0, 1]) > 0.99


def _from_psc(table: Table) -> pd.DataFrame:
    """The smolts that left at age 1, two years after their brood, and their three ages."""
    table.require("brood_year", "age", _PSC_RETURNS)
    table = table.where(table.cells["age"].isin(_PSC_AGES))
    rows = pd.DataFrame({"year": table.years("brood_year") + 2, "age": table.cells["age"]})
    table.require_unique(rows)
    rows = rows.assign(smolts=table.counts(_PSC_SMOLTS), returns=table.counts(_PSC_RETURNS))
    smolts = rows.groupby("year")["smolts"].first()
    if smolts.isna().all():
        table.fail("has no smolt count for this stock", column=_PSC_SMOLTS)
    frame = rows.pivot(index="year", columns="age", values="returns").reindex(
        columns=list(_PSC_AGES)
    )
    frame = (
        smolts.to_frame().join(frame.rename(columns=_PSC_AGES)).loc[smolts.first_valid_index() :]
    )
    table.note("used the age-1 smolts, which leave in brood year + 2, and ages 32, 42 and 52")
    return frame.rename_axis(columns=None).reset_index()
