"""A user's table as text, with typed access that names the file, row and column of any fault."""

import hashlib
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.readers import cells
from salmonlib.readers.formats import read_bytes, read_grid
from salmonlib.readers.grid import WHITESPACE, WORKBOOK
from salmonlib.readers.layout import SUMMARY, data_rows, find_header, rows_text
from salmonlib.readers.names import Fields, candidates, name_key
from salmonlib.readers.options import ReadOptions

_MISSING_CODES = (-999, -9999, -99999, -999.9)
_JUMP = 300


@dataclass
class Source:
    """The file that a result came from, and what was assumed in reading it.

    `simulated` is true if a line above the header opens with that word.
    """

    path: Path
    sha256: str
    notes: list[str] = field(default_factory=list)
    simulated: bool = False


@dataclass
class Table:
    """`cells` holds the text, indexed by row number in the file.

    Columns that a reader asked for carry our names; the rest keep the file's.
    """

    cells: pd.DataFrame
    source: Source
    names_in_file: dict[str, str]
    delimiter: str
    options: ReadOptions

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def where(self, keep: pd.Series) -> "Table":
        """Some of the rows. They keep their numbers, and share this table's notes."""
        return replace(self, cells=self.cells[keep])

    def without_totals(self, column: str) -> "Table":
        """The rows whose cell in `column` is not a word such as Total or Average."""
        self.require(column)
        if (totals := self.cells[column].map(SUMMARY.fullmatch).notna()).any():
            self.note(f"left out totals and averages ({rows_text(list(totals.index[totals]))})")
        if totals.all():
            self.fail("has no rows of data")
        return self.where(~totals)

    def note(self, assumption: str) -> None:
        """Record an assumption. It is printed, and listed in the report."""
        if assumption not in self.source.notes:
            self.source.notes.append(assumption)

    def fail(self, cause: str, row: int | None = None, column: str | None = None) -> NoReturn:
        shown = self.names_in_file.get(column, column) if column else None
        raise InputError(cause, file=self.source.path, row=row, column=shown)

    def check(self, faulty: pd.Series, column: str | None, cause: str) -> None:
        """Fail at the first row where `faulty` is true. `{}` in `cause` stands for its cell."""
        if faulty.any():
            row = faulty.idxmax()
            self.fail(
                cause.replace("{}", self.cells.at[row, column]) if column else cause, row, column
            )

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self:
                found = ", ".join(self.names_in_file.values())
                self.fail(
                    f"has no column {column!r}; its columns are {found[:400]}. "
                    f'Name the right one with --column "{column}=NAME"'
                )

    def require_unique(self, keys: pd.DataFrame) -> None:
        """Fail at the first row that repeats an earlier row's `keys`, which are parsed columns."""
        if (repeats := keys.duplicated()).any():
            row = repeats.idxmax()
            first = (keys == keys.loc[row]).all(axis=1).idxmax()
            what = ", ".join(f"{name} {value}" for name, value in keys.loc[row].items())
            self.fail(f"{what} is already in row {first}; remove or merge one of them", row)

    def parse(self, column: str, parser: Callable[[str], Any]) -> pd.Series:
        """`parser` on each cell. Its ValueError becomes an error at that row and column."""
        self.require(column)
        texts = self.cells[column]
        parsed: dict[tuple[type, str], Any] = {}
        values = []
        for row, text in zip(texts.index, texts.to_list(), strict=True):
            if (key := (type(text), text)) not in parsed:
                try:
                    parsed[key] = parser(text)
                except ValueError as error:
                    self.fail(str(error), row, column)
            values.append(parsed[key])
        return pd.Series(values, index=texts.index, name=column, dtype=object)

    def labels(self, column: str) -> pd.Series:
        """Names, such as stocks. Spellings that differ only in case become the first one seen."""
        spellings: dict[str, str] = {}

        def label(text: str) -> str:
            if not text:
                raise ValueError("the name is blank; fill it in on every row")
            text = unicodedata.normalize("NFC", str(text))
            first = spellings.setdefault(text.casefold(), text)
            if first != text:
                self.note(f"took {text!r} to be {first!r}")
            return first

        names = self.parse(column, label).astype(str)
        if len(spellings) > limits.STOCKS:
            self.fail(f"is over the limit of {limits.STOCKS:,} names", column=column)
        return names

    def is_numeric(self, column: str) -> bool:
        """Whether most filled cells are numbers: a typo does not make a column into text."""
        filled = [text for text in self.cells[column] if not cells.is_missing(text)]
        numeric = sum(cells.looks_numeric(text) or cells.is_in_parentheses(text) for text in filled)
        return 2 * numeric > len(filled)

    def numbers(self, column: str) -> pd.Series:
        """Floats, with NaN where missing."""
        self.require(column)
        parser = partial(cells.parse_number, decimal=self._decimal(column))
        values = self.parse(column, parser).astype(float)
        if (coded := values.isin(_MISSING_CODES)).any():
            self.note(
                f"took {values[coded].iloc[0]:g} in {self.names_in_file[column]!r} as missing"
            )
        return values.mask(coded)

    def counts(self, column: str) -> pd.Series:
        """Numbers that cannot be negative."""
        values = self.numbers(column)
        self.check(values < 0, column, "{} is negative; leave the cell blank if it is unknown")
        return values

    def years(self, column: str) -> pd.Series:
        parsed = self.parse(column, cells.parse_year)
        if provisional := sorted({year for year, marked in parsed if marked}):
            self.note(f"used the provisional years {', '.join(map(str, provisional))} as given")
        return parsed.map(lambda found: found[0]).astype(int)

    def dates(self, column: str) -> pd.Series:
        """Days, as timestamps at midnight."""
        self.require(column)
        texts = self.cells[column].drop_duplicates()
        orders = {self.options.dates} if self.options.dates else cells.date_orders(texts)
        if len(orders) == 2:
            self.check(
                texts.map(cells.depends_on_order),
                column,
                "{} could be month or day first; give --dates mdy or --dates dmy",
            )
        order = "mdy" if "mdy" in orders or not orders else "dmy"
        return pd.to_datetime(self.parse(column, partial(cells.parse_date, order=order)))

    def note_skipped_years(self, years: Iterable[int], series: str) -> None:
        present = set(years)
        if skipped := sorted(set(range(min(present), max(present))) - present):
            shown = ", ".join(map(str, skipped[:8])) + " and more" * (len(skipped) > 8)
            self.note(f"{series} has no row for {shown}; taken as missing, not as zero")

    def note_jump(self, values: pd.Series, series: str) -> None:
        """Warn where counts in time order, indexed by row, move about a thousandfold."""
        logs = np.log(values[values > 0])
        levels = logs.rolling(3, min_periods=1).median().shift()
        if (jumps := (logs - levels).abs() > np.log(_JUMP)).any():
            self.note(
                f"{series} moves over {_JUMP}-fold at {rows_text([jumps.idxmax()])}; used as "
                "given, so check that its units do not change"
            )

    def _decimal(self, column: str) -> str:
        """The column's own cells decide, then the other columns, then the kind of file."""
        if self.options.decimal:
            return self.options.decimal
        texts = self.cells[column].drop_duplicates()
        marks = cells.decimal_marks(texts)
        if len(marks) == 2:
            # The first proof stands, and the cell that contradicts it is then refused.
            return next(mark for text in texts for mark in cells.decimal_marks([text]))
        doubtful = texts.map(cells.reads_either_way).astype(bool)
        if marks or not doubtful.any():
            return marks.pop() if marks else "point"
        # An age such as 1.2 is a label, and keeps its point in any locale.
        others = [name for name in self.cells if not name_key(name).startswith("age")]
        marks = cells.decimal_marks(text for name in others for text in self.cells[name].unique())
        has_commas = any("," in text for text in texts[doubtful])
        if len(marks) == 1:
            mark = marks.pop()
        elif self.delimiter in (",", WORKBOOK) or (self.delimiter != ";" and not has_commas):
            mark = "point"
        else:
            cause = "{} could be thousands or a decimal; give --decimal point or --decimal comma"
            self.check(doubtful, column, cause)
        if has_commas == (mark == "point"):
            example = texts[doubtful].iloc[0]
            self.note(f"read {example} as {cells.parse_number(example, mark):.0f}; see --decimal")
        return mark


def read_table(
    path: str | Path,
    fields: Fields,
    options: ReadOptions | None = None,
    *,
    time: Sequence[str] = ("year", "return_year", "brood_year", "date"),
) -> Table:
    """Read CSV, TSV, a whitespace table, xlsx or an R data frame.

    `fields` maps our name for each column that may be there to its synonyms. Those named in
    `time` mark a row as data, which is how totals and footnotes are told from it.
    """
    path, options = Path(path), options or ReadOptions()
    content = read_bytes(path)
    given = {}
    for ours, theirs in options.columns.items():
        if not (found := candidates(list(fields), ours)):
            raise InputError(f"--column {ours}: this command reads {', '.join(fields)}")
        given[list(fields)[found[0]]] = theirs
    searches = {
        name: (given[name], ()) if name in given else (name, synonyms)
        for name, synonyms in fields.items()
    }

    def header_score(row: list[str]) -> int:
        words = [cell for cell in row if not cell.replace(".", "").isdecimal()]
        return sum(bool(candidates(words, *search)) for search in searches.values())

    grid = read_grid(path, content, options, header_score)
    header_at = find_header(path, grid, header_score)
    header_row, header = grid.lines[header_at]
    if grid.delimiter == WHITESPACE and header[0] == "#":
        del header[0]
    header[0] = header[0].lstrip("# ")
    below = [row for _, row in grid.lines[header_at + 1 :]]
    # R writes row names without a heading above them.
    if len(below) > 1 and all(
        len(row) == len(header) + 1 and row[0] == str(i) for i, row in enumerate(below, start=1)
    ):
        header.insert(0, "")

    positions = _match_columns(path, header_row, header, searches, set(given))
    time_columns = [position for position, name in positions.items() if name in time]
    lines, notes = data_rows(path, grid, header_at, time_columns)
    if not lines:
        raise InputError("has no rows of data", file=path)

    columns, names_in_file = {}, {}
    for position, title in enumerate(header):
        texts = [row[position] for _, row in lines]
        name = positions.get(position, str(title))
        if not title:
            if any(texts):
                notes.append(f"left out column {position + 1}, which has no name")
            continue
        if position not in positions and name in positions.values():
            name = f"{name} (in file)"
        if name in columns:
            raise InputError("two columns have this name", file=path, row=header_row, column=title)
        if position in positions and name_key(title) != name_key(name) and name not in given:
            notes.append(f"read the column {title!r} as {name}")
        columns[name], names_in_file[name] = texts, title
    frame = pd.DataFrame(columns, index=[number for number, _ in lines], dtype=object)
    titles = [row[0].lstrip("# ").lower() for _, row in grid.lines[:header_at]]
    simulated = any(title.startswith("simulated") for title in titles)
    source = Source(path, hashlib.sha256(content).hexdigest(), [*grid.notes, *notes], simulated)
    return Table(frame, source, names_in_file, grid.delimiter, options)


def _match_columns(
    path: Path,
    header_row: int,
    header: list[str],
    searches: dict[str, tuple[str, Sequence[str]]],
    given: set[str],
) -> dict[int, str]:
    """Position -> our name. The user's choices go first, then true names, then synonyms."""
    positions: dict[int, str] = {}
    for names, use_synonyms in [(given, False), (searches, False), (searches, True)]:
        for name in [name for name in searches if name in names and name not in positions.values()]:
            title, synonyms = searches[name]
            free = ["" if i in positions else cell for i, cell in enumerate(header)]
            found = candidates(free, title, synonyms if use_synonyms else ())
            if len(found) > 1:
                raise InputError(
                    f"{' and '.join(repr(header[i]) for i in found)} could each be {name}; "
                    f'rename one, or choose with --column "{name}=NAME"',
                    file=path,
                    row=header_row,
                )
            if found:
                positions[found[0]] = name
            elif name in given:
                raise InputError(f"has no column {title!r}", file=path, row=header_row)
    return positions
