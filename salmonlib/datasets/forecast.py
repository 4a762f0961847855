"""Bristol Bay and Fraser sockeye returns, and the forecasts that others published for them."""

from dataclasses import replace
from functools import cache

import pandas as pd

from salmonlib.ages import total_age
from salmonlib.datasets import has_public, public_file, public_files
from salmonlib.datasets.multistock import coastal_sst, public_stocks
from salmonlib.history import TOTAL, History
from salmonlib.readers.returns import ReturnsOptions, read_returns

RIVERS = ("Kvichak", "Naknek", "Egegik", "Ugashik", "Wood", "Igushik", "Nushagak")
MAIN_AGES = ("1.2", "1.3", "2.2", "2.3")
BRISTOL_BAY_FILE, SPAWNERS_FILE = "data/2022.csv", "Spawners_WideFormat.csv"
FRASER_FILE, DFO_FILE = "Stock-recruit-Data_Detailed-Format.csv", "historical_fc.csv"
FORECASTR_FILE = "FullOutputs_ForecastsAndRanks.csv"
FRI, FOREST, DFO = "UW-FRI, published", "Random forest, published", "DFO, published"


def has_data() -> bool:
    """The Fraser's returns are in the file that the cohort chapter takes Chilko from."""
    return has_public("multistock", "peers", "cohort")


@cache
def bristol_bay() -> History:
    """Nine rivers, in thousands, with spawners and SST. The total is that of the four main ages."""
    options = ReturnsOptions(MAIN_AGES, species="sockeye")
    history = read_returns(public_file(BRISTOL_BAY_FILE), options).history
    wide = pd.read_csv(public_file(SPAWNERS_FILE), index_col="BroodYear").rename_axis("year") / 1000
    spawners = wide.reset_index().melt("year", var_name="stock", value_name="spawners").dropna()
    # The Alagnak, which the brood tables lack, joins the Kvichak just above the sea.
    mouths = pd.DataFrame(public_stocks("sockeye").stocks)[["lat", "lon"]]
    mouths = mouths.reindex(history.stock_names).fillna(mouths.loc["Kvichak"])
    return replace(history, observations={"spawners": spawners, "sst": coastal_sst(mouths)})


_JUVENILE_COLUMNS = ["total_broodyr_age1_smolt", "total_broodyr_fry_estimate"]


@cache
def _fraser_table() -> History:
    options = ReturnsOptions(species="sockeye", covariates=_JUVENILE_COLUMNS)
    return read_returns(public_file(FRASER_FILE), options).history


@cache
def fraser() -> History:
    """The Pacific Salmon Commission's production table, in fish, with spawners and SST."""
    history = replace(_fraser_table(), predictors=None)
    mouth = pd.DataFrame(public_stocks("sockeye").stocks).loc["Chilko"]
    mouths = pd.DataFrame({"lat": mouth["lat"], "lon": mouth["lon"]}, index=history.stock_names)
    return replace(history, observations={**history.observations, "sst": coastal_sst(mouths)})


def fraser_juveniles() -> pd.DataFrame:
    """`stock, year, age, count`: each brood's yearling smolts, or else its fry."""
    table = pd.DataFrame(_fraser_table().predictors)
    smolts, fry = (table[name].where(table[name] > 0) for name in _JUVENILE_COLUMNS)
    counts = smolts.where(smolts.notna().groupby(table["stock"]).transform("any"), fry)
    # Smolts are counted in a brood's second spring, too late for the fish that are back that year.
    older = table["age"].map(total_age) > 2
    return table[["stock", "year", "age"]].assign(count=counts)[older].dropna()


def _points(table: pd.DataFrame, model: str) -> pd.DataFrame:
    """`stock, year, median` added up over ages, as rows of a backtest."""
    totals = table.groupby(["stock", "year"], as_index=False)["median"].sum()
    return totals.assign(model=model, mean=totals["median"], age=TOTAL, horizon=1)


def bristol_bay_forecasts() -> pd.DataFrame:
    """UW-FRI's forecasts and those of Ovando et al.'s random forest, for the four main ages."""
    fri = pd.read_csv(public_file("Preseason.csv")).query("agency == 1")
    fri = fri[(fri["fwA"].astype(str) + "." + fri["oA"].astype(str)).isin(MAIN_AGES)]
    fri = fri.rename(columns={"System": "stock", "retYr": "year", "ret": "median"})
    forest = pd.read_csv(public_file("parsnip_loo_results.csv")).query("model == 'rand_forest'")
    names = {"system": "stock", "return_year": "year", "predicted_returns": "median"}
    return pd.concat([_points(fri, FRI), _points(forest.rename(columns=names), FOREST)])


def fraser_forecasts() -> pd.DataFrame:
    """DFO's forecasts for the 19 named stocks. Its other groups differ from the returns'."""
    table = pd.read_csv(public_file(DFO_FILE))
    table = table.rename(columns={"Stock": "stock", "retyr": "year", "fc": "median"})
    table = table.replace({"stock": {"Upper Barriere(Fennell)": "North Barriere"}})
    return _points(table[~table["stock"].str.startswith("Misc")], DFO)


def forecastr_forecasts() -> pd.DataFrame:
    """ForecastR's stored forecasts for Bristol Bay, in fish, by age and in total."""
    table = pd.read_csv(public_file(FORECASTR_FILE))
    names = {"Stock": "stock", "FC_Year": "year", "ModelLabel": "model", "PointFC": "median"}
    table = table.rename(columns=names | {"p10": "q10", "p90": "q90"})
    return table.assign(age=table["Age"].str.removeprefix("Age ").str.lower(), horizon=1)


@cache
def forecastr_inputs() -> dict[int, History]:
    """For each year that it forecast, the rivers' input files as one History."""
    files: dict[int, list[History]] = {}
    for path in public_files("ForecastR_Input_*.csv"):
        file = read_returns(path)
        files.setdefault(file.forecast_year or 0, []).append(file.history)
    return {
        year: History(
            pd.concat([one.returns for one in rivers], ignore_index=True),
            observations={"spawners": pd.concat([one.observations["spawners"] for one in rivers])},
            stocks=pd.concat([one.stocks for one in rivers]),
        )
        for year, rivers in files.items()
    }
