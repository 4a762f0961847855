"""A data frame as a grid, so that it meets the same checks as a file."""

from itertools import chain
from pathlib import Path

import pandas as pd
from pandas.api.types import is_bool_dtype

from salmonlib.readers.grid import WORKBOOK, Grid, cell_text, within_limits


def frame_grid(path: Path, frame: pd.DataFrame) -> Grid:
    """The header is row 0, as in R. An index that has a name, or holds times, is a column."""
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame]
    columns = [values for _, values in frame.items()]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        if (index.name is not None and index.name not in names) or (
            index.name is None and _holds_times(index)
        ):
            names.insert(0, index.name)
            columns.insert(0, index.to_series())
    columns = [column.astype("Int64") if is_bool_dtype(column) else column for column in columns]
    values = [column.astype(object).where(column.notna(), None).tolist() for column in columns]
    rows = chain([names], zip(*values, strict=True))
    lines = enumerate([cell_text(value) for value in row] for row in rows)
    return Grid(within_limits(path, lines), WORKBOOK, [], headed=True)


def _holds_times(index: pd.Index) -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    return bool(len(index)) and all(
        len(text := str(label)) == 4 and "1900" <= text <= "2100" for label in index
    )
