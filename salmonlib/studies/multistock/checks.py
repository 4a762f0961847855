"""Ten conclusions of Haeseker et al. (2008) as checks, and how often luck would pass each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.ranking import League
from salmonlib.retrospective import AVERAGE, HYBRID, NAIVE, STOCK_RECRUIT

NEWER = ("ricker_sst", "kalman", "mixed", "ricker_pink")
SHUFFLES = 1000

# Whether a conclusion holds, and the evidence.
Verdict = tuple[bool, str]


@dataclass(frozen=True)
class Standing:
    """What the checks need of a league of the eleven, in plain arrays so that a shuffle is cheap.

    `names` says which model each position stands for. `rmse` has a row a stock.
    """

    names: tuple[str, ...]
    places: Floats
    ranks: Floats
    mpe: Floats
    rmse: Floats
    correlations: Floats
    most_firsts: float
    r2: float

    def at(self, *models: str) -> list[int]:
        return [self.names.index(model) for model in models]


@lru_cache(maxsize=16)
def standing(league: League) -> Standing:
    return Standing(
        tuple(league.models),
        league.places().to_numpy(float),
        league.mean_ranks().mean(axis=1).to_numpy(float),
        league.overall["mpe"].to_numpy(float),
        league.by_stock("rmse").to_numpy(float),
        league.correlations().mask(np.eye(len(league.models), dtype=bool)).to_numpy(float),
        league.first_places("rmse").max(),
        league.best_by_stock()["r2"].mean(),
    )


def _top_three(x: Standing, *models: str) -> Verdict:
    place = x.places[x.at(*models)].min()
    return bool(place <= 3), f"#{place:.0f}"


def _stock_recruit_trails(x: Standing) -> Verdict:
    own = x.at(*STOCK_RECRUIT)
    theirs, others = x.ranks[own].mean(), np.delete(x.ranks, own).mean()
    return bool(theirs > others), f"{theirs:.1f} v {others:.1f}"


def _kalman_least_biased(x: Standing) -> Verdict:
    place = 1 + (np.abs(x.mpe[x.at(*STOCK_RECRUIT)]) < np.abs(x.mpe[x.at("kalman")])).sum()
    return bool(place == 1), f"#{place}"


def _beats(x: Standing, models: Sequence[str], rival: str) -> Verdict:
    margin = np.fmin.reduce(x.rmse[:, x.at(*models)] - x.rmse[:, x.at(rival)], axis=1)
    percent = 100 * (margin[~np.isnan(margin)] < 0).mean()
    return bool(percent > 50), f"{percent:.0f}%"


def _err_together(x: Standing) -> Verdict:
    rows = x.correlations[x.at(*STOCK_RECRUIT)]
    within, across = (np.nanmean(rows[:, x.at(*kind)]) for kind in (STOCK_RECRUIT, NAIVE))
    return bool(within > across), f"{within:.2f} v {across:.2f}"


CHECKS: dict[str, Callable[[Standing], Verdict]] = {
    "No model is first in most stocks": lambda x: (x.most_firsts <= 50, f"{x.most_firsts:.0f}%"),
    "The hybrid sibling ranks in the top three": lambda x: _top_three(x, HYBRID),
    "The pair average ranks in the top three": lambda x: _top_three(x, AVERAGE),
    "A naive model ranks in the top three": lambda x: _top_three(x, *NAIVE),
    "Stock-recruit models have worse mean ranks than the rest": _stock_recruit_trails,
    "The Kalman filter has the least MPE among them": _kalman_least_biased,
    "A newer one beats the plain Ricker in most stocks": lambda x: _beats(x, NEWER, "ricker"),
    "Mixed effects beat Ricker SST in most stocks": lambda x: _beats(x, ["mixed"], "ricker_sst"),
    "Their errors are more like each other's than like naive ones": _err_together,
    "The best model's r² averages under a half": lambda x: (x.r2 < 0.5, f"{x.r2:.2f}"),
}


def chance_of_passing(league: League, seed: int = 0) -> pd.Series:
    """For each check, the share of shuffles of the models' names under which it passes."""
    real, rng = standing(league), np.random.default_rng(seed)
    shuffled = [
        replace(real, names=tuple(rng.permutation(real.names).tolist())) for _ in range(SHUFFLES)
    ]
    return pd.Series(
        {text: np.mean([check(x)[0] for x in shuffled]) for text, check in CHECKS.items()}
    )
