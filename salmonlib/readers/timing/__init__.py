"""Fish passage, from tag detections or daily counts: the input of `timing`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.readers.options import ReadOptions
from salmonlib.readers.table import Source, read_table
from salmonlib.readers.timing import counts, tags

_FIELDS = {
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
    """

    table: pd.DataFrame
    recorded_to: dict[str, pd.Timestamp]
    sources: list[Source]
    tagged: bool


def read_passage(
    files: Sequence[str | Path],
    *,
    sites: Sequence[str] = (),
    species: Sequence[str] = (),
    options: ReadOptions | None = None,
) -> Passage:
    """Read any number of files of one kind: tag detections, or daily counts.

    Args:
        sites: the detection sites that count. The default is Lower Granite's GRJ and GRS.
        species: the species to keep, or the columns of a table that has one for each.
    """
    if not files:
        raise InputError("give at least one file")
    tables = [read_table(file, _FIELDS, options, time=["date"]) for file in files]
    sources = [table.source for table in tables]
    tagged = "tag" in tables[0]
    for table in tables:
        if ("tag" in table) != tagged:
            table.fail("tag detections and daily counts cannot be mixed; run them apart")
    if tagged:
        fish, last_event = tags.first_detections(tables, sites, species)
        return Passage(fish, dict.fromkeys(fish["stream"], last_event), sources, tagged)
    if sites:
        raise InputError("--site is for tag detections; pick among daily counts with --stream")
    # Days without a year are not dates, and the last of them must not pass for footnotes.
    tables = [
        read_table(table.source.path, _FIELDS, options, time=[])
        if counts.year_columns(table)
        else table
        for table in tables
    ]
    daily = counts.daily_counts(tables, species)
    recorded_to = daily.groupby("stream")["date"].max().to_dict()
    return Passage(daily, recorded_to, [table.source for table in tables], tagged)
