"""A table of an index, with a header, to years by months."""

import re
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.readers.cells import MONTHS, month_number, parse_year
from salmonlib.readers.names import YEAR, Fields, candidates, name_key
from salmonlib.readers.table import Table
from salmonlib.text import listing

FULL_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
FULL_MONTHS += ["september", "october", "november", "december"]
# These are sought only once the header is found: the prose above one has such words too.
_PARTS: Fields = {
    "month": ("mon", "mo", "mm", "month name", "month number"),
    "day": (),
    "date": ("time", "year month"),
}
FIELDS: Fields = {
    "year": YEAR,
    "date": ("yyyymmdd", "yyyymm"),
    "position": (),
    "seas": (),
    "anom": (),
    **{month: (full,) for month, full in zip(MONTHS, FULL_MONTHS, strict=True)},
}
# NCEI's code, and PSL's for a file that has lost the line that declares it.
MISSING_CODES = (99.99, -99.99, -99.9, -999, -9999)
# CPC's three-month seasons, each filed under its middle month.
_SEASONS = {("djfmamjjasondj"[i : i + 3]): i + 1 for i in range(12)}
_LEAST_DAYS = 20


def by_month(table: Table, name: str, position: str) -> pd.DataFrame | None:
    """Years by months, or None for a table that is already yearly."""
    table = _with_parts_named(table)
    if "seas" in table and "anom" in table:
        keys = pd.DataFrame({"year": years_of(table), "month": table.parse("seas", _season)})
        return _monthly_means(table, keys, "anom")
    if "month" in table and "year" in table:
        keys = pd.DataFrame({"year": years_of(table), "month": table.parse("month", _month)})
        if "day" in table or "date" in table:
            keys["day"] = table.cells["day" if "day" in table else "date"]
        return _monthly_means(table, keys, value_column(table, name))
    if any(month in table for month in MONTHS):
        if "position" in table:
            table, years = _one_station(table, position)
        else:
            years = years_of(table)
        require_one_series(table, years.to_frame("year"))
        columns = {i: table.numbers(month) for i, month in enumerate(MONTHS, 1) if month in table}
        return pd.DataFrame(columns).set_axis(years)
    if "date" in table or "month" in table:
        keys = _dated(table, "date" if "date" in table else "month")
        if keys["year"].duplicated().any() or "year" not in table:
            return _monthly_means(table, keys, value_column(table, name))
    return None


def _with_parts_named(table: Table) -> Table:
    ours = {
        table.columns[found[0]]: name
        for name, synonyms in _PARTS.items()
        if (found := candidates(table.columns, name, synonyms))
    }
    titles = {ours.get(column, column): title for column, title in table.names_in_file.items()}
    return replace(table, cells=table.cells.rename(columns=ours), names_in_file=titles)


def years_of(table: Table) -> pd.Series:
    if "year" not in table:
        titles = listing(table.names_in_file.values(), 20)
        table.fail(f"an index needs a column named year or date; this has {titles}")
    return table.years("year")


def require_one_series(table: Table, keys: pd.DataFrame) -> None:
    """The options for split rows act on the table of cohorts, so they are no advice here."""
    if (repeats := keys.duplicated()).any():
        row = repeats.idxmax()
        what = ", ".join(f"{name} {keys.at[row, name]}" for name in keys)
        earlier = (keys == keys.loc[row]).all(axis=1).idxmax()
        table.fail(f"{what} is already in row {earlier}; keep one series in an index file", row)


def value_columns(table: Table) -> list[str]:
    others = [column for column in table.columns if column not in ("year", *_PARTS)]
    numeric = [column for column in others if table.is_numeric(column)]
    return [column for column in numeric if table.cells[column].nunique() > 1] or numeric or others


def value_column(table: Table, name: str) -> str:
    """The only column of numbers, or the one that has the index's name."""
    columns = value_columns(table)
    found = [column for column in columns if name_key(column) == name_key(name)] or columns
    if not found:
        table.fail("has no column of values")
    if found[1:]:
        titles = [table.names_in_file[column] for column in found]
        table.fail(
            f"has several columns of values ({listing(titles, 20)}); in --index, write the one "
            f"that you want in place of {name}"
        )
    return found[0]


def _monthly_means(table: Table, keys: pd.DataFrame, column: str) -> pd.DataFrame:
    """A month needs two thirds of the usual number of values: one of one, or 20 days."""
    require_one_series(table, keys)
    values = table.numbers(column)
    months = values.mask(values.isin(MISSING_CODES)).groupby(
        [keys["year"].astype(int), keys["month"].astype(int)]
    )
    least = min(_LEAST_DAYS, round(2 / 3 * months.size().median()))
    if months.size().max() > 1:
        table.note(f"took the mean of each month that has at least {least} days")
    return months.mean().where(months.count() >= least).unstack()


def _dated(table: Table, column: str) -> pd.DataFrame:
    """`year, month` of each row, and `day` if the dates have one."""
    if _year_and_month(table.cells[column].iloc[0]):
        pairs = table.parse(column, _month_of_a_year)
        return pd.DataFrame(pairs.tolist(), pairs.index, ["year", "month"])
    days = _first_of_each_month(table, column)
    days = table.dates(column) if days is None else days
    return pd.DataFrame({"year": days.dt.year, "month": days.dt.month, "day": days.dt.day})


def _first_of_each_month(table: Table, column: str) -> pd.Series | None:
    """1/2/2004, 1/3/2004, ... are months, not the first twelve days of every January."""
    for order in ("mdy", "dmy"):
        with suppress(InputError):
            days = replace(table, options=replace(table.options, dates=order)).dates(column)
            if days.dt.day.nunique() == 1 < days.dt.month.nunique():
                return days
    return None


def _year_and_month(text: str) -> tuple[int, int] | None:
    """
    >>> set(map(_year_and_month, ["2004-05", "200405", "2004M05", "5/2004", "May 2004", "May-04"]))
    {(2004, 5)}
    """
    with suppress(ValueError):
        if found := re.fullmatch(r"(\d{4})(?:[-/ M]|(?=\d\d$))(\d\d?|[A-Za-z]{3,})", text):
            return parse_year(found[1])[0], _month(found[2])
        if found := re.fullmatch(r"(\d\d?|[A-Za-z]{3,})[-/. ]+(\d{4})", text):
            return parse_year(found[2])[0], _month(found[1])
        if found := re.fullmatch(r"([A-Za-z]{3,})-(\d\d)", text):
            return int(found[2]) + (1900 if int(found[2]) >= 50 else 2000), _month(found[1])
    return None


def _month_of_a_year(text: str) -> tuple[int, int]:
    if not (found := _year_and_month(text)):
        raise ValueError(f"{text!r} is not a year and a month, such as 2004-05")
    return found


def _month(text: str) -> int:
    if re.fullmatch(r"(0?[1-9]|1[0-2])([.,]0+)?", text):
        return int(re.split("[.,]", text)[0])
    if (number := month_number(text)) is None:
        raise ValueError(f"{text!r} is not a month")
    return number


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
