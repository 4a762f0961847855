"""A number for each stream and year: the runs that an index stands for, or a predictor of size."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from salmonlib.options.reading import ReadOptions
from salmonlib.readers.formats import Tabular
from salmonlib.readers.names import STREAM, YEAR
from salmonlib.readers.table import Source, Table, read_table
from salmonlib.readers.timing.preseason import matched_streams
from salmonlib.readers.trial import tries_choices

_KEYS = {"stream": STREAM, "year": (*YEAR, "season")}
TOTAL_FIELDS = {**_KEYS, "total": ("totals", "run", "total run", "run size", "returns", "return")}
PREDICTOR_FIELDS = {**_KEYS, "predictor": ()}


@dataclass(frozen=True)
class Yearly:
    values: dict[str, dict[int, float]]
    source: Source


@tries_choices(first_file=False)
def read_totals(
    file: Tabular, streams: Sequence[str], options: ReadOptions | None = None
) -> Yearly:
    """`stream, year, total`. A blank is a year whose run is not known."""
    return _yearly(read_table(file, TOTAL_FIELDS, options), "total", file, streams)


@tries_choices(first_file=False)
def read_predictor(
    file: Tabular, streams: Sequence[str], options: ReadOptions | None = None
) -> Yearly:
    """`stream, year` and one column of numbers. The year is the one that the number foretells."""
    return _yearly(read_table(file, PREDICTOR_FIELDS, options), "predictor", file, streams)


def _yearly(table: Table, column: str, file: Tabular, streams: Sequence[str]) -> Yearly:
    if isinstance(file, pd.DataFrame) and not file.attrs.get("name"):
        table.source.path = table.source.path.with_stem(f"{column}s")
    others = [name for name in table.columns if name not in _KEYS and table.is_numeric(name)]
    if column not in table and len(others) == 1:
        table.note(f"read the column {others[0]!r} as {column}")
        table.rename(others[0], column)
    table.require("year", column)
    table = table.where(table.counts(column).notna())
    if table.cells.empty:
        table.fail(f"has no {column}")
    keys = pd.DataFrame({"year": table.years("year")})
    if "stream" in table:
        keys.insert(0, "stream", table.labels("stream"))
    table = table.one_row_each(keys, [column], "stream")
    values = table.counts(column)
    table.check(values == 0, column, f"a {column} must be above zero; leave it blank if unknown")
    rows = keys.loc[values.index].assign(value=values.astype(float))
    rows = rows if "stream" in table else rows.assign(stream="")
    named = matched_streams(table, rows["stream"].unique().tolist(), streams, f"{column}s")
    found = {
        named[name]: dict(zip(own["year"].tolist(), own["value"].tolist(), strict=True))
        for name, own in rows.groupby("stream")
        if name in named
    }
    return Yearly(found, table.source)
