"""Three test fisheries in the public files, each with the yearly runs that it stands for."""

import warnings
from dataclasses import replace
from functools import cache

import pandas as pd

from salmonlib.datasets import public_file
from salmonlib.datasets.inseason import BRISTOL_BAY, bristol_bay
from salmonlib.timing.seasons import Seasons, split_seasons

TOPIC = "index"
ALBION, TYEE, PORT_MOLLER = "Albion", "Tyee", "Port Moller"
FILES = (
    ALBION_FILE := "albionddat.csv",
    FRASER_FILE := "CTCEscapement.csv",
    TYEE_FILE := "*skrunchy2025/data/G.rda",
    SKEENA_FILE := "*skrunchy2025/data/X.rda",
    PORT_MOLLER_FILE := "Historical CPUE Interp.csv",
)
# Earlier weeks were fished in only nine years.
_FIRST_WEEK = 24


@cache
def index_fisheries() -> dict[str, Seasons]:
    """Each index as it was recorded, with the days that were not fished unknown."""
    found = {}
    for name, read in [(ALBION, _albion), (TYEE, _tyee), (PORT_MOLLER, _port_moller)]:
        table, runs = read()
        seasons = split_seasons(table.assign(stream=name), gaps_unknown=True, index=True)[name]
        found[name] = replace(seasons, runs=runs.dropna().astype(float).to_dict())
    return found


def _day_of_year(years: pd.Series, days: pd.Series) -> pd.Series:
    return pd.to_datetime(years.astype(str), format="%Y") + pd.to_timedelta(days - 1, unit="D")


def _albion() -> tuple[pd.DataFrame, pd.Series]:
    """Fraser Chinook in May to August. Before 1987, and in 2007, too few days were fished."""
    rows = pd.read_csv(public_file(ALBION_FILE)).dropna(subset="cpue")
    rows = rows.query("1987 <= year <= 2018 and year != 2007 and 5 <= month <= 8")
    rows = rows.assign(date=pd.to_datetime(rows[["year", "month", "day"]]))
    table = rows.groupby("date")["cpue"].mean().reset_index(name="count")
    return table, pd.read_csv(public_file(FRASER_FILE), index_col="Year")["SpringSummerTotalRun"]


def _tyee() -> tuple[pd.DataFrame, pd.Series]:
    """Skeena Chinook: each week's catch, dated on its last day."""
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about an encoding that the files do not state
        catch = rdata.read_rda(public_file(TYEE_FILE))["G"].to_series().reset_index(name="count")
        runs = rdata.read_rda(public_file(SKEENA_FILE))["X"]["df"]
    catch = catch.astype({"w": int, "y": int}).query("w >= @_FIRST_WEEK")
    table = catch.assign(date=_day_of_year(catch["y"], 7 * catch["w"]))[["date", "count"]]
    runs = runs[runs["i"] == "Skeena"]
    return table, pd.Series(runs["X"].to_numpy(float), runs["y"].astype(int).tolist())


def _port_moller() -> tuple[pd.DataFrame, pd.Series]:
    """Bristol Bay sockeye, about a week before they reach the bay."""
    rows = pd.read_csv(public_file(PORT_MOLLER_FILE)).melt("Jdate", value_name="count").dropna()
    table = rows.assign(date=_day_of_year(rows["variable"], rows["Jdate"]))[["date", "count"]]
    bay = bristol_bay()[BRISTOL_BAY]
    return table, pd.Series(bay.totals, bay.years.tolist())
