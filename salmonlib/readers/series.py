"""One yearly series with covariates: the input of `gp` and `ensemble`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.readers.names import YEAR, name_key
from salmonlib.readers.options import ReadOptions
from salmonlib.readers.table import Source, read_table


def read_series(
    path: str | Path,
    response: str,
    predictors: Sequence[str] | None = None,
    options: ReadOptions | None = None,
) -> tuple[pd.DataFrame, Source]:
    """`year`, the response and the predictors, a row a year. The response must be positive.

    Without `predictors`, every other numeric column that varies is one, in the file's order.
    """
    named = ["year", response, *(predictors or [])]
    if len({name_key(name) for name in named}) < len(named) or "stock" in named[2:]:
        raise InputError("year, the response and each predictor must be different columns")
    table = read_table(path, dict.fromkeys(named, ()) | {"year": YEAR}, options)
    table.require(*named)
    frame = table.years("year").to_frame()
    table.require_unique(frame)
    frame[response] = table.counts(response)
    table.check(
        frame[response] == 0,
        response,
        "zero has no logarithm; leave the cell blank if the year is missing or still to come",
    )
    if predictors is not None:
        frame = frame.assign(**{name: table.numbers(name) for name in predictors})
    else:
        for name in [name for name in table.columns if name not in named]:
            values = table.numbers(name) if table.is_numeric(name) else pd.Series()
            if values.nunique() > 1:
                frame[name] = values
            else:
                table.note(f"left out the column {name!r}: it is not numbers that vary")
    frame = frame.sort_values("year")
    table.note_skipped_years(frame["year"], "the table")
    table.note_jump(frame[response], response)
    return frame.reset_index(drop=True), table.source
