"""Read a user's file into a Table: find its header, its rows of data and the columns wanted."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from itertools import takewhile

import pandas as pd

from salmonlib.advice import Advice
from salmonlib.errors import Choice, InputError
from salmonlib.options.area import Area
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import cells, reshape, roles, split_rows, trial
from salmonlib.readers.blocks import find_blocks
from salmonlib.readers.formats import Tabular, open_grid
from salmonlib.readers.grid import WHITESPACE, Line, rows_text
from salmonlib.readers.header import names_a_time, read_header
from salmonlib.readers.layout import Layout, Rows
from salmonlib.readers.names import Fields, candidates, name_key
from salmonlib.readers.text_table import Origin, TextTable
from salmonlib.readers.text_table import Source as Source
from salmonlib.readers.titles import Titles, changes
from salmonlib.readers.wanted import Wanted
from salmonlib.text import listing

TIME_COLUMNS = ("year", "return_year", "brood_year", "smolt_year", "date")
_SAMPLE_ROWS = 200


class Table(TextTable):
    """A table whose repeated rows can be refused, or added up."""

    def require_unique(self, keys: pd.DataFrame) -> None:
        """Fail at the first row that repeats an earlier row's `keys`, which are parsed columns."""
        if keys.duplicated().any():
            split_rows.refuse_repeats(self, keys)

    def one_row_each(
        self, keys: pd.DataFrame, counts: Sequence[str], each: str | None = None
    ) -> "Table":
        """A row for each of `keys`: with `sum_rows` the `counts` of repeated rows are added up.

        `each` is our name for a column, such as stock, that could tell such rows apart instead.
        """
        if not keys.duplicated().any():
            return self
        table = split_rows.without_copies(self, keys, counts)
        keys = keys.loc[table.cells.index]
        if not keys.duplicated().any():
            return table
        if not (self.options.sum_rows and counts):
            split_rows.refuse_repeats(table, keys, counts, each)
        return split_rows.summed(table, keys, counts)


def read_table(
    path: Tabular,
    fields: Fields,
    options: ReadOptions | None = None,
    *,
    time: Sequence[str] = TIME_COLUMNS,
    named: Sequence[str] = (),
    across: str | None = None,
    offered: Sequence[str] | None = None,
) -> Table:
    """Read CSV, TSV, a whitespace table, xlsx, an R data frame or a pandas DataFrame.

    Args:
        fields: our name for each column that may be there -> its synonyms.
        time: those that mark a row as data, which is how totals and footnotes are told from it.
        named: the columns that the command's own options name.
        across: the field that the cells hold, in a table whose years run across the columns.
        offered: the fields that a menu offers as a column's role. The default is all.
    """
    return Sheet(path, fields, options, named=named, across=across, offered=offered).table(time)


class Sheet:
    """An input whose header has been found. The arguments are those of `read_table`."""

    def __init__(
        self,
        file: Tabular,
        fields: Fields,
        options: ReadOptions | None = None,
        *,
        named: Sequence[str] = (),
        across: str | None = None,
        offered: Sequence[str] | None = None,
    ) -> None:
        self.options = given = options or ReadOptions()
        self.wanted = Wanted.of(fields, given.columns)
        self.offered = list(fields if offered is None else offered)
        key = id(file), given.sheet, given.encoding, given.delimiter
        path, digest, self.whole = trial.once(
            key, partial(open_grid, file, given, self.wanted.score)
        )
        self.source = Source(path, digest, list(self.whole.notes))
        trial.watch(self.source)
        # A saved range skips a file's titles, and a data frame given in its place has none.
        cells_said = None if self.whole.headed and given.known_columns else given.range
        self.grid = self.whole.within(Area.parse(cells_said)) if cells_said else self.whole
        self.grid.refuse_uncomputed(path)
        self.body: list[Line] = []
        with self._offering_tables():
            self.header = read_header(path, self.grid, self.wanted, given)
        self.source.notes += self.header.notes
        self.header_row = self.grid.lines[max(self.header.at, 0)][0]
        self.body = self.grid.lines[self.header.at + 1 :]
        self._read_titles_above(file)

        parts = [part.strip() for title in given.columns.values() for part in title.split("+")]
        self.said = [*given.columns.values(), *parts, *given.where, *given.fill_down, *named]
        self.titles = self._titles()
        self.layout = self._layout_as_settings()
        self._reshape(across)

    def _read_titles_above(self, file: Tabular) -> None:
        above = [row for number, row in self.whole.lines if number < self.header_row]
        simulated = any(_title(row).startswith("simulated") for row in above)
        if isinstance(file, pd.DataFrame):
            simulated = bool(file.attrs.get("simulated"))
        nearest = takewhile(_is_a_title, reversed(above))
        self.source.titles = [_title(row) for row in nearest][::-1]
        self.source.simulated = simulated

    def _find(self, titles: Titles, name: str) -> list[int]:
        """A name under a band stands for that column of every block."""
        return candidates(self.header.names, name) or titles.find(name)

    def _titles(self) -> Titles:
        """Without the columns that the user leaves out, and those that an earlier run lacked."""
        given = self.options
        titles = Titles(self.header.joined(), self.grid.left, earlier=given.known_columns)
        titles = titles.told_apart(self.said)
        if not given.known_columns:
            return titles
        new, gone = changes(self.header.joined(), given.known_columns)
        asked = {i for name in self.said for i in self._find(titles, name)}
        if new := [i for i in new if i not in asked]:
            names = listing((repr(titles.names[i]) for i in new), 12)
            self.source.warn(
                f"did not use {names}, which the saved settings do not know; to use a new "
                "column, give it a role, or add it to known_columns"
            )
        if gone:
            self.source.warn(f"lacks {listing(map(repr, gone), 12)}, which the saved settings know")
        return titles.hiding(new)

    def _layout_as_settings(self) -> dict[str, object]:
        found: dict[str, object] = {"sheet": self.whole.sheet} if self.whole.sheet else {}
        if not self.grid.headed:
            top = self.grid.lines[self.header.first][0]
            found["range"] = self.options.range or str(Area(top))
            if self.options.range and self.header.first:
                found["range"] = str(replace(self.grid.area, top=top))
            found["header_rows"] = self.header.rows
        return found | {"known_columns": list(dict.fromkeys(filter(None, self.header.joined())))}

    def _reshape(self, across: str | None) -> None:
        unmatched = self._ignore(self.options.ignore)
        if self.options.as_zero:
            self.body = reshape.with_zeros(self.body, self.options.as_zero)
        if self.options.fill_down:
            places = [self._one(name) for name in self.options.fill_down]
            self.body = reshape.filled_down(self.body, places)
        if across and self._has_years_across():
            names, self.body = reshape.years_down(
                self.titles, self.body, across, self._names_the_rows
            )
            self.header, self.titles = (
                replace(self.header, names=names, bands={}),
                Titles(names, None),
            )
            self.layout["years_across"] = True
            if not self.options.years_across:
                self.source.note("took the years to run across the columns")
        elif self.grid.delimiter != WHITESPACE:
            top = self.grid.lines[self.header.first][0]
            above = self.whole.within(Area(1, self.grid.left, top - 1, self.grid.area.right)).lines
            if lines := reshape.with_sections(above, self.header.names, self.body):
                self.body = lines
                self.header = replace(self.header, names=[*self.header.names, "section"])
                self.titles = replace(self.titles, names=[*self.titles.names, "section"])
                self.source.note("took the name over each block of rows as a column, 'section'")
        for name in self._ignore(unmatched):
            if name not in self.options.known_columns:
                self._one(name)

    def _ignore(self, names: Sequence[str]) -> list[str]:
        """Hide these columns, and return the names that fit none."""
        found = {name: self._find(self.titles, name) for name in names}
        self.titles = self.titles.hiding(i for positions in found.values() for i in positions)
        return [name for name in names if not found[name]]

    def _one(self, name: str) -> int:
        if not (found := self._find(self.titles, name)):
            held = listing(filter(None, self.titles.names), 40)
            raise InputError(f"has no column {name!r}; it has {held}", file=self.source.path)
        return found[0]

    def _has_years_across(self) -> bool:
        years = reshape.year_columns(self.titles)
        if self.options.years_across and not years:
            cause = f"has no years among the names in row {self.header_row}"
            raise InputError(cause, file=self.source.path, choices=self.tables)
        if self.options.years_across or len(years) < reshape.LEAST_YEARS_ACROSS:
            return self.options.years_across
        others = (own for i, own in enumerate(self._samples(self.titles)) if i not in years)
        titles = (title for i, title in enumerate(self.titles.in_use) if i not in years)
        # A column named Year may hold labels, and be the corner of a row of years.
        return not any(
            any(map(cells.is_time, own))
            if names_a_time([title], self.wanted)
            else len(set(own)) > 2 and all(map(cells.is_year, own))
            for title, own in zip(titles, others, strict=True)
        )

    def _names_the_rows(self, title: str) -> bool:
        return self.wanted.knows(title) and not names_a_time([title], self.wanted)

    @cached_property
    def tables(self) -> list[Choice]:
        """A choice for each table that the file seems to hold, but for the one that is read."""
        is_said = self.options.range and not self.options.known_columns and self.body
        blocks = [] if self.whole.headed or is_said else find_blocks(self.whole.lines)
        told = self.options.header_rows is not None
        others = [block for block in blocks if not self._is_read(block.area)]
        return [block.choice(with_header_rows=told) for block in others]

    def _is_read(self, area: Area) -> bool:
        if not self.body:
            return False
        spans = (area.right or 0) + 1 >= self.grid.left + len(cells.filled(self.header.names))
        return (
            spans and area.top == self.header_row and area.bottom is None and self.header.rows > 0
        )

    @contextmanager
    def _offering_tables(self) -> Iterator[None]:
        """A fault in a table's outline may be that of a sheet with several tables."""
        try:
            yield
        except InputError as error:
            if not self._splits_thousands(error):
                tables = self.tables
                error.choices = (*tables[:3], *error.choices, *tables[3:])
            raise

    def _splits_thousands(self, error: InputError) -> bool:
        """To cut such a row at the header's width would read 34,000 as 34."""
        if "cells where the header" not in error.cause:
            return False
        row = dict(self.grid.lines).get(error.row or 0, [])
        return any(re.fullmatch(r"\d{3}(\.\d+)?", cell) for cell in row[1:])

    def table(
        self,
        time: Sequence[str] = TIME_COLUMNS,
        block: str | None = None,
        numeric: Sequence[str] = (),
    ) -> Table:
        """Every column, or those under one label of a band with those under none.

        A column of words, such as `Run` holding Spring and Fall, is none of the `numeric` fields.
        """

        def suits(name: str, position: int) -> bool:
            if name not in numeric:
                return True
            texts = {row[position] for _, row in self.body if position < len(row)}
            return all(map(cells.is_missing, texts)) or any(map(cells.looks_numeric, texts))

        titles = self._titles_of(block)
        origin = Origin(
            titles, self._samples(titles), self.offered, self.layout, lambda: self.tables
        )
        roles.describe(self.source, origin, self.options, {})
        with self._offering_tables():
            positions = self.wanted.match(self.source.path, self.header_row, titles, suits)
            self._refuse_equal_titles(titles)
            rows = self._rows(titles, [i for i, name in positions.items() if name in time])
        frame, names_in_file = self._columns(titles, positions, rows.kept)
        given = frozenset(self.wanted.given)
        table = Table(
            frame, self.source, names_in_file, self.grid.delimiter, self.options, given, origin
        )
        roles.describe(self.source, origin, self.options, roles.by_title(table, self.wanted.fields))
        return split_rows.selected(table)

    def _titles_of(self, block: str | None) -> Titles:
        if block is None:
            return self.titles
        bands = self.header.bands
        names = ["" if bands.get(i, block) != block else n for i, n in enumerate(self.header.names)]
        others = (i for i, label in bands.items() if label != block)
        return replace(self.titles, names=names).hiding(others)

    def _samples(self, titles: Titles) -> list[list[str]]:
        rows = [row for _, row in self.body[:_SAMPLE_ROWS]]
        return [[row[i] for row in rows if i < len(row)] for i in range(len(titles.names))]

    def _refuse_equal_titles(self, titles: Titles) -> None:
        repeated = [i for i, name in enumerate(titles.in_use) if name and titles.repeats[name] > 1]
        if not repeated:
            return
        title = titles.names[repeated[0]]
        letters = listing(titles.letter(i) for i in repeated if titles.names[i] == title)
        offers = []
        for which, order in [("first", repeated[::-1]), ("last", repeated)]:
            kept = {titles.names[i]: i for i in order}.values()
            ignored = [*self.options.ignore, *(titles.letter(i) for i in repeated if i not in kept)]
            offers.append(Choice(f"Keep the {which} column of each name", {"ignore": ignored}))
        raise InputError(
            f"columns {letters} have this name",
            file=self.source.path,
            row=self.header_row,
            column=title,
            choices=offers,
        )

    def _rows(self, titles: Titles, time_columns: list[int]) -> Rows:
        typed = self.grid.lines[self.header.at][1] if self.header.rows else []
        layout = Layout(self.grid.delimiter, titles.names, typed, time_columns)
        rows = layout.rows(self.source.path, self.body)
        if not rows.kept:
            raise InputError("has no rows of data", file=self.source.path)
        above = [line for line in self.grid.lines[: self.header.first] if line[1][0][:1] != "#"]
        if above:
            self.source.note(f"left out text above the header ({rows_text([n for n, _ in above])})")
        for note in rows.notes:
            self.source.note(note)
        self._warn_of_other_rows(layout, rows, above)
        self._warn_of_data_under_the_range(layout)
        return rows

    def _warn_of_other_rows(self, layout: Layout, rows: Rows, above: list[Line]) -> None:
        """Of rows that were left out, and that may be data."""
        warn = self.source.warn
        for number, row in rows.doubtful[:1]:
            label = next(row[i] for i in layout.time_columns if i < len(row) and row[i])
            warn(f"left out {rows_text([number])}, since {label!r} is not a year or a date")
        if rows.second_table:
            cause = f"read the first table alone; a second starts in row {rows.second_table}"
            warn(Advice(cause, self._tables_in(range(rows.second_table, rows.second_table + 99))))
        if sum(sum(map(cells.looks_numeric, row)) > 1 for _, row in above) > 2:
            cause = f"read the table that starts in row {self.header_row}, and not the one above it"
            warn(Advice(cause, self._tables_in(range(self.header_row))))

    def _warn_of_data_under_the_range(self, layout: Layout) -> None:
        area = self.grid.area
        if area.bottom is None or "years_across" in self.layout:
            return
        under = self.whole.within(replace(area, top=area.bottom + 1, bottom=area.bottom + 1))
        if any(layout.has_time(row) for number, row in under.lines if number):
            onward = Choice("Read on to the last row", {"range": str(replace(area, bottom=None))})
            cause = f"the data carries on under the range {area}, and is not used"
            self.source.warn(Advice(cause, [onward]))

    def _tables_in(self, rows: range) -> list[Choice]:
        return [one for one in self.tables if Area.parse(one.settings["range"]).top in rows]

    def _columns(
        self, titles: Titles, positions: dict[int, str], lines: list[Line]
    ) -> tuple[pd.DataFrame, dict[str, str]]:
        """The cells under our names, and the file's title for each."""
        columns, names_in_file = {}, {}
        blanks = {word.casefold() for word in self.options.missing}
        for position, title in enumerate(titles.names):
            if position in titles.hidden:
                continue
            texts = [row[position] for _, row in lines]
            name = positions.get(position, str(title))
            if not title:
                if any(texts):
                    self.source.note(
                        f"left out column {titles.letter(position)}, which has no name"
                    )
                continue
            if position not in positions and name in positions.values():
                name = f"{name} (in file)"
            guessed = position in positions and name not in self.wanted.given
            if guessed and name_key(title) != name_key(name):
                self.source.note(f"read the column {title!r} as {name}")
            if blanks:
                texts = ["" if text.casefold() in blanks else text for text in texts]
            columns[name], names_in_file[name] = texts, title
        return pd.DataFrame(columns, [number for number, _ in lines], dtype=object), names_in_file


def _is_a_title(row: Sequence[str]) -> bool:
    """And not a row of another table. Commas may have split numbers off a comment or a sentence."""
    is_prose = row[0].startswith("#") or len(row[0].split()) > 3
    return is_prose or sum(map(cells.looks_numeric, row)) < 2


def _title(row: Sequence[str]) -> str:
    """A comma may have split a title from its units. Other cells may label other columns."""
    units = [cell for cell in row[1:2] if cell.strip().lower().startswith("in ")]
    return ", ".join([row[0], *units]).lstrip("# ").lower()
