"""Numbered rows of text cells: what every file format is turned into."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, time
from functools import cached_property
from pathlib import Path

import numpy as np

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.options.area import Area, column_letter

WHITESPACE = " "
# Stands for the delimiter of a file that stores cells, not lines of text.
WORKBOOK = "xlsx"
HEADER_SEARCH_ROWS = 100
# Above any row's number, so that one number can hold a column too.
_ROWS = 10**9

Line = tuple[int, list[str]]
_EVERY_CELL = Area()

# Codes for a terminal, those that XML cannot hold, and those that turn the text after them around.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, each with its number in the file.

    `headed` is true where the format itself says that the first row is the header. `sheet` is
    the one that was read, of several. `area` is the part of the file that the lines hold, and
    `uncomputed` has the row and position of each formula with no stored result.
    """

    lines: list[Line]
    delimiter: str
    notes: list[str]
    headed: bool = False
    sheet: str | None = None
    area: Area = _EVERY_CELL
    uncomputed: tuple[tuple[int, int], ...] = ()

    @property
    def left(self) -> int:
        return self.area.left

    @cached_property
    def cells(self) -> int:
        return sum(len(row) for _, row in self.lines)

    def within(self, area: Area) -> "Grid":
        """A header that the format gives is kept."""
        lines, stop = [], None if area.right is None else area.right + 1
        for number, cells in self.lines:
            if area.holds(number, area.left) or (self.headed and number == 0):
                row = cells[area.left : stop]
                while self.delimiter == WORKBOOK and row and not row[-1]:
                    row.pop()
                lines += [(number, row)] if any(row) else []
        return replace(self, lines=lines, area=area)

    def refuse_uncomputed(self, path: Path) -> None:
        for row, position in self.uncomputed:
            if self.area.holds(row, position):
                cause = "a formula has no stored result; open the workbook and save it again"
                raise InputError(cause, file=path, row=row, column=column_letter(position))


def within_limits(path: Path, lines: Iterable[Line]) -> list[Line]:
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


def without_controls(text: str) -> str:
    """Text less its control characters, other than tabs and newlines."""
    return _CONTROL.sub("", text)


def clean(cell: str) -> str:
    """A control character among digits stays, so that a damaged number is refused."""
    text = " ".join(cell.replace("\u200b", "").split())
    if not text.isprintable() and any(map(str.isalpha, text)):
        return " ".join(without_controls(text).split())
    return text


class ExactNumber(str):
    """A cell stored as a number. Its text has a decimal point, whatever the user's locale."""


class Serial1904(ExactNumber):
    """A number that, if it is a date, counts days from 1904, as older workbooks from a Mac do."""


def cell_text(value: object) -> str:
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if isinstance(value, datetime):
        value = value.replace(tzinfo=None)
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return ExactNumber(repr(value).removesuffix(".0"))
    return "" if value is None else clean(str(value))


def cell_number(row: int, position: int) -> int:
    """Stands for a row's number where a record is one cell; with row 0, a whole column."""
    return (position + 1) * _ROWS + row


def place_of(number: int) -> tuple[int, str]:
    """The row, and any column's letter, that a line's number stands for."""
    column, row = divmod(int(number), _ROWS)
    return row, column_letter(column - 1) if column else ""


def rows_text(numbers: list[int]) -> str:
    """
    >>> rows_text([4]), rows_text([4, 5, 9, 12, 13]), rows_text([cell_number(4, 2)])
    ('row 4', 'rows 4, 5, 9 and 2 more', 'cell C4')
    """
    places = [place_of(number) for number in numbers[:3]]
    row, letter = places[0] if places else (0, "")
    noun = ("cell" if row else "column") if letter else "row"
    shown = ", ".join(f"{letter}{row or ''}" if letter else str(row) for row, letter in places)
    more = f" and {len(numbers) - 3} more" if len(numbers) > 3 else ""
    return f"{noun}{'s' if len(numbers) > 1 else ''} {shown}{more}"
