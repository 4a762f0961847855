"""The rows that hold a table's column names."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import takewhile, zip_longest
from pathlib import Path

from salmonlib.errors import Choice, InputError
from salmonlib.options.area import Area, column_letter
from salmonlib.options.reading import ReadOptions
from salmonlib.readers.bands import is_under_a_band, like_blocks, under_a_band
from salmonlib.readers.cells import filled, is_date, is_value, is_year
from salmonlib.readers.grid import HEADER_SEARCH_ROWS, WHITESPACE, WORKBOOK, Grid
from salmonlib.readers.names import candidates
from salmonlib.readers.titles import year_in
from salmonlib.readers.wanted import Wanted

# What R, pandas, spreadsheets and we call a column that has no name.
_NO_NAME = re.compile(r"|X|V1|\.\.\.1|Unnamed: ?0|Column ?1|index|column [A-Z]{1,2}", re.I)
_TIMES = {"year", "return_year", "brood_year", "smolt_year", "date", "day_of_year"}


@dataclass(frozen=True)
class Header:
    """`at` is the place of its last row among the grid's lines, and it takes up `rows` of them.

    Where names repeat under a band of labels, `bands` has each such column's label.
    """

    at: int
    names: list[str]
    bands: dict[int, str]
    notes: list[str]
    rows: int = 1

    @property
    def first(self) -> int:
        return self.at + 1 - self.rows

    def joined(self) -> list[str]:
        return [f"{self.bands.get(i, '')} {name}".strip() for i, name in enumerate(self.names)]

    def blocks(self) -> list[str]:
        return like_blocks(self.names, self.bands)


def read_header(path: Path, grid: Grid, wanted: Wanted, options: ReadOptions) -> Header:
    if len(grid.lines) < (options.header_rows or 1):
        raise InputError("has no table in that range" if options.range else "is empty", file=path)
    if grid.headed:
        header = Header(0, _names(grid, 0), {}, [])
    elif options.header_rows is None:
        header = _found(path, grid, wanted, options)
    else:
        header = _as_told(grid, options.header_rows, wanted)
    return _with_time_named(grid, header, wanted)


def _as_told(grid: Grid, rows: int, wanted: Wanted) -> Header:
    if rows == 0:
        places = range(max(len(row) for _, row in grid.lines))
        return Header(-1, [f"column {column_letter(grid.left + i)}" for i in places], {}, [], 0)
    names = _names(grid, rows - 1)
    upper = zip_longest(*(row for _, row in grid.lines[: rows - 1]), fillvalue="")
    above = [" ".join(filled(list(cells))) for cells in upper]
    names, bands = under_a_band(above, names, wanted.knows) or (names, {})
    return Header(rows - 1, names, bands, [], rows)


def _found(path: Path, grid: Grid, wanted: Wanted, options: ReadOptions) -> Header:
    start = [row for _, row in grid.lines[:HEADER_SEARCH_ROWS]]
    at = _best_row(start, wanted.score, at_the_top=options.range is not None)
    if options.years_across:
        at = max(range(len(start)), key=lambda i: len(set(filter(year_in, start[i]))))
    elif at + 1 < len(start) and is_under_a_band(start[at], start[at + 1]):
        at += 1
    _refuse_tall_headings(path, grid, at)
    header = Header(at, _names(grid, at), {}, [])
    if at == 0 or grid.delimiter == WHITESPACE:
        return header
    number, above = grid.lines[at - 1]
    adjoins = number == grid.lines[at][0] - 1 and not above[0].startswith("#")
    if not (adjoins and (banded := under_a_band(above, header.names, wanted.knows))):
        return header
    return Header(at, *banded, [f"joined the labels in row {number} to the names below them"], 2)


def _best_row(start: list[list[str]], score: Callable[[list[str]], int], at_the_top: bool) -> int:
    """The first row that has the most of our column names and is nearly as wide as the data."""
    values = [sum(map(is_value, row)) for row in start]
    widths = Counter(len(filled(row)) for row, count in zip(start, values, strict=True) if count)
    usual = widths.most_common(1)[0][0] if widths else 0

    def fit(position: int) -> tuple[int, bool, bool]:
        row = start[position]
        return score(row), len(filled(row)) >= usual - 1 > 0, not row[0].startswith("#")

    first_data = next((i for i, count in enumerate(values) if count > 1), len(start) - 1)
    best = max(range(first_data + 1 if at_the_top else len(start)), key=fit)
    # Under a row of years, a row of data may open with a name that we know, such as Catch.
    years = set(filter(is_year, start[first_data]))
    return first_data if best > first_data and values[best] > 2 and len(years) > 3 else best


def _refuse_tall_headings(path: Path, grid: Grid, at: int) -> None:
    below = [row for _, row in grid.lines[at + 1 : at + HEADER_SEARCH_ROWS]]
    wordy = takewhile(lambda row: len(filled(row)) > 2 and not any(map(is_value, row)), below)
    if (extra := len(list(wordy))) > 1 and any(any(map(is_value, row)) for row in below):
        extra += _is_mostly_names(below[extra])
        first, last = grid.lines[at][0], grid.lines[at + extra][0]
        area = Area(first, grid.left, grid.area.bottom, grid.area.right)
        settings = {"range": str(area), "header_rows": extra + 1}
        joined = Choice(f"Join rows {first} to {last} into one row of names", settings)
        cause = f"its headings take up rows {first} to {last}"
        raise InputError(cause, file=path, choices=[joined])


def _is_mostly_names(row: list[str]) -> bool:
    """The last row of tall headings may have a few bare ages among its names."""
    values = list(filter(is_value, row))
    ages = all(re.fullmatch(r"\d([.,]\d)?", value) for value in values)
    return ages and 2 * len(values) < len(filled(row))


def _names(grid: Grid, at: int) -> list[str]:
    names = list(grid.lines[at][1])
    if grid.delimiter == WHITESPACE and names[0] == "#" and names[1:]:
        del names[0]
    names[0] = names[0].lstrip("# ")
    below = [row for _, row in grid.lines[at + 1 :]]
    return ["", *names] if grid.delimiter != WORKBOOK and _has_row_names(names, below) else names


def _has_row_names(names: list[str], rows: list[list[str]]) -> bool:
    """Whether the column without a heading is the first, as R writes row names, or the last."""
    if len(rows) < 2 or not names[0] or any(len(row) != len(names) + 1 for row in rows):
        return False
    if all(row[0] == str(i) for i, row in enumerate(rows, start=1)):
        return True
    dated = re.search("year|yr", names[0], re.I) and not is_year(rows[0][1])
    return not dated and all(is_year(row[0]) for row in rows)


def names_a_time(names: list[str], wanted: Wanted) -> bool:
    return any(candidates(names, *wanted.searches[name]) for name in _TIMES & set(wanted.searches))


def _with_time_named(grid: Grid, header: Header, wanted: Wanted) -> Header:
    """Name a column of years or dates that has no name, if no other column gives the time."""
    if names_a_time(header.names, wanted):
        return header
    below = [row for _, row in grid.lines[header.at + 1 : header.at + 21]]
    for position, name in enumerate(header.names):
        texts = [row[position] for row in below if position < len(row) and is_value(row[position])]
        if not _NO_NAME.fullmatch(name) or len(texts) < 2:
            continue
        for title, fits in [("year", is_year), ("date", is_date)]:
            if wanted.score([title]) and all(map(fits, texts)):
                names = [*header.names[:position], title, *header.names[position + 1 :]]
                letter = column_letter(grid.left + position)
                note = f"took column {letter}, which has no name, as the {title}"
                return replace(header, names=names, notes=[*header.notes, note])
    return header
