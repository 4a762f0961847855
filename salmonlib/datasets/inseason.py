"""Daily adult counts in the public files: Bonneville Dam and Bristol Bay."""

from dataclasses import replace
from functools import cache

import pandas as pd

from salmonlib.datasets import public_file
from salmonlib.readers.formats.r_data import r_frames
from salmonlib.timing.seasons import Seasons, split_seasons

TOPICS = ("inseason", "issued")
BONNEVILLE_FILE = "past_bon_cnts.rda"
BRISTOL_BAY_FILE = "Catch and Escapement.csv"
SOCKEYE_FORECASTS_FILE = "sockeye_age3_25.csv"
FLOW_TOPIC, FLOW_FILE = "flow", "past_flow_dat.rda"
WDFW_FILE = "forecast_results.csv"

SPRING, FALL, SOCKEYE = "Spring Chinook", "Fall Chinook", "Columbia sockeye"
SUMMER, STEELHEAD, SPRING_JACKS = "Summer Chinook", "Steelhead", "Spring Chinook jacks"
BRISTOL_BAY = "Bristol Bay sockeye"
# Each run's column, and its first and last date as month * 100 + day.
_RUNS = {
    SPRING: ("AdultChinook", 101, 615),
    SUMMER: ("AdultChinook", 616, 731),
    FALL: ("AdultChinook", 801, 1231),
    SOCKEYE: ("Sockeye", 101, 1231),
    STEELHEAD: ("AllSteelhead", 101, 1231),
    SPRING_JACKS: ("JackChinook", 101, 615),
}


@cache
def bonneville() -> dict[str, Seasons]:
    """Each run past the dam. Sockeye come with the forecasts that were issued for them.

    The counts have no gap within a season, and the run is what was counted.
    """
    path = public_file(BONNEVILLE_FILE)
    (days,) = r_frames(path, path.read_bytes()).values()
    when = 100 * days["CountDate"].dt.month + days["CountDate"].dt.day
    table = pd.concat(
        pd.DataFrame(
            {"stream": name, "date": days["CountDate"], "count": days[column].clip(lower=0)}
        )[when.between(first, last)]
        for name, (column, first, last) in _RUNS.items()
    )
    runs = split_seasons(table)
    issued = pd.read_csv(public_file(SOCKEYE_FORECASTS_FILE)).dropna(subset="forecast")
    forecasts = dict(zip(issued["year"].tolist(), issued["forecast"].tolist(), strict=True))
    return runs | {SOCKEYE: replace(runs[SOCKEYE], preseason=forecasts)}


def bonneville_flow() -> pd.DataFrame:
    """The river's daily `flow` at the dam, in thousands of cubic feet a second, by date."""
    path = public_file(FLOW_FILE)
    (days,) = r_frames(path, path.read_bytes()).values()
    return days.set_index("flw_date")["cfs_USACoE"].sort_index().to_frame("flow")


def wdfw_record() -> pd.Series:
    """By month and day: the least MAPE, in 2010-2024, of WDFW's models of spring Chinook."""
    rows = pd.read_csv(public_file(WDFW_FILE), usecols=["ecotype", "date", "MAPE"]).dropna()
    rows = rows[(rows["ecotype"] == "spring") & rows["date"].str.startswith("2025")]
    return rows.groupby(rows["date"].str[5:])["MAPE"].min()


@cache
def bristol_bay() -> dict[str, Seasons]:
    """Catch plus escapement of sockeye, in the whole bay and then in each district."""
    table = _bay_counts().rename(columns={"district": "stream"})
    return _usable_seasons(pd.concat([table.assign(stream=BRISTOL_BAY), table]))


@cache
def bristol_bay_rivers() -> dict[str, Seasons]:
    """The sockeye that escaped the fishery, counted from a tower or by sonar in nine rivers."""
    table = _bay_counts().query("kind == 'escapement'")
    return _usable_seasons(table.rename(columns={"river": "stream"}))


def _bay_counts() -> pd.DataFrame:
    rows = pd.read_csv(public_file(BRISTOL_BAY_FILE))
    # The Nuyakuk's fish have already been counted in the Nushagak.
    rows = rows[rows["list.stock"] != "Nuyakuk"]
    opening = pd.to_datetime(rows["year"].astype(str), format="%Y")
    return pd.DataFrame(
        {
            "district": rows["dist_name"],
            "river": rows["list.stock"],
            "kind": rows["list.type"],
            "date": opening + pd.to_timedelta(rows["jdate"] - 1, unit="D"),
            "count": 1000 * rows["number"],
        }
    )


def _usable_seasons(table: pd.DataFrame) -> dict[str, Seasons]:
    return {name: seasons.usable() for name, seasons in split_seasons(table).items()}
