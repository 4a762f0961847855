"""Find the table among a grid's titles, notes, totals and repeated headers."""

import re
from pathlib import Path

import numpy as np

from salmonlib.errors import InputError
from salmonlib.readers.cells import is_missing, looks_numeric, number_or_nan, parse_date, parse_year
from salmonlib.readers.grid import WHITESPACE, WORKBOOK, Grid, Line

_NOTE = re.compile(r"(foot)?notes?\b|(data )?sources?\s*:|[*†]+\s*\w|(\d|[a-z])/\s", re.I)
SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum|mean|average|avg\.?|median", re.I)
TOTAL_LABEL = re.compile(r"(grand |sub)?totals?:?|(all|both)( \w+)?|sum|combined", re.I)
# Where a year or a date should be, a longer label such as "10-yr avg" marks a summary too.
_SUMMARY_WORD = re.compile(
    r"\b((sub)?totals?|sums?|(geo)?means?|averages?|avg|median|(min|max)(imum)?|sd|st ?dev)\b", re.I
)
_MOST_SUMMARY_ROWS = 3


def is_value(cell: str) -> bool:
    if looks_numeric(cell):
        return True
    for parse in (parse_year, parse_date):
        try:
            parse(cell)
        except ValueError:
            continue
        return len(cell) < 32
    return False


def filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _is_units(row: list[str], times: list[str]) -> bool:
    bracketed = all(re.fullmatch(r"\(.*\)|\[\D*\]|:?-{3,}:?", cell) for cell in filled(row))
    undated = bool(times) and not any(re.search(r"\d", cell) for cell in times)
    if all(map(is_missing, row)):
        return True
    return bracketed or (undated and not any(map(is_value, row)) and len(filled(row)) < len(row))


def _sums_rows(row: list[str], above: list[Line]) -> bool:
    """Whether most of a row's numbers are the sums or the means of their columns."""
    fits = []
    for position, value in enumerate(map(number_or_nan, row)):
        if np.isfinite(value):
            column = np.array([number_or_nan(r[position]) for _, r in above if position < len(r)])
            if (column := column[np.isfinite(column)]).size > 2:
                summaries = [column.sum(), column.mean()]
                fits.append(np.isclose(value, summaries, rtol=1e-3, atol=0.5 * (value > 20)).any())
    return 2 * sum(fits) > len(fits)


def with_sections(grid: Grid, header_at: int, header: list[str]) -> Grid | None:
    """Tables one under another, each under a name, as one table with that name in a last column."""
    body = grid.lines[header_at + 1 :]

    def is_label(row: list[str]) -> bool:
        rest = all(cell in ("", name) for cell, name in zip(row[1:], header[1:], strict=False))
        return rest and bool(row[0]) and row[0] != header[0] and not is_value(row[0])

    if grid.delimiter == WHITESPACE or not body or not is_label(body[0][1]):
        return None
    label, lines = "", []
    for number, row in body:
        if is_label(row):
            label = row[0]
        elif any(map(is_value, row)):
            if any(row[len(header) :]):
                return None
            lines.append((number, [*(row + [""] * len(header))[: len(header)], label]))
    if len({row[-1] for _, row in lines}) < 2:
        return None
    notes = [*grid.notes, "took the name over each block of rows as a column, 'section'"]
    return Grid([*grid.lines[: header_at + 1], *lines], grid.delimiter, notes)


def data_rows(
    path: Path, grid: Grid, header_rows: range, header: list[str], time_columns: list[int]
) -> tuple[list[Line], list[str]]:
    """The rows under the header, padded to its width, and notes on what was left out."""
    header_at = header_rows[-1]
    body = grid.lines[header_at + 1 :]
    skipped: dict[str, list[int]] = {
        "text above the header": [
            n for n, row in grid.lines[: header_rows[0]] if not row[0].startswith("#")
        ]
    }

    def has_time(row: list[str]) -> bool:
        return any(i < len(row) and is_value(row[i]) for i in time_columns)

    def is_data(row: list[str]) -> bool:
        first = filled(row)[0]
        if grid.delimiter == WHITESPACE or _NOTE.match(first):
            return len(row) == len(header) and (has_time(row) or not time_columns)
        if time_columns and len(filled(row)) <= 2 and " " in first and not has_time(row):
            return False
        return any(map(is_value, row)) or (len(row) == len(header) and len(filled(row)) > 2)

    end = len(body)
    while end and not is_data(body[end - 1][1]):
        end -= 1
    # Under "Notes:" even a line with numbers is a note, unless it is a whole row of the table.
    for position in reversed(range(end)):
        row = body[position][1]
        whole = len(row) >= len(header) or grid.delimiter == WORKBOOK
        if whole and (has_time(row) if time_columns else is_data(row)):
            break
        if _NOTE.match(filled(row)[0]):
            end = position
    # Jottings below a gap have no year. Where a gap follows every row, it sets nothing apart.
    last = next((i for i in reversed(range(end)) if has_time(body[i][1])), 0)
    if 0 < last < end - 1 and body[last + 1][0] - body[last][0] > body[last][0] - body[last - 1][0]:
        end = last + 1
    skipped["notes below the data"] = [number for number, _ in body[end:]]

    unlabelled = 0
    for _, row in reversed(body[:end][-_MOST_SUMMARY_ROWS:]):
        dated = any(i < len(row) and not is_missing(row[i]) for i in time_columns or [0])
        if dated and not SUMMARY.fullmatch(row[0]):
            break
        unlabelled += 1
    data = body[: end - unlabelled]
    sums = {n for n, row in body[len(data) : end] if _sums_rows(row, data)}

    kept, short = [], []
    for position, (number, row) in enumerate(body[:end]):
        times = [row[i] for i in time_columns if i < len(row)]
        if row[0].startswith("#") and not has_time(row) and not is_missing(row[0]):
            skipped.setdefault("comments", []).append(number)
        elif row in (header, grid.lines[header_at][1]):
            skipped.setdefault("a repeated header", []).append(number)
        elif position == 0 and _is_units(row, times):
            skipped.setdefault("a row of units", []).append(number)
        elif number in sums or (
            time_columns
            and (SUMMARY.fullmatch(row[0]) or any(map(_SUMMARY_WORD.search, times)))
            and not has_time(row)
        ):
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
    return f"row{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:3]))}{more}"
