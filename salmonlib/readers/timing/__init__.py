"""Fish passage, from tag detections or daily counts: the input of `timing`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.options.reading import ReadOptions
from salmonlib.readers.formats import Tabular
from salmonlib.readers.several import where_among_equals
from salmonlib.readers.table import Sheet, Source, Table
from salmonlib.readers.timing import counts, tags
from salmonlib.text import listing

FIELDS = {
    "date": (*tags.TIMES, "day", "mm-dd", "month day", "count date", "passage date", "sample date"),
    **tags.FIELDS,
    **counts.FIELDS,
}


@dataclass(frozen=True)
class Passage:
    """What the files hold.

    Attributes:
        table: `stream, date, count`.
        recorded_to: each stream's last day of records, with fish or without.
        tagged: whether the counts are of tags, and so the streams are release sites.
        conditions: each stream's covariates, such as flow, indexed by date.
        named: whether a column names the streams. If none does, they go by their files' names.
    """

    table: pd.DataFrame
    recorded_to: dict[str, pd.Timestamp]
    sources: list[Source]
    tagged: bool
    conditions: dict[str, pd.DataFrame] = field(default_factory=dict)
    named: bool = True


def read_passage(
    files: Sequence[Tabular],
    *,
    sites: Sequence[str] = (),
    species: Sequence[str] = (),
    options: ReadOptions | None = None,
    streams: Sequence[str] = (),
    covariates: Sequence[str] | None = (),
) -> Passage:
    """Read any number of files of one kind: tag detections, or daily counts.

    Args:
        sites: the detection sites that count. The default is Lower Granite's GRJ and GRS.
        species: the species to keep, or the columns of a table that has one for each.
        streams: those that are wanted. All are read, but a word in one of these is an error.
        covariates: columns to read beside daily counts. None takes those that are named like one.
    """
    if not files:
        raise InputError("give at least one file")
    options = options or ReadOptions()
    tables = []
    for file, own in zip(files, where_among_equals(options, files, FIELDS), strict=True):
        tables.append(table := _read(file, own))
        if absent := [repr(name) for name in options.where if name not in own.where]:
            table.warn(f"has no column {listing(absent)}, so --where did not cut its rows by that")
        if len(files) > 1 and isinstance(file, pd.DataFrame) and not file.attrs.get("name"):
            table.source.path = table.source.path.with_stem(f"table {len(tables)}")
    sources = [table.source for table in tables]
    tagged = "tag" in tables[0]
    for table in tables:
        if ("tag" in table) != tagged:
            table.fail("tag detections and daily counts cannot be mixed; run them apart")
    if tagged:
        if covariates:
            raise InputError("--covariates needs daily counts, and these are tag detections")
        fish, last_event = tags.first_detections(tables, sites, species)
        return Passage(fish, dict.fromkeys(fish["stream"], last_event), sources, tagged)
    if sites:
        raise InputError("--site is for tag detections; pick among daily counts with --stream")
    daily, conditions = counts.counts_and_conditions(tables, species, streams, covariates)
    recorded_to = daily.groupby("stream")["date"].max().to_dict()
    named = any("stream" in table or "site" in table for table in tables)
    return Passage(daily, recorded_to, sources, tagged, conditions, named)


def _read(file: Tabular, options: ReadOptions) -> Table:
    sheet = Sheet(file, FIELDS, options)
    notes = list(sheet.source.notes)
    table = sheet.table(time=["date", "day_of_year"])
    if "tag" in table or not counts.year_columns(table):
        return table
    # Days without a year are not dates, and the last of them must not pass for footnotes.
    sheet.source.notes[:] = notes
    return sheet.table(time=["day_of_year"])
