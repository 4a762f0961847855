"""Ocean indices in their providers' own layouts, and their seasonal means."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.options.definition import plain_value
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import index_months
from salmonlib.readers.cells import month_number, parse_number, parse_year
from salmonlib.readers.formats import read_bytes
from salmonlib.readers.formats.r_data import is_r_data
from salmonlib.readers.formats.text import decode
from salmonlib.readers.names import name_key
from salmonlib.readers.table import Source, Table, read_table

_NOT_FOR_AN_INDEX = {"decimal", "encoding", "sheet", "columns"}


@dataclass(frozen=True)
class IndexRequest:
    """A covariate to take from an index file, or from a data frame laid out like one.

    Attributes:
        pick: a month or a span of months, such as "apr" or "dec-mar"; for a table that is already
            yearly, a column. Empty means the mean of all twelve months.
        position: the station, in PFEL's monthly file.
    """

    name: str
    file: Path | pd.DataFrame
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

    def __str__(self) -> str:
        """As `--index` takes it."""
        pick = f":{self.pick}" if self.pick else ""
        position = f"@{self.position}" if self.position else ""
        return f"{self.name}={plain_value(self.file)}{pick}{position}"


# One index or several; or name -> its table, or "FILE[:MONTHS]".
Indices = (
    str
    | IndexRequest
    | Sequence[str | IndexRequest]
    | Mapping[str, str | Path | pd.DataFrame | pd.Series]
)


def index_requests(given: Indices | None) -> list[IndexRequest]:
    """
    >>> index_requests("pdo=pdo.data:may-sep") == index_requests({"pdo": "pdo.data:may-sep"})
    True
    """
    if isinstance(given, Mapping):
        return [
            IndexRequest(name, pd.DataFrame(table))
            if isinstance(table, pd.DataFrame | pd.Series)
            else IndexRequest.parse(f"{name}={table}")
            for name, table in given.items()
        ]
    if isinstance(given, pd.DataFrame | pd.Series | Path):
        raise InputError('an index needs a name, as in indices={"pdo": table}')
    items = [given] if isinstance(given, str | IndexRequest) else given or []
    return [IndexRequest.parse(item) if isinstance(item, str) else item for item in items]


def read_index(
    request: IndexRequest, options: ReadOptions | None = None
) -> tuple[pd.Series, Source]:
    """A value a year, or NaN where a month that it needs is missing.

    `options` are those of the table of cohorts. Only their order of dates applies here, since that
    table has no dates for it to change.
    """
    try:
        return _read_index(request, ReadOptions(dates=options.dates if options else None))
    except InputError as error:
        offered = {name for choice in error.choices for name in choice.settings}
        if offered <= {"dates"}:
            raise
        alone = "; save the index alone as a UTF-8 CSV with decimal points"
        cause = error.cause + (alone if offered & _NOT_FOR_AN_INDEX else "")
        raise InputError(cause, file=error.file, row=error.row, column=error.column) from None


def _read_index(request: IndexRequest, options: ReadOptions) -> tuple[pd.Series, Source]:
    file = request.file
    if isinstance(file, pd.DataFrame):
        file = file.to_timestamp() if isinstance(file.index, pd.PeriodIndex) else file.copy()
        file.attrs.setdefault("name", request.name)
    if not isinstance(file, pd.DataFrame) and (bare := _without_header(Path(file))):
        months, source = bare
    else:
        table = read_table(file, index_months.FIELDS, options, time=("year", "date"))
        source = table.source
        if (months := index_months.by_month(table, request.name, request.position)) is None:
            return _yearly(table, request).rename(request.name), source
    months = months.mask(months.isin(index_months.MISSING_CODES))
    return seasonal_mean(months, request.pick).rename(request.name), source


def _without_header(path: Path) -> tuple[pd.DataFrame, Source] | None:
    content = read_bytes(path)
    if content.startswith(b"PK") or is_r_data(content):
        return None
    text = decode(path, content)[0]
    source = Source(path, hashlib.sha256(content).hexdigest())
    lines = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    bare = [(n, cells) for n, cells in lines if not cells[0].startswith("#")]
    if lines and re.fullmatch(r"\d{4} \d{4}", " ".join(lines[0][1])):
        return _psl(path, lines), source
    if bare and len(bare[0][1]) == 3 and re.fullmatch(r"[-+.\de ]+", " ".join(bare[0][1])):
        return _year_month_value(path, bare), source
    return None


def join_indices(
    table: pd.DataFrame, requests: Indices, options: ReadOptions | None = None
) -> tuple[pd.DataFrame, list[Source]]:
    """The table with a column for each index, matched on `year`, and the files that were read."""
    sources = {}
    for request in index_requests(requests):
        if request.name in (*table, "stock") or re.fullmatch(r"ocean\d+", request.name):
            raise InputError(f"--index {request.name}: that name is taken; choose another")
        values, source = read_index(request, options)
        sources[source.path] = source
        table = table.join(values, on="year")
        if table[request.name].isna().all():
            raise InputError(f"has no value of {request.name} for any cohort", file=source.path)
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
    named = all(any(full.startswith(word) for full in index_months.FULL_MONTHS) for word in words)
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


def _yearly(table: Table, request: IndexRequest) -> pd.Series:
    years = index_months.years_of(table)
    index_months.require_one_series(table, years.to_frame())
    others = [name for name in table.columns if name != "year"]
    offered = index_months.value_columns(table)
    found = [name for name in others if name_key(name) == name_key(request.pick or request.name)]
    if len(found := found or ([] if request.pick else offered)) != 1:
        table.fail(
            "has one row a year, so no months; choose a column with FILE:COLUMN, from "
            + ", ".join(offered)[:400]
        )
    return table.numbers(found[0]).set_axis(years).sort_index()
