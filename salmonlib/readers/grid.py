"""Numbered rows of text cells: what every file format is turned into."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

import numpy as np

from salmonlib import limits
from salmonlib.errors import InputError

WHITESPACE = " "
# Stands for the delimiter of a file that stores cells, not lines of text.
WORKBOOK = "xlsx"
HEADER_SEARCH_ROWS = 100

Line = tuple[int, list[str]]

# Codes for a terminal, those that XML cannot hold, and those that turn the text after them around.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, each with its number in the file.

    `headed` is true where the format itself says that the first row is the header.
    """

    lines: list[Line]
    delimiter: str
    notes: list[str]
    headed: bool = False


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


def column_letter(position: int) -> str:
    """
    >>> column_letter(0), column_letter(27)
    ('A', 'AB')
    """
    return (column_letter(position // 26 - 1) if position > 25 else "") + chr(65 + position % 26)
