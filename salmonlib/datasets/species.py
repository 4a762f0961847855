"""Many stocks of each species, with no issued forecasts: what our forecaster is designed on."""

from dataclasses import replace
from functools import cache

import pandas as pd

from salmonlib.datasets import public_file
from salmonlib.datasets.archives import JUVENILES
from salmonlib.datasets.doubling import central_valley
from salmonlib.datasets.multistock import PINK_FILE, public_stocks
from salmonlib.history import History
from salmonlib.readers.returns import ReturnsOptions, read_returns

SPECIES = ("sockeye", "chum", "pink", "chinook", "coho")
FILES = (PINK_FILE, "chinook_data_totalage.csv", "coho_data_totalage.csv", "fram_cwt_smolt*")
_PEERS_CHINOOK = ("Atnarko_Ch_*", "2017_Nehalem_Esc.csv", "2017_Alsea_Esc.csv", "GSH_Terminal*")


@cache
def species_stocks(species: str) -> History:
    """Brood tables from Washington to the Yukon, Washington's coho, and California's Chinook."""
    if species in ("sockeye", "chum"):
        history = public_stocks(species)
        kept = {name: history.observations[name] for name in ("spawners", "sst")}
        return replace(history, observations=kept)
    if species == "pink":
        return _read(PINK_FILE, species)
    return {"chinook": _chinook, "coho": _coho}[species]()


def _read(table: str | pd.DataFrame, species: str, predictors: str = "") -> History:
    file = public_file(table) if isinstance(table, str) else table
    options = {"species": species, "covariates": [], "predictors": predictors}
    return read_returns(file, ReturnsOptions.among(options)).history


def _together(parts: list[History]) -> History:
    spawners = [part.observations["spawners"] for part in parts if "spawners" in part.observations]
    predictors = [part.predictors for part in parts if part.predictors is not None]
    return History(
        pd.concat([part.returns for part in parts], ignore_index=True),
        pd.concat(predictors, ignore_index=True) if predictors else None,
        {"spawners": pd.concat(spawners, ignore_index=True)},
        pd.concat([part.stocks for part in parts]),
    )


def _chinook() -> History:
    broods = pd.read_csv(public_file("chinook_data_totalage.csv"))
    regions = pd.read_csv(public_file("chinook_info.csv"), encoding="latin-1")
    alaska = _read(broods.merge(regions[["Stock.ID", "Region"]]), "chinook")
    valley = central_valley()[["stream", "year", "production"]].assign(region="Central Valley")
    south = [_read(name, "chinook") for name in _PEERS_CHINOOK]
    south = [replace(one, observations={}) for one in south]
    return _together([alaska, *south, _read(valley, "chinook")])


def _coho() -> History:
    units = pd.read_csv(public_file("fram_cwt_smolt*")).rename(columns={"smolt": JUVENILES})
    units = units[["pop", "year", "spwn", "rtrn", JUVENILES]].assign(region="Washington")
    return _together([_read("coho_data_totalage.csv", "coho"), _read(units, "coho", JUVENILES)])
