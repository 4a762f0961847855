"""Preseason forecasts of a stream's total: a number, a table, or the output of `forecast`."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.history import TOTAL
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import cells, choices
from salmonlib.readers.formats import Tabular
from salmonlib.readers.names import STREAM, YEAR
from salmonlib.readers.table import Source, Table, read_table
from salmonlib.readers.trial import tries_choices
from salmonlib.text import listing
from salmonlib.uploaded import located

FIELDS = {
    "stream": STREAM,
    "year": (*YEAR, "season"),
    "forecast": ("preseason", "preseason forecast", "issued", "predicted", "prediction", "median"),
    "model": (),
    "age": (),
    "horizon": (),
}


@dataclass(frozen=True)
class Preseason:
    """Each stream's forecasts by year, and the files that held them."""

    forecasts: dict[str, dict[int, float]] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)


def as_number(given: Tabular | float | None) -> float | None:
    """The number that was given, or None for a table or a file's name.

    >>> as_number("250,000"), as_number(1.5e6), as_number("forecast.csv")
    (250000.0, 1500000.0, None)
    """
    if isinstance(given, str) and cells.looks_numeric(given) and not located(given).is_file():
        try:
            number = cells.parse_number(given, "point")
        except ValueError:
            raise InputError(f"--preseason takes a number such as 250000, not {given!r}") from None
    elif isinstance(given, Real):
        number = float(given)
    else:
        return None
    if not (math.isfinite(number) and number > 0):
        raise InputError(f"--preseason must be a number of fish above zero, not {given}")
    return number


@tries_choices(first_file=False)
def read_preseason(
    file: Tabular, streams: Sequence[str], options: ReadOptions | None = None
) -> Preseason:
    """The forecasts for `streams`. A forecast.csv brings the backtest.csv beside it as a record."""
    tables, model = [read_table(file, FIELDS, options)], "recommended"
    if isinstance(file, str | Path) and Path(file).name == "forecast.csv" and "model" in tables[0]:
        record, run = (Path(file).with_name(name) for name in ("backtest.csv", "run.json"))
        if (model := _leading_model(run)) != "recommended":
            tables[0].note(f"took the forecasts of {model}, which led its report")
        beside = located(record).is_file() and located(run).is_file()
        if beside and len(located(record).read_bytes().splitlines()) > 1:
            tables.append(read_table(record, FIELDS))
            tables[0].note("took its record from the backtest.csv beside it")
    if isinstance(file, pd.DataFrame) and not file.attrs.get("name"):
        tables[0].source.path = tables[0].source.path.with_stem("preseason")
    rows = pd.concat(_forecasts(table, model) for table in tables)
    rows = rows.drop_duplicates(["stream", "year"])
    named = matched_streams(tables[0], rows["stream"].unique().tolist(), streams)
    forecasts = {
        named[name]: dict(zip(own["year"].tolist(), own["forecast"].tolist(), strict=True))
        for name, own in rows.groupby("stream")
        if name in named
    }
    return Preseason(forecasts, [table.source for table in tables])


def _leading_model(run: Path) -> str:
    try:
        return str(json.loads(located(run).read_bytes())["options"]["headline_model"])
    except (OSError, ValueError, KeyError, TypeError):
        return "recommended"


def _forecasts(table: Table, model: str) -> pd.DataFrame:
    table.require("year", "forecast")
    for column, wanted in [("model", model.casefold()), ("age", TOTAL)]:
        if column in table and (kept := table.cells[column].str.casefold() == wanted).any():
            table = table.where(kept)
    if "point" in table and "mean" in table and (table.cells["point"] == "mean").all():
        table.set_numbers("forecast", table.numbers("mean"))
    if "horizon" in table:
        # Of several forecasts for one year, the last made.
        ahead = table.numbers("horizon").fillna(1)
        keys = [table.cells[column] for column in ("stream", "year") if column in table]
        table = table.where(ahead == ahead.groupby(keys).transform("min"))
    table = table.where(table.counts("forecast").notna())
    if table.cells.empty:
        table.fail("has no forecast")
    keys = pd.DataFrame({"year": table.years("year")})
    if "stream" in table:
        keys.insert(0, "stream", table.labels("stream"))
    table = table.one_row_each(keys, ["forecast"], "stream")
    values = table.counts("forecast")
    table.check(values == 0, "forecast", "a forecast must be above zero; leave it blank if none")
    rows = keys.loc[values.index].assign(forecast=values)
    return rows if "stream" in table else rows.assign(stream="")


def matched_streams(
    table: Table, held: list[str], streams: Sequence[str], what: str = "forecasts"
) -> dict[str, str]:
    """The table's name for each stream that it covers -> the name in the counts."""
    known = {name.casefold(): name for name in streams}
    if named := {name: known[name.casefold()] for name in held if name.casefold() in known}:
        return named
    if len(held) == len(streams) == 1:
        if held[0]:
            table.warn(f"its {what} are for {held[0]!r}, and were used for {streams[0]!r}")
        return {held[0]: streams[0]}
    if held == [""]:
        table.fail("names no stream; add that column", choices=choices.only("streams", streams))
    table.fail(f"has {what} for {listing(held, 8)}, but the counts are of {listing(streams, 8)}")
