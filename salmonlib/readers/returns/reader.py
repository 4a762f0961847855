"""From a file of returns to the History that the models see."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.ages import JACKS, SEA_WINTERS, age_order, run_step, with_totals
from salmonlib.arguments import names
from salmonlib.errors import Choice, InputError
from salmonlib.history import TOTAL, History
from salmonlib.options.reading import ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.readers.cells import is_missing
from salmonlib.readers.evidence import subtotals
from salmonlib.readers.formats import Tabular
from salmonlib.readers.predictors import check_number
from salmonlib.readers.returns.account import column_roles, run_makeup
from salmonlib.readers.returns.ages_in_columns import set_aside
from salmonlib.readers.returns.cells_by_age import Cells, long_cells
from salmonlib.readers.returns.checks import checked, note_gaps_and_jumps
from salmonlib.readers.returns.columns import OFFERED, apply_forecastr, fields_for
from salmonlib.readers.returns.covariates import find_covariates
from salmonlib.readers.returns.issued import issued_forecasts
from salmonlib.readers.returns.observations import observations
from salmonlib.readers.returns.settled import as_settings, describe_columns
from salmonlib.readers.returns.stocks_in_columns import stock_tables
from salmonlib.readers.roles import in_common
from salmonlib.readers.table import Sheet, Source, Table
from salmonlib.readers.trial import tries_choices
from salmonlib.text import listing

FURTHEST_YEARS = 10
_SPECIES = ("sockeye", "chum", "pink", "coho", "chinook", "steelhead")
_MOST_SPELLED = 8
_YES, _NO = ("1", "1.0", "true", "yes", "y"), ("0", "0.0", "false", "no", "n")


@dataclass(frozen=True)
class ReturnsFile:
    """A file's History and the names of its predictors.

    Attributes:
        forecast_year: the one that a ForecastR file names.
        blank_years: by stock, the years of a return table that have rows but no returns.
        roles: each column's name in the file -> what it was read as.
        makeup: sentences on what the run is made of, where that is not plain from the file.
        issued: `stock, year, issued`: the user's own forecasts of the total.
        heading: the file's name for the run, which may tell what is counted and in what units.
    """

    history: History
    source: Source
    covariates: list[str]
    predictors: list[str]
    forecast_year: int | None
    blank_years: dict[str, list[int]]
    roles: dict[str, str] = field(default_factory=dict)
    makeup: list[str] = field(default_factory=list)
    issued: pd.DataFrame | None = None
    heading: str = ""

    def years_to_forecast(self, asked: int | None = None, runs: int = 1) -> dict[str, list[int]]:
        """By stock: the year asked for, or else its next `runs` and any blank years after those."""
        asked, found = asked or self.forecast_year, {}
        if asked and asked > int(self.history.returns["year"].max()) + FURTHEST_YEARS:
            cause = f"{asked} is more than {FURTHEST_YEARS} years after the last run"
            raise InputError(cause, file=self.source.path)
        for stock in self.history.stock_names:
            seen = self.history.observed(stock, TOTAL)[0]
            last, step = int(seen[-1]), run_step(seen)
            blank = [y for y in self.blank_years.get(stock, []) if 0 < y - last <= FURTHEST_YEARS]
            years = (
                [asked]
                if asked
                else sorted({*range(last + step, last + runs * step + 1, step), *blank})
            )
            found[stock] = [year for year in years if (year - last) % step == 0]
        if absent := [stock for stock, years in found.items() if not years]:
            line = "odd" if (asked or 0) % 2 else "even"
            cause = f"{listing(absent, 5)}: no run comes in {line} years"
            if len(absent) == len(found):
                later = Choice(f"Forecast {(asked or 0) + 1}", {"year": (asked or 0) + 1})
                raise InputError(cause, file=self.source.path, choices=[later])
            self.source.warnings.append(f"{cause}, so the forecast is for the year after")
        return {stock: years or [(asked or 0) + 1] for stock, years in found.items()}


@tries_choices(options=ReturnsOptions, reading=ReadOptions)
def read_returns(
    path: Tabular, options: ReturnsOptions | None = None, reading: ReadOptions | None = None
) -> ReturnsFile:
    """Read a return or brood table.

    In the History, `returns` has each age and the total, with the flags `counted` (part of the
    total) and `sampled` (the age was not assumed). `observations` may have `spawners`, `sst` and
    `pink_index`. `predictors` has a row for each stock, year and age.
    """
    options = options or ReturnsOptions()
    lists = [options.covariates, options.predictors, options.age_columns, options.stock_columns]
    named = [name for own in lists for name in names(own) or []]
    fields = fields_for(reading)
    sheet = Sheet(path, fields, reading, named=named, across="returns", offered=OFFERED)
    tables = stock_tables(sheet, options)
    if len(tables) > limits.STOCKS:
        tables[0][1].fail(f"is over the limit of {limits.STOCKS:,} stocks")
    files, settled = [], []
    for name, table in tables:
        if read := _read(table, name, options):
            files.append(read[0])
            settled.append(read[1])
    if not files:
        tables[0][1].fail("has no year with a whole run; every year lacks a main age or a count")
    whole = files[0] if len(files) == 1 else _merged(files)
    describe_columns(sheet.source, tables, whole.roles, in_common(settled))
    return whole


def _read(
    table: Table, name: str | None, options: ReturnsOptions
) -> tuple[ReturnsFile, dict[str, Any]] | None:
    """One table's stocks, and the settings that read it so."""
    forecast_year = apply_forecastr(table)
    table = _usable_rows(table)
    _set_aside_extras_with_words(table)
    species = _species(table, options.species)
    stocks = _stock_names(table, species, name)
    if options.return_age is None and (species == "pink").all():
        options = replace(options, return_age=2)
    read = long_cells(table, stocks, options)
    table = read.table

    groups = [
        checked(table, own, options.zeros, forecast_year)
        for _, own in read.rows.groupby("stock", sort=False)
    ]
    cells = pd.concat(groups)
    cells["counted"] = _counted(replace(read, rows=cells), names(options.ages))
    returns = with_totals(cells.drop(columns="brood").reset_index(drop=True))
    totals = dict(list(returns[returns["age"] == TOTAL].groupby("stock")))
    for own in groups:
        if (stock := own["stock"].iloc[0]) in totals:
            note_gaps_and_jumps(table, own, totals[stock].set_index("year")["returns"])
    if empty := [stock for stock in cells["stock"].unique() if stock not in totals]:
        table.warn(f"left out {listing(empty, 8)}, for want of a year with a whole run")
    if not totals:
        return None
    returns = returns[returns["stock"].isin(list(totals))].reset_index(drop=True)
    _warn_of_totals(table, stocks[table.cells.index], totals)
    _warn_of_runs_to_come(table, returns, options.return_age)

    kept = table.cells.index
    facts = _facts(table, stocks[kept], species[kept]).loc[returns["stock"].unique()]
    coming = _coming_rows(table, cells, totals, forecast_year)
    covariates, rates = find_covariates(table, cells, coming, options)
    check_number(table, [*covariates, *rates])
    if "issued" in [*covariates, *rates]:
        table.fail(
            "holds forecasts, which are scored beside ours and never a predictor", None, "issued"
        )
    values = {column: table.numbers(column) for column in covariates}
    values |= {column: table.counts(column) for column in rates}
    predictors = cells[["stock", "year", "age"]].join(pd.DataFrame(values)) if values else None
    history = History(
        returns,
        None if predictors is None else predictors.reset_index(drop=True),
        observations(table, cells, facts),
        facts,
        tuple(rates),
    )
    blank_years: dict[str, list[int]] = {}
    if "return_year" in table:
        filled = cells.groupby(["stock", "year"])["returns"].count()
        for stock, year in filled.index[filled == 0]:
            blank_years.setdefault(stock, []).append(int(year))
    issued = issued_forecasts(table, cells)
    heading = table.names_in_file.get("returns", "")
    roles = column_roles(read, covariates, rates, name)
    makeup = run_makeup(table, returns, named=options.ages is not None)
    file = ReturnsFile(
        history,
        table.source,
        covariates,
        rates,
        forecast_year,
        blank_years,
        roles,
        makeup,
        issued,
        heading,
    )
    return file, as_settings(read, options, covariates, rates)


def _merged(files: list[ReturnsFile]) -> ReturnsFile:
    """The stocks that each had columns of their own, as one file."""

    def stacked(tables: list[pd.DataFrame | None]) -> pd.DataFrame | None:
        present = [table for table in tables if table is not None]
        return pd.concat(present, ignore_index=True) if present else None

    def union(name: str) -> list[str]:
        return list(dict.fromkeys(item for file in files for item in getattr(file, name)))

    parts = [file.history for file in files]
    measured = {name for part in parts for name in part.observations}
    history = History(
        stacked([part.returns for part in parts]),
        stacked([part.predictors for part in parts]),
        {
            name: stacked([part.observations.get(name) for part in parts])
            for name in sorted(measured)
        },
        pd.concat([part.stocks for part in parts]),
        tuple(union("predictors")),
    )
    return ReturnsFile(
        history,
        files[0].source,
        union("covariates"),
        union("predictors"),
        files[0].forecast_year,
        {stock: years for file in files for stock, years in file.blank_years.items()},
        {title: role for file in files for title, role in file.roles.items()},
        union("makeup"),
        stacked([file.issued for file in files]),
        files[0].heading,
    )


def _coming_rows(
    table: Table, cells: pd.DataFrame, totals: dict[str, pd.DataFrame], forecast_year: int | None
) -> pd.Series:
    """The rows that hold a stock's next run, and none of whose fish, or whose brood's, are back.

    These stay the same when an earlier year is asked for: a value there shows nothing.
    """
    following = {}
    for stock, own in totals.items():
        years = np.sort(own["year"].to_numpy(int))
        following[stock] = max(forecast_year or 0, years[-1] + run_step(years))
    ahead = (cells["year"] == cells["stock"].map(following)).groupby(level=0).any()
    unseen = cells["returns"].isna().groupby(level=0).all()
    if "return_year" not in table:
        broods = cells.groupby(["stock", "brood"])["returns"].transform("count") == 0
        unseen = broods.groupby(level=0).all()
    return (ahead & unseen).reindex(table.cells.index, fill_value=False)


def _set_aside_extras_with_words(table: Table) -> None:
    """A forecast can do without these columns, so a word in one does not stop it."""
    for name in ("spawners", "sst", "pink_index", "lat", "lon"):
        if name in table and not table.is_chosen(name) and not table.can_use_unasked(name):
            set_aside(table, [name])


def _usable_rows(table: Table) -> Table:
    if "use" not in table:
        return table
    flags = table.cells["use"].str.lower()
    known = flags.isin([*_YES, *_NO]) | flags.map(is_missing).astype(bool)
    table.check(~known, "use", "{} is not a flag; write 1 to use the row or 0 to leave it out")
    if not (keep := flags.isin(_YES)).any():
        table.fail("no row is flagged for use", column="use")
    if not keep.all():
        table.note(
            f"left out {(~keep).sum():,} rows that {table.names_in_file['use']!r} does not flag"
        )
    return table.where(keep)


def _species(table: Table, default: str | None) -> pd.Series:
    def plain(text: str) -> str:
        given = (default or "") if is_missing(text) else text
        given = unicodedata.normalize("NFKC", given).lower()
        return next((name for name in _SPECIES if name in given), given)

    if "species" in table:
        return table.parse("species", plain).astype(str)
    return pd.Series(plain(""), index=table.cells.index)


def _stock_names(table: Table, species: pd.Series, name: str | None) -> pd.Series:
    """The file's name stands in for a lone stock's. Two species of one river are two stocks."""
    if "stock" in table:
        stocks = table.labels("stock") + (f" {name}" if name else "")
    else:
        stocks = pd.Series(name or table.source.path.stem, index=table.cells.index)
    shared = species.mask(species == "").groupby(stocks).transform("nunique") > 1
    return stocks.mask(shared, stocks + " " + species)


def _warn_of_totals(table: Table, stocks: pd.Series, runs: dict[str, pd.DataFrame]) -> None:
    """Where every stock is called a total, as in Elk total and Sixes total, none holds another."""
    every = list(stocks.unique())
    totals = [own for own in every if re.search(r"\btotals?\b", own, re.I)]
    if len(totals) == len(every):
        totals = [own for own in every if re.match(r"(grand )?totals?\b", own, re.I)]
    if not totals:
        return
    # A table with one total may have subtotals under other names, such as a region's.
    sums = subtotals({stock: own.set_index("year")["returns"] for stock, own in runs.items()})
    totals = [own for own in every if own in totals or len(sums.get(own, ())) > 1]
    ways = []
    if "stock" in table and (kept := list(table.cells["stock"][~stocks.isin(totals)].unique())):
        where = {table.spelled(["stock"])[0]: kept}
        ways = [Choice("Keep the others", {"where": where}, menu_only=len(kept) > _MOST_SPELLED)]
    cause = f"took {listing(totals, 4)} as a stock; a sum over stocks counts its fish twice"
    table.warn(cause, *ways)


def _warn_of_runs_to_come(table: Table, returns: pd.DataFrame, age: int | None) -> None:
    """The fish of a recent brood cannot be back, so a count in its row is of its parents."""
    last = int(returns["year"].max())
    if age and "return_year" not in table and last > date.today().year:
        table.warn(
            f"at age {age}, the last brood returns in {last}, which has not come; check that "
            "these are each brood's returns, and not its spawners"
        )


def _counted(read: Cells, wanted: Sequence[str] | None) -> np.ndarray:
    """Unless the user names the ages: those that the file's total adds up, or all but jacks."""
    table, cells, notation = read.table, read.rows, read.notation
    if wanted is None:
        counted = ~cells["age"].isin([JACKS, f"0{SEA_WINTERS}"]).to_numpy()
        for stock, ages in read.counted.items():
            own = (cells["stock"] == stock).to_numpy()
            counted = np.where(own, cells["age"].isin([*ages, TOTAL]), counted)
        return counted
    offered = sorted(set(cells["age"]) - {TOTAL}, key=age_order)
    labels = []
    for text in wanted:
        text += SEA_WINTERS * (text + SEA_WINTERS in offered)
        try:
            labels.append(text if text in offered else notation.label(text))
        except ValueError as error:
            raise InputError(f"among the ages of the total, {error}") from None
        if labels[-1] not in offered or (
            notation.system == TOTAL and "." in text and text not in offered
        ):
            table.fail(f"has no age {text} for the total; it has {', '.join(offered) or 'none'}")
    return cells["age"].isin(labels).to_numpy()


def _facts(table: Table, stocks: pd.Series, species: pd.Series) -> pd.DataFrame:
    facts = {"species": species.mask(species == "")}
    if "region" in table:
        facts["region"] = table.cells["region"].mask(table.cells["region"].map(is_missing))
    facts |= {name: table.numbers(name) for name in ("lat", "lon") if name in table}
    first = pd.DataFrame(facts).groupby(stocks.rename("stock"), sort=False).first()
    return (
        first.reindex(columns=["species", "region", "lat", "lon"])
        .astype({"species": object, "region": object})
        .fillna({"species": "", "region": ""})
    )
