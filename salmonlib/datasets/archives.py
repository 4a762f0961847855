"""Forecasts that agencies really issued, each beside the tables from which ours are made.

Outcomes and age tables are today's revised numbers, which favours a backtest.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from salmonlib.ages import JACKS
from salmonlib.datasets import forecast as sockeye
from salmonlib.datasets import has_public, opih, public_file
from salmonlib.evaluation import backtest
from salmonlib.history import TOTAL, History
from salmonlib.models.rivals import JackRegression
from salmonlib.models.runs import LEAST_RUNS
from salmonlib.readers import ReadOptions, Tabular
from salmonlib.readers.formats.r_data import r_frames
from salmonlib.readers.returns import ReturnsOptions, read_returns

TOPICS = ("issued", "multistock", "peers", "cohort", "opih")
# Columns of `History.predictors` that count the coming fish when they were young.
JUVENILES = "juveniles"
FILES = (
    "2022willClack*",
    "forecast_error.csv",
    "sockeye.xlsx",
    "sockeye_age3_25.csv",
    "Somass_Sockeye_*",
    "fr_pk_spw_har.csv",
    "CR_Steelhead_*",
    "Hidden Falls*",
    "var2025_final.csv",
    "Preseason.csv",
    sockeye.BRISTOL_BAY_FILE,
    sockeye.DFO_FILE,
    sockeye.FRASER_FILE,
    "data/dat.csv",
)
# In millions. The department announces these in documents, and not in a table.
_SOUTHEAST_PINK = {2020: 11.8, 2021: 28.5, 2022: 15.58, 2024: 19.2, 2025: 28.9}


@dataclass(frozen=True, eq=False)
class Archive:
    """One agency's forecasts of one series, or of one region's stocks.

    Attributes:
        history: the returns, with spawners where the table has them.
        issued: `stock, year, issued, observed`. The outcome is the archive's own.
        core: whether it is one of the eleven single series that make the headline.
        fuller: the history with a column JUVENILES among its predictors, if the files have one.
    """

    name: str
    species: str
    agency: str
    history: History
    issued: pd.DataFrame
    core: bool = True
    fuller: History | None = None

    @property
    def first_year(self) -> int:
        return int(self.issued["year"].min())


def has_archives() -> bool:
    return has_public(*TOPICS)


@cache
def archives() -> tuple[Archive, ...]:
    """Every archive. It raises DataUnavailable without the public files."""
    sources: list[Callable[[], Iterator[Archive]]] = [
        _willamette,
        _cook_inlet,
        _columbia_sockeye,
        _somass,
        _fraser_pink,
        _steelhead,
        _hidden_falls,
        _southeast_pink,
        _regions,
        _opih,
    ]
    return tuple(archive for source in sources for archive in source())


def _history(name: str, species: str, table: Tabular, ages: str | None = None) -> History:
    frame = table if isinstance(table, pd.DataFrame) else pd.read_csv(table)
    options = ReturnsOptions.among({"ages": ages, "species": species, "covariates": []})
    return read_returns(frame.assign(stock=name), options, ReadOptions(sum_rows=True)).history


def _single(
    name: str,
    species: str,
    agency: str,
    history: History,
    issued: pd.Series,
    observed: pd.Series | None = None,
    *,
    juveniles: pd.Series | None = None,
    core: bool = True,
) -> Archive:
    """The series are indexed by return year."""
    came = history.series(name) if observed is None else observed
    table = pd.DataFrame({"issued": issued, "observed": came}).dropna().astype(float)
    table = table.set_axis(table.index.astype(int)).rename_axis("year").sort_index().reset_index()
    table = table[table["year"] > history.series(name).index[LEAST_RUNS - 1]]
    fuller = None
    if juveniles is not None:
        index = juveniles.dropna().astype(float).rename(JUVENILES).rename_axis("year")
        fuller = replace(history, predictors=index.reset_index().assign(stock=name))
    return Archive(name, species, agency, history, table.assign(stock=name), core, fuller)


def _frames(pattern: str) -> dict[str, pd.DataFrame]:
    path = public_file(pattern)
    return r_frames(path, path.read_bytes())


def _willamette() -> Iterator[Archive]:
    name = "Willamette spring Chinook"
    (table,) = _frames("2022willClackComb.shiny.dat.rds").values()
    ages = table[["ReturnYr", "Age3", "Age4", "Age5", "Age6"]]
    history = _history(name, "chinook", ages, "4,5,6")
    table = table.set_index("ReturnYr")
    archive = _single(name, "chinook", "ODFW", history, table["predAdults"], table["Adults"])
    broods = _frames("2022willClackInpData.rda")["willChsRet.dat"]
    twos = pd.concat(
        pd.DataFrame(
            {"year": broods["brd_yr"] + age, "age": str(age), JUVENILES: broods["age2_will"]}
        )
        for age in (3, 4, 5, 6)
    )
    predictors = twos.astype({"year": int, JUVENILES: float}).assign(stock=name)
    yield replace(archive, fuller=replace(history, predictors=predictors))


def _cook_inlet() -> Iterator[Archive]:
    errors = pd.read_csv(public_file("forecast_error.csv"), index_col="year")
    for run, ages in [("Kenai early", None), ("Kenai late", None), ("Deshka", "4,5,6")]:
        name, own = f"{run} Chinook", errors[errors["run"] == run]
        broods = public_file(f"brood_{run.title().replace(' ', '')}_2024.csv")
        history = _history(name, "chinook", broods, ages)
        yield _single(name, "chinook", "ADF&G", history, own["forecast"], own["estimate"])


def _columbia_sockeye() -> Iterator[Archive]:
    name, sheets = "Columbia sockeye", pd.read_excel(public_file("sockeye.xlsx"), sheet_name=None)
    issued = pd.read_csv(public_file("sockeye_age3_25.csv"), index_col="year")["forecast"]
    history = _history(name, "sockeye", sheets["RY"].drop(columns="River"))
    # The ages add up only roughly to the run at the river's mouth, which is what is scored.
    came = sheets["RMRS"].set_index("Year")["River_Mouth_Run_Size"]
    yield _single(name, "sockeye", "US v. Oregon TAC", history, issued, came)


def _somass() -> Iterator[Archive]:
    name = "Somass sockeye"
    ages = pd.read_csv(public_file("Barkley_Sockeye_returns_by_GR_age.csv"))
    ages = ages[ages["stock"].isin(["GCL", "SPR"])]
    ages = ages[["return_year", "ttl_age", "fw_age", "escapement", "catch"]]
    history = _history(name, "sockeye", ages, "1.2,1.3,2.2,2.3")
    table = pd.read_excel(public_file("Somass_Sockeye_forecast_error.xlsx"), index_col="YEAR")
    table = table[table["FORECAST"] == "Pre-season"]
    yield _single(name, "sockeye", "DFO", history, table["VALUE"], table["RUN"])


def _fraser_pink() -> Iterator[Archive]:
    name = "Fraser pink"
    history = _history(name, "pink", public_file("fr_pk_spw_har.csv"))
    table = pd.read_csv(public_file("PinkSalmonPrediction*"), index_col="YearX")
    yield _single(name, "pink", "DFO", history, table["PreSeasonForecast"], table["FinalRunSize"])


def _steelhead() -> Iterator[Archive]:
    table = pd.read_excel(public_file("CR_Steelhead_returns_forecasts.xlsx"))
    series = {
        f"{stock} steelhead": (table["Management Stock"] == stock)
        & (table["Escapement"] == "Total")
        for stock in ("A-Index", "B-Index", "Skamania")
    }
    series["Wild winter steelhead"] = table["Run"] == "Winter"
    for name, rows in series.items():
        own = table[rows].pivot(index="Year", columns="Count_type", values="Count")
        own = own.apply(pd.to_numeric, errors="coerce")
        if name.startswith("A-Index"):
            own.loc[2018, "Predicted"] *= 10  # Typed as 15,800; the committee's tables say 158,000.
        history = _history(name, "steelhead", own["Actual"].rename("returns").reset_index())
        yield _single(name, "steelhead", "US v. Oregon TAC", history, own["Predicted"])


def _hidden_falls() -> Iterator[Archive]:
    """Another copy of this workbook has other returns from 2015 on, so it stops at 2014."""
    name, sheet = "Hidden Falls chum", pd.read_excel(public_file("Hidden Falls*"), header=None)
    rows = sheet.iloc[5:].apply(pd.to_numeric, errors="coerce")
    broods = rows[[0, 2, 3, 4, 5]].set_axis(["brood_year", "3", "4", "5", "6"], axis=1)
    history = _history(name, "chum", broods.dropna(subset="brood_year")).cut(2014)
    table = rows.set_axis(sheet.iloc[1], axis=1).dropna(subset="Return Year")
    table = table.set_index("Return Year").loc[:2014]
    issued, came = table["Official return year forecast"], table["Return year actual"]
    yield _single(name, "chum", "NSRAA", history, issued, came, core=False)


def _southeast_pink() -> Iterator[Archive]:
    name, table = "Southeast Alaska pink", pd.read_csv(public_file("var2025_final.csv"))
    history = _history(name, "pink", table[["Year", "SEAKCatch"]])
    index = table.set_index("Year")["CPUE"]
    issued = pd.Series(_SOUTHEAST_PINK)
    yield _single(name, "pink", "ADF&G", history, issued, juveniles=index, core=False)


def _regions() -> Iterator[Archive]:
    def beside(history: History, forecasts: pd.DataFrame) -> pd.DataFrame:
        came = history.returns[history.returns["age"] == TOTAL]
        table = forecasts.merge(came).rename(columns={"median": "issued", "returns": "observed"})
        return table[["stock", "year", "issued", "observed"]].dropna()

    bay, fraser = sockeye.bristol_bay(), sockeye.fraser()
    issued = sockeye.bristol_bay_forecasts()
    issued = issued[(issued["model"] == sockeye.FRI) & issued["stock"].isin(sockeye.RIVERS)]
    issued = beside(bay, issued[issued["year"].between(2000, 2020)])
    yield Archive("Bristol Bay sockeye", "sockeye", "UW-FRI", bay, issued, core=False)
    issued = beside(fraser, sockeye.fraser_forecasts().query("2009 <= year <= 2020"))
    fuller = replace(
        fraser, predictors=sockeye.fraser_juveniles().rename(columns={"count": JUVENILES})
    )
    yield Archive("Fraser sockeye", "sockeye", "DFO", fraser, issued, False, fuller)


def _opih() -> Iterator[Archive]:
    table = opih.coho_table().set_index("year")
    jacks = np.exp(table["lag1_log_JackOPI"]).rename(lambda year: year - 1)
    ages = pd.DataFrame({JACKS: jacks, "adults": table["abundance"]}).dropna()
    history = _history(opih.STOCK, "coho", ages.rename_axis("return_year").reset_index())
    # No file has what was issued, so the team's own regression, refitted each year, stands in.
    refitted = backtest(opih.jack_history(), [JackRegression()], range(2008, 2023)).table
    issued = refitted.set_index("year")["median"]
    yield _single(opih.STOCK, "coho", "OPITT's regression", history, issued, core=False)
