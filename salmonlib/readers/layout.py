"""Tell a table's rows of data from its titles, notes, totals and repeated headers.

A row of data has a year or a date. What has none is left out with a note where it cannot be data,
and is otherwise kept, to be refused by name.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from salmonlib.errors import InputError
from salmonlib.readers.cells import filled, is_missing, is_time, is_value, number_or_nan
from salmonlib.readers.grid import WHITESPACE, WORKBOOK, Line, rows_text

NOTE = re.compile(r"(foot)?notes?\b|(data )?sources?\s*:|[*†]+\s*\w|(\d|[a-z])/\s", re.I)
SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum|mean|average|avg\.?|median", re.I)
TOTAL_LABEL = re.compile(r"(grand |sub)?totals?:?|(all|both)( \w+)?|sum|combined", re.I)
# Where a year or a date should be, "10-yr avg" and "1986-1990" mark a summary too.
SUMMARY_WORD = re.compile(
    r"\b((sub)?totals?|sums?|(geo)?means?|averages?|avg|median|(min|max)(imum)?|sd|st ?dev)\b"
    r"|^\d{4} ?[-–] ?\d{4}",
    re.I,
)
_WORD = re.compile(r"[^\W\d_]{2}")
_MOST_SUMMARY_ROWS = 3


@dataclass
class Rows:
    """The rows of data, as wide as the header; and by reason, the numbers of the others.

    Attributes:
        doubtful: rows that were left out, though their label may be a mistyped year or date.
        second_table: the row in which another table starts.
    """

    kept: list[Line] = field(default_factory=list)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    short: list[int] = field(default_factory=list)
    doubtful: list[Line] = field(default_factory=list)
    second_table: int | None = None

    def leave_out(self, what: str, number: int) -> None:
        self.left_out.setdefault(what, []).append(number)

    @property
    def notes(self) -> list[str]:
        notes = [f"left out {what} ({rows_text(rows)})" for what, rows in self.left_out.items()]
        short = f"took the absent last cells as blank ({rows_text(self.short)})"
        return [*notes, short] if self.short else notes


@dataclass(frozen=True)
class Layout:
    """A table's titles, its header as it was typed, and the positions of its years or dates."""

    delimiter: str
    header: list[str]
    typed: list[str]
    time_columns: list[int]

    def rows(self, path: Path, body: list[Line]) -> Rows:
        rows = Rows()
        dated = [self.has_time(row) for _, row in body]
        if (second := self._second_table(body, dated)) is not None:
            rows.second_table, body = body[second][0], body[:second]
        end = self._end_of_data(body, dated)
        for number, _ in body[end:]:
            rows.leave_out("notes below the data", number)
        labelled = self._labelled_margins(body[:end], dated, rows)
        sums = self._unlabelled_sums([line for line in body[:end] if line[0] not in labelled])
        for (number, row), has_time in zip(body[:end], dated, strict=False):
            what = None if has_time else self._not_data(row, opens=not rows.kept)
            if number in sums:
                what = "totals and averages"
            if what or number in labelled:
                rows.leave_out(what or "rows that have a label for a year or a date", number)
            else:
                self._keep(path, number, row, rows)
        return rows

    def has_time(self, row: list[str]) -> bool:
        return any(map(is_time, self._times(row)))

    def _times(self, row: list[str]) -> list[str]:
        return [row[i] for i in self.time_columns if i < len(row)]

    def _is_header(self, row: list[str]) -> bool:
        return row in (self.header, self.typed)

    def _keep(self, path: Path, number: int, row: list[str], rows: Rows) -> None:
        width = len(self.header)
        if any(row[width:]) and self.delimiter == WORKBOOK:
            rows.leave_out("cells to the right of the last heading", number)
        elif any(row[width:]) or (self.delimiter == WHITESPACE and len(row) < width):
            raise InputError(
                f"has {len(row)} cells where the header has {width}; quote any cell that holds "
                "the separator, and write NA in an empty one",
                file=path,
                row=number,
            )
        elif len(row) < width and self.delimiter != WORKBOOK:
            rows.short.append(number)
        rows.kept.append((number, row if len(row) == width else (row + [""] * width)[:width]))

    def _not_data(self, row: list[str], *, opens: bool) -> str | None:
        """What a row with no year or date is, wherever it stands."""
        if row[0].startswith("#") and not is_missing(row[0]):
            return "comments"
        if self._is_header(row):
            return "a repeated header"
        if opens and self._is_units(row):
            return "a row of units"
        if self.time_columns and (
            SUMMARY.fullmatch(row[0]) or any(map(SUMMARY_WORD.search, self._times(row)))
        ):
            return "totals and averages"
        return None

    def _is_units(self, row: list[str]) -> bool:
        times = self._times(row)
        bracketed = all(re.fullmatch(r"\(.*\)|\[\D*\]|:?-{3,}:?", cell) for cell in filled(row))
        undated = bool(times) and not any(re.search(r"\d", cell) for cell in times)
        words = undated and not any(map(is_value, row)) and len(filled(row)) < len(row)
        return all(map(is_missing, row)) or bracketed or words

    def _second_table(self, body: list[Line], dated: list[bool]) -> int | None:
        """Where, under the data, other headings stand over rows that do not carry it on."""
        first = next((i for i, has_time in enumerate(dated) if has_time), len(body))
        for at in (i for i in range(first, len(body) - 2) if not dated[i]):
            row, below = body[at][1], body[at + 1][1]
            if not is_heading(row) or self._is_header(row) or sum(map(is_value, below)) < 2:
                continue
            seen = {tuple(self._times(earlier)) for _, earlier in body[:at]}
            other_width = abs(len(filled(below)) - len(filled(self.header))) > 1
            if tuple(self._times(below)) in seen or not dated[at + 1] or other_width:
                return next(i + 1 for i in reversed(range(at)) if dated[i])
        return None

    def _may_be_data(self, row: list[str], has_time: bool) -> bool:
        first = filled(row)[0]
        if self.delimiter == WHITESPACE or NOTE.match(first):
            return len(row) == len(self.header) and (has_time or not self.time_columns)
        if self.time_columns and len(filled(row)) <= 2 and " " in first and not has_time:
            return False
        whole = len(row) == len(self.header) and len(filled(row)) > 2
        return has_time or whole or any(map(is_value, row))

    def _end_of_data(self, body: list[Line], dated: list[bool]) -> int:
        """The place at which the notes under a table begin."""
        end = len(body)
        while end and not self._may_be_data(body[end - 1][1], dated[end - 1]):
            end -= 1
        # Under "Notes:" even a line with numbers is a note, unless it is a whole row of the table.
        for at in reversed(range(end)):
            row = body[at][1]
            whole = len(row) >= len(self.header) or self.delimiter == WORKBOOK
            if whole and (dated[at] if self.time_columns else self._may_be_data(row, False)):
                break
            if NOTE.match(filled(row)[0]):
                end = at
        # Jottings below a gap have no year. Where a gap follows every row, it sets nothing apart.
        last = next((i for i in reversed(range(end)) if dated[i]), 0)
        if 0 < last < end - 1:
            before, own, after = (number for number, _ in body[last - 1 : last + 2])
            return last + 1 if after - own > own - before else end
        return end

    def _labelled_margins(self, body: list[Line], dated: list[bool], rows: Rows) -> set[int]:
        """The rows with a label that follow the last dated row of the table, or of a page of it."""
        found: set[int] = set()
        margin: list[Line] = []
        open_margin = ends_the_table = True
        for at in reversed(range(len(body))):
            if not dated[at] and self._is_header(body[at][1]):
                open_margin, ends_the_table, margin = True, False, []
            elif not dated[at] and open_margin:
                margin.append(body[at])
            elif dated[at] and open_margin:
                labelled = [line for line in margin if self._is_labelled(line[1], body[at][1])]
                found |= {number for number, _ in labelled}
                if ends_the_table:
                    rows.doubtful = [line for line in labelled if self._may_be_a_time(line[1])]
                open_margin = False
        return found

    def _is_labelled(self, row: list[str], data: list[str]) -> bool:
        """Whether a row has words where a row of `data` has a time, a number or nothing."""
        for at, cell in enumerate(row):
            usual = data[at] if at < len(data) else ""
            is_label = _WORD.search(cell) and not is_missing(cell)
            if is_label and (is_time(usual) or not usual or SUMMARY_WORD.search(cell)):
                return True
        return False

    def _may_be_a_time(self, row: list[str]) -> bool:
        times = " ".join(self._times(row))
        return bool(re.search(r"\d", times)) and not SUMMARY_WORD.search(times)

    def _unlabelled_sums(self, body: list[Line]) -> set[int]:
        """Of the last rows, those with no year whose numbers are their columns' sums or means."""
        end = len(body)
        for _, row in reversed(body[-_MOST_SUMMARY_ROWS:]):
            dated = any(i < len(row) and not is_missing(row[i]) for i in self.time_columns or [0])
            if dated and not SUMMARY.fullmatch(row[0]):
                break
            end -= 1
        return {number for number, row in body[end:] if _sums_rows(row, body[:end])}


def is_heading(row: list[str]) -> bool:
    """Whether a row could name columns: it has several words, and no number."""
    names = [cell for cell in row if not is_missing(cell)]
    return len(names) > 1 and not any(map(is_time, names)) and not NOTE.match(names[0])


def _sums_rows(row: list[str], above: list[Line]) -> bool:
    fits = []
    for position, value in enumerate(map(number_or_nan, row)):
        if np.isfinite(value):
            column = np.array([number_or_nan(r[position]) for _, r in above if position < len(r)])
            if (column := column[np.isfinite(column)]).size > 2:
                summaries = [column.sum(), column.mean()]
                fits.append(np.isclose(value, summaries, rtol=1e-3, atol=0.5 * (value > 20)).any())
    return 2 * sum(fits) > len(fits)
