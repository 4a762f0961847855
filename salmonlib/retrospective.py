"""The retrospective comparison of Haeseker et al. (2008): its eleven models and its years."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import Backtest, Target, backtest
from salmonlib.evaluation.averaging import with_pair_average
from salmonlib.history import History
from salmonlib.models.broods import STILL_AT_SEA, complete_broods
from salmonlib.models.by_age import RunModel
from salmonlib.models.hybrid import PUBLISHED_THRESHOLDS, HybridSibling
from salmonlib.models.naive import LaggedRun
from salmonlib.models.ricker import LEAST_BROODS, Hindsight, MixedRicker, Ricker
from salmonlib.models.runs import all_runs

NAIVE = ("last_year", "four_years_ago", "mean4")
STOCK_RECRUIT = ("ricker", "ricker_ar1", "ricker_sst", "kalman", "mixed", "ricker_pink")
HYBRID, STANDARD_SIBLING, AVERAGE = "hybrid_sibling", "sibling", "average"
SINGLE = (*NAIVE, *STOCK_RECRUIT, HYBRID)
ELEVEN = (*SINGLE, AVERAGE)
PUBLISHED_PAIRS = {"sockeye": ("mean4", "kalman"), "chum": ("last_year", "ricker_pink")}
LABELS = {
    "last_year": "Last year",
    "four_years_ago": "Four years ago",
    "mean4": "4-year mean",
    "ricker": "Ricker",
    "ricker_ar1": "Ricker AR(1)",
    "ricker_sst": "Ricker SST",
    "kalman": "Kalman filter",
    "mixed": "Mixed effects",
    "ricker_pink": "Pink index",
    HYBRID: "Hybrid sibling",
    AVERAGE: "Pair average",
    STANDARD_SIBLING: "Standard sibling",
}


def stock_recruit_models(
    hindsight: Hindsight | None = None, *, bounded: bool = True
) -> list[RunModel]:
    ricker = partial(Ricker, hindsight=hindsight, bounded=bounded)
    return [
        ricker("ricker"),
        ricker("ricker_ar1", errors="ar1"),
        ricker("ricker_sst", index="sst"),
        ricker("kalman", errors="drift"),
        MixedRicker(hindsight=hindsight, bounded=bounded),
        ricker("ricker_pink", index="pink_index"),
    ]


def paper_models(
    hindsight: Hindsight | None = None, threshold: float | None = None
) -> list[RunModel]:
    """The ten single models, and the standard sibling model."""
    return [
        LaggedRun((1,), "last_year"),
        LaggedRun((4,), "four_years_ago"),
        LaggedRun((1, 2, 3, 4), "mean4"),
        *stock_recruit_models(hindsight),
        HybridSibling(HYBRID, threshold),
        HybridSibling(STANDARD_SIBLING, np.inf),
    ]


def paper_targets(history: History, from_year: int | None = None) -> list[Target]:
    """Each known run that follows a stock's tenth complete brood, and the run after its last.

    A stock with no broods starts after its tenth run.
    """
    targets = []
    for stock, runs in history.memo(all_runs).items():
        seen = runs.years[np.isfinite(runs.total)].tolist()
        try:
            start = history.memo(complete_broods, stock).years[LEAST_BROODS - 1 :].tolist()
            wait = min(
                a for a in runs.total_ages if runs.shares @ (runs.total_ages > a) <= STILL_AT_SEA
            )
        except NotEnoughData:
            start, wait = [], 0
        if not start:
            start, wait = seen[LEAST_BROODS - 1 :], 0
        if start:
            first = max(start[0] + wait + 1, from_year or 0)
            targets += [Target(stock, year) for year in [*seen, seen[-1] + 1] if year >= first]
    return targets


def only_stocks(history: History, stocks: Iterable[str]) -> History:
    """The History of some stocks. Tables that are not about them, such as `pink`, stay whole."""
    names = list(stocks)

    def own(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["stock"].isin(names)].reset_index(drop=True)

    return replace(
        history,
        returns=own(history.returns),
        predictors=None if history.predictors is None else own(history.predictors),
        observations={k: own(v) if k in v else v for k, v in history.observations.items()},
        stocks=None if history.stocks is None else history.stocks.loc[names],
    )


def retrospective(
    history: History,
    targets: Iterable[Target] | None = None,
    *,
    hindsight: bool = False,
    jobs: int | None = None,
) -> Backtest:
    """Backtest the eleven models, and the standard sibling model, on the stocks of one species.

    With `hindsight`, all years decide the age composition, the SST anomalies, the pink index and
    the averaged pair, and the hybrid takes its published threshold, as in the paper.
    """
    targets = paper_targets(history) if targets is None else list(targets)
    models = paper_models()
    if hindsight:
        species = next(iter(history.memo(all_runs).values())).species
        models = paper_models(Hindsight.of(history), PUBLISHED_THRESHOLDS.get(species))
    # A fresh History, so that workers are not sent what this one has worked out.
    run = backtest(replace(history), models, targets, jobs=jobs, progress="Retrospective")
    return with_pair_average(run, SINGLE, AVERAGE, hindsight=hindsight)
