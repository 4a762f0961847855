"""The same runs forecast again with one thing changed: a choice of ours, or the ages."""

from dataclasses import replace

import pandas as pd

from salmonlib.ages import total_age
from salmonlib.datasets.multistock import stocks
from salmonlib.evaluation import Gain, Target, backtest, paired_gain
from salmonlib.evaluation.averaging import fixed_pair_average
from salmonlib.evaluation.ranking import League, choose_by_record, in_mean_runs
from salmonlib.history import TOTAL, History
from salmonlib.models.by_age import RunModel
from salmonlib.models.ricker import Hindsight, Ricker
from salmonlib.retrospective import (
    AVERAGE,
    ELEVEN,
    HYBRID,
    NAIVE,
    PUBLISHED_PAIRS,
    SINGLE,
    only_stocks,
    stock_recruit_models,
)
from salmonlib.studies import multistock as study
from salmonlib.studies.page.cache import once


def _again(history: History, models: list[RunModel], table: pd.DataFrame) -> pd.DataFrame:
    """These models' forecasts of the runs in `table`."""
    runs = table[["stock", "year"]].drop_duplicates().to_numpy()
    made = backtest(replace(history), models, [Target(*run) for run in runs], jobs=None)
    return made.table.drop(columns="distribution")


@once
def unbounded(species: str) -> League:
    """The paper's years and way, with b free to be negative."""
    history, table = stocks(species), study.as_published(species, study.THEN).table
    curves = _again(history, stock_recruit_models(Hindsight.of(history), bounded=False), table)
    singles = pd.concat([table[table["model"].isin([*NAIVE, HYBRID])], curves])
    average = fixed_pair_average(singles, PUBLISHED_PAIRS[species], AVERAGE)
    return League.of(pd.concat([singles, average], ignore_index=True), ELEVEN)


def once_pink_index_exists(species: str) -> League:
    """The paper's years and way, less the runs in which the pink model is the plain Ricker."""
    table = study.as_published(species, study.THEN).table
    means = table.pivot(index=["stock", "year"], columns="model", values="mean")
    before = means.index[means["ricker_pink"] == means["ricker"]]
    return study.long_enough(table[~table.set_index(["stock", "year"]).index.isin(before)])


def without_ages(history: History) -> History:
    """Every fish is given its stock's commonest total age, as if none had been aged."""
    rows = history.returns
    by_age, totals = rows[rows["age"] != TOTAL], rows[rows["age"] == TOTAL]
    fish = by_age.groupby(["stock", by_age["age"].map(total_age)])["returns"].sum()
    commonest = fish.unstack().idxmax(axis=1).astype(str)
    assumed = totals.assign(age=totals["stock"].map(commonest), sampled=False)
    return replace(history, returns=pd.concat([assumed, totals], ignore_index=True))


@once
def _with_and_without_ages(species: str) -> pd.DataFrame:
    """All years of the stocks that have ages, with "unaged_ricker" beside the other models."""
    table = study.league(species).table
    aged = table.loc[table["model"] == HYBRID, "stock"].unique()
    table = table[table["stock"].isin(aged) & table["model"].isin(SINGLE)]
    unaged = without_ages(only_stocks(stocks(species), aged))
    both = pd.concat([table, _again(unaged, [Ricker("unaged_ricker")], table)], ignore_index=True)
    return League.of(both, [*SINGLE, "unaged_ricker"]).table


def ricker_r2(species: str) -> pd.Series:
    """The Ricker model's mean r² over the same stocks and runs, with their ages and without."""
    league = League.of(_with_and_without_ages(species), ["ricker", "unaged_ricker"])
    return (league.by_stock("r") ** 2).mean()


@once
def worth_of_ages(species: str) -> dict[str, Gain]:
    """The cut in MAE that ages bring. Without them, the hybrid is the run of four years ago, and
    the best model so far is a naive one or the Ricker.
    """
    table = _with_and_without_ages(species)
    offered = {
        "five": (*NAIVE, "ricker", HYBRID),
        "ten": SINGLE,
        "without": (*NAIVE, "unaged_ricker"),
    }
    chosen = [
        choose_by_record(table, models, name, each_stock=False) for name, models in offered.items()
    ]
    scaled = in_mean_runs(pd.concat([table, *chosen], ignore_index=True))
    rivals = {
        "Ricker": ("ricker", "unaged_ricker"),
        "hybrid sibling": (HYBRID, "four_years_ago"),
        "best so far of five": ("five", "without"),
        "best so far of ten": ("ten", "without"),
    }
    return {
        name: paired_gain(scaled, *pair, point="mean", seed=study.SEED)
        for name, pair in rivals.items()
    }
