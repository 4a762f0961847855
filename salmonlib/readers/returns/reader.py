"""From a file of returns to the History that the models see."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from salmonlib.ages import age_order, entry_lag, usual_entry_lag, with_totals
from salmonlib.errors import InputError
from salmonlib.history import TOTAL, History
from salmonlib.readers.cells import is_missing
from salmonlib.readers.options import ReadOptions
from salmonlib.readers.returns.cells_by_age import age_columns, long_cells
from salmonlib.readers.returns.checks import checked, note_gaps_and_jumps
from salmonlib.readers.returns.columns import FIELDS, apply_forecastr, find_covariates
from salmonlib.readers.returns.notation import AGE_FORMATS, Notation
from salmonlib.readers.table import Source, Table, read_table

_SPECIES = ("sockeye", "chum", "pink", "coho", "chinook", "steelhead")
_YES, _NO = ("1", "1.0", "true", "yes", "y"), ("0", "0.0", "false", "no", "n")


@dataclass(frozen=True)
class ReturnsOptions:
    """What a return table may leave open.

    Attributes:
        ages: the ages that make up the total. The others still serve as siblings.
        age_format: "european" or "gilbert-rich".
        return_age: the age of fish in a table that has none.
        species: that of stocks for which the file gives none.
        covariates: columns known before the run. Default: the other numeric columns.
        predictors: counts, such as smolts, for return rates. Default: columns named `Pred_...`.
    """

    ages: Sequence[str] | None = None
    age_format: str | None = None
    return_age: int | None = None
    species: str | None = None
    covariates: Sequence[str] | None = None
    predictors: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.age_format not in (None, *AGE_FORMATS):
            raise InputError(
                f"--age-format takes european or gilbert-rich, not {self.age_format!r}"
            )
        if self.return_age is not None and not 1 <= self.return_age <= 9:
            raise InputError(f"--return-age takes 1 to 9, not {self.return_age}")
        if self.ages is not None and not self.ages:
            raise InputError("--ages needs at least one age")


@dataclass(frozen=True)
class ReturnsFile:
    """A file's History and the names of its predictors.

    A ForecastR file names a `forecast_year`. Another return table may have `blank_years`: by
    stock, the years that have rows but no returns.
    """

    history: History
    source: Source
    covariates: list[str]
    predictors: list[str]
    forecast_year: int | None
    blank_years: dict[str, list[int]]


def read_returns(
    path: str | Path, options: ReturnsOptions | None = None, reading: ReadOptions | None = None
) -> ReturnsFile:
    """Read a return or brood table.

    In the History, `returns` has each age and the total, with the flags `counted` (part of the
    total) and `sampled` (the age was not assumed). `observations` may have `spawners`, `sst` and
    `pink_index`. `predictors` has a row for each stock, year and age.
    """
    options = options or ReturnsOptions()
    table = read_table(path, FIELDS, reading)
    forecast_year = apply_forecastr(table)
    if "brood_year" not in table:
        table.require("return_year")
    _escapement_as_returns(table)
    table = _usable_rows(table)
    species = _species(table, options.species)
    stocks = _stock_names(table, species)
    return_age = options.return_age or (2 if (species == "pink").all() else None)
    cells, notation = long_cells(table, stocks, options.age_format, return_age)

    by_brood = "brood_year" in table
    groups = [checked(table, own, by_brood) for _, own in cells.groupby("stock", sort=False)]
    cells = pd.concat(groups)
    cells["counted"] = _counted(table, cells, options.ages, notation)
    returns = with_totals(cells.drop(columns="brood").reset_index(drop=True))
    totals = dict(list(returns[returns["age"] == TOTAL].groupby("stock")))
    if not totals:
        table.fail("has no year with a whole run; every year lacks a main age or a count")
    for own in groups:
        if (stock := own["stock"].iloc[0]) in totals:
            note_gaps_and_jumps(table, own, totals[stock].set_index("year")["returns"])
        else:
            table.note(f"{stock}: left out, as it has no year with a whole run")
    returns = returns[returns["stock"].isin(list(totals))].reset_index(drop=True)

    facts = _facts(table, stocks, species).loc[returns["stock"].unique()]
    others = [c for c in table.columns if c not in FIELDS and c not in age_columns(table)]
    covariates, rates = find_covariates(
        table, others, stocks, options.covariates, options.predictors
    )
    values = {name: table.numbers(name) for name in covariates}
    values |= {name: table.counts(name) for name in rates}
    predictors = cells[["stock", "year", "age"]].join(pd.DataFrame(values)) if values else None
    history = History(
        returns,
        None if predictors is None else predictors.reset_index(drop=True),
        _observations(table, cells, facts),
        facts,
    )
    blank_years: dict[str, list[int]] = {}
    if "return_year" in table:
        filled = cells.groupby(["stock", "year"])["returns"].count()
        for stock, year in filled.index[filled == 0]:
            blank_years.setdefault(stock, []).append(int(year))
    return ReturnsFile(history, table.source, covariates, rates, forecast_year, blank_years)


def _escapement_as_returns(table: Table) -> None:
    """A table whose only count is escapement is a table of what is to be forecast."""
    if "spawners" in table and "returns" not in table and not age_columns(table):
        table.names_in_file["returns"] = title = table.names_in_file.pop("spawners")
        table.cells["returns"] = table.cells.pop("spawners")
        table.source.notes[:] = [n for n in table.source.notes if not n.endswith("as spawners")]
        table.note(f"read the column {title!r} as returns, as there is no other count")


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


def _stock_names(table: Table, species: pd.Series) -> pd.Series:
    """The file's name stands in for a lone stock's. Two species of one river are two stocks."""
    if "stock" in table:
        stocks = table.labels("stock")
    else:
        stocks = pd.Series(table.source.path.stem, index=table.cells.index)
    shared = species.mask(species == "").groupby(stocks).transform("nunique") > 1
    return stocks.mask(shared, stocks + " " + species)


def _counted(
    table: Table, cells: pd.DataFrame, wanted: Sequence[str] | None, notation: Notation
) -> np.ndarray:
    if wanted is None:
        return np.ones(len(cells), dtype=bool)
    offered = sorted(set(cells["age"]) - {TOTAL}, key=age_order)
    labels = []
    for text in wanted:
        try:
            labels.append(text if text in offered else notation.label(text))
        except ValueError as error:
            raise InputError(f"--ages: {error}") from None
        if labels[-1] not in offered or (notation.system == TOTAL and text not in offered):
            table.fail(
                f"has no age {text}, which --ages names; it has {', '.join(offered) or 'none'}"
            )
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


def _observations(
    table: Table, cells: pd.DataFrame, facts: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Spawners, temperature and the pink index, each filed under the year it became known."""
    found = {}
    for name in [name for name in ("spawners", "sst", "pink_index") if name in table]:
        values = table.counts(name) if name == "spawners" else table.numbers(name)
        rows = cells[cells["stock"].isin(facts.index).to_numpy()].join(values.dropna(), how="inner")
        if rows.empty or (time := _time_of(table, rows, name)) is None:
            continue
        rows = rows.dropna(subset=time).drop_duplicates(["stock", time])
        year = rows[time].to_numpy(int)
        if time == "brood" and name != "spawners":
            year = year + rows["stock"].map(_main_entry_lags(cells, facts)).to_numpy(int)
        # Pink salmon show how a year at sea went when they return, in the year after it.
        year = year + (name == "pink_index")
        found[name] = pd.DataFrame(
            {"stock": rows["stock"].to_numpy(), "year": year, name: rows[name].to_numpy()}
        )
        meaning = {
            "brood": "the brood's parents" if name == "spawners" else "what the brood met at sea",
            "year": "measured in the row's return year",
        }
        if "age" in table or "ocean_age" in table or name != "spawners" or time == "year":
            table.note(f"took {table.names_in_file[name]!r} as {meaning[time]}")
    return found


def _time_of(table: Table, rows: pd.DataFrame, name: str) -> str | None:
    """Whether a column belongs to the brood or to the return year: the one it is constant in."""
    times = ["brood", "year"] if "brood_year" in table else ["year", "brood"]
    for time in times:
        distinct = rows.groupby(["stock", time])[name].nunique()
        if len(distinct) and distinct.max() == 1:
            return time
    table.note(
        f"left out {table.names_in_file[name]!r}: it is the same neither for the ages of a brood "
        "nor for those of a return year"
    )
    return None


def _main_entry_lags(cells: pd.DataFrame, facts: pd.DataFrame) -> dict[str, int]:
    sums = cells.groupby(["stock", "age"])["returns"].sum()
    return {
        stock: entry_lag(sums[stock].idxmax()) or usual_entry_lag(species)
        for stock, species in facts["species"].items()
    }
