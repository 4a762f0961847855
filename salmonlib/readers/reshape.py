"""Layouts that are turned into a row for each record: sections, merged cells, years across."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import dropwhile

from salmonlib.readers.cells import filled, is_missing, is_value, is_year, looks_numeric
from salmonlib.readers.grid import Line, cell_number
from salmonlib.readers.layout import SUMMARY_WORD, TOTAL_LABEL
from salmonlib.readers.titles import Titles, year_in

_FOOTNOTE = re.compile(r"\s*([a-z]/)+$")
LEAST_YEARS_ACROSS = 3


def with_sections(above: list[Line], header: list[str], body: list[Line]) -> list[Line] | None:
    """Tables one under another, each under a name, as one with that name in a last column.

    The first name stands under the header; or over it, if the sections have the same years.
    """

    def is_label(row: list[str]) -> bool:
        rest = all(cell in ("", name) for cell, name in zip(row[1:], header[1:], strict=False))
        return rest and bool(row[0]) and row[0] != header[0] and not is_value(row[0])

    opening = dropwhile(lambda line: not (is_label(line[1]) or any(map(is_value, line[1]))), body)
    named_below = is_label(next(opening, (0, [""]))[1])
    if not (named_below or (above and is_label(above[-1][1]))):
        return None
    label, lines = "" if named_below else above[-1][1][0], []
    for number, row in body:
        if is_label(row):
            label = row[0]
        elif any(map(is_value, row)):
            if any(row[len(header) :]):
                return None
            cells = (row + [""] * len(header))[: len(header)]
            lines.append((number, [*cells, _FOOTNOTE.sub("", label)]))
    labels = {row[-1] for _, row in lines}
    if len(labels) < 2:
        return None
    if named_below:
        return lines
    years = Counter(year for year, _ in {(r[0], r[-1]) for _, r in lines if is_year(r[0])})
    return lines if 2 * sum(count > 1 for count in years.values()) > len(years) else None


def filled_down(body: list[Line], positions: list[int]) -> list[Line]:
    """In these columns, a blank beside a number takes the cell above it."""
    lines, last = [], dict.fromkeys(positions, "")
    for number, cells in body:
        row = cells + [""] * (max(positions) + 1 - len(cells))
        if any(map(is_value, row)):
            for position in positions:
                row[position] = last[position] = row[position] or last[position]
        lines.append((number, row))
    return lines


def with_zeros(body: list[Line], marks: Sequence[str]) -> list[Line]:
    """A 0 for each cell that holds one of `marks`."""
    zeros = {mark.casefold() for mark in marks}
    return [(n, ["0" if cell.casefold() in zeros else cell for cell in row]) for n, row in body]


def year_columns(titles: Titles) -> dict[int, int]:
    """Position -> year, for the largest set of titles that differ in their year alone."""
    dated = {i: found for i, title in enumerate(titles.in_use) if (found := year_in(title))}
    usual = [words for words, _ in Counter(words for words, _ in dated.values()).most_common(1)]
    return {i: year for i, (words, year) in dated.items() if words in usual}


def years_down(
    titles: Titles, body: list[Line], value: str, is_known: Callable[[str], bool]
) -> tuple[list[str], list[Line]]:
    """A table whose years run across, as titles and rows with a column `year`.

    Each cell becomes a row, with its count under `value`. But where one column, whose title is not
    known, names each row, as Catch or Age 4 would, the rows become columns of those names.
    """
    years, width = year_columns(titles), len(titles.names)
    others = [
        i for i, title in enumerate(titles.names) if i not in years and i not in titles.hidden
    ]
    rows = [(number, row + [""] * (width - len(row))) for number, row in body]
    rows = [(n, row) for n, row in rows if any(looks_numeric(row[i]) for i in years)]
    rows = [(n, row) for n, row in rows if not all(row[i] == titles.names[i] for i in years)]
    labels = [i for i in others if any(_is_a_word(row[i]) for _, row in rows)]
    names = [row[labels[0]] for _, row in rows] if len(labels) == 1 else []
    if names and len(set(filled(names))) == len(names) and not is_known(titles.names[labels[0]]):
        kept = [row for name, (_, row) in zip(names, rows, strict=True) if not _is_average(name)]
        return ["year", *(row[labels[0]] for row in kept)], [
            (_cell(titles, 0, i), [str(year), *(row[i] for row in kept)])
            for i, year in sorted(years.items(), key=lambda item: item[1])
        ]
    return [*(titles.names[i] for i in others), "year", value], [
        (_cell(titles, number, i), [*(row[other] for other in others), str(year), row[i]])
        for number, row in rows
        if not any(_is_total(row[label]) or _is_average(row[label]) for label in labels[:1])
        for i, year in years.items()
        if not is_missing(row[i])
    ]


def _cell(titles: Titles, row: int, position: int) -> int:
    return cell_number(row, position + (titles.first_column or 0))


def _is_a_word(cell: str) -> bool:
    return not (is_missing(cell) or looks_numeric(cell))


def _is_total(label: str) -> bool:
    return bool(TOTAL_LABEL.fullmatch(label))


def _is_average(label: str) -> bool:
    return bool(SUMMARY_WORD.fullmatch(label)) and not _is_total(label)
