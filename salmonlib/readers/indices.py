"""Ocean indices in their providers' own layouts, and their seasonal means."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.readers.cells import MONTHS, month_number, parse_number, parse_year
from salmonlib.readers.formats import read_bytes
from salmonlib.readers.formats.text import decode
from salmonlib.readers.names import YEAR, Fields, name_key
from salmonlib.readers.table import Source, Table, read_table

_FULL_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
_FULL_MONTHS += ["september", "october", "november", "december"]
_FIELDS: Fields = {
    "year": YEAR,
    "position": (),
    "date": ("yyyymmdd",),
    "seas": (),
    "anom": (),
    **{month: (full,) for month, full in zip(MONTHS, _FULL_MONTHS, strict=True)},
}
# CPC's three-month seasons, each filed under its middle month.
_SEASONS = {("djfmamjjasondj"[i : i + 3]): i + 1 for i in range(12)}
# NCEI's code, and PSL's for a file that has lost the line that declares it.
_MISSING_CODES = (99.99, -99.99, -99.9, -999, -9999)
_LEAST_DAYS = 20


@dataclass(frozen=True)
class IndexRequest:
    """A covariate to take from an index file.

    Attributes:
        pick: a month or a span of months, such as "apr" or "dec-mar"; for a table that is already
            yearly, a column. Empty means the mean of all twelve months.
        position: the station, in PFEL's monthly file.
    """

    name: str
    file: Path
    pick: str = ""
    position: str = ""

    @classmethod
    def parse(cls, text: str) -> "IndexRequest":
        """
        >>> request = IndexRequest.parse("cui=upwelling.csv:apr-jun@45N 125W")
        >>> request.name, request.file.name, request.pick, request.position
        ('cui', 'upwelling.csv', 'apr-jun', '45N 125W')
        """
        form = r"([^=]+)=(.+?)(?::([^:@/\\]+))?(?:@(\d+[NS] *\d+[EW]))?"
        if not (found := re.fullmatch(form, text.strip(), re.I)):
            raise InputError(
                f"--index takes NAME=FILE[:MONTHS], such as pdo=pdo.data, not {text!r}"
            )
        name, file, pick, position = (part.strip() for part in found.groups(""))
        return cls(name, Path(file).expanduser(), pick, position)


def read_index(request: IndexRequest) -> tuple[pd.Series, Source]:
    """A value a year, or NaN where a month that it needs is missing."""
    path = Path(request.file)
    content = read_bytes(path)
    text = "" if content.startswith(b"PK") else decode(path, content)[0]
    source = Source(path, hashlib.sha256(content).hexdigest())
    lines = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    bare = [(n, cells) for n, cells in lines if not cells[0].startswith("#")]
    if lines and re.fullmatch(r"\d{4} \d{4}", " ".join(lines[0][1])):
        months = _psl(path, lines)
    elif bare and len(bare[0][1]) == 3 and re.fullmatch(r"[-+.\de ]+", " ".join(bare[0][1])):
        months = _year_month_value(path, bare)
    else:
        table = read_table(path, _FIELDS, time=("year", "date"))
        source = table.source
        if (found := _monthly(table, request.position)) is None:
            return _yearly(table, request.pick).rename(request.name), source
        months = found
    months = months.mask(months.isin(_MISSING_CODES))
    return seasonal_mean(months, request.pick).rename(request.name), source


def join_indices(
    table: pd.DataFrame, requests: Sequence[str | IndexRequest]
) -> tuple[pd.DataFrame, list[Source]]:
    """The table with a column for each index, matched on `year`, and the files that were read."""
    sources = {}
    for given in requests:
        request = IndexRequest.parse(given) if isinstance(given, str) else given
        if request.name in (*table, "stock") or re.fullmatch(r"ocean\d+", request.name):
            raise InputError(f"--index {request.name}: that name is taken; choose another")
        values, sources[request.file] = read_index(request)
        table = table.join(values, on="year")
        if table[request.name].isna().all():
            raise InputError(f"has no value of {request.name} for any cohort", file=request.file)
    return table, list(sources.values())


def seasonal_mean(months: pd.DataFrame, season: str = "") -> pd.Series:
    """The mean over a season of a table of years by months 1 to 12.

    A season that crosses New Year belongs to the year that it ends in.

    >>> months = pd.DataFrame(np.arange(24.0).reshape(2, 12), [2000, 2001], range(1, 13))
    >>> seasonal_mean(months, "dec-feb").tolist()
    [nan, 12.0]
    """
    words = re.split(r"\s*[-–]\s*", season.lower() or "jan-dec")
    first, last = month_number(words[0]), month_number(words[-1])
    named = all(any(full.startswith(word) for full in _FULL_MONTHS) for word in words)
    if first is None or last is None or len(words) > 2 or not named:
        raise InputError(f"{season!r} is not a month or a span of months, such as apr or dec-mar")
    years = range(months.index.min(), months.index.max() + 1)
    months = months.reindex(index=years, columns=range(1, 13))
    if first <= last:
        chosen = months.loc[:, first:last]
    else:
        chosen = pd.concat([months.loc[:, first:].shift(), months.loc[:, :last]], axis=1)
    return chosen.mean(axis=1, skipna=False).rename_axis("year")


def _numbers(path: Path, number: int, cells: list[str], count: int) -> list[float]:
    """One line of a file that has no header. It opens with a year."""
    try:
        if len(cells) != count:
            raise ValueError(f"has {len(cells)} numbers where {count} belong")
        values = [parse_number(cell) for cell in cells]
        parse_year(f"{values[0]:g}")
    except ValueError as error:
        raise InputError(str(error), file=path, row=number) from None
    return values


def _psl(path: Path, lines: list[tuple[int, list[str]]]) -> pd.DataFrame:
    """The first and last year; a year and twelve values a line; the missing code; free text."""
    first, last = map(int, lines[0][1])
    body, rest = lines[1 : last - first + 2], lines[last - first + 2 :]
    rows = np.array([_numbers(path, number, cells, 13) for number, cells in body])
    if not body or rows[:, 0].tolist() != list(range(first, last + 1)):
        raise InputError(f"should have one line for each year from {first} to {last}", file=path)
    months = pd.DataFrame(rows[:, 1:], range(first, last + 1), range(1, 13))
    if rest and re.fullmatch(r"-?\d+\.?\d*", code := rest[0][1][0]):
        months = months.mask(months == float(code))
    return months


def _year_month_value(path: Path, lines: list[tuple[int, list[str]]]) -> pd.DataFrame:
    """The NPGO's layout."""
    if len(lines) > limits.ROWS:
        raise InputError(f"is over the limit of {limits.ROWS:,} rows", file=path)
    values: dict[tuple[int, int], float] = {}
    for number, cells in lines:
        year, month, value = _numbers(path, number, cells, 3)
        if month not in range(1, 13) or (year, month) in values:
            raise InputError(f"month {month:g} is repeated, or is no month", file=path, row=number)
        values[int(year), int(month)] = value
    return pd.Series(values).unstack()


def _monthly(table: Table, position: str) -> pd.DataFrame | None:
    """Years by months, or None for a table that is already yearly."""
    if "date" in table:
        others = [name for name in table.columns if name != "date"]
        if len(others) != 1:
            table.fail("a daily index needs two columns: the date and the value")
        days = table.dates("date")
        table.require_unique(days.dt.date.to_frame())
        by_month = table.numbers(others[0]).groupby([days.dt.year, days.dt.month])
        table.note(f"took the mean of each month that has at least {_LEAST_DAYS} days")
        return by_month.mean().where(by_month.count() >= _LEAST_DAYS).unstack()
    if "seas" in table:
        table.require("year", "anom")
        keys = pd.DataFrame({"year": table.years("year"), "month": table.parse("seas", _season)})
        table.require_unique(keys)
        return keys.assign(v=table.numbers("anom")).pivot(index="year", columns="month", values="v")
    if not any(month in table for month in MONTHS):
        return None
    if "position" in table:
        table, years = _one_station(table, position)
    else:
        years = table.years("year")
    table.require_unique(years.to_frame("year"))
    columns = {i: table.numbers(month) for i, month in enumerate(MONTHS, 1) if month in table}
    return pd.DataFrame(columns).set_axis(years)


def _season(text: str) -> int:
    if text.lower() not in _SEASONS:
        raise ValueError(f"{text!r} is not a season such as DJF")
    return _SEASONS[text.lower()]


def _one_station(table: Table, position: str) -> tuple[Table, pd.Series]:
    """PFEL's monthly file labels each row like "45N 125W 1946"."""
    stations = table.cells["position"].map(lambda text: text.rpartition(" ")[0])
    keep = stations.map(name_key) == name_key(position or stations.iloc[0])
    if not (keep.any() if position else keep.all()):
        offered = ", ".join(stations.unique())[:400]
        table.fail(f"choose a station with FILE:MONTHS@STATION, from {offered}", column="position")
    table = table.where(keep)
    return table, table.parse("position", lambda text: parse_year(text.split()[-1])[0]).astype(int)


def _yearly(table: Table, column: str) -> pd.Series:
    years = table.years("year")
    table.require_unique(years.to_frame())
    others = [name for name in table.columns if name != "year"]
    found = [name for name in others if not column or name_key(name) == name_key(column)]
    if len(found) != 1:
        table.fail(f"choose a column with FILE:COLUMN, from {', '.join(others)[:400]}")
    return table.numbers(found[0]).set_axis(years).sort_index()
