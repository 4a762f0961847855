"""A file's bytes to a grid of cells. The content tells the format, whatever the file's name."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.options.definition import Tabular as Tabular
from salmonlib.options.reading import ReadOptions
from salmonlib.readers.formats.frame import frame_grid
from salmonlib.readers.formats.r_data import is_r_data, read_r_data
from salmonlib.readers.formats.text import read_text
from salmonlib.readers.formats.workbook import read_workbook
from salmonlib.readers.grid import Grid
from salmonlib.uploaded import located


def open_grid(
    file: Tabular, options: ReadOptions, header_score: Callable[[list[str]], int]
) -> tuple[Path, str, Grid]:
    """The input's name, its SHA-256 and its cells. A data frame is named by `attrs["name"]`."""
    if isinstance(file, pd.DataFrame):
        path = Path(str(file.attrs.get("name") or "table").replace("/", " ") + ".DataFrame")
        grid = frame_grid(path, file)
        return path, hashlib.sha256(repr(grid.lines).encode()).hexdigest(), grid
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"give a path or a pandas DataFrame, not a {type(file).__name__}")
    path = Path(file)
    content = read_bytes(path)
    grid = read_grid(path, content, options, header_score)
    return path, hashlib.sha256(content).hexdigest(), grid


def read_bytes(path: Path) -> bytes:
    try:
        with located(path).open("rb") as stream:
            too_large = located(path).stat().st_size > limits.FILE_BYTES
            content = b"" if too_large else stream.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    if too_large or len(content) > limits.FILE_BYTES:
        raise InputError(f"is over the limit of {limits.FILE_BYTES >> 20} MB", file=path)
    return content


def read_grid(
    path: Path, content: bytes, options: ReadOptions, header_score: Callable[[list[str]], int]
) -> Grid:
    """`header_score` counts the expected column names in a row; it helps to pick the delimiter."""
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(path, content, options.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls or a locked workbook; save it as xlsx or CSV", file=path)
    if is_r_data(content):
        return read_r_data(path, content, options.sheet)
    return read_text(path, content, options, header_score)
