"""A file's bytes to numbered rows of text cells: encodings, delimiters and workbooks."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.readers.options import ReadOptions

WHITESPACE = " "
WORKBOOK = "xlsx"
HEADER_SEARCH_ROWS = 100

# An unclosed quotation mark swallows the rest of a file, and with it this last line.
_END = "\ufdd0"

Line = tuple[int, list[str]]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, each with its number in the file."""

    lines: list[Line]
    delimiter: str
    notes: list[str]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            too_large = path.stat().st_size > limits.FILE_BYTES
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
        return _workbook(path, content, options.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls or a locked workbook; save it as xlsx or CSV", file=path)
    text, notes = decode(path, content, options.encoding)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        delimiter = max(",;\t| ", key=lambda d: _delimiter_fit(text, d, header_score))
    try:
        return Grid(_within_limits(path, _split(text, delimiter)), delimiter, notes)
    except csv.Error as error:
        raise InputError(f"is not a table: {error}", file=path) from None


def decode(path: Path, content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with plain newlines, and a note if its encoding had to be assumed."""
    notes = []
    chosen = encoding or _marked_encoding(content)
    try:
        try:
            text = content.decode(chosen or "utf-8")
        except UnicodeDecodeError:
            if chosen:
                raise
            text = content.decode("cp1252")
            notes.append("read as Windows-1252; if names look wrong, give --encoding")
    except LookupError:
        raise InputError(f"--encoding {encoding} is not a known encoding") from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"is not {chosen or 'UTF-8 or Windows-1252'} text; give --encoding",
            file=path,
            row=content.count(b"\n", 0, error.start) + 1,
        ) from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError("is not text or an xlsx workbook", file=path)
    return re.sub(r"\r+\n|\r", "\n", text), notes


def _marked_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = content[:200]
    for codec, high_bytes in [("utf-16-le", start[1::2]), ("utf-16-be", start[::2])]:
        if high_bytes.count(0) > len(start) / 3:
            return codec
    return None


def _clean(cell: str) -> str:
    return " ".join(cell.replace("\u200b", "").split())


def _split(text: str, delimiter: str) -> Iterator[Line]:
    source: Iterable[str] = io.StringIO(f"{text}\n{_END}")
    if delimiter == WHITESPACE:
        source = (line.replace("\t", " ").strip() for line in source)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    number = 1
    for row in reader:
        if row == [_END]:
            return
        if row and row[-1].endswith(_END):
            raise csv.Error(f"a quotation mark in row {number} is never closed")
        yield number, [_clean(cell) for cell in row]
        number = reader.line_num + 1


def _delimiter_fit(
    text: str, delimiter: str, header_score: Callable[[list[str]], int]
) -> tuple[int, bool, int]:
    """Prefer the delimiter that reveals our column names, then the one with the steadiest width."""
    rows = []
    with suppress(csv.Error):
        for _, row in islice(_split(text[:200_000], delimiter), HEADER_SEARCH_ROWS):
            rows += [row] if len(row) > 1 else []
    if not rows:
        return 0, False, 0
    width, count = Counter(map(len, rows)).most_common(1)[0]
    # A title can hold a column's name as a word, so only rows about as wide as the data count.
    names = max(header_score(row) for row in rows if abs(len(row) - width) <= 1)
    names = names or max(map(header_score, rows)) // 2
    return names, delimiter != WHITESPACE and count > 1, count


def _within_limits(path: Path, lines: Iterable[Line]) -> list[Line]:
    kept, cells = [], 0
    for number, row in lines:
        if not any(row):
            continue
        kept.append((number, row))
        cells += len(row)
        for size, limit, what in [
            (len(kept), limits.ROWS, "rows"),
            (len(row), limits.COLUMNS, "columns"),
            (cells, limits.CELLS, "cells"),
        ]:
            if size > limit:
                raise InputError(f"is over the limit of {limit:,} {what}", file=path, row=number)
    return kept


def _workbook(path: Path, content: bytes, sheet: str | None) -> Grid:
    import openpyxl

    try:
        unzipped = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unzipped > limits.UNZIPPED_WORKBOOK_BYTES:
            limit = limits.UNZIPPED_WORKBOOK_BYTES >> 20
            raise InputError(f"unzips to over the limit of {limit} MB", file=path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            name = _choose_sheet(path, {page.title: page for page in values.worksheets}, sheet)
            lines = _within_limits(path, _sheet_lines(path, values[name], formulas[name]))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(f"is not a readable xlsx workbook: {error}", file=path) from None
    notes = [f"read the sheet {name!r}"] if len(values.worksheets) > 1 else []
    return Grid(lines, WORKBOOK, notes)


def _choose_sheet(path: Path, pages: dict, wanted: str | None) -> str:
    for page in pages.values():
        page.reset_dimensions()  # some programs store a wrong size, which would drop rows
    if wanted is not None:
        found = [name for name in pages if _clean(name).casefold() == _clean(wanted).casefold()]
    else:
        # A sheet of notes has one column; a table has more.
        found = [
            name
            for name, page in pages.items()
            if any(
                sum(cell is not None for cell in row) > 1
                for row in islice(page.values, HEADER_SEARCH_ROWS)
            )
        ] or list(pages)[:1]
    if len(found) != 1:
        problem = f"has no sheet {wanted!r}" if wanted else "has several sheets"
        raise InputError(f"{problem}; give --sheet with one of: {', '.join(pages)}", file=path)
    return found[0]


def _sheet_lines(path: Path, values: Any, formulas: Any) -> Iterator[Line]:
    formulas.reset_dimensions()
    for number, (row, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        for cell, source in zip(row, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    "a formula has no stored result; open the workbook and save it again",
                    file=path,
                    row=number,
                    column=source.column_letter,
                )
        cells = [_cell_text(cell.value) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


class ExactNumber(str):
    """A workbook's numeric cell. Its text has a decimal point, whatever the user's locale."""


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return ExactNumber(repr(value).removesuffix(".0"))
    return "" if value is None else _clean(str(value))
