"""The recommended forecaster's record: on two regions' sockeye, and on many stocks by species."""

from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.datasets import forecast as data
from salmonlib.datasets import has_public, multistock
from salmonlib.datasets.archives import JUVENILES
from salmonlib.datasets.archives import TOPICS as ARCHIVE_TOPICS
from salmonlib.datasets.doubling import GRANDTAB
from salmonlib.datasets.species import FILES as SPECIES_FILES
from salmonlib.datasets.species import SPECIES, species_stocks
from salmonlib.evaluation import QUANTILES, Model, Target, backtest, log_accuracy_ratio, paired_gain
from salmonlib.history import TOTAL
from salmonlib.models.adaptive.dated import DatedAdaptive
from salmonlib.studies.forecast.training import SPLIT_YEAR, shaped_the_design
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding
from salmonlib.studies.scoreboard import AGENCY, BAY, FRASER, OURS, scoreboard

TOPICS = (*ARCHIVE_TOPICS, "doubling")
FILES = (
    data.BRISTOL_BAY_FILE,
    data.SPAWNERS_FILE,
    "Preseason.csv",
    data.FRASER_FILE,
    data.DFO_FILE,
    data.FORECASTR_FILE,
    *multistock.BROOD_FILES.values(),
    multistock.SST_FILE,
    *SPECIES_FILES,
    GRANDTAB,
)
RETURNS_ONLY = "Ours, returns only"
# A stock is scored once it has this many earlier runs.
LEAST_RUNS = 10


def region(archive: str) -> pd.DataFrame:
    """One archive's rows of the scoreboard."""
    table = scoreboard().table
    return table[table["archive"] == archive]


def cut_by_stock(table: pd.DataFrame) -> pd.Series:
    """The percent by which our mean absolute error is below the agency's, best first."""
    misses = table.assign(miss=(table["median"] - table["observed"]).abs())
    mae = misses.pivot_table("miss", "stock", "model")
    return (100 * (1 - mae[OURS] / mae[AGENCY])).sort_values(ascending=False)


@once
def bay_from_returns() -> pd.DataFrame:
    """Bristol Bay again, without its spawners and sea temperatures."""
    history = replace(data.bristol_bay(), observations={})
    targets = [Target(*run) for run in region(BAY)[["stock", "year"]].drop_duplicates().to_numpy()]
    made = backtest(history, [DatedAdaptive(RETURNS_ONLY)], targets).past
    return made[["stock", "year", "model", "median", *QUANTILES, "observed"]]


@once
def by_species() -> pd.DataFrame:
    """Our forecast of each run from 2000 on, for every stock with enough earlier runs.

    `held_out` marks stocks whose runs of those years did not shape the design, and `failed_before`
    those that had had a run of no fish by the time of the forecast.
    """
    return pd.concat(map(_species_backtest, SPECIES), ignore_index=True)


def _species_backtest(species: str) -> pd.DataFrame:
    history = species_stocks(species)
    runs = history.returns[history.returns["age"] == TOTAL].dropna().sort_values("year")
    wanted = (runs.groupby("stock").cumcount() >= LEAST_RUNS) & (runs["year"] >= SPLIT_YEAR)
    targets = [Target(*run) for run in runs.loc[wanted, ["stock", "year"]].to_numpy()]
    model = DatedAdaptive(OURS, juveniles=() if history.predictors is None else (JUVENILES,))
    table = backtest(history, [model], targets, jobs=None).past
    first_failure = runs[runs["returns"] == 0].groupby("stock")["year"].min()
    return table[["stock", "year", "median", *QUANTILES, "observed", "pit"]].assign(
        species=species,
        held_out=~table["stock"].isin(shaped_the_design(species)),
        failed_before=table["stock"].map(first_failure) < table["year"],
    )


def tails(table: pd.DataFrame, by: str = "species") -> pd.DataFrame:
    """Percents of runs `below` the 95% interval, `inside` the 80% one and `above` the 95% one.

    `bias` is the percent by which the median forecast exceeds the run, at the median.
    """
    came = table["observed"]
    rows = table.assign(
        below=came < table["q025"],
        inside=came.between(table["q10"], table["q90"]),
        above=came > table["q975"],
        ratio=log_accuracy_ratio(table["median"], came),
    ).groupby(by, sort=False)
    counts = pd.DataFrame({"stocks": rows["stock"].nunique(), "runs": rows.size()})
    shares = 100 * rows[["below", "inside", "above"]].mean()
    return counts.join(shares).assign(bias=100 * np.expm1(rows["ratio"].median()))


def beside_forecastr(model: Model) -> pd.DataFrame:
    """A model on the very files that ForecastR had, for the years whose runs a later file gives."""
    inputs = data.forecastr_inputs()
    came = inputs[max(inputs)].returns.query("age == @TOTAL")
    came = came.rename(columns={"returns": "observed"})
    made = pd.concat(backtest(history, [model], [year]).table for year, history in inputs.items())
    columns = ["stock", "year", "age", "horizon", "model", "median", "q10", "q90"]
    both = pd.concat([made[columns], data.forecastr_forecasts()[columns]])
    return both.merge(came[["stock", "year", "age", "observed"]])


def finding() -> Finding:
    if not has_public(*TOPICS):
        return WITHOUT_FILES
    bay, fraser = (paired_gain(region(name), OURS, AGENCY, "mae") for name in (BAY, FRASER))
    species, on_fraser = tails(by_species()), tails(region(FRASER), "model").loc[OURS]
    text = checked(
        f"River by river in Bristol Bay, our forecaster's misses are {bay.percent:.0f}% smaller "
        "than those of the published forecasts, but on the Fraser it is not clearly better than "
        "the agency. Its 80% "
        "ranges hold about the share of runs that they should, in sockeye, chum, pink, Chinook "
        "and coho alike. It understated the risk of a very small run on the Fraser.",
        {
            "smaller than those of the published": bay.verdict == "better",
            "not clearly better": fraser.lower < 0 < fraser.upper,
            "about the share of runs that they should": species["inside"].between(76, 84).all(),
            "understated the risk": on_fraser["below"] > 5,
        },
    )
    return Finding(text, "Bristol Bay: ours against UW-FRI's published forecasts (MAE)", bay)
