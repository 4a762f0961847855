"""Find the table among a grid's titles, notes, totals and repeated headers."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from salmonlib.errors import InputError
from salmonlib.readers.cells import is_missing, looks_numeric, parse_date, parse_year
from salmonlib.readers.grid import HEADER_SEARCH_ROWS, WHITESPACE, WORKBOOK, Grid, Line

_NOTE = re.compile(r"(foot)?notes?\b|(data )?sources?\s*:|[*†]+\s*\w|(\d|[a-z])/\s", re.I)
SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum|mean|average|avg\.?|median", re.I)


def _is_value(cell: str) -> bool:
    if looks_numeric(cell):
        return True
    for parse in (parse_year, parse_date):
        try:
            parse(cell)
        except ValueError:
            continue
        return len(cell) < 32
    return False


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _is_units(row: list[str], times: list[str]) -> bool:
    bracketed = all(re.fullmatch(r"\(.*\)|\[\D*\]|:?-{3,}:?", cell) for cell in _filled(row))
    undated = bool(times) and not any(re.search(r"\d", cell) for cell in times)
    if all(map(is_missing, row)):
        return True
    return bracketed or (undated and not any(map(_is_value, row)) and len(_filled(row)) < len(row))


def find_header(path: Path, grid: Grid, header_score: Callable[[list[str]], int]) -> int:
    """The first row that has the most of our column names and is nearly as wide as the data."""
    start = [row for _, row in grid.lines[:HEADER_SEARCH_ROWS]]
    if not start:
        raise InputError("is empty", file=path)
    widths = Counter(len(_filled(row)) for row in start if any(map(_is_value, row)))
    usual = widths.most_common(1)[0][0] if widths else 0

    def fit(position: int) -> tuple[int, bool, bool]:
        row = start[position]
        return header_score(row), len(_filled(row)) >= usual - 1 > 0, not row[0].startswith("#")

    return max(range(len(start)), key=fit)


def data_rows(
    path: Path, grid: Grid, header_at: int, time_columns: list[int]
) -> tuple[list[Line], list[str]]:
    """The rows under the header, padded to its width, and notes on what was left out."""
    header = grid.lines[header_at][1]
    body = grid.lines[header_at + 1 :]
    skipped: dict[str, list[int]] = {
        "text above the header": [
            n for n, row in grid.lines[:header_at] if not row[0].startswith("#")
        ]
    }

    def has_time(row: list[str]) -> bool:
        return any(i < len(row) and _is_value(row[i]) for i in time_columns)

    def is_data(row: list[str]) -> bool:
        first = _filled(row)[0]
        if grid.delimiter == WHITESPACE or _NOTE.match(first):
            return len(row) == len(header) and (has_time(row) or not time_columns)
        if time_columns and len(_filled(row)) <= 2 and " " in first and not has_time(row):
            return False
        return any(map(_is_value, row)) or (len(row) == len(header) and len(_filled(row)) > 2)

    end = len(body)
    while end and not is_data(body[end - 1][1]):
        end -= 1
    # Under "Notes:" even a line with numbers is a note, unless it is a whole row of the table.
    for position in reversed(range(end)):
        row = body[position][1]
        whole = len(row) >= len(header) or grid.delimiter == WORKBOOK
        if whole and (has_time(row) if time_columns else is_data(row)):
            break
        if _NOTE.match(_filled(row)[0]):
            end = position
    skipped["notes below the data"] = [number for number, _ in body[end:]]

    kept, short = [], []
    for position, (number, row) in enumerate(body[:end]):
        times = [row[i] for i in time_columns if i < len(row)]
        if row[0].startswith("#") and not has_time(row) and not is_missing(row[0]):
            skipped.setdefault("comments", []).append(number)
        elif row == header:
            skipped.setdefault("a repeated header", []).append(number)
        elif position == 0 and _is_units(row, times):
            skipped.setdefault("a row of units", []).append(number)
        elif time_columns and any(map(SUMMARY.fullmatch, [row[0], *times])) and not has_time(row):
            skipped.setdefault("totals and averages", []).append(number)
        elif any(row[len(header) :]) or (grid.delimiter == WHITESPACE and len(row) < len(header)):
            raise InputError(
                f"has {len(row)} cells where the header has {len(header)}; quote any cell that "
                "holds the separator, and write NA in an empty one",
                file=path,
                row=number,
            )
        else:
            if len(row) < len(header) and grid.delimiter != WORKBOOK:
                short.append(number)
            kept.append((number, (row + [""] * len(header))[: len(header)]))
    notes = [f"left out {what} ({rows_text(rows)})" for what, rows in skipped.items() if rows]
    if short:
        notes.append(f"took the absent last cells as blank ({rows_text(short)})")
    return kept, notes


def rows_text(numbers: list[int]) -> str:
    """
    >>> rows_text([4]), rows_text([4, 5, 9, 12, 13])
    ('row 4', 'rows 4, 5, 9 and 2 more')
    """
    more = f" and {len(numbers) - 3} more" if len(numbers) > 3 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:3]))}{more}"
