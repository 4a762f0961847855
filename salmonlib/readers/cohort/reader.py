"""A user's table, in any of its layouts, to a row for each outmigration year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from salmonlib.errors import Choice, InputError
from salmonlib.models.cohort.cohorts import ocean_ages, without_jacks
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import choices, roles
from salmonlib.readers.cohort import columns, shape
from salmonlib.readers.cohort.covariates import cohorts_to_forecast, outcomes, unasked_covariates
from salmonlib.readers.formats import Tabular
from salmonlib.readers.names import Fields, name_key
from salmonlib.readers.table import Sheet, Source, Table, read_table
from salmonlib.readers.trial import tries_choices
from salmonlib.text import listing

MOST_COHORTS = 300
_OFFERED = (
    "smolt_year",
    "return_year",
    "stock",
    "smolts",
    "total",
    *(f"ocean{n}" for n in range(5)),
)

# The Pacific Salmon Commission's detailed table, which has a row for each brood and age.
_PSC_SMOLTS, _PSC_RETURNS = "total_broodyr_age1_smolt", "num_recruits"
_PSC_AGES = {"32": "ocean1", "42": "ocean2", "52": "ocean3"}


@dataclass(frozen=True, eq=False)
class CohortTable:
    """`frame` has `year, smolts, ocean1, ocean2, ...` and covariates; `run_ages` make the run."""

    frame: pd.DataFrame
    source: Source
    run_ages: tuple[int, ...]


def read_cohorts(
    path: Tabular,
    covariates: Sequence[str] | None = None,
    options: ReadOptions | None = None,
    *,
    stock: str | None = None,
    by_return_year: bool = False,
) -> tuple[pd.DataFrame, Source]:
    """`year, smolts, ocean1, ocean2, ...` and covariates, a row an outmigration year.

    Args:
        covariates: by default, the columns that are marked (`Cov_`, `Pred_`) or have a value for
            the cohorts to forecast, less any return, catch or sample size.
        stock: the one to read, if the file has several.
        by_return_year: each row holds the adults that came back in its year, as in the report's
            Table 1, beside the smolts that left in it. A `return_year` column implies this.
    """
    read = read_cohort_table(path, covariates, options, stock=stock, by_return_year=by_return_year)
    return read.frame, read.source


@tries_choices()
def read_cohort_table(
    file: Tabular,
    covariates: Sequence[str] | None = None,
    options: ReadOptions | None = None,
    *,
    stock: str | None = None,
    by_return_year: bool = False,
    ages: Sequence[int] | None = None,
) -> CohortTable:
    """`read_cohorts`, with the ages of the run: `ages`, or else all but the jacks."""
    names = [*columns.FIELDS, *(covariates or [])]
    if len(keys := {name_key(name) for name in names}) < len(names):
        raise InputError("each covariate must be named once, and not be a year, stock or count")
    fields = {name: also for name, also in columns.OTHER_COUNTS.items() if name not in keys}
    fields = {**columns.FIELDS, **fields, **dict.fromkeys(covariates or [], ())}
    options, lag = _without_lag(file, fields, options or ReadOptions())
    table = read_table(
        file,
        fields,
        options,
        time=shape.TIMES,
        named=covariates or (),
        across="total",
        offered=_OFFERED,
    )
    table = _one_stock(table, stock)
    if lag:
        table.set_numbers("smolt_year", table.years("smolt_year") + lag)
        table.note(f"took the smolts to leave in {table.names_in_file['smolt_year']!r} + {lag}")
    if _PSC_SMOLTS in table:
        if covariates:
            table.fail("is a table by brood and age, which has no covariates; add them as indices")
        roles.settle(table, ["stock", "brood_year"], {_PSC_SMOLTS: "the smolts"})
        frame = _from_psc(table)
        run_ages = _run_ages(table, ocean_ages(list(frame)), ages)
    else:
        frame, run_ages = _from_rows(table, covariates, by_return_year, ages)
        if lag:
            table.source.settled["columns"]["smolt_year"] += f"+{lag}"
    if (span := frame["year"].max() - frame["year"].min() + 1) > MOST_COHORTS:
        table.fail(f"spans {span} years, over the limit of {MOST_COHORTS}")
    if unknown := frame.loc[frame["smolts"].isna(), "year"].tolist():
        table.note(
            f"no smolt count for {listing(unknown, 8)}; each is estimated from nearby years and "
            "its adults"
        )
    return CohortTable(frame.reset_index(drop=True), table.source, run_ages)


def _without_lag(file: Tabular, fields: Fields, options: ReadOptions) -> tuple[ReadOptions, int]:
    """`smolt_year=BY+2` names the column BY, and a lag of 2, unless a column has that title."""
    for role, title in options.columns.items():
        found = re.fullmatch(r"(.+?) *\+ *(\d)", title)
        if found and name_key(role) == name_key("smolt_year"):
            bare = replace(options, columns={**options.columns, role: found[1]})
            if title not in Sheet(file, fields, bare).titles.names:
                return bare, int(found[2])
    return options, 0


def _one_stock(table: Table, stock: str | None) -> Table:
    if "stock" not in table:
        if stock is not None:
            table.require("stock")
        return table
    labels = table.labels("stock")
    keep = labels.str.casefold() == (stock or labels.iloc[0]).casefold()
    if not (keep.any() if stock else keep.all()):
        problem = f"has no stock {stock!r}" if stock else "has several stocks"
        ways = [Choice(f"Read “{name}”", {"stock": name}) for name in labels.unique()]
        table.fail(
            f"{problem}; it holds {listing(labels.unique(), 30)}", choices=choices.for_example(ways)
        )
    return table.where(keep)


def _run_ages(table: Table, ages: Sequence[int], chosen: Sequence[int] | None) -> tuple[int, ...]:
    if chosen is None:
        return without_jacks(tuple(ages))
    if not chosen or not set(chosen) <= set(ages):
        table.fail(f"the total needs ocean ages that the table has: {', '.join(map(str, ages))}")
    return tuple(sorted(set(chosen)))


def _from_rows(
    table: Table, covariates: Sequence[str] | None, by_return: bool, chosen: Sequence[int] | None
) -> tuple[pd.DataFrame, tuple[int, ...]]:
    time = shape.time_column(table)
    table.require(time, "smolts", *(covariates or []))
    ages = columns.age_columns(table)
    run_ages = _run_ages(table, list(ages), chosen)
    if chosen is None and len(ages) > 1 and columns.in_sea_winters(table, ages):
        older, run_ages = columns.counting(run_ages, "Leave them out"), tuple(ages)
        table.note("counted one-sea-winter fish in the run", older)

    table = _one_row_a_year(table, time, [*ages.values(), *columns.total_columns(table, ages)])
    years = table.years(time).rename("year").sort_values()
    counts = columns.fish_by_age(table, ages, table.years(time), ages_chosen=chosen is not None)
    counts, smolts = counts.loc[years.index], table.counts("smolts")[years.index]
    _note_gaps(table, years)
    table.note_jump(smolts, "smolts")
    for age in ages:
        table.note_jump(counts[age], f"ocean{age}")

    counts, smolts = counts.set_axis(years), smolts.set_axis(years)
    by_return = by_return or shape.is_by_return_year(table, time, counts)
    if by_return:
        counts = shape.along_diagonals(table, counts)
        counts = counts.reindex(counts.index.union(smolts.index))
        smolts = smolts.reindex(counts.index)
    else:
        counts = shape.without_unreturned(table, counts, smolts)
    adults = counts.sum(axis=1)
    for year in counts.index[adults > smolts]:
        cause = f"the cohort of {year} has {adults[year]:,.0f} adults from "
        cause += f"{smolts[year]:,.0f} smolts; give both in fish, and leave unknowns blank"
        table.fail(cause, years.index[years == year][0], "smolts")

    if covariates is None:
        free = [name for name in table.columns if name not in (*columns.FIELDS, *ages.values())]
        coming, seen = cohorts_to_forecast(counts, run_ages), outcomes(counts, smolts, run_ages)
        covariates = unasked_covariates(table, free, table.years(time), coming, seen)
    _settle(table, time, ages, covariates, by_return)
    frame = counts.add_prefix("ocean")
    frame.insert(0, "smolts", smolts)
    values = {name: table.numbers(name)[years.index].set_axis(years) for name in covariates}
    frame = pd.concat([frame, pd.DataFrame(values, index=frame.index)], axis=1)
    return frame.rename_axis("year").reset_index(), run_ages


def _settle(
    table: Table, time: str, ages: dict[int, str], covariates: Sequence[str], by_return: bool
) -> None:
    when = "return_year" if by_return else "smolt_year"
    ours = {when: time} | {f"ocean{age}": column for age, column in ages.items()}
    in_words = {column: choices.role_in_words(role) for role, column in ours.items()}
    fields = ["stock", "smolts", *(["total"] if columns.was_named(table, "total") else [])]
    read_as = in_words | dict.fromkeys(covariates, "covariate")
    settled = roles.settle(table, fields, read_as, {"covariates": covariates})
    settled["columns"] |= dict(zip(ours, table.spelled(ours.values()), strict=True))
    settled["covariates"] = [table.names_in_file[column] for column in covariates]


def _one_row_a_year(table: Table, time: str, returns: list[str]) -> Table:
    """Rows split by sex or gear each repeat the one count of smolts, which must not be added."""
    years = table.years(time).rename("year")
    if not years.duplicated().any():
        return table
    smolts = table.counts("smolts").groupby(years)
    shared = (smolts.nunique() > 1).sum() <= (smolts.size() > 1).sum() / 2
    table = table.one_row_each(years.to_frame(), [*returns, *(["smolts"] if not shared else [])])
    if shared:
        table.warn(
            "added up the adults but not the smolts, as a year's rows give one count of them"
        )
    return table


def _note_gaps(table: Table, years: pd.Series) -> None:
    if len(years) > 3 and (years % 2).nunique() == 1:
        table.fail(
            f"has only {'odd' if years.iloc[0] % 2 else 'even'} years, and this model needs a "
            "cohort every year. For a stock that returns every other year, use `salmonlib "
            "forecast`; if the other years went uncounted, add a blank row for one of them"
        )
    table.note_skipped_years(years, "the table")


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
