"""The winter-run analyses of Rogers and O'Farrell (2023), and our tests of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmonlib.datasets.winter_run import STOCK, published_forecasts, winter_run
from salmonlib.evaluation import (
    Backtest,
    ControlRule,
    Gain,
    Model,
    backtest,
    paired_gain,
    point_scores,
    select_on_earlier_years,
    summarise,
)
from salmonlib.history import TOTAL, History
from salmonlib.models.gp import GaussianProcess, GaussianProcessFit
from salmonlib.models.juvenile import JuvenileProduction
from salmonlib.models.naive import RecentMean
from salmonlib.models.subsets import covariate_subsets
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import Finding

PREDICTORS = ("logDD12", "ETF", "logSpawners", "logHReleases")
GP = {"GP-1": "logDD12+logSpawners", "GP-2": "logDD12+logSpawners+logHReleases"}
YEARS = range(2012, 2025)
PUBLISHED = ("Base median", "Base mode", "ETF median", "ETF mode", "GP-1", "GP-2")
REBUILT = {"base": "Base, rebuilt", "etf": "ETF, rebuilt", "no_jpi": "No JPI, rebuilt"}
NAIVE, CHOSEN = "Mean of last 3", "GP, set chosen on earlier years"
WAITED, BASE = "GP, set chosen on three years or more", "Base, published"
# The forecast of year t is due early in t - 1, when the return of t - 2 is the last one known.
TRUE_GAP = 1
# The sets need a record before the first choice, so their backtest starts as early as it can.
_FIRST_FIT = 2008
# PFMC (2022), Preseason Report I, Figure A-3.
RULE = ControlRule.of("0:0,500:0.10,3000:0.20")
_fits: dict[tuple[object, ...], GaussianProcessFit] = {}


class SharedFits(GaussianProcess):
    """The same model, fitted once to any one set of training data.

    With a gap of one, a year is forecast from the very fit that served the year before with none.
    """

    def fit(self, known: History, stock: str) -> GaussianProcessFit:
        runs = known.series(stock)
        values = known.covariates(stock, self.predictors).loc[: runs.index.max()]
        key = (
            *self.predictors,
            *(part.to_numpy().tobytes() for part in (runs.index, runs, values)),
        )
        if key not in _fits:
            _fits[key] = super().fit(known, stock)
        return _fits[key]


@once
def _every_set(gap: int, first_year: int) -> Backtest:
    models = [SharedFits(subset) for subset in covariate_subsets(PREDICTORS)]
    return backtest(winter_run(), models, range(first_year, YEARS.stop), gap=gap)


def all_sets(gap: int = 0, first_year: int = YEARS[0]) -> Backtest:
    """The leave-future-out forecasts of all 15 predictor sets."""
    run = _every_set(gap, min(first_year, _FIRST_FIT))
    parts = (part[part["year"] >= first_year] for part in (run.table, run.failures))
    return Backtest(*(part.reset_index(drop=True) for part in parts))


@once
def forecasts(gap: int = 0) -> pd.DataFrame:
    """Our GP-1 and GP-2, the rebuilt juvenile models, the baselines, and honest selection."""
    models: list[Model] = [SharedFits(sets.split("+"), name) for name, sets in GP.items()]
    models += [JuvenileProduction(approach, name) for approach, name in REBUILT.items()]
    models += [RecentMean(1, "Last known year"), RecentMean(3, NAIVE)]
    table = backtest(winter_run(), models, YEARS, gap=gap).table
    chosen = select_on_earlier_years(
        all_sets(gap, _FIRST_FIT).table, CHOSEN, least_years=2, gap=gap
    )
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


@once
def without_hindsight() -> pd.DataFrame:
    """With the true gap, and with the command's rule, which waits for a record of three years."""
    picks = select_on_earlier_years(all_sets(TRUE_GAP, _FIRST_FIT).table, WAITED, gap=TRUE_GAP)
    table = pd.concat([with_published(TRUE_GAP), picks], ignore_index=True)
    return table[table["year"] >= picks["year"].min()]


@once
def yearly_share_scores() -> pd.DataFrame:
    """Table 3 again, with each year's own age-3 share; and GP-1 on natural-origin spawners."""
    sets = [*covariate_subsets(PREDICTORS), ("logDD12", "logNaturalSpawners")]
    history = winter_run("e3_yearly")
    years = [year for year in YEARS if year in history.series(STOCK)]
    run = backtest(history, [GaussianProcess(subset) for subset in sets], years)
    return report_scores(run.table).sort_values("rmse")


def medians_by_mode(predictors: str, year: int, gap: int = 0) -> list[float]:
    """The forecast at each mode of the posterior, the highest mode first."""
    model, known = SharedFits(predictors.split("+")), winter_run().cut(year - 1, gap)
    new = known.covariates(STOCK, model.predictors).loc[[year]]
    return [float(np.exp(fit.predict(new)[0][0])) for fit in model.fit(known, STOCK).modes()]


def effects_by_window(last_years: Sequence[int] = (2011, 2017, 2022)) -> dict[str, pd.DataFrame]:
    """GP-2's conditional effects as the training window grows."""
    model = SharedFits(GP["GP-2"].split("+"))
    return {
        f"Trained through {year}": model.fit(winter_run().cut(year), STOCK).conditional_effects()
        for year in last_years
    }


def finding() -> Finding:
    table = without_hindsight()
    over_base = paired_gain(table, WAITED, BASE, "rmse")
    a_year_earlier = gain(CHOSEN, NAIVE, TRUE_GAP)
    text = checked(
        f"The Gaussian process is probably better than the Base forecast, but {over_base.years} "
        "years are too few to be sure. Using only what was known each spring, its error is "
        f"{over_base.percent:.0f}% smaller. That lead is fragile: start the test a year earlier, "
        "and it does no better than the mean of the last three runs.",
        {
            "probably better": over_base.percent > 25,
            "too few to be sure": over_base.lower < 0,
            "no better than the mean": abs(a_year_earlier.percent) < 2,
        },
    )
    return Finding(text, "Winter run: GP chosen on earlier years against Base (RMSE)", over_base)
