"""Effort by port or by month, added up to FRAM's areas and time steps."""

import re
from calendar import month_abbr, month_name

import pandas as pd

from salmonlib.readers.names import name_key
from salmonlib.readers.table import Table
from salmonlib.scalers.equations import CELL
from salmonlib.scalers.ports import AREA_OF, OCTOBER, PORTS, with_time_steps
from salmonlib.text import listing

FIELDS = {"port": ("port area", "major port", "port name"), "month": ("mon", "month name")}
_MONTHS = {
    name_key(word): number
    for number in range(1, 13)
    for word in (month_abbr[number], month_name[number], f"{number}", f"{number:02}")
} | {"sept": 9}
_PORTS = {name_key(port): port for port in AREA_OF}
_NORTH_OF_FALCON = {"astoria", "ilwaco", "westport", "lapush", "neahbay"}
_DASH = re.compile(r"[-–— ]+")


def month_columns(table: Table) -> dict[str, int]:
    """If effort has a column for each month, as in the Council's tables: each one's month."""
    if "effort" in table or "quota" in table:
        return {}
    named = (column for column in table.columns if column[:1].isalpha())
    return {column: _MONTHS[name_key(column)] for column in named if name_key(column) in _MONTHS}


def is_by_month(table: Table) -> bool:
    return ("month" in table and "time_step" not in table) or bool(month_columns(table))


def is_by_port(table: Table) -> bool:
    return "port" in table and "area" not in table


def with_areas(table: Table) -> Table:
    """The rows of the ports south of Cape Falcon, with each one's area."""
    table = table.without_totals("port")
    ports = table.labels("port")
    if (north := ports.map(name_key).isin(_NORTH_OF_FALCON)).any() and not north.all():
        table.warn(f"left out {listing(ports[north].unique())}, north of Cape Falcon")
        table, ports = table.where(~north), ports[~north]
    ports = ports.map(name_key).map(_PORTS)
    cause = f"{{}} is not one of {', '.join(AREA_OF)}; add a column that gives each port's area"
    table.check(ports.isna(), "port", cause)
    table.cells = table.cells.assign(port=ports, area=ports.map(AREA_OF))
    table.names_in_file = table.names_in_file | {"area": table.names_in_file["port"]}
    return table


def added_up(table: Table, cells: pd.DataFrame, rates: dict[str, pd.Series]) -> pd.DataFrame:
    """A plan. `cells` has each row's area and gear, and perhaps its year and time step.

    `rates`, such as the scaler, cannot be added, and must agree within a time step.
    """
    if "quota" in table:
        table.fail("a quota is for a whole area and time step, so give those", column="quota")
    keys = cells.assign(port=table.labels("port")) if "port" in table else cells
    months = month_columns(table)
    if is_by_month(table) and not months:
        keys = keys.assign(month=table.parse("month", _month).astype(int))
    counts = list(months) or ["effort", *(["catch"] if "catch" in table else [])]
    table.require(*counts)
    table = table.one_row_each(keys, counts)
    rows = keys.assign(**rates).loc[table.cells.index]
    if months:
        table.note("read each month's column as effort, and a blank or a dash as no fishing")
        rows = pd.concat(
            rows.assign(month=month, effort=_counts(table, column).fillna(0))
            for column, month in months.items()
        )
        counts = ["effort"]
    else:
        rows = rows.assign(**{column: _counts(table, column) for column in counts})
        table.check(rows["effort"].isna(), "effort", "is blank; write 0 if there is no fishing")
    if is_by_month(table):
        rows = _in_time_steps(table, rows)
    groups = rows.groupby([name for name in (*CELL, "year") if name in rows], sort=False)
    for rate in rates:
        differs = rows[rate].notna() & (rows[rate] != groups[rate].transform("first"))
        table.check(differs, rate, "{} differs from an earlier row of this fishery and time step")
    _warn_of_absent_ports(table, rows)
    table.note("added up the rows of each area, gear and time step")
    plan = groups[counts].agg(lambda parts: parts.sum(skipna=False))
    plan = plan.assign(**{rate: groups[rate].first() for rate in rates}).reset_index()
    return plan.sort_values([name for name in ("year", *CELL) if name in plan], ignore_index=True)


def _month(text: str) -> int:
    if (key := name_key(text.removesuffix(".0"))) not in _MONTHS or text.startswith("-"):
        raise ValueError(f"{text!r} is not a month; write its name, or 1 to 12")
    return _MONTHS[key]


def _counts(table: Table, column: str) -> pd.Series:
    """The Council writes a dash for a closed month."""
    closed = table.cells[column].map(_DASH.fullmatch).notna()
    return table.where(~closed).counts(column).reindex(closed.index, fill_value=0.0)


def _in_time_steps(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A winter is step 1 of the summer after it, and step 4 of the one before.

    It serves each of those summers that the file has. A file with no years is one calendar year.
    """
    has_years = "year" in rows
    rows = with_time_steps(rows if has_years else rows.assign(year=0))
    is_winter = rows["time_step"] == 1
    summers = set(rows.loc[~is_winter, "year"]) if has_years else {0}
    follows = is_winter & (rows["year"] - 1).isin(summers)
    last = rows[follows].assign(year=rows.loc[follows, "year"].to_numpy() - 1, time_step=4)
    rows = pd.concat([rows[~follows | rows["year"].isin(summers)], last])

    winters = rows[rows["time_step"].isin([1, 4])].groupby(["year", "time_step"])["month"]
    halves = [
        f"time step {step}{f' of {year}' if has_years else ''} has nothing for "
        + ("January to April" if months.min() >= OCTOBER else "October to December")
        for (year, step), months in winters
        if (months >= OCTOBER).nunique() == 1
    ]
    if halves:
        table.warn(
            f"{listing(halves, 4)}. Steps 1 and 4 each run from October to April, so if there is "
            f"fishing in those months, add them{'' if has_years else ', with a year column'}"
        )
    return rows if has_years else rows.drop(columns="year")


def _warn_of_absent_ports(table: Table, rows: pd.DataFrame) -> None:
    """The reference effort is the whole area's, so a port left out lowers the scaler."""
    if "port" not in rows or table.names_in_file["area"] != table.names_in_file["port"]:
        return
    absent = dict.fromkeys(
        f"{port} {key[1]}"
        for key, given in rows.groupby([c for c in ("area", "gear", "year") if c in rows])["port"]
        for port in PORTS[key[0]]
        if port not in set(given)
    )
    if absent:
        table.warn(
            f"has no effort for {listing(absent, 6)}; taken as none, which makes the area's "
            "scaler too low if there is some"
        )
