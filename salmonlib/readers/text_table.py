"""A user's table as text, with typed access that names the file, row and column of any fault."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.advice import Advice
from salmonlib.errors import Choice, InputError
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import cells, choices
from salmonlib.readers.grid import WORKBOOK, cell_text, place_of, rows_text
from salmonlib.readers.layout import SUMMARY
from salmonlib.readers.names import candidates, name_key
from salmonlib.readers.titles import Titles
from salmonlib.readers.vocabulary import kind_of
from salmonlib.text import listing

_JUMP = 300
# A yearly series in pandas or R is dated by the first or the last day of each year.
_YEAR_AS_A_DATE = re.compile(r"\d{4}-(01-01|12-31)")
_LABELS = {"stock", "stream", "species", "region", "area", "gear", "site", "release_site", "tag"}
_LABELS |= {"event", "rearing", "stage", "spawn_period", "winter_spawn_period"}
_WORDS_OR_NUMBERS = {"age", "ocean_age", "use", "time_step", "month", "run", "stock", "stream"}
# A table can do without these, so a fault in one is no dead end.
_OPTIONAL = {"stock", "stream", "species", "region", "use", "issued", "spawners", "sst", "se", "cv"}
_OPTIONAL |= {"pink_index", "lat", "lon", "site", "event", "month", "age", "freshwater_age"}
_MOST_MISSING_WORDS = 8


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

    def note(self, assumption: str) -> None:
        if assumption not in self.notes:
            self.notes.append(assumption)

    def warn(self, assumption: str) -> None:
        self.note(assumption)
        if assumption not in self.warnings:
            self.warnings.append(assumption)


@dataclass(frozen=True)
class Origin:
    """Where a table lies in its file.

    Attributes:
        samples: each column's first cells, by position among the `titles`.
        offered: the roles that a column could be given.
        layout: the settings that find the table again.
        tables: gives a choice for each other table in the file.
    """

    titles: Titles
    samples: list[list[str]]
    offered: Sequence[str]
    layout: dict[str, Any]
    tables: Callable[[], list[Choice]]


def can_be(sample: Sequence[str]) -> Callable[[str], bool]:
    """A test of whether a column with these cells could have a role."""
    texts = [text for text in sample if not cells.is_missing(text)]

    def mostly(fits: Callable[[str], object]) -> bool:
        return 2 * sum(bool(fits(text)) for text in texts) > len(texts)

    numbers = mostly(cells.looks_numeric)
    years = mostly(lambda text: cells.is_year(text) or cells.season_year(text))
    days = mostly(cells.is_time) and not years

    def fits(role: str) -> bool:
        if role.endswith("year") and role != "day_of_year":
            return years
        if role == "date":
            return days and mostly(lambda text: len(text) > 4 and cells.is_time(text))
        if role in _WORDS_OR_NUMBERS:
            return bool(texts) and not years and (not numbers or 2 * len(set(texts)) <= len(texts))
        return bool(texts) and not numbers if role in _LABELS else numbers

    return fits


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
    origin: Origin | None = field(default=None, repr=False)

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

    def named(self, name: str, flag: str = "") -> str:
        """The column that an option names: by the file's name for it, by ours, or by its letter."""
        titles = [self.names_in_file[column] for column in self.columns]
        found = candidates(titles, name) or candidates(self.columns, name)
        if not found and self.origin:
            lettered = [self.origin.titles.names[i] for i in self.origin.titles.find(name)]
            found = [i for i, title in enumerate(titles) if title in lettered]
        if not found:
            asker = f", which is named in {flag.lstrip('-').replace('_', ' ')}" if flag else ""
            self.fail(f"has no column {name!r}{asker}; it has {listing(titles, 40)}")
        return self.columns[found[0]]

    def spelled(self, columns: Iterable[str], marks: str = "") -> list[str]:
        """How an option names these columns: by title, or by letter where that is not enough."""
        titles = [self.names_in_file[column] for column in columns]
        if self.origin is None:
            return titles
        known = self.origin.titles
        places = {name: i for i, name in enumerate(known.in_use)}
        return [known.spelled(places[t], marks) if t in places else t for t in titles]

    def as_role(self, role: str, column: str) -> Choice:
        return choices.column(role, self.names_in_file[column], self.spelled([column])[0])

    def ignoring(self, *columns: str) -> Choice:
        titles = choices.quoted_list(self.names_in_file[column] for column in columns)
        ignored = [*self.options.ignore, *self.spelled(columns, ",")]
        return Choice(f"Leave out {titles}", {"ignore": ignored})

    def other_tables(self) -> list[Choice]:
        return self.origin.tables() if self.origin else []

    def words_as_missing(self, text: str) -> list[Choice]:
        """The choice to take `text`, and the few other words among numbers, for no count."""
        texts = {t for c in self.columns if self.is_numeric(c) for t in self.cells[c].unique()}
        words = {t for t in texts if not (cells.is_missing(t) or cells.is_time(t) or "," in t)}
        found = [text, *sorted(words - {text})] if len(words) <= _MOST_MISSING_WORDS else [text]
        label = f"{choices.quoted_list(found)} {'stand' if found[1:] else 'stands'} for no count"
        return [] if "," in text else [Choice(label, {"missing": [*self.options.missing, *found]})]

    def without_totals(self, column: str) -> Self:
        """The rows whose cell in `column` is not a word such as Total or Average."""
        self.require(column)
        if (totals := self.cells[column].map(SUMMARY.fullmatch).notna()).any():
            self.note(f"left out totals and averages ({rows_text(list(totals.index[totals]))})")
        if totals.all():
            self.fail("has no rows of data")
        return self.where(~totals)

    def note(self, assumption: str, *ways: Choice) -> None:
        """Record a routine assumption, and the `ways` to say otherwise. It is below the answer."""
        self.source.note(Advice(assumption, ways) if ways else assumption)

    def warn(self, assumption: str, *ways: Choice) -> None:
        """Record an assumption that could change a decision. It stands beside the answer."""
        self.source.warn(Advice(assumption, ways) if ways else assumption)

    def fail(
        self,
        cause: str,
        row: int | None = None,
        column: str | None = None,
        choices: Iterable[Choice] = (),
    ) -> NoReturn:
        shown = self.names_in_file.get(column, column) if column else None
        row, letter = place_of(row) if row else (row, "")
        ways = list(choices)
        if column in _OPTIONAL and column in self and not self.is_chosen(column):
            ways.append(self.ignoring(column))
        raise InputError(
            cause, file=self.source.path, row=row, column=letter or shown, choices=ways
        )

    def check(
        self, faulty: pd.Series, column: str | None, cause: str, choices: Iterable[Choice] = ()
    ) -> None:
        """Fail at the first row where `faulty` is true. `{}` in `cause` stands for its cell."""
        if faulty.any():
            row = faulty.idxmax()
            cell = (self.cells.at[row, column] or "a blank") if column else "{}"
            self.fail(cause.replace("{}", cell), row, column, choices)

    def require(self, *columns: str) -> None:
        for role in [column for column in columns if column not in self]:
            free = [c for c, title in self.names_in_file.items() if c == title and c in self]
            free = [c for c in free if not self.origin or c not in self.origin.offered]
            ways = [self.as_role(role, c) for c in free if self.could_be(role, c)]
            found = ", ".join(self.names_in_file.values())
            cause = f"has no column {role!r}; its columns are {found[:400]}"
            self.fail(cause, choices=[*ways, *self.other_tables()])

    def could_be(self, role: str, column: str) -> bool:
        sample = self.cells[column].head(200).tolist()
        is_calendar = all(map(cells.is_year, sample)) and not role.endswith("year")
        fish = not is_calendar and (
            role in ("se", "cv") or not kind_of(column) or role == "forecast"
        )
        return can_be(sample)(role) and (fish or role in _LABELS)

    def parse(
        self,
        column: str,
        parser: Callable[[str], Any],
        ways_out: Callable[[str], Iterable[Choice]] = lambda _: (),
    ) -> pd.Series:
        """`parser` on each cell. Its ValueError becomes an error at that row and column.

        `ways_out` gives the error's choices, from the cell.
        """
        self.require(column)
        texts = self.cells[column]
        parsed: dict[tuple[type, str], Any] = {}
        values = []
        for row, text in zip(texts.index, texts.to_list(), strict=True):
            if (key := (type(text), text)) not in parsed:
                try:
                    parsed[key] = parser(text)
                except ValueError as error:
                    self.fail(str(error), row, column, ways_out(text))
            values.append(parsed[key])
        return pd.Series(values, index=texts.index, name=column, dtype=object)

    def _filling_down(self, column: str, text: str) -> list[Choice]:
        """Merged cells leave many blanks. A few blanks are slips, which nothing can fill."""
        if text or (self.cells[column] == "").mean() < 0.3:
            return []
        columns = [*self.options.fill_down, *self.spelled([column], ",")]
        label = f"A blank in “{self.names_in_file[column]}” repeats the cell above it"
        return [Choice(label, {"fill_down": columns})]

    def _when_undated(self, column: str, text: str) -> list[Choice]:
        """A row with no time may start another table, unless this one carries on under it."""
        times = self.cells[column]
        later = times[(times == text).cummax()]
        later = later[later.map(cells.is_time).astype(bool)]
        carries_on = len(later) and not later.isin(times.drop(later.index)).any()
        return self._filling_down(column, text) or ([] if carries_on else self.other_tables())

    def labels(self, column: str) -> pd.Series:
        """Names, such as stocks. Spellings that differ only in case become the first one seen."""
        spellings: dict[str, str] = {}

        def label(text: str) -> str:
            if not text:
                raise ValueError("the name is blank")
            text = unicodedata.normalize("NFC", str(text))
            first = spellings.setdefault(text.casefold(), text)
            if first != text:
                self.note(f"took {text!r} to be {first!r}")
            return first

        names = self.parse(column, label, partial(self._filling_down, column)).astype(str)
        if len(spellings) > limits.STOCKS:
            first = choices.where({self.names_in_file[column]: names.iloc[0]})
            self.fail(f"is over the limit of {limits.STOCKS:,} names", None, column, [first])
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
                    f"left out the column {self.names_in_file[column]!r}, since {text!r} in "
                    f"{rows_text([row])} is not a number",
                    *self.words_as_missing(text),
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
        values = self.parse(column, parser, self._when_no_number).astype(float)
        if (coded := values.isin(cells.MISSING_CODES)).any():
            self.note(
                f"took {values[coded].iloc[0]:g} in {self.names_in_file[column]!r} as missing"
            )
        return values.mask(coded)

    def _when_no_number(self, text: str) -> list[Choice]:
        return (
            choices.every("decimal") if cells.looks_numeric(text) else self.words_as_missing(text)
        )

    def counts(self, column: str) -> pd.Series:
        """Numbers that cannot be negative."""
        values = self.numbers(column)
        if (negative := values < 0).any():
            ways = self.words_as_missing(self.cells.at[negative.idxmax(), column])
            self.check(negative, column, "{} is negative", ways)
        return values

    def years(self, column: str) -> pd.Series:
        def year(text: str) -> tuple[int, bool]:
            if first := cells.season_year(text):
                self.note("took each season that spans two years to belong to the first")
            return cells.parse_year(
                first or (text[:4] if _YEAR_AS_A_DATE.fullmatch(text) else text)
            )

        parsed = self.parse(column, year, partial(self._when_undated, column))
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
                "{} could be month or day first",
                choices.every("dates"),
            )
        order = "mdy" if "mdy" in orders or not orders else "dmy"
        parser = partial(cells.parse_date, order=order)
        days = pd.to_datetime(self.parse(column, parser, partial(self._when_undated, column)))
        if len(orders) == 1 and texts.head(1000).map(cells.depends_on_order).any():
            self.source.settled["dates"] = order
        return days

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
        mixed = len(marks) > 1
        has_commas = any("," in text for text in texts[doubtful])
        if len(marks) == 1:
            mark = marks.pop()
        elif self.delimiter in (",", WORKBOOK) or (self.delimiter != ";" and not has_commas):
            mark = "point"
        else:
            cause = "{} could be thousands or a decimal"
            self.check(doubtful, column, cause, choices.every("decimal"))
        if has_commas == (mark == "point"):
            example = texts[doubtful].iloc[0]
            cause = f"read {example} as {cells.parse_number(example, mark):.0f}"
            self.note(cause, *choices.every("decimal", but=mark))
        if not mixed:
            self.source.settled["decimal"] = mark
        return mark
