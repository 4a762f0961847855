"""Find the tables that share a sheet, to offer each as a range.

A table is a column of years or dates, the columns beside it, and the row of names over it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from salmonlib.errors import Choice
from salmonlib.options.area import Area
from salmonlib.readers.cells import (
    filled,
    is_missing,
    is_time,
    is_year,
    looks_numeric,
    parse_year,
)
from salmonlib.readers.grid import Line
from salmonlib.readers.layout import SUMMARY_WORD, is_heading
from salmonlib.text import listing

_ROWS_SEARCHED, _LEAST_ROWS, _TALLEST_HEADING, _MOST_TABLES = 2000, 3, 6, 12


@dataclass(frozen=True)
class Block:
    area: Area
    names: list[str]
    span: str = ""

    def choice(self, *, with_header_rows: bool = False) -> Choice:
        settings: dict[str, object] = {"range": str(self.area)}
        if with_header_rows or not self.names:
            settings["header_rows"] = 1 if self.names else 0
        columns = f"of {listing((name[:30] for name in self.names), 3)}"
        label = f"Read the table {columns if self.names else 'that has no names'}"
        return Choice(label + self.span, settings)


def find_blocks(lines: list[Line]) -> list[Block]:
    """From left to right, and each column of tables from the top."""
    start = lines[:_ROWS_SEARCHED]
    width = max((len(row) for _, row in start), default=0)
    rows = [row + [""] * (width - len(row)) for _, row in start]
    times: list[int] = []
    for column in range(width):
        # A brood year beside a return year starts no other table.
        if _holds_times([row[column] for row in rows]) and column - 1 not in times:
            times.append(column)
    sheet = _Sheet([number for number, _ in start], rows, len(start) == len(lines))
    blocks = [
        block
        for time, stop in pairwise([*times, width])
        for block in sheet.blocks(time, stop, is_first=time == times[0])
    ]
    return blocks[:_MOST_TABLES]


def _is_dated(cell: str) -> bool:
    return is_year(cell) or (is_time(cell) and not looks_numeric(cell))


def _holds_times(cells: list[str]) -> bool:
    values = [cell for cell in cells if is_time(cell)]
    dated = list(filter(_is_dated, values))
    years = [parse_year(cell)[0] for cell in dated if is_year(cell)]
    steady = sum(abs(later - year) <= 2 for year, later in pairwise(years))
    return len(dated) >= max(_LEAST_ROWS, len(values) / 2) and 2 * steady >= len(years) - 1


@dataclass(frozen=True)
class _Sheet:
    """Rows of one width with their numbers. `is_whole` if the file has no more."""

    numbers: list[int]
    rows: list[list[str]]
    is_whole: bool

    def blocks(self, time: int, stop: int, *, is_first: bool) -> Iterator[Block]:
        """Those dated by the column `time`, whose columns end before `stop`."""
        floor = 0
        for dated in self._stretches(time, stop):
            used = [any(self.rows[at][i] for at in dated) for i in range(stop)]
            left = time
            while left and used[left - 1] and (is_first or self._is_labels(dated, left - 1)):
                left -= 1
            gap = next((i for i in range(time, stop) if not used[i]), stop)
            top = self._header(range(floor, dated[0]), left, gap)
            names = [""] * stop if top is None else self.rows[top]
            right = _last_column(names, used, left, gap)
            more = any(any(row[left : right + 1]) for row in self.rows[dated[-1] + 1 :])
            ends = more and (self.is_whole or dated[-1] < len(self.rows) - _TALLEST_HEADING)
            first = self.numbers[dated[0] if top is None else top]
            area = Area(first, left, self.numbers[dated[-1]] if ends else None, right)
            floor = dated[-1] + 1
            if right > left:
                yield Block(area, filled(names[left : right + 1]), self._span(dated, time))

    def _span(self, dated: list[int], time: int) -> str:
        """Its years tell a full table from a short copy with the same names."""
        cells = (self.rows[at][time] for at in dated)
        years = [parse_year(cell)[0] for cell in cells if is_year(cell)]
        return f", {min(years)} to {max(years)}" if years and self.is_whole else ""

    def _stretches(self, time: int, stop: int) -> list[list[int]]:
        """The dated rows of each table. A heading parts two, unless the years carry on under it."""
        stretches: list[list[int]] = [[]]
        seen: set[str] = set()
        headed = False
        for at, row in enumerate(self.rows):
            if not _is_dated(row[time]):
                is_average = row[time][:1].isdigit() and SUMMARY_WORD.search(row[time])
                headed = headed or (is_heading(row[time:stop]) and not is_average)
                continue
            if headed and row[time] in seen:
                stretches.append([])
                seen = set()
            stretches[-1].append(at)
            seen.add(row[time])
            headed = False
        return [dated for dated in stretches if len(dated) >= _LEAST_ROWS]

    def _is_labels(self, dated: list[int], column: int) -> bool:
        return not any(is_time(self.rows[at][column]) for at in dated)

    def _header(self, above: range, left: int, gap: int) -> int | None:
        """The row with the most names; of equals, the nearest."""

        def names(at: int) -> int:
            return sum(not is_missing(cell) for cell in self.rows[at][left:gap])

        def has_counts(at: int) -> bool:
            return any(looks_numeric(cell) and len(cell) > 3 for cell in self.rows[at][left:gap])

        wordy = [at for at in reversed(above) if names(at) and not has_counts(at)]
        headings = [at for at in wordy if not self.rows[at][left][:1].isdigit()][:_TALLEST_HEADING]
        return max(headings, key=names, default=None)


def _last_column(names: list[str], used: list[bool], left: int, gap: int) -> int:
    """A table ends before a name is repeated, or before nameless cells that stand apart."""
    last = left
    for i in range(left + 1, len(used)):
        if (names[i] and names[i] in names[left:i]) or (i > gap and used[i] and not names[i]):
            break
        last = i if used[i] else last
    return last
