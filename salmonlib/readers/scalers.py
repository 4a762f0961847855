"""The inputs of `scalers`: planned effort, a fishery's history, and the stocks that it meets."""

import pandas as pd

from salmonlib.options.reading import ReadOptions
from salmonlib.readers import roles
from salmonlib.readers import scalers_by_port as by_port
from salmonlib.readers.cells import looks_numeric, parse_number
from salmonlib.readers.formats import Tabular
from salmonlib.readers.names import STOCK, YEAR, name_key
from salmonlib.readers.several import Input, share_options
from salmonlib.readers.table import Source, Table, read_table
from salmonlib.readers.trial import tries_choices

_FIELDS = {
    "area": ("region", "zone"),
    "gear": ("gear type", "sector"),
    "time_step": ("step", "ts", "time period", "period", "season"),
    "year": YEAR,
    "effort": ("projected effort",),
    "scaler": ("fishery scaler", "postseason scaler"),
    "quota": (),
    "catch": ("landings", "landed catch", "actual catch"),
    "stock": STOCK,
    "age": (),
    "exploitation_rate": ("er", "bper", "base period exploitation rate"),
    "cohort": ("cohort size", "abundance"),
    "proportion_vulnerable": ("prop vulnerable", "pv", "proportion legal", "legal proportion"),
    "model_stock_proportion": ("model stock prop", "model stock ppn", "msp"),
}
_PLAN_FIELDS = _FIELDS | by_port.FIELDS
_OFFERED = (
    "area",
    "gear",
    "time_step",
    "year",
    "effort",
    "quota",
    "catch",
    "scaler",
    *by_port.FIELDS,
)
_MODELLED = "model_stock_proportion"
_SPELLINGS = {
    "Central OR": ("central oregon", "cen or"),
    "KMZ": ("klamath management zone",),
    "Southern CA": ("southern california", "so cal"),
    "troll": ("commercial",),
    "sport": ("recreational", "rec"),
}
_USUAL = {name_key(word): name for name, words in _SPELLINGS.items() for word in (name, *words)}
_STEPS = {
    name_key(f"{prefix}{step}"): step for step in range(1, 5) for prefix in ("", "ts", "step")
}
_STEPS |= {"mayjun": 2, "mayjune": 2, "julsep": 3, "julysept": 3, "julyseptember": 3}


def _time_step(text: str) -> int:
    if looks_numeric(text) and parse_number(text.replace(",", ".")) in range(1, 5):
        return int(parse_number(text.replace(",", ".")))
    key = name_key(text)
    if key in _STEPS and not looks_numeric(text):
        return _STEPS[key]
    if key.startswith("oct"):
        raise ValueError(f"{text!r} could be time step 1 or 4; write the number")
    raise ValueError(f"{text!r} is not a time step; write 1, 2, 3 or 4")


def options_for_files(
    options: ReadOptions | None, plan: Tabular, history: Tabular | None, stocks: Tabular | None
) -> list[ReadOptions]:
    """The options for each reader. To plan one year or fishery must not cut the history to it."""
    cell = ("area", "gear", "time_step", "year")
    others = [Input(file, _FIELDS, whole=cell) for file in (history, stocks)]
    return share_options(options, [Input(plan, _PLAN_FIELDS), *others])


def _one_row_each(
    table: Table, keys: pd.DataFrame, counts: list[str], *rates: str
) -> tuple[Table, pd.DataFrame]:
    """Rows can be added up only if they share their `rates`, which cannot be."""
    for rate in rates:
        if keys.duplicated().any() and rate in table:
            values = table.numbers(rate).groupby([keys[name] for name in keys]).nunique()
            counts = [] if values.max() > 1 else counts
    table = table.one_row_each(keys, [name for name in counts if name in table])
    return table, keys.loc[table.cells.index]


def _proportions(table: Table, column: str) -> pd.Series:
    values = table.counts(column)
    table.check(values > 1, column, "{} is above 1; give a proportion, not a percent")
    return values


def _model_stock_proportions(table: Table, cells: pd.DataFrame) -> pd.Series:
    """It belongs to a fishery and time step, so one of its rows may give it for all."""
    values = _proportions(table, _MODELLED)
    table.check(values == 0, _MODELLED, "is 0, which leaves the fishery's whole catch unknown")
    keys = [cells[name] for name in ("area", "gear", "time_step", "year") if name in cells]
    first = values.groupby(keys).transform("first")
    cause = "{} differs from an earlier row of this fishery and time step, which has one value"
    table.check(values.notna() & (values != first), _MODELLED, cause)
    return first


def _read_cells(path: Tabular, options: ReadOptions | None) -> tuple[Table, pd.DataFrame]:
    return _cells(read_table(path, _FIELDS, options, time=[]))


def _cells(table: Table, *, with_steps: bool = True) -> tuple[Table, pd.DataFrame]:
    # A time step or a month may be a word, so no column of times tells the data from its totals.
    for column in ("area", "gear", *(name for name in ("time_step", "month") if name in table)):
        table = table.without_totals(column)
    cells = pd.DataFrame(
        {
            column: table.labels(column).map(lambda name: _USUAL.get(name_key(name), name))
            for column in ("area", "gear")
        }
    )
    if with_steps:
        cells["time_step"] = table.parse("time_step", _time_step).astype(int)
    if "year" in table:
        cells["year"] = table.years("year")
    return table, cells


@tries_choices()
def read_plan(
    path: Tabular, history: pd.DataFrame, options: ReadOptions | None = None
) -> tuple[pd.DataFrame, Source]:
    """Effort by area, gear and time step; optionally `year`, `quota`, `catch` and `scaler`.

    It may give `model_stock_proportion` too. Each area and gear must be one of `history`'s. Ports
    may stand for areas and months for time steps, and are added up.
    """
    table = read_table(path, _PLAN_FIELDS, options, time=[], across="effort", offered=_OFFERED)
    roles.settle(table, _PLAN_FIELDS)
    has_ports, has_months = by_port.is_by_port(table), by_port.is_by_month(table)
    table = by_port.with_areas(table) if has_ports else table
    table, plan = _cells(table, with_steps=not has_months)
    for column in ("area", "gear"):
        known = {name_key(name): name for name in history[column]}
        plan[column] = plan[column].map(lambda name, known=known: known.get(name_key(name)))
        cause = f"{{}} is not one of {', '.join(known.values())}; give a history of your own"
        table.check(plan[column].isna(), column, cause)
    if has_ports or has_months:
        rates = {"scaler": table.counts("scaler")} if "scaler" in table else {}
        if _MODELLED in table:
            rates[_MODELLED] = _model_stock_proportions(table, plan)
        return by_port.added_up(table, plan, rates), table.source
    if "quota" not in table:
        table.require("effort")
    table, plan = _one_row_each(table, plan, ["effort", "quota", "catch"], "scaler", _MODELLED)
    if _MODELLED in table:
        plan[_MODELLED] = _model_stock_proportions(table, plan)
    for column in ("effort", "quota", "catch", "scaler"):
        if column in table:
            plan[column] = table.counts(column)
    plan["effort"] = plan.get("effort", float("nan"))
    unplanned = plan[[name for name in ("effort", "quota") if name in plan]].isna().all(axis=1)
    column = "effort" if "effort" in table else "quota"
    table.check(unplanned, column, "is blank; write 0 for a closed time step")
    return plan.reset_index(drop=True), table.source


@tries_choices(first_file=False)
def read_history(path: Tabular, options: ReadOptions | None = None) -> tuple[pd.DataFrame, Source]:
    """Past effort and postseason scalers, by area, gear, time step and year."""
    table, history = _read_cells(path, options)
    table.require("year", "effort", "scaler")
    table, history = _one_row_each(table, history, ["effort"], "scaler")
    history = history.assign(effort=table.counts("effort"), scaler=table.counts("scaler"))
    return history.reset_index(drop=True), table.source


@tries_choices(first_file=False)
def read_stocks(path: Tabular, options: ReadOptions | None = None) -> tuple[pd.DataFrame, Source]:
    """Base exploitation rates and cohort sizes, by area, gear, time step, stock and age.

    `proportion_vulnerable` and `model_stock_proportion` are read if the table has them.
    """
    table, stocks = _read_cells(path, options)
    stocks = stocks.assign(stock=table.labels("stock"), age=table.labels("age"))
    rates = ("exploitation_rate", "proportion_vulnerable", _MODELLED)
    table, stocks = _one_row_each(table, stocks, ["cohort"], *rates)
    for column in ("stock", "age"):
        totals = stocks[column].str.casefold() == "total"
        table.check(totals, column, "a Total row would count its fish twice; remove it")
    stocks["exploitation_rate"] = _proportions(table, "exploitation_rate")
    stocks["cohort"] = table.counts("cohort")
    for column in ("exploitation_rate", "cohort"):
        table.check(stocks[column].isna(), column, "is blank; write 0 if there is none")
    if (column := "proportion_vulnerable") in table and table.counts(column).notna().any():
        stocks[column] = _proportions(table, column)
        table.check(stocks[column].isna(), column, "is blank; write 1 if all are of legal size")
    if _MODELLED in table:
        stocks[_MODELLED] = _model_stock_proportions(table, stocks)
    return stocks.reset_index(drop=True), table.source
