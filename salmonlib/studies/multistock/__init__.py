"""The comparison of Haeseker et al. (2008) on today's series, and whether its findings last."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from salmonlib.datasets import bundled, has_public
from salmonlib.datasets.multistock import SPECIES, paper_stocks, stocks
from salmonlib.evaluation import Backtest, Gain, Target, backtest, paired_gain
from salmonlib.evaluation.averaging import fixed_pair_average, ranked_pairs, raw_errors
from salmonlib.evaluation.ranking import LEAST_RUNS, League, choose_by_record, in_mean_runs
from salmonlib.models.hybrid import PUBLISHED_THRESHOLDS, HybridSibling
from salmonlib.retrospective import (
    AVERAGE,
    ELEVEN,
    HYBRID,
    LABELS,
    PUBLISHED_PAIRS,
    SINGLE,
    STANDARD_SIBLING,
    STOCK_RECRUIT,
    paper_targets,
    retrospective,
)
from salmonlib.studies.multistock.checks import (
    CHECKS,
    Standing,
    Verdict,
    chance_of_passing,
    standing,
)
from salmonlib.studies.multistock.summaries import RESAMPLES, Resamples, summaries
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding

SEED = 0
THEN, SINCE, ALL = "The paper's years", "Since", "All stocks"
EACH, ONE = "each stock's best", "one for all"
SUMMARIES = {
    ("r2", "best"): "Mean r² of a stock's best model, in %",
    ("beats_ricker", "newer"): "A newer model beats Ricker",
    ("beats_ricker", "kalman"): "Kalman filter beats Ricker",
    ("beats_ricker_sst", "mixed"): "Mixed effects beat Ricker SST",
    ("best_stock_recruit", "ricker_pink"): "Pink index is the best stock-recruit model",
    ("beats_members", AVERAGE): "The paper's pair beats both of its members",
}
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


def _targets_then(species: str) -> list[Target]:
    """The runs of the paper's stocks in the paper's years."""
    targets = paper_targets(stocks(species))
    keys = pd.DataFrame({"stock": [t.stock for t in targets], "year": [t.year for t in targets]})
    return list(compress(targets, _period(species, keys, THEN)))


@once
def with_hindsight(species: str) -> Backtest:
    """The paper's stocks and years, the paper's way."""
    run = retrospective(stocks(species), _targets_then(species), hindsight=True)
    return _without_distributions(run)


def long_enough(table: pd.DataFrame) -> League:
    """The stocks with at least five runs that all of their models forecast."""
    common = League.of(table, ELEVEN).table
    return League.of(
        common[common.groupby("stock")["year"].transform("nunique") >= LEAST_RUNS], ELEVEN
    )


@once
def league(species: str, period: str = ALL, hindsight: bool = False) -> League:
    """The stocks with at least five runs in a period. Our errors choose the averaged pair."""
    table = (with_hindsight if hindsight else honest)(species).table
    return long_enough(table[_period(species, table, period)])


@once
def as_published(species: str, period: str) -> League:
    """THEN or SINCE, with the paper's own pair and threshold. Its pair has no distribution.

    In the paper's years those are hindsight, so the rest of its hindsight goes with them. In the
    years since they are out of sample, and nothing looks ahead.
    """
    table = league(species, period, period == THEN).table
    parts = [fixed_pair_average(table, PUBLISHED_PAIRS[species], AVERAGE)]
    if period != THEN:
        runs = table.loc[table["model"] == HYBRID, ["stock", "year"]].to_numpy()
        hybrid = HybridSibling(HYBRID, PUBLISHED_THRESHOLDS[species])
        run = backtest(stocks(species), [hybrid], [Target(*run) for run in runs])
        parts.append(_without_distributions(run).table)
    replaced = pd.concat(parts)
    kept = table[~table["model"].isin(replaced["model"])]
    return long_enough(pd.concat([kept, replaced], ignore_index=True))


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


def _on_a_league(check: Callable[[Standing], Verdict]) -> Callable[[League], Verdict]:
    return lambda league: check(standing(league))


CONCLUSIONS = {text: _on_a_league(check) for text, check in CHECKS.items()}


@once
def conclusions(species: str) -> pd.DataFrame:
    """For each conclusion, (whether it holds, the evidence) in four settings."""
    settings = {
        "Its years, its way": as_published(species, THEN),
        "Its years, no hindsight": league(species, THEN),
        "The years since": as_published(species, SINCE),
        "Since, choosing afresh": league(species, SINCE),
    }
    columns = {name: [test(one) for test in CONCLUSIONS.values()] for name, one in settings.items()}
    return pd.DataFrame(columns, index=pd.Index(list(CONCLUSIONS), name="Conclusion"))


def conclusions_held(setting: str) -> int:
    """A count that means little without `passes_by_chance` beside it."""
    return sum(bool(holds) for species in SPECIES for holds, _ in conclusions(species)[setting])


@once
def passes_by_chance(species: str) -> pd.Series:
    """How often each conclusion holds in the years since when the models' names are shuffled."""
    return chance_of_passing(as_published(species, SINCE), SEED)


def hybrid_gain(species: str, rival: str) -> Gain:
    """The MAE of the published hybrid against a rival's, in the years since the paper."""
    table = in_mean_runs(as_published(species, SINCE).table)
    return paired_gain(table, HYBRID, rival, point="mean", seed=SEED)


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
def _selections(species: str) -> pd.DataFrame:
    table = honest(species).past
    rules = [choose_by_record(table, ELEVEN, name, each_stock=name == EACH) for name in (EACH, ONE)]
    return in_mean_runs(pd.concat(rules, ignore_index=True))


@once
def selection_gain(species: str, score: str = "mae") -> Gain:
    """Each stock's best model so far, against the one model that has ranked best over all."""
    return paired_gain(_selections(species), EACH, ONE, score, point="mean", seed=SEED)


def summarised(species: str, league: League, resamples: int = 0) -> pd.DataFrame:
    """By measure and model, `ours`, and with `resamples` its 95% range, `lower` to `upper`."""
    places = pd.DataFrame(stocks(species).stocks)
    southern = places.index[places["area"] == "south"]
    drawn = Resamples.of(league, resamples, SEED)
    values = pd.DataFrame(summaries(league, PUBLISHED_PAIRS[species], southern, drawn))
    lower, upper = (values.iloc[1:].quantile(level) for level in (0.025, 0.975))
    return pd.DataFrame({"ours": values.iloc[0], "lower": lower, "upper": upper})


@once
def with_ranges(species: str) -> pd.DataFrame:
    """The summaries for the paper's stocks, years and way, with the stocks resampled."""
    return summarised(species, as_published(species, THEN), RESAMPLES)


def recomputed(species: str) -> dict[tuple[str, str], float]:
    """By measure and model, our value of each summary that the paper's text states."""
    return with_ranges(species)["ours"].to_dict()


def beside_the_text(species: str) -> pd.DataFrame:
    """The summaries that the paper's text gives, and ours for its stocks, years and way."""
    ours, pairs = recomputed(species), {}
    for (measure, model), label in SUMMARIES.items():
        scale = 100 if measure == "r2" else 1
        pairs[label] = scale * published(species, measure)[model], scale * ours[measure, model]
    columns = [f"{species.capitalize()}, {whose}" for whose in ("published", "ours")]
    return pd.DataFrame.from_dict(pairs, orient="index", columns=columns).rename_axis("Summary")


def hybrid_against_standard(species: str) -> float:
    """The percent of stocks in which the hybrid has the lower RMSE."""
    pair = League.of(honest(species).table, [HYBRID, STANDARD_SIBLING])
    return pair.beats([HYBRID], STANDARD_SIBLING)


def best_model(species: str, measure: str) -> str:
    return LABELS[league(species).mean_ranks([measure])[measure].idxmin()]


def finding() -> Finding:
    if not has_public("multistock"):
        return WITHOUT_FILES
    both = leagues().values()
    best = [one.best_by_stock() for one in both]
    text = (
        f"No one model is best for most of these {sum(map(len, best))} sockeye and chum stocks, "
        "and even a stock's best model explains little of its ups and downs. The paper's "
        "favourite, the hybrid sibling model, has had no clear lead in the years since. Picking "
        "each stock's best model so far does no better than using one model for all."
    )
    runner_up = {s: as_published(s, SINCE).places().drop(HYBRID).idxmin() for s in SPECIES}
    claims = {
        "No one model is best for most": all(one.first_places("rmse").max() < 50 for one in both),
        "explains little": all(stock["explained"].mean() < 1 / 3 for stock in best),
        "no clear lead": all(hybrid_gain(s, runner_up[s]).verdict != "better" for s in SPECIES),
        "does no better": all(selection_gain(s, "mae").verdict != "better" for s in SPECIES),
    }
    comparison = "Sockeye: a model for each stock, against one for all"
    return Finding(checked(text, claims), comparison, selection_gain("sockeye", "mae"))
