"""The pooled forecaster against published forecasts, all in years after its design.

Its rows are labelled "Recommended", as programs that read these tables expect. The record of the
forecaster that the commands recommend is in `record`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.datasets import forecast as data
from salmonlib.datasets.multistock import stocks
from salmonlib.evaluation import Gain, Model, Target, backtest, paired_gain, summarise
from salmonlib.evaluation.ranking import LEAST_RUNS, League, in_mean_runs
from salmonlib.history import History
from salmonlib.models.naive import MeanByAge
from salmonlib.models.pooled import Pooled
from salmonlib.models.pooled.design import DESIGN_YEAR
from salmonlib.retrospective import ELEVEN, LABELS
from salmonlib.studies import multistock
from salmonlib.studies.forecast.forecastr import FORECASTR_TWINS as FORECASTR_TWINS
from salmonlib.studies.forecast.forecastr import forecastr_twins as forecastr_twins
from salmonlib.studies.forecast.record import beside_forecastr
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.finding import Finding
from salmonlib.text import number
from salmonlib.views.forecasts import gain_phrase

SEED = 0
OURS, NAIVE = "Recommended", "4-year mean"
RETURNS_ONLY, ALONE = "Recommended, returns only", "Recommended, each river alone"
TEST_YEARS, FRASER_YEARS = range(DESIGN_YEAR, 2021), range(2009, 2021)
MEASURES = ("mape", "mae", "rmse")
# Set before the method was built.
TARGETS = {"mape": 34.0, "mae": 1650.0, "rmse": 2500.0}
COVERAGE_TARGET, LONG_TERM_GAIN = (75, 85), 25


def _scored(history: History, models: list[Model], targets: list[Target]) -> pd.DataFrame:
    return backtest(replace(history), models, targets, jobs=None).past.drop(columns="distribution")


def _beside(ours: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Published forecasts, scored on the same returns as ours."""
    came = ours[["stock", "year", "observed"]].drop_duplicates()
    return pd.concat([ours, published.merge(came)], ignore_index=True)


def trial_stocks() -> tuple[History, list[str]]:
    """Bristol Bay and its seven rivers, or without the public files some simulated stocks."""
    if data.has_data():
        return data.bristol_bay(), list(data.RIVERS)
    history = stocks("sockeye")
    return history, history.stock_names[-7:]


def rival() -> str:
    return data.FRI if data.has_data() else NAIVE


@once
def main_test() -> pd.DataFrame:
    history, rivers = trial_stocks()
    targets = [Target(river, year) for river in rivers for year in TEST_YEARS]
    full = _scored(history, [Pooled(OURS), Pooled(ALONE, alone=True), MeanByAge(4, NAIVE)], targets)
    bare = _scored(replace(history, observations={}), [Pooled(RETURNS_ONLY)], targets)
    ours = pd.concat([full, bare], ignore_index=True)
    return _beside(ours, data.bristol_bay_forecasts()) if data.has_data() else ours


@once
def fraser_test() -> pd.DataFrame:
    published = data.fraser_forecasts()
    targets = [
        Target(stock, year) for stock in published["stock"].unique() for year in FRASER_YEARS
    ]
    return _beside(_scored(data.fraser(), [Pooled(OURS), MeanByAge(4, NAIVE)], targets), published)


@once
def forecastr_test() -> pd.DataFrame:
    return beside_forecastr(Pooled(OURS))


@once
def eleven_test(species: str) -> pd.DataFrame:
    """Ours and the eleven on every stock from 2000 on, in units of each stock's mean run."""
    theirs = multistock.honest(species).past.query("year >= @DESIGN_YEAR and model in @ELEVEN")
    runs = theirs[["stock", "year"]].drop_duplicates().to_numpy()
    ours = _scored(stocks(species), [Pooled(OURS)], [Target(*run) for run in runs])
    table = League.of(pd.concat([ours, theirs], ignore_index=True), [OURS, *ELEVEN]).table
    table = table[table.groupby("stock")["year"].transform("nunique") >= LEAST_RUNS]
    return table.assign(model=table["model"].replace(LABELS))


def eleven_scores(species: str) -> pd.DataFrame:
    """By model: mean ranks over stocks, and pooled scores. Only the RMSE rank judges the means."""
    table = eleven_test(species)
    league = League.of(table, list(table["model"].unique()))
    ranks = league.mean_ranks(["rmse", "crps"]).add_suffix("_rank")
    ranks["first"] = league.first_places("crps")
    pooled = summarise(table, ["model"]).set_index("model")[["n", "msa", "coverage80"]]
    return ranks.join(pooled).sort_values("crps_rank")


def gain_over_the_best(species: str, score: str) -> tuple[str, Gain]:
    """Our gain over whichever of the eleven it is least against. That favours the eleven."""
    table = in_mean_runs(eleven_test(species))
    gains = {name: gain(table, name, score) for name in table["model"].unique() if name != OURS}
    return min(gains.items(), key=lambda item: item[1].percent)


def scores(table: pd.DataFrame) -> pd.DataFrame:
    return summarise(table, ["model"]).set_index("model", drop=False)


def gain(table: pd.DataFrame, over: str, score: str, model: str = OURS) -> Gain:
    return paired_gain(table, model, over, score, seed=SEED)


def cut_in_error(table: pd.DataFrame, over: str, by: str) -> pd.Series:
    """The percent by which our MAE is below a rival's, by `stock` or by `year`."""
    mae = summarise(table, [by, "model"]).pivot(index=by, columns="model", values="mae")
    return (100 * (1 - mae[OURS] / mae[over])).replace(-np.inf, np.nan)


def targets_met(model: str = OURS) -> dict[str, bool]:
    own = scores(main_test()).loc[model]
    met = {measure.upper(): bool(own[measure] <= limit) for measure, limit in TARGETS.items()}
    return met | {"coverage": bool(COVERAGE_TARGET[0] <= own["coverage80"] <= COVERAGE_TARGET[1])}


def finding() -> Finding:
    table = main_test()
    ours, theirs = scores(table).loc[OURS], scores(table).loc[rival()]
    where, who = ("Bristol Bay rivers", "UW-FRI's published forecasts")
    if not data.has_data():
        where, who = "simulated stocks", "a 4-year mean"
    mae = gain(table, rival(), "mae")
    text = (
        f"On seven {where} in {TEST_YEARS[0]}–{TEST_YEARS[-1]}, the pooled forecaster misses "
        f"by {ours['mape']:.1f}% on average, against {theirs['mape']:.1f}% for {who}. Its mean "
        f"absolute error, {number(ours['mae'])}{' thousand' if data.has_data() else ''} fish, is "
        f"{gain_phrase(mae)}. Its 80% intervals hold {ours['coverage80']:.0f}% of the runs."
    )
    if data.has_data():
        by_size = gain(fraser_test(), data.DFO, "mae")
        text += f" On the Fraser, its MAE is {gain_phrase(by_size)} than that of DFO's forecasts."
    comparison = f"Forecast: pooled against {who} (MAE)"
    return Finding(text, comparison, mae, simulated=not data.has_data())
