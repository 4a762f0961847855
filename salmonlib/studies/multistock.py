"""The comparison of Haeseker et al. (2008) on today's series, and whether its findings last."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.datasets import bundled, has_public
from salmonlib.datasets.multistock import SPECIES, paper_stocks, stocks
from salmonlib.evaluation import Backtest, Gain, paired_gain
from salmonlib.evaluation.averaging import ranked_pairs, raw_errors
from salmonlib.evaluation.ranking import LEAST_RUNS, League, choose_by_record, in_mean_runs
from salmonlib.retrospective import (
    AVERAGE,
    ELEVEN,
    HYBRID,
    LABELS,
    NAIVE,
    SINGLE,
    STANDARD_SIBLING,
    STOCK_RECRUIT,
    paper_targets,
    retrospective,
)
from salmonlib.studies.cache import once
from salmonlib.studies.finding import Finding
from salmonlib.views.forecasts import gain_phrase

SEED = 0
THEN, SINCE, ALL = "The paper's years", "Since", "All stocks"
EACH, ONE = "each stock's best", "one for all"
NEWER = ("ricker_sst", "kalman", "mixed", "ricker_pink")
# The paper's first forecast follows ten broods, and most of a brood is back at age four.
_FIRST_AFTER, _LAST_AFTER = 14, 4


def _without_distributions(run: Backtest) -> Backtest:
    return replace(run, table=run.table.drop(columns="distribution"))


@once
def honest(species: str) -> Backtest:
    """Every stock and year, from what was known at each origin."""
    return _without_distributions(retrospective(stocks(species)))


def _period(species: str, keys: pd.DataFrame, period: str) -> pd.Series:
    broods = paper_stocks(species)
    first, last = (keys["stock"].map(broods[end]) for end in ("first_brood", "last_brood"))
    if period == THEN:
        return keys["year"].between(first + _FIRST_AFTER, last + _LAST_AFTER)
    return keys["year"] > last + _LAST_AFTER if period == SINCE else keys["year"].notna()


@once
def with_hindsight(species: str) -> Backtest:
    """The paper's stocks and years, the paper's way."""
    targets = paper_targets(stocks(species))
    keys = pd.DataFrame({"stock": [t.stock for t in targets], "year": [t.year for t in targets]})
    kept = [
        target for target, keep in zip(targets, _period(species, keys, THEN), strict=True) if keep
    ]
    return _without_distributions(retrospective(stocks(species), kept, hindsight=True))


@once
def league(species: str, period: str = ALL, hindsight: bool = False) -> League:
    """The stocks with at least five runs in a period."""
    table = (with_hindsight if hindsight else honest)(species).table
    common = League.of(table[_period(species, table, period)], ELEVEN).table
    return League.of(
        common[common.groupby("stock")["year"].transform("nunique") >= LEAST_RUNS], ELEVEN
    )


def leagues(period: str = ALL, hindsight: bool = False) -> dict[str, League]:
    return {species: league(species, period, hindsight) for species in SPECIES}


def published(species: str, measure: str) -> pd.Series:
    """Values that the paper's text states, by model."""
    table = bundled("multistock/results_in_text")
    return table.query("species == @species and measure == @measure").set_index("model")["value"]


def published_correlations(species: str) -> pd.DataFrame:
    """Table 4 or 5, as a symmetric matrix."""
    table = bundled("multistock/tables4_5_correlations").query("species == @species")
    half = table.pivot(index="model", columns="other", values="correlation")
    return half.combine_first(half.T).loc[list(ELEVEN), list(ELEVEN)]


def least_correlated_pair(species: str) -> tuple[str, str]:
    return ranked_pairs(raw_errors(league(species, THEN, True).table, SINGLE))[0]


def mean_correlation(
    matrix: pd.DataFrame, models: tuple[str, ...], others: tuple[str, ...]
) -> float:
    distinct = matrix.mask(np.eye(len(matrix), dtype=bool))
    return float(np.nanmean(distinct.loc[list(models), list(others)]))


def _place(league: League, models: tuple[str, ...]) -> tuple[bool, str]:
    place = int(league.mean_ranks().mean(axis=1).rank()[list(models)].min())
    return place <= 3, f"#{place}"


def _share(percent: float, most: bool = True) -> tuple[bool, str]:
    return (percent > 50) == most, f"{percent:.0f}%"


def _stock_recruit_trails(league: League) -> tuple[bool, str]:
    ranks = league.mean_ranks().mean(axis=1)
    theirs, others = ranks[list(STOCK_RECRUIT)].mean(), ranks.drop(list(STOCK_RECRUIT)).mean()
    return theirs > others, f"{theirs:.1f} v {others:.1f}"


def _kalman_least_biased(league: League) -> tuple[bool, str]:
    place = int(league.overall["mpe"][list(STOCK_RECRUIT)].abs().rank()["kalman"])
    return place == 1, f"#{place}"


def _err_together(league: League) -> tuple[bool, str]:
    matrix = league.correlations()
    within, across = (mean_correlation(matrix, STOCK_RECRUIT, k) for k in (STOCK_RECRUIT, NAIVE))
    return within > across, f"{within:.2f} v {across:.2f}"


def _explains_little(league: League) -> tuple[bool, str]:
    r2 = league.best_by_stock()["r2"].mean()
    return r2 < 0.5, f"{r2:.2f}"


# The paper's conclusions, each as a test that gives its verdict and its evidence.
CONCLUSIONS: dict[str, Callable[[League], tuple[bool, str]]] = {
    "No model is first in most stocks": lambda x: _share(x.first_places("rmse").max(), False),
    "The hybrid sibling ranks in the top three": lambda x: _place(x, (HYBRID,)),
    "The pair average ranks in the top three": lambda x: _place(x, (AVERAGE,)),
    "A naive model ranks in the top three": lambda x: _place(x, NAIVE),
    "Stock-recruit models have worse mean ranks than the rest": _stock_recruit_trails,
    "The Kalman filter has the least MPE among them": _kalman_least_biased,
    "A newer one beats the plain Ricker in most stocks": lambda x: _share(x.beats(NEWER, "ricker")),
    "Mixed effects beat Ricker SST in most stocks": lambda x: _share(
        x.beats(["mixed"], "ricker_sst")
    ),
    "Their errors are more like each other's than like naive ones": _err_together,
    "The best model's r² averages under a half": _explains_little,
}


def conclusions(species: str) -> pd.DataFrame:
    """For each conclusion, (whether it holds, the evidence): the paper's way, then honestly."""
    settings = {
        "Its years, its way": league(species, THEN, True),
        "Its years, no hindsight": league(species, THEN),
        "The years since": league(species, SINCE),
    }
    columns = {name: [test(one) for test in CONCLUSIONS.values()] for name, one in settings.items()}
    return pd.DataFrame(columns, index=pd.Index(list(CONCLUSIONS), name="Conclusion"))


def conclusions_held(setting: str) -> int:
    return sum(bool(holds) for species in SPECIES for holds, _ in conclusions(species)[setting])


def hindsight_gains(species: str) -> dict[str, Gain]:
    """By model, how much lower hindsight makes the MAE, in units of each stock's mean run."""
    ways = {"hindsight": league(species, THEN, True), "honest": league(species, THEN)}
    both = in_mean_runs(
        pd.concat([one.table.assign(way=way) for way, one in ways.items()], ignore_index=True)
    )
    return {
        model: paired_gain(
            rows.assign(model=rows["way"]), "hindsight", "honest", point="mean", seed=SEED
        )
        for model in (*STOCK_RECRUIT, HYBRID, AVERAGE)
        if len(rows := both[both["model"] == model])
    }


@once
def selection_gain(species: str, score: str = "mae") -> Gain:
    """Each stock's best model so far, against the one model that has ranked best over all."""
    table = honest(species).past
    rules = [choose_by_record(table, ELEVEN, name, each_stock=name == EACH) for name in (EACH, ONE)]
    both = in_mean_runs(pd.concat(rules, ignore_index=True))
    return paired_gain(both, EACH, ONE, score, point="mean", seed=SEED)


def beside_the_text(species: str) -> pd.DataFrame:
    """The summaries that the paper's text gives, and ours for its stocks, years and way."""
    ours = league(species, THEN, True)
    rows = {
        "Mean r² of a stock's best model, in %": (
            "r2",
            "best",
            100 * ours.best_by_stock()["r2"].mean(),
        ),
        "A newer model beats Ricker": ("beats_ricker", "newer", ours.beats(NEWER, "ricker")),
        "Kalman filter beats Ricker": ("beats_ricker", "kalman", ours.beats(["kalman"], "ricker")),
        "Mixed effects beat Ricker SST": (
            "beats_ricker_sst",
            "mixed",
            ours.beats(["mixed"], "ricker_sst"),
        ),
        "Pink index is the best stock-recruit model": (
            "best_stock_recruit",
            "ricker_pink",
            ours.first_places("rmse", STOCK_RECRUIT)["ricker_pink"],
        ),
    }
    pairs = {
        label: (published(species, measure)[model] * (100 if measure == "r2" else 1), value)
        for label, (measure, model, value) in rows.items()
    }
    columns = [f"{species.capitalize()}, {whose}" for whose in ("published", "ours")]
    return pd.DataFrame.from_dict(pairs, orient="index", columns=columns).rename_axis("Summary")


def hybrid_against_standard(species: str) -> float:
    """The percent of stocks in which the hybrid has the lower RMSE."""
    pair = League.of(honest(species).table, [HYBRID, STANDARD_SIBLING])
    return pair.beats([HYBRID], STANDARD_SIBLING)


def best_model(species: str, measure: str) -> str:
    return LABELS[league(species).mean_ranks([measure])[measure].idxmin()]


def finding() -> Finding:
    sockeye, chum = leagues().values()
    r2 = [one.best_by_stock()["r2"] for one in (sockeye, chum)]
    most = max(one.first_places("rmse").max() for one in (sockeye, chum))
    gain = selection_gain("sockeye")
    return Finding(
        f"On {len(r2[0])} sockeye and {len(r2[1])} chum stocks, no model comes first in more than "
        f"{most:.0f}% of a species' stocks. Even a stock's best model explains on average only "
        f"{r2[0].mean():.0%} of the variation in sockeye runs and {r2[1].mean():.0%} in chum. Of "
        f"{2 * len(CONCLUSIONS)} checks on the paper's conclusions, "
        f"{conclusions_held('The years since')} pass in the years since. Picking each sockeye "
        f"stock's best model so far gives an error {gain_phrase(gain)} than one model for all.",
        "Sockeye: each stock's best model against one for all (MAE)",
        gain,
        simulated=not has_public("multistock"),
    )
