"""Ocean effort and Chinook catch by port and month, from the Council's yearly review."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import pandas as pd

from salmonlib.datasets import public_file
from salmonlib.scalers.ports import AREA_OF

WORKBOOK = "ocean-salmon-fishery-effort-and-landings-*.xlsx"
# California's sheet, then Oregon's.
_SHEETS = {
    ("troll", "effort"): ("A-2", "A-7"),
    ("troll", "catch"): ("A-3", "A-8"),
    ("sport", "effort"): ("A-4", "A-9"),
    ("sport", "catch"): ("A-5", "A-10"),
}
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_FOOTNOTES = re.compile(r"([a-z]/)+$")


def _counts(rows: Iterable[tuple[Any, ...]]) -> Iterator[tuple[str, int, int, float]]:
    """Port, year, month and count. A port's name stands alone above its years."""
    months: dict[int, int] = {}
    port = ""
    for row in rows:
        texts = ["" if cell is None else str(cell).strip() for cell in row]
        label = _FOOTNOTES.sub("", texts[0]).strip()
        if not months and "Season" in texts:
            # Coho follow Chinook's column for the season.
            heads = enumerate(text[:3] for text in texts[: texts.index("Season")])
            months = {place: _MONTHS.index(head) + 1 for place, head in heads if head in _MONTHS}
        elif label[:1].isalpha():
            port = label
        elif label.isdigit() and port in AREA_OF:
            for place, month in months.items():
                # A dash is a month with no fishing, or one that was not sampled.
                count = row[place] if isinstance(row[place], int | float) else 0
                yield port, int(label), month, count


@cache
def _workbook() -> pd.DataFrame:
    from openpyxl import load_workbook

    book, parts = load_workbook(public_file(WORKBOOK), read_only=True, data_only=True), []
    keys = ["port", "year", "month"]
    for (gear, measure), sheets in _SHEETS.items():
        rows = [row for name in sheets for row in _counts(book[name].iter_rows(values_only=True))]
        # Each sheet repeats its recent years in a shorter table.
        table = pd.DataFrame(rows, columns=[*keys, "count"]).drop_duplicates(keys)
        parts.append(table.assign(gear=gear, measure=measure))
    book.close()
    table = pd.concat(parts).pivot(index=["gear", *keys], columns="measure", values="count")
    return table[["effort", "catch"]].rename_axis(columns=None).reset_index()


def ocean_fisheries() -> pd.DataFrame:
    """`effort` and Chinook `catch` south of Cape Falcon, by gear, port, year and month, to 2020.

    Effort is in boat days for troll and angler trips for sport. California starts in 1976, and its
    sport fishery was not sampled in May and June 2020.
    """
    return _workbook().copy()


def central_valley_catch() -> pd.Series:
    """The ocean catch that is credited to the Central Valley: San Francisco's and Monterey's."""
    ports = ocean_fisheries().query("port in ['San Francisco', 'Monterey']")
    return ports.groupby("year")["catch"].sum()
