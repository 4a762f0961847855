"""The winter-run analyses of Rogers and O'Farrell (2023), and our tests of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmonlib.datasets.winter_run import STOCK, published_forecasts, winter_run
from salmonlib.evaluation import (
    Backtest,
    Gain,
    Model,
    backtest,
    paired_gain,
    point_scores,
    select_on_earlier_years,
    summarise,
)
from salmonlib.history import TOTAL
from salmonlib.models.gp import GaussianProcess
from salmonlib.models.juvenile import JuvenileProduction
from salmonlib.models.naive import RecentMean
from salmonlib.models.subsets import covariate_subsets
from salmonlib.studies.cache import once
from salmonlib.studies.finding import Finding
from salmonlib.text import number
from salmonlib.views.forecasts import gain_phrase

PREDICTORS = ("logDD12", "ETF", "logSpawners", "logHReleases")
GP = {"GP-1": "logDD12+logSpawners", "GP-2": "logDD12+logSpawners+logHReleases"}
YEARS = range(2012, 2025)
PUBLISHED = ("Base median", "Base mode", "ETF median", "ETF mode", "GP-1", "GP-2")
REBUILT = {"base": "Base, rebuilt", "etf": "ETF, rebuilt", "no_jpi": "No JPI, rebuilt"}
NAIVE, CHOSEN = "Mean of last 3", "GP, set chosen on earlier years"


@once
def all_sets(gap: int = 0, first_year: int = YEARS[0]) -> Backtest:
    """The leave-future-out forecasts of all 15 predictor sets."""
    models = [GaussianProcess(subset) for subset in covariate_subsets(PREDICTORS)]
    return backtest(winter_run(), models, range(first_year, YEARS.stop), gap=gap)


@once
def forecasts(gap: int = 0) -> pd.DataFrame:
    """Our GP-1 and GP-2, the rebuilt juvenile models, the baselines, and honest selection."""
    models: list[Model] = [GaussianProcess(sets.split("+"), name) for name, sets in GP.items()]
    models += [JuvenileProduction(approach, name) for approach, name in REBUILT.items()]
    models += [RecentMean(1, "Last known year"), RecentMean(3, NAIVE)]
    table = backtest(winter_run(), models, YEARS, gap=gap).table
    # The sets need a record before the first choice, so their backtest starts as early as it can.
    chosen = select_on_earlier_years(all_sets(gap, 2008).table, CHOSEN, least_years=2, gap=gap)
    return pd.concat([table, chosen[chosen["year"] >= YEARS[0]]], ignore_index=True)


def published_table() -> pd.DataFrame:
    """Table 2's forecasts in the shape of a backtest. They are points, with no intervals."""
    wide = published_forecasts().loc[YEARS[0] :].rename(columns={"e3": "observed"}).reset_index()
    long = wide.melt(["year", "observed"], PUBLISHED, "model", "median")
    return long.assign(stock=STOCK, age=TOTAL, horizon=1)


def with_published(gap: int = 0) -> pd.DataFrame:
    """Our forecasts, with the published medians of Base and ETF."""
    published = published_table()
    kept = published[published["model"].isin(["Base median", "ETF median"])]
    named = kept.assign(model=kept["model"].str.replace(" median", ", published"))
    return pd.concat([forecasts(gap), named], ignore_index=True)


def report_scores(table: pd.DataFrame, first_year: int = YEARS[0]) -> pd.DataFrame:
    """The columns of Tables 3 to 5, by model. Here ME is observed minus forecast, as printed."""
    rows = {}
    for model, past in table[table["year"] >= first_year].groupby("model", sort=False):
        scores = point_scores(past["median"], past["observed"])
        logs = point_scores(np.log(past["median"]), np.log(past["observed"]))
        rows[model] = scores | {"me": -scores["me"], "r2_log": logs["r2"], "rmse_log": logs["rmse"]}
    columns = ["me", "rmse", "mpe", "mape", "mlar", "r2", "r", "r2_log", "rmse_log"]
    return pd.DataFrame.from_dict(rows, orient="index")[columns].rename_axis("model")


def scores(gap: int = 0) -> pd.DataFrame:
    return summarise(with_published(gap), by=["model"]).set_index("model", drop=False)


def gain(model: str, rival: str, gap: int = 0) -> Gain:
    return paired_gain(with_published(gap), model, rival, "rmse")


def effects_by_window(last_years: Sequence[int] = (2011, 2017, 2022)) -> dict[str, pd.DataFrame]:
    """GP-2's conditional effects as the training window grows."""
    model = GaussianProcess(GP["GP-2"].split("+"))
    return {
        f"Trained through {year}": model.fit(winter_run().cut(year), STOCK).conditional_effects()
        for year in last_years
    }


def finding() -> Finding:
    rmse, late = scores()["rmse"], scores(gap=1)["rmse"]
    over_base = gain("GP-2", "Base, published", gap=1)
    return Finding(
        f"The recommended Gaussian process, GP-2, has an RMSE of {number(rmse['GP-2'])} fish, "
        f"against {number(rmse['Base, published'])} for the Base forecast. Given only the returns "
        f"that are known when the forecast is due, GP-2's is {number(late['GP-2'])}, which is "
        f"{gain_phrase(over_base)} than Base's. Choosing its predictors without hindsight "
        f"makes it {number(late[CHOSEN])}; the mean of the last three runs gives "
        f"{number(late[NAIVE])}.",
        "Winter run: GP-2 against Base (RMSE)",
        over_base,
    )
