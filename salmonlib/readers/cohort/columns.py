"""Which columns are ocean ages, and whether they hold the whole run in fish."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from salmonlib.errors import Choice
from salmonlib.readers.grid import rows_text
from salmonlib.readers.names import BROOD_YEAR, STOCK, Fields, name_key
from salmonlib.readers.table import Table
from salmonlib.readers.vocabulary import ADULTS, JACKS, TOTAL
from salmonlib.text import listing

OLDEST_OCEAN_AGE = 20
# Ages that come this near a total add up to it: a few fish are never aged.
_NEAR = 0.05

_AGE_FORMS = ["ocean {} count", "{} ocean", "ocean age {}", "oa {}", "{} salt", "salt {}"]
_AGE_FORMS += ["{} sw", "sw {}", "{} sea winter", "{} sea winters", "sea winter {}", "sea age {}"]
_SEA_WINTERS = re.compile(r"\dsw|sw\d|seawinter|seaage|grilse")
_GRILSE = re.compile(r"grilse|oneseawinter")
_MULTI_SEA_WINTER = re.compile(r"msw|multiseawinters?|multisw")

FIELDS: Fields = {
    "year": ("yr",),
    "smolt_year": ("outmigration year", "migration year", "ocean entry year", "release year"),
    "return_year": ("run year", "calendar year"),
    "brood_year": (*BROOD_YEAR, "broodyr", "byr"),
    "stock": (*STOCK, "production stock name"),
    "smolts": ("smolt", "smolt count", "juveniles", "juv count", "outmigrants"),
    **{
        f"ocean{age}": [form.format(age) for form in _AGE_FORMS]
        for age in range(OLDEST_OCEAN_AGE + 1)
    },
}
# Columns whose meaning depends on the others.
OTHER_COUNTS: Fields = {"jacks": (), "adults": (), "total": ()}


def was_named(table: Table, field: str) -> bool:
    """Whether the user chose this field's column."""
    return name_key(field) in map(name_key, table.options.columns)


def _called(table: Table, pattern: re.Pattern[str]) -> list[str]:
    free = [column for column in table.columns if column not in FIELDS]
    bare = {column: name_key(re.sub(r"\(.*?\)", "", column)) for column in free}
    return [column for column in free if pattern.fullmatch(bare[column])]


def _as_ages(table: Table, columns: dict[int, str], label: str) -> Choice:
    titles = zip(columns, table.spelled(columns.values()), strict=True)
    return Choice(label, {"columns": {f"ocean{age}": title for age, title in titles}})


def counting(ages: Iterable[int], label: str) -> Choice:
    return Choice(label, {"ages": list(ages)})


def age_columns(table: Table) -> dict[int, str]:
    """Ocean age -> its column, youngest first."""
    ages = {age: f"ocean{age}" for age in range(OLDEST_OCEAN_AGE + 1) if f"ocean{age}" in table}
    titles = table.names_in_file
    if 1 not in ages and (grilse := _called(table, _GRILSE)):
        ages[1] = grilse[0]
    if max(ages, default=0) == 1 and (older := _called(table, _MULTI_SEA_WINTER)):
        ages[2] = older[0]
        table.warn(f"took all of {titles[older[0]]!r} to be two winters at sea; some may be older")
    jacks, adults = _called(table, JACKS)[:1], _called(table, ADULTS)[:1]
    if jacks and adults and not ages:
        ages = {0: jacks[0], 1: adults[0]}
        table.warn(
            "took the fish to be coho: jacks come back in the year that they left, and adults a "
            "year later",
            _as_ages(table, {1: jacks[0], 2: adults[0]}, "Each comes a year later than that"),
        )
    elif jacks and 1 not in ages:
        ages[1] = jacks[0]
        table.note(f"read the column {titles[jacks[0]]!r} as ocean1")
    elif jacks and 0 not in ages and not table.cells[jacks[0]].equals(table.cells[ages[1]]):
        ages[0] = jacks[0]
        say = table.note if len(ages) == 2 else table.warn
        say(
            f"took {titles[jacks[0]]!r} as ocean age 0: back in the year that they left, as in coho"
        )
    elif (
        adults and len(ages) == 1 and (min(ages) == 0 or "jack" in titles[ages[min(ages)]].lower())
    ):
        ages[min(ages) + 1] = adults[0]
        table.note(f"read the column {titles[adults[0]]!r} as ocean{max(ages)}")
    if not ages and (whole := total_columns(table, ages)):
        table.fail(
            "has no returns by ocean age",
            choices=[
                _as_ages(table, {1: whole[0]}, "All come back a year after they left, as coho do"),
                _as_ages(table, {2: whole[0]}, "All come back two years after they left"),
            ],
        )
    span = range(min(ages, default=1), max(ages, default=1) + 1)
    table.require(*(f"ocean{age}" for age in span if age not in ages))
    return dict(sorted(ages.items()))


def in_sea_winters(table: Table, ages: dict[int, str]) -> bool:
    """Whether the youngest fish are named as Atlantic salmon are: grilse, which are no jacks."""
    return min(ages) == 1 and bool(_SEA_WINTERS.search(name_key(table.names_in_file[ages[1]])))


def total_columns(table: Table, ages: dict[int, str]) -> list[str]:
    if was_named(table, "total"):
        return ["total"]
    found = [*_called(table, TOTAL), *_called(table, ADULTS)]
    return [column for column in found if column not in ages.values() and table.is_numeric(column)]


def fish_by_age(
    table: Table, ages: dict[int, str], years: pd.Series, *, ages_chosen: bool
) -> pd.DataFrame:
    """Rows by ocean ages, in fish. Unless `ages_chosen`, they must add up to any total."""
    counts = pd.DataFrame({age: table.counts(column) for age, column in ages.items()})
    smolts = table.counts("smolts").median()
    totals = {name: table.numbers(name, strict=False) for name in total_columns(table, ages)}
    # A total that is as large as the smolts is theirs.
    totals = {name: values for name, values in totals.items() if not values.median() > smolts / 2}
    sums = counts.sum(axis=1, skipna=False)
    sums = sums[sums > 0]
    if whole := _whole_of_shares(counts, sums):
        totals = {name: values for name, values in totals.items() if values.max() > 1.02 * whole}
        if not totals:
            table.fail(
                f"holds shares or rates (the ages add up to {whole}); the model needs numbers of "
                "fish. Give those, or add a column 'total' for the shares to divide",
                column=ages[min(ages)],
            )
        name = next(iter(totals))
        table.note(f"took the ages as shares of {table.names_in_file[name]!r}")
        return counts.mul(table.counts(name), axis=0) / whole
    if was_named(table, "total"):
        return _scaled_up(table, counts)
    _refuse_rates(table, ages, counts)
    if totals:
        misses = {name: _misses(counts, values, years) for name, values in totals.items()}
        name = min(misses, key=lambda name: misses[name].mean() if len(misses[name]) else 1)
        _hold_to_total(table, name, misses[name], list(ages), ages_chosen)
    return counts


def _whole_of_shares(counts: pd.DataFrame, sums: pd.Series) -> int | None:
    if counts.shape[1] < 2 or len(sums) < 2:
        return None
    wholes = (1, 100) if (counts % 1 > 0).any(axis=None) else (100,)
    return next((n for n in wholes if np.isclose(sums, n, rtol=0.021).mean() >= 0.8), None)


def _refuse_rates(table: Table, ages: dict[int, str], counts: pd.DataFrame) -> None:
    values = counts.stack().dropna()
    marked = [column for column in ages.values() if "%" in table.names_in_file[column]]
    if marked or (len(values) and values.max() <= 1 and (values % 1).any()):
        column = (marked or list(ages.values()))[0]
        table.fail("holds shares or rates; the model needs numbers of fish", column=column)
    if len(values) and values.median() < 10 and (values % 1 > 0).mean() > 0.5:
        table.warn("took the small fractions under the ages as fish, not as percents or thousands")


def _scaled_up(table: Table, counts: pd.DataFrame) -> pd.DataFrame:
    total, aged = table.counts("total"), counts.sum(axis=1)
    table.note(f"divided {table.names_in_file['total']!r} among the ages, in their proportions")
    return counts.mul((total / aged.where(aged > 0)).mask(total == 0, 0), axis=0)


def _misses(counts: pd.DataFrame, total: pd.Series, years: pd.Series) -> pd.Series:
    """The rows in which the ages miss a total, under its most favourable meaning.

    It may leave out the jacks, and may be the run of the row's year beside the row's cohort.
    """
    by_year = counts.set_axis(years)
    runs = pd.DataFrame({age: by_year[age].reindex(years - age).to_numpy() for age in counts})
    found = []
    for parts in (counts, runs.set_axis(counts.index)):
        for first in range(min(2, counts.shape[1])):
            gap = (parts.iloc[:, first:].sum(axis=1, skipna=False) - total).abs().dropna()
            found.append(gap > np.maximum(_NEAR * total[gap.index], 1))
    return min(found, key=lambda rows: rows.mean() if len(rows) else 2)


def _hold_to_total(
    table: Table, column: str, misses: pd.Series, ages: list[int], ages_chosen: bool
) -> None:
    title = table.names_in_file[column]
    if not misses.any():
        return
    where = rows_text(list(misses.index[misses]))
    if ages_chosen or misses.mean() <= 0.5:
        table.warn(f"the ages do not add up to {title!r} ({where}); used the ages")
        return
    table.fail(
        f"the ages ({listing(ages)}) miss this total in {misses.sum()} of {len(misses)} rows",
        column=column,
        choices=[
            Choice(
                f"“{title}” is the run, and the ages are a sample of it",
                table.as_role("total", column).settings,
            ),
            counting(ages, "Forecast these ages alone"),
        ],
    )
