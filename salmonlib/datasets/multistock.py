"""Sockeye and chum stocks from Washington to western Alaska, with SST and pink salmon."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from salmonlib.datasets import bundled, has_public, public_file
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.errors import InputError
from salmonlib.history import History
from salmonlib.readers.returns import ReturnsOptions, read_returns

SPECIES = ("sockeye", "chum")
BROOD_FILES = {"sockeye": "raw_brood_table_2019_07_16.csv", "chum": "chum_data.csv"}
PINK_FILE = "pink_data.csv"
SST_FILE = "*crowded-oceans/data/sst_yr_1_stock_anomalies.csv"

# Warm years at sea go with poor survival in these regions and good survival in the others.
SOUTH = ("WA", "Outside WA", "Inside WA", "Fraser River", "BC South", "BC Central", "BC North")
# The sockeye file's regions are the pink file's, but for this one.
_PINK_REGIONS = {"WA": "Inside WA"}

# The paper's stocks that go by other names today. Cook, Nass and Nuyakuk have only stand-ins.
_NAMES_TODAY = {
    "sockeye": {
        "Lake Washington": ["Washington"],
        "Adams": ["Late Shuswap"],
        "Horsefly": ["Quesnel"],
        "Nass": ["Nass (Meziadin)"],
        "Cook": ["Kenai", "Kasilof"],
        "Black": ["Black Lake"],
        "Chignik": ["Chignik Lake"],
        "Nuyakuk": ["Nushagak"],
    },
    "chum": {
        "Grays Harbor": ["Grays Harbour"],
        "Skagit River": ["Skagit"],
        "Nooksack-Samish": ["Bellingham"],
        "Stillaguamish-Snohomish": ["Port Susan"],
        "South Sound (early)": ["S Sound Summer"],
        "South Sound (fall)": ["S Sound Fall"],
        "South Sound (winter)": ["S Sound Winter"],
        "Fraser (all)": ["Fraser"],
        "Inner South Coast less Fraser River": ["BC South (no Fraser)"],
        "Alsek": ["East Alsek"],
        "Prince William Sound": ["PWS"],
        "Cook Inlet (outer)": ["Outer CIn"],
        "Cook Inlet (south)": ["S CIn"],
        "Cook Inlet (upper)": ["Upper CIn"],
        "Kodiak": ["Alitak", "E Kod", "SW Kod", "NE Kod", "NW Kod", "Mainland Kod"],
        "Chignik (central)": ["Central Chig"],
        "Chignik (eastern)": ["E Chig"],
        "Chignik (western)": ["W Chig"],
        "Northern": ["N AKPen"],
        "Izembek-Moffet": ["E-NW AKPen"],
        "Bechevin-Swanson": ["W-NW AKPen"],
        "Southeast-South-central": ["SE-SC AKPen"],
        "Southwest-Unimak": ["SW-Unimak"],
        "Yukon (fall)": ["Yukon"],
        "Kwiniuk-Tubutulik": ["Kwiniuk Inlet"],
        "Norton Sound District 1": ["Norton Sound"],
        "Kotzebue Sound": ["Kotzebue"],
    },
}


def stocks(species: str) -> History:
    """The book's stocks of one species: the public files, or else simulated ones."""
    if species not in SPECIES:
        raise InputError(f"--species takes sockeye or chum, not {species!r}")
    return public_stocks(species) if has_public("multistock") else simulate_stocks(species)


def paper_stocks(species: str) -> pd.DataFrame:
    """The rows of the paper's Table 1 or 2 for which we have a series, under today's names.

    Simulated stocks all count as the paper's, with its most usual last brood.
    """
    names = stocks(species).stock_names
    if not has_public("multistock"):
        return pd.DataFrame({"stock": names, "first_brood": 1950, "last_brood": 1993}, index=names)
    table = bundled("multistock/tables1_2_stocks").query("species == @species")
    today = table["stock"].map(lambda name: _NAMES_TODAY[species].get(name, [name]))
    table = table.assign(today=today).explode("today")
    return table[table["today"].isin(names)].set_index("today")


@cache
def public_stocks(species: str) -> History:
    """The broods that the compilers flag as usable."""
    history = read_returns(public_file(BROOD_FILES[species]), ReturnsOptions(covariates=[])).history
    facts = pd.DataFrame(history.stocks).copy()
    if species == "chum":
        places = pd.read_csv(public_file("chum_info.csv"), index_col="stock", encoding="latin-1")
        facts["lat"], facts["lon"] = places["lat"], -places["lon"]
    # Stocks run along the coast: north to Alaska's Panhandle, west to the Peninsula, north again.
    bering = facts["region"].isin(["Bristol Bay", "AYK"])
    along = np.where(
        bering, 200 + facts["lat"], np.where(facts["lon"] > -137, facts["lat"], -facts["lon"])
    )
    facts = facts.iloc[np.argsort(along, kind="stable")].copy()
    facts["area"] = np.where(facts["region"].isin(SOUTH), "south", "north")
    facts["pink_region"] = facts["region"].replace(_PINK_REGIONS)
    observations = {**history.observations, "sst": coastal_sst(facts), "pink": _pink()}
    return replace(history, observations=observations, stocks=facts)


def coastal_sst(places: pd.DataFrame) -> pd.DataFrame:
    """Early-summer SST off each stock's river mouth, or off the nearest one that has a series."""
    sites = pd.concat(
        pd.read_csv(public_file(f"master_{name}_stock_info.csv")).assign(Species=name.title())
        for name in (*SPECIES, "pink")
    )
    series = pd.read_csv(public_file(SST_FILE)).groupby(["Species", "Stock.ID"])
    parts = []
    for stock, lat, lon in places[["lat", "lon"]].itertuples():
        distance = np.hypot(sites["lat"] - lat, (sites["lon"] - lon) * np.cos(np.radians(lat)))
        site = sites.iloc[int(np.argmin(distance))]
        own = series.get_group((site["Species"], site["Stock.ID"]))
        parts.append(pd.DataFrame({"stock": stock, "year": own["Year"], "sst": own["sst_raw"]}))
    return pd.concat(parts, ignore_index=True)


def _pink() -> pd.DataFrame:
    pink = pd.read_csv(public_file(PINK_FILE)).query("use == 1")
    pink = pink.assign(year=pink["brood.yr"] + 2)
    return pink[["stock", "region", "year", "spawners", "recruits"]].reset_index(drop=True)
