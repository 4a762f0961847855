"""Read a user's file into a Table: find its header, its rows of data and the columns wanted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import cells, split_rows
from salmonlib.readers.formats import Tabular, open_grid
from salmonlib.readers.grid import column_letter
from salmonlib.readers.header import Wanted, read_header
from salmonlib.readers.layout import data_rows, with_sections
from salmonlib.readers.names import Fields, name_key
from salmonlib.readers.text_table import Source as Source
from salmonlib.readers.text_table import TextTable
from salmonlib.text import listing

TIME_COLUMNS = ("year", "return_year", "brood_year", "date")


def _title(row: Sequence[str]) -> str:
    """A comma may have split a title from its units. Other cells may label other columns."""
    units = [cell for cell in row[1:2] if cell.strip().lower().startswith("in ")]
    return ", ".join([row[0], *units]).lstrip("# ").lower()


class Table(TextTable):
    """A table whose repeated rows can be refused, or added up."""

    def require_unique(self, keys: pd.DataFrame) -> None:
        """Fail at the first row that repeats an earlier row's `keys`, which are parsed columns."""
        if keys.duplicated().any():
            split_rows.refuse_repeats(self, keys)

    def one_row_each(
        self, keys: pd.DataFrame, counts: Sequence[str], each: str | None = None
    ) -> "Table":
        """A row for each of `keys`: with --sum-rows the `counts` of repeated rows are added up.

        `each` is our name for a column, such as stock, that could tell such rows apart instead.
        """
        if not keys.duplicated().any():
            return self
        if not (self.options.sum_rows and counts):
            split_rows.refuse_repeats(self, keys, counts, each)
        return split_rows.summed(self, keys, counts)


def read_table(
    path: Tabular,
    fields: Fields,
    options: ReadOptions | None = None,
    *,
    time: Sequence[str] = TIME_COLUMNS,
) -> Table:
    """Read CSV, TSV, a whitespace table, xlsx, an R data frame or a pandas DataFrame.

    `fields` maps our name for each column that may be there to its synonyms. Those named in
    `time` mark a row as data, which is how totals and footnotes are told from it.
    """
    return Sheet(path, fields, options).table(time)


class Sheet:
    """An input whose header has been found."""

    def __init__(self, file: Tabular, fields: Fields, options: ReadOptions | None = None) -> None:
        self.options = options or ReadOptions()
        self.wanted = Wanted.of(fields, self.options.columns)
        path, digest, self.grid = open_grid(file, self.options, self.wanted.score)
        self.header = read_header(path, self.grid, self.wanted)
        if stacked := with_sections(self.grid, self.header.at, self.header.names):
            self.grid = stacked
            self.header = replace(self.header, names=[*self.header.names, "section"])
        titles = [_title(row) for _, row in self.grid.lines[: self.header.at]]
        simulated = any(title.startswith("simulated") for title in titles)
        if isinstance(file, pd.DataFrame):
            simulated = bool(file.attrs.get("simulated"))
        self.source = Source(
            path, digest, [*self.grid.notes, *self.header.notes], simulated, titles=titles
        )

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
            rows = self.grid.lines[self.header.at + 1 :]
            texts = {row[position] for _, row in rows if position < len(row)}
            return all(map(cells.is_missing, texts)) or any(map(cells.looks_numeric, texts))

        path, header, header_row = self.source.path, self.header, self.grid.lines[self.header.at][0]
        titles = header.joined() if block is None else header.names
        hidden = {i for i, label in header.bands.items() if block not in (None, label)}
        titles = ["" if i in hidden else title for i, title in enumerate(titles)]
        positions = self.wanted.match(path, header_row, titles, suits)
        time_columns = [position for position, name in positions.items() if name in time]
        header_rows = range(header.at + 1 - header.rows, header.at + 1)
        lines, notes = data_rows(path, self.grid, header_rows, titles, time_columns)
        if not lines:
            raise InputError("has no rows of data", file=path)

        columns, names_in_file = {}, {}
        repeats = Counter(titles)
        for position, title in enumerate(titles):
            texts = [row[position] for _, row in lines]
            name = positions.get(position, str(title))
            if not title:
                if any(texts) and position not in hidden:
                    notes.append(f"left out column {column_letter(position)}, which has no name")
                continue
            if position not in positions and name in positions.values():
                name = f"{name} (in file)"
            if repeats[title] > 1:
                letters = listing(column_letter(i) for i, t in enumerate(titles) if t == title)
                cause = f"columns {letters} have this name; rename all but one"
                raise InputError(cause, file=path, row=header_row, column=title)
            if name_key(title) != name_key(name) and name not in self.wanted.given:
                notes += [f"read the column {title!r} as {name}"] if position in positions else []
            columns[name], names_in_file[name] = texts, title
        frame = pd.DataFrame(columns, index=[number for number, _ in lines], dtype=object)
        table = Table(
            frame,
            self.source,
            names_in_file,
            self.grid.delimiter,
            self.options,
            frozenset(self.wanted.given),
        )
        for note in notes:
            table.note(note)
        return split_rows.selected(table)
