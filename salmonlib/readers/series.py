"""One yearly series with covariates: the input of `gp` and `ensemble`."""

from collections.abc import Sequence

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import roles
from salmonlib.readers.formats import Tabular
from salmonlib.readers.names import YEAR, name_key
from salmonlib.readers.predictors import blank_warning, unasked_predictors, without_statistics
from salmonlib.readers.table import Source, Table, read_table
from salmonlib.readers.trial import tries_choices
from salmonlib.text import listing

_LEAST_FOR_A_CYCLE = 5


@tries_choices(renamed={"covariates": "predictors"})
def read_series(
    path: Tabular,
    response: str,
    predictors: Sequence[str] | None = None,
    options: ReadOptions | None = None,
) -> tuple[pd.DataFrame, Source]:
    """`year`, the response and the predictors, a row a year. The response must be positive.

    Without `predictors`, they are the columns that are marked, or that have a value for a year
    to forecast, in the file's order. `attrs["unused"]` names the other columns of numbers.
    """
    named = ["year", response, *(predictors or [])]
    if len({name_key(name) for name in named}) < len(named) or "stock" in named[2:]:
        raise InputError("year, the response and each predictor must be different columns")
    fields = dict.fromkeys(named, ()) | {"year": YEAR}
    table = read_table(path, fields, options, named=named[1:], across=response, offered=named[:2])
    table.require(*named)
    table = _without_off_years(table, response)
    unused: list[str] = []
    unasked = predictors is None
    if predictors is None:
        predictors, unused = _unasked(table, response)
    table, predictors = _a_row_a_year(table, response, predictors)
    frame = table.years("year").to_frame()
    frame[response] = table.counts(response)
    table.check(
        frame[response] == 0,
        response,
        "zero has no logarithm. If no fish came, use `salmonlib forecast`, which allows zeros; "
        "leave the cell blank only if the year was not counted or is still to come",
    )
    for name in predictors:
        frame[name] = table.numbers(name)
    frame = frame.sort_values("year")
    if years_between_runs(frame["year"]) == 1:
        table.note_skipped_years(frame["year"], "the table")
    table.note_jump(frame[response], response)
    frame = frame.reset_index(drop=True)
    frame.attrs["unused"] = unused
    settled = roles.settle(
        table, named[:2], dict.fromkeys(predictors, "covariate"), {"covariates": predictors}
    )
    if unasked:
        settled["covariates"] = list(predictors)
    return frame, table.source


def years_between_runs(years: pd.Series) -> int:
    """2 for a stock that returns in odd or even years only, and otherwise 1."""
    return 2 if years.nunique() >= _LEAST_FOR_A_CYCLE and (years % 2).nunique() == 1 else 1


def _without_off_years(table: Table, response: str) -> Table:
    """Pink salmon may come every other year. The years between are not runs, past or coming."""
    years, runs = table.years("year"), table.counts(response)
    if years_between_runs(with_fish := years[runs > 0]) == 1:
        return table
    last = with_fish.max()
    kind, off = "odd" if last % 2 else "even", years % 2 != last % 2
    table.note(f"{response} has fish in {kind} years only, so the other years are left out")
    if (asked := years[off & (years > last) & runs.isna()].unique()).size:
        table.warn(f"no forecast for {listing(asked)}: {response} has fish in {kind} years only")
    return table.where(~off)


def _unasked(table: Table, response: str) -> tuple[list[str], list[str]]:
    """The columns to use, and the other columns of numbers."""
    years = table.years("year")
    coming = years > years[table.counts(response).notna()].max()
    others = [name for name in table.columns if name not in ("year", "stock", response)]
    numbers = {name: table.numbers(name, strict=False) for name in others if table.is_numeric(name)}
    varying = [name for name, values in numbers.items() if values.nunique() > 1]
    if idle := [repr(name) for name in others if name not in varying]:
        table.note(f"left out {listing(idle, 30)}: not numbers that vary")
    used = unasked_predictors(table, varying, coming)
    unused = [name for name in without_statistics(table, varying) if name not in used]
    # A predictor that is late this year cannot be told from a count made during the run.
    if coming.any() and (blank := [name for name in unused if numbers[name][coming].isna().all()]):
        table.warn(blank_warning(blank, years[coming].min()).removesuffix("."))
    return used, unused


def _a_row_a_year(
    table: Table, response: str, predictors: Sequence[str]
) -> tuple[Table, list[str]]:
    """Only the response is added up: a predictor may be an index or a logarithm."""
    years = table.years("year")
    if years.is_unique:
        return table, list(predictors)
    split = [name for name in predictors if table.numbers(name).groupby(years).nunique().max() > 1]
    kept = [name for name in predictors if name not in split]
    counts = [response] if kept or not split else []
    try:
        table = table.one_row_each(years.to_frame(), counts)
    except InputError as error:
        if counts or not table.options.sum_rows:
            raise
        table.fail(
            f"{error.cause}. To add up, give {listing(split)} one value a year",
            error.row,
            choices=error.choices,
        )
    if split:
        table.warn(
            f"did not use {listing(split)}, whose values differ among the rows that were added "
            "up; give a predictor one value a year"
        )
    return table, kept
