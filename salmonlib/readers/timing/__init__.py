"""Fish passage, from tag detections or daily counts: the input of `timing`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import roles
from salmonlib.readers.formats import Tabular
from salmonlib.readers.several import where_among_equals
from salmonlib.readers.table import Source, Table, read_table
from salmonlib.readers.timing import catch, counts, tags
from salmonlib.readers.trial import tries_choices
from salmonlib.text import listing

FIELDS = {
    "date": (*tags.TIMES, "day", "mm-dd", "month day", "count date", "passage date", "sample date"),
    **tags.FIELDS,
    **counts.FIELDS,
}
_OFFERED = ("date", "day_of_year", "year", "month", "stream", "species", "count", "tag", "site")


@dataclass(frozen=True)
class Passage:
    """What the files hold.

    Attributes:
        table: `stream, date, count`, and `catch` if that part of the count was given.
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


@tries_choices()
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
        tables.append(table := _read(file, own, [*species, *(covariates or ())]))
        if absent := [repr(name) for name in options.where if name not in own.where]:
            table.warn(f"has no column {listing(absent)}, so its rows were not cut by that")
        if len(files) > 1 and isinstance(file, pd.DataFrame) and not file.attrs.get("name"):
            table.source.path = table.source.path.with_stem(f"table {len(tables)}")
    sources = [table.source for table in tables]
    tagged = "tag" in tables[0]
    for table in tables:
        if ("tag" in table) != tagged:
            table.fail("tag detections and daily counts cannot be mixed; run them apart")
    if tagged:
        if covariates:
            raise InputError("covariates need daily counts, and these are tag detections")
        fish, last_event = tags.first_detections(tables, sites, species)
        _share_settings(sources)
        return Passage(fish, dict.fromkeys(fish["stream"], last_event), sources, tagged)
    if sites:
        raise InputError("sites are for tag detections; pick among daily counts by stream")
    in_parts = any(map(catch.catch_and_escapement, tables))
    read = catch.counts_with_catch if in_parts else counts.counts_and_conditions
    daily, conditions = read(tables, species, streams, covariates)
    _share_settings(sources)
    recorded_to = daily.groupby("stream")["date"].max().to_dict()
    named = any("stream" in table or "site" in table for table in tables)
    return Passage(daily, recorded_to, sources, tagged, conditions, named)


def _read(file: Tabular, options: ReadOptions, named: Sequence[str]) -> Table:
    time = ["date", "day_of_year"]
    table = read_table(file, FIELDS, options, time=time, named=named, offered=_OFFERED)
    roles.settle(table, FIELDS)
    return table


def _share_settings(sources: Sequence[Source]) -> None:
    """One set of options reads every file, so only what they agree on can be saved."""
    shared = roles.in_common([source.settled for source in sources])
    for source in sources:
        source.settled = shared
