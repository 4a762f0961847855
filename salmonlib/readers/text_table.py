"""A user's table as text, with typed access that names the file, row and column of any fault."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.errors import Choice, InputError
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import cells
from salmonlib.readers.grid import WORKBOOK, cell_text
from salmonlib.readers.layout import SUMMARY, rows_text
from salmonlib.readers.names import candidates, name_key
from salmonlib.text import listing

_JUMP = 300
# A yearly series in pandas or R is dated by the first or the last day of each year.
_YEAR_AS_A_DATE = re.compile(r"\d{4}-(01-01|12-31)")


@dataclass(frozen=True)
class Column:
    """A column of the file, what it was read as, and a choice for each role that it could have."""

    title: str
    role: str
    choices: tuple[Choice, ...] = ()


@dataclass
class Source:
    """The file that a result came from, and what was assumed in reading it.

    `notes` are routine; `warnings` could change a decision, and stand beside the answer.
    `titles` are the lines above the header, and `simulated` is true if one opens with that word.
    `settled` is how the table was read, as plain values by Python keyword: given back, they read
    this file the same, and next year's with no new guess. `columns` has each column's role.
    """

    path: Path
    sha256: str
    notes: list[str] = field(default_factory=list)
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    settled: dict[str, Any] = field(default_factory=dict)
    columns: list[Column] = field(default_factory=list, repr=False)


@dataclass
class TextTable:
    """`cells` holds the text, indexed by row number in the file.

    Columns that a reader asked for carry our names; the rest keep the file's.
    """

    cells: pd.DataFrame
    source: Source
    names_in_file: dict[str, str]
    delimiter: str
    options: ReadOptions
    chosen: frozenset[str] = frozenset()

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def where(self, keep: pd.Series) -> Self:
        """Some of the rows. They keep their numbers, and share this table's notes."""
        return replace(self, cells=self.cells[keep])

    def is_chosen(self, column: str) -> bool:
        """Whether the user said which column this is."""
        return column in self.chosen

    def rename(self, column: str, name: str) -> None:
        """Read a column under another of our names. Messages still give the file's."""
        self.cells = self.cells.rename(columns={column: name})
        self.names_in_file = {
            name if ours == column else ours: title for ours, title in self.names_in_file.items()
        }
        stale = f"read the column {self.names_in_file[name]!r} as {column}"
        self.source.notes[:] = [note for note in self.source.notes if note != stale]

    def named(self, name: str, flag: str) -> str:
        """The column that an option names, by the file's name for it or by ours."""
        titles = [self.names_in_file[column] for column in self.columns]
        if not (found := candidates(titles, name) or candidates(self.columns, name)):
            self.fail(f"has no column {name!r}, which {flag} names; it has {listing(titles, 40)}")
        return self.columns[found[0]]

    def without_totals(self, column: str) -> Self:
        """The rows whose cell in `column` is not a word such as Total or Average."""
        self.require(column)
        if (totals := self.cells[column].map(SUMMARY.fullmatch).notna()).any():
            self.note(f"left out totals and averages ({rows_text(list(totals.index[totals]))})")
        if totals.all():
            self.fail("has no rows of data")
        return self.where(~totals)

    def note(self, assumption: str) -> None:
        """Record a routine assumption. It is listed below the answer."""
        if assumption not in self.source.notes:
            self.source.notes.append(assumption)

    def warn(self, assumption: str) -> None:
        """Record an assumption that could change a decision. It stands beside the answer."""
        self.note(assumption)
        if assumption not in self.source.warnings:
            self.source.warnings.append(assumption)

    def fail(self, cause: str, row: int | None = None, column: str | None = None) -> NoReturn:
        shown = self.names_in_file.get(column, column) if column else None
        raise InputError(cause, file=self.source.path, row=row, column=shown)

    def check(self, faulty: pd.Series, column: str | None, cause: str) -> None:
        """Fail at the first row where `faulty` is true. `{}` in `cause` stands for its cell."""
        if faulty.any():
            row = faulty.idxmax()
            cell = (self.cells.at[row, column] or "a blank") if column else "{}"
            self.fail(cause.replace("{}", cell), row, column)

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self:
                found = ", ".join(self.names_in_file.values())
                self.fail(
                    f"has no column {column!r}; its columns are {found[:400]}. "
                    f'Name the right one with --column "{column}=NAME"'
                )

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
        texts = Counter(self.cells[column].tolist())
        filled = [text for text in texts if not cells.is_missing(text)]
        numeric = [
            text for text in filled if cells.looks_numeric(text) or cells.is_in_parentheses(text)
        ]
        return 2 * sum(map(texts.__getitem__, numeric)) > sum(map(texts.__getitem__, filled))

    def can_use_unasked(self, column: str) -> bool:
        """Whether a column that nobody asked for is free of words. If not, warn of its loss."""
        for row, text in self.cells[column].drop_duplicates().items():
            if not (
                cells.is_missing(text) or cells.is_in_parentheses(text) or cells.looks_numeric(text)
            ):
                self.warn(
                    f"left out the column {self.names_in_file[column]!r}, since {text!r} in row "
                    f"{row} is not a number; to use the column, correct that cell or leave it blank"
                )
                return False
        return True

    def set_numbers(self, column: str, values: pd.Series) -> None:
        texts = ["" if pd.isna(value) else cell_text(value) for value in values]
        self.cells = self.cells.assign(**{column: pd.Series(texts, values.index, dtype=object)})

    def numbers(self, column: str, *, strict: bool = True) -> pd.Series:
        """Floats, with NaN where missing. Unless `strict`, also where a cell is no number."""
        self.require(column)
        if not strict:
            places, texts = pd.factorize(self.cells[column].to_numpy())
            found = np.array([cells.number_or_nan(text) for text in texts], float)
            return pd.Series(found[places], self.cells.index, name=column)
        parser = partial(cells.parse_number, decimal=self._decimal(column))
        values = self.parse(column, parser).astype(float)
        if (coded := values.isin(cells.MISSING_CODES)).any():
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
        parsed = self.parse(
            column,
            lambda text: cells.parse_year(text[:4] if _YEAR_AS_A_DATE.fullmatch(text) else text),
        )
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
            shown = ", ".join(map(str, skipped[:8])) + (" and more" if len(skipped) > 8 else "")
            self.note(f"{series} has no row for {shown}; taken as missing, not as zero")

    def note_jump(self, values: pd.Series, series: str) -> None:
        """Warn where counts in time order, indexed by row, move about a thousandfold."""
        logs = np.log(values[values > 0])
        levels = logs.rolling(3, min_periods=1).median().shift()
        if (jumps := (logs - levels).abs() > np.log(_JUMP)).any():
            self.warn(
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
