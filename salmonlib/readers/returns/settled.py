"""How a return table was read, as settings that read it the same way again."""

from collections.abc import Mapping, Sequence
from typing import Any

from salmonlib.ages import ADULTS, JACKS, SEA_WINTERS
from salmonlib.options.returns import AGE_FORMATS, ReturnsOptions
from salmonlib.readers import roles
from salmonlib.readers.returns.ages_in_columns import age_columns
from salmonlib.readers.returns.cells_by_age import Cells
from salmonlib.readers.returns.columns import FIELDS, parts_of_the_run
from salmonlib.readers.table import Source, Table


def as_settings(
    read: Cells, options: ReturnsOptions, covariates: list[str], rates: list[str]
) -> dict[str, Any]:
    table = read.table
    assert table.origin is not None
    settled = {**table.source.settled, **table.origin.layout, "columns": _columns(read)}
    if ages := [column for column in age_columns(table) if column not in (JACKS, ADULTS)]:
        settled["age_columns"] = table.spelled(ages)
    two_part = read.rows["age"].str.contains(".", regex=False).any()
    if two_part and read.notation.system in AGE_FORMATS and "freshwater_age" not in table:
        settled["age_format"] = read.notation.system
    if options.covariates is None:
        settled["covariates"] = table.spelled(covariates)
    if options.predictors is None:
        settled["predictors"] = table.spelled(rates)
    if "stock_columns" in settled:
        settled["columns"].pop("returns", None)
    return settled


def _columns(read: Cells) -> dict[str, str]:
    table = read.table
    renamed = [column for column in age_columns(table) if column != table.names_in_file[column]]
    ours = [name for name in dict.fromkeys([*FIELDS, *renamed, JACKS, ADULTS]) if name in table]
    columns = dict(zip(ours, table.spelled(ours), strict=True))
    if ADULTS in columns:
        columns["returns"] = columns.pop(ADULTS)
    if parts := parts_of_the_run(table):
        columns["returns"] = "+".join(table.spelled(parts, "+"))
    at_sea = read.rows["age"].str.endswith(SEA_WINTERS).any()
    if at_sea and "return_year" not in columns:
        columns["smolt_year"] = columns.pop("brood_year")
    return columns


def describe_columns(
    source: Source,
    tables: Sequence[tuple[str | None, Table]],
    by_title: Mapping[str, str],
    settled: dict[str, Any],
) -> None:
    """Give the source its `settled` and its `columns`."""
    source.settled = settled
    lists = {name: settled.get(name, []) for name in ("covariates", "predictors", "stock_columns")}
    # The tables of a column a stock share one origin.
    for table in {id(table.origin): table for _, table in tables}.values():
        assert table.origin is not None
        roles.describe(source, table.origin, table.options, by_title, lists)
