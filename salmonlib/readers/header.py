"""A table's column names: the row that holds them, a band over them, and our names for them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, takewhile
from pathlib import Path
from statistics import mean
from typing import Any

from salmonlib.errors import InputError
from salmonlib.readers.cells import parse_date, parse_year
from salmonlib.readers.grid import HEADER_SEARCH_ROWS, WHITESPACE, WORKBOOK, Grid, column_letter
from salmonlib.readers.layout import filled, is_value
from salmonlib.readers.names import Fields, candidates
from salmonlib.text import listing, option

# What R, pandas and spreadsheets call a column that has no name.
_NO_NAME = re.compile(r"|X|V1|\.\.\.1|Unnamed: ?0|Column ?1|index", re.I)


@dataclass(frozen=True)
class Wanted:
    """The columns that a reader looks for: our name -> the title to find, and its synonyms."""

    searches: dict[str, tuple[str, Sequence[str]]]
    given: set[str]

    @classmethod
    def of(cls, fields: Fields, chosen: Mapping[str, str]) -> "Wanted":
        """`chosen` are the user's own names for some of the `fields`."""
        given = {}
        for ours, theirs in chosen.items():
            found = candidates(list(fields), ours) or [
                i for i, synonyms in enumerate(fields.values()) if candidates(synonyms, ours)
            ]
            if not found:
                raise InputError(f"--column {ours}: this command reads {', '.join(fields)}")
            given[list(fields)[found[0]]] = theirs
        searches = {
            name: (given[name], ()) if name in given else (name, synonyms)
            for name, synonyms in fields.items()
        }
        return cls(searches, set(given))

    def without(self, name: str) -> "Wanted":
        return Wanted({n: s for n, s in self.searches.items() if n != name}, self.given)

    def score(self, row: list[str]) -> int:
        """How many of the wanted columns a row names."""
        words = [cell for cell in row if not cell.replace(".", "").isdecimal()]
        return sum(bool(candidates(words, *search)) for search in self.searches.values())

    def match(
        self, path: Path, row: int, names: list[str], suits: Callable[[str, int], bool]
    ) -> dict[int, str]:
        """Position -> our name. The user's choices go first, then true names, then synonyms.

        A synonym counts only if the column at its position `suits` our name.
        """
        positions: dict[int, str] = {}
        for among, loosely in [(self.given, False), (self.searches, False), (self.searches, True)]:
            for name in [n for n in self.searches if n in among and n not in positions.values()]:
                title, synonyms = self.searches[name]
                free = ["" if i in positions else cell for i, cell in enumerate(names)]
                found = candidates(free, title, synonyms if loosely else ())
                found = [i for i in found if not loosely or suits(name, i)]
                if len(found) > 1:
                    raise InputError(_which(name, names, found), file=path, row=row)
                if found:
                    positions[found[0]] = name
                elif name in self.given:
                    cause = f"has no column {title!r}; it has {listing(filled(names), 40)}"
                    raise InputError(cause, file=path, row=row)
        return positions


def _which(name: str, names: list[str], found: list[int]) -> str:
    titles = [names[i] for i in found]
    if len(set(titles)) < len(titles):
        letters = listing(map(column_letter, found), 8)
        return f"columns {letters} could each be {name}; rename all but one"
    choices = " or ".join(option("--column", f"{name}={title}") for title in titles)
    return f"{listing(map(repr, titles))} could each be {name}; choose with {choices}"


@dataclass(frozen=True)
class Header:
    """`at` is the header's place among the grid's lines.

    Where names repeat under a band of labels, `bands` has each such column's label.
    """

    at: int
    names: list[str]
    bands: dict[int, str]
    notes: list[str]
    rows: int = 1

    def joined(self) -> list[str]:
        return [f"{self.bands.get(i, '')} {name}".strip() for i, name in enumerate(self.names)]

    def blocks(self) -> list[str]:
        """The labels of the band, if mostly the same kinds of column stand under each."""
        under: dict[str, list[str]] = {}
        for position, label in self.bands.items():
            under.setdefault(label, []).append(_kind(self.names[position]))
        shares = [
            mean(all(kind in other for other in under.values()) for kind in kinds)
            for kinds in under.values()
        ]
        return list(under) if len(under) > 1 and min(shares) > 0.5 else []


def _kind(name: str) -> str:
    """Age 3 and Age 4 are columns of one kind."""
    return re.sub(r"\d", "", name)


def read_header(path: Path, grid: Grid, wanted: Wanted) -> Header:
    if not grid.lines:
        raise InputError("is empty", file=path)
    at = 0 if grid.headed else _find_header(grid, wanted.score)
    names = list(grid.lines[at][1])
    if grid.delimiter == WHITESPACE and names[0] == "#":
        del names[0]
    names[0] = names[0].lstrip("# ")
    below = [row for _, row in grid.lines[at + 1 :]]
    if grid.delimiter != WORKBOOK and _has_row_names(names, below):
        names.insert(0, "")
    wordy = takewhile(lambda row: len(filled(row)) > 2 and not any(map(is_value, row)), below)
    if (extra := len(list(wordy))) > 1 and any(any(map(is_value, row)) for row in below):
        first, last = grid.lines[at][0], grid.lines[at + extra][0]
        raise InputError(
            f"its headings take up rows {first} to {last}; copy the year and the columns that "
            "you need to a new sheet, under one row of names",
            file=path,
        )
    header = _with_band(grid, Header(at, names, {}, []), wanted)
    return _with_time_named(header, below, wanted)


def _has_row_names(names: list[str], rows: list[list[str]]) -> bool:
    """Whether the column without a heading is the first, as R writes row names, or the last."""
    if len(rows) < 2 or not names[0] or any(len(row) != len(names) + 1 for row in rows):
        return False
    if all(row[0] == str(i) for i, row in enumerate(rows, start=1)):
        return True
    dated = re.search("year|yr", names[0], re.I) and not _parses(parse_year, [rows[0][1]])
    return not dated and _parses(parse_year, [row[0] for row in rows])


def _find_header(grid: Grid, score: Callable[[list[str]], int]) -> int:
    """The first row that has the most of our column names and is nearly as wide as the data."""
    start = [row for _, row in grid.lines[:HEADER_SEARCH_ROWS]]
    widths = Counter(len(filled(row)) for row in start if any(map(is_value, row)))
    usual = widths.most_common(1)[0][0] if widths else 0

    def fit(position: int) -> tuple[int, bool, bool]:
        row = start[position]
        return score(row), len(filled(row)) >= usual - 1 > 0, not row[0].startswith("#")

    best = max(range(len(start)), key=fit)
    if best + 1 < len(start) and _is_under_a_band(start[best], start[best + 1]):
        return best + 1
    return best


def _is_under_a_band(upper: list[str], lower: list[str]) -> bool:
    """A band spans columns, with blanks or with one label repeated; the names below it differ."""
    names = filled(lower)
    if len(names) < 2 or len(set(names)) <= len(set(filled(upper))) - ("" in lower):
        return False
    spans = len(set(filled(upper))) < max(len(upper), len(lower))
    values = [name for name in names if is_value(name)]
    years = len(values) > 1 and len(set(values)) == len(values) and _parses(parse_year, values)
    ages = all(re.fullmatch(r"\d([.,]\d)?", value) for value in values)
    units = all(re.fullmatch(r"\(.*\)|\[.*\]", name) for name in names)
    return (
        spans
        and not units
        and (years or (ages and not is_value(lower[0])))
        and len(values) < len(names) + ("" in lower)
    )


def _with_band(grid: Grid, header: Header, wanted: Wanted) -> Header:
    """Use the row above the names where it completes one, or tells equal ones apart."""
    if header.at == 0 or grid.delimiter == WHITESPACE:
        return header
    number, above = grid.lines[header.at - 1]
    if number != grid.lines[header.at][0] - 1 or above[0].startswith("#"):
        return header
    width = max(len(header.names), len(above))
    above, names = ([*row, *[""] * (width - len(row))] for row in (above, header.names))
    labels: list[str] = list(accumulate(above, _filled_rightward))
    is_title = not any(above[1:])
    completed = list(names)
    for i, (label, name) in enumerate(zip(above, names, strict=True)):
        whole = f"{label} {name}".strip()
        if label and (wanted.score([whole]) or not (name or is_title)):
            completed[i] = whole
    counts = Counter(filled(completed))
    spanning = {label for label, name in zip(labels, completed, strict=True) if counts[name] > 1}
    repeats = Counter(filled(names))
    if is_title or not any(count > 1 for count in repeats.values()):
        spanning = set()
    else:
        spanning |= {label for label, name in zip(labels, names, strict=True) if repeats[name] > 1}
    bands = {
        i: label
        for i, label in enumerate(labels)
        if label and label in spanning and names[i] and (repeats[names[i]] > 1 or i > 0)
    }
    repeated = [i for i in bands if repeats[names[i]] > 1]
    if len({bands[i] for i in repeated}) > 1:
        # Nothing shows where the last label ends: it takes in further ages, but not a grand total.
        kinds = {_kind(names[i]) for i in repeated}
        bands = {
            i: label
            for i, label in bands.items()
            if i <= repeated[-1] or above[i] or _kind(names[i]) in kinds
        }
    completed = [names[i] if i in bands else name for i, name in enumerate(completed)]
    if completed == names and not bands:
        return header
    while not completed[-1]:
        completed.pop()
    note = f"joined the labels in row {number} to the names below them"
    return Header(header.at, completed, bands, [note], rows=2)


def _filled_rightward(earlier: str, label: str) -> str:
    return label or earlier


def _with_time_named(header: Header, below: list[list[str]], wanted: Wanted) -> Header:
    """Name a column of years or dates that has no name, if no other column gives the time."""
    times = {"year", "return_year", "brood_year", "date", "day_of_year"} & set(wanted.searches)
    if any(candidates(header.names, *wanted.searches[name]) for name in times):
        return header
    for position, name in enumerate(header.names):
        texts = [row[position] for row in below[:20] if position < len(row)]
        texts = [text for text in texts if is_value(text)]
        if not _NO_NAME.fullmatch(name) or len(texts) < 2:
            continue
        for title, parse in [("year", parse_year), ("date", parse_date)]:
            if wanted.score([title]) and _parses(parse, texts):
                names = [*header.names[:position], title, *header.names[position + 1 :]]
                note = f"took column {column_letter(position)}, which has no name, as the {title}"
                return Header(header.at, names, header.bands, [*header.notes, note], header.rows)
    return header


def _parses(parse: Any, texts: Sequence[str]) -> bool:
    def fits(text: str) -> bool:
        for arguments in [(text,), (text, "dmy")] if parse is parse_date else [(text,)]:
            try:
                parse(*arguments)
            except ValueError:
                continue
            return True
        return False

    return all(map(fits, texts))
