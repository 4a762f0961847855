"""The summaries that the text of Haeseker et al. (2008) states, with the stocks resampled.

Each is a mean or a correlation over stocks, so a resample only changes how often each stock counts.
That takes one product of matrices, where a bootstrap library would score the league anew each time.
"""

from collections.abc import Collection, Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd

from salmonlib.evaluation.averaging import raw_errors
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.ranking import OTHER_MEASURES, PAPER_MEASURES, League
from salmonlib.retrospective import AVERAGE, HYBRID, NAIVE, SINGLE, STOCK_RECRUIT
from salmonlib.studies.multistock.checks import NEWER

RESAMPLES = 2000
PAIR = "the averaged pair"
KINDS = {
    "stock-recruit models": (STOCK_RECRUIT, STOCK_RECRUIT),
    "naive models": (NAIVE, NAIVE),
    "naive with stock-recruit models": (NAIVE, STOCK_RECRUIT),
}
# By measure and model, a value for each resample.
Summaries = dict[tuple[str, str], Floats]


class Resamples:
    """`counts` has a row a resample and a column a stock: how often that stock was drawn."""

    def __init__(self, counts: pd.DataFrame) -> None:
        self._stocks, self._counts = counts.columns, counts.to_numpy(float)

    @classmethod
    def of(cls, league: League, resamples: int = RESAMPLES, seed: int = 0) -> "Resamples":
        """The stocks as they are, and then as many drawn with replacement, `resamples` times."""
        names = league.table["stock"].unique()
        even = np.ones(len(names))
        drawn = np.random.default_rng(seed).multinomial(len(names), even / len(names), resamples)
        return cls(pd.DataFrame(np.vstack([even, drawn]), columns=names))

    def mean(self, values: pd.Series) -> Floats:
        """Of values indexed by stock, of which a stock may have many. Blanks are left out."""
        values = values.dropna().astype(float)
        where = self._stocks.get_indexer(values.index.get_level_values("stock"))
        sums, sizes = (np.bincount(where, w, len(self._stocks)) for w in (values, None))
        with np.errstate(invalid="ignore"):
            return (self._counts @ sums) / (self._counts @ sizes)

    def correlation(self, x: pd.Series, y: pd.Series) -> Floats:
        both = x.notna() & y.notna()
        x, y = x[both], y[both]
        mean_x, mean_y = self.mean(x), self.mean(y)
        variances = (self.mean(x * x) - mean_x**2) * (self.mean(y * y) - mean_y**2)
        return (self.mean(x * y) - mean_x * mean_y) / np.sqrt(variances)


def summaries(
    league: League, pair: Sequence[str], southern: Collection[str], drawn: Resamples
) -> Summaries:
    """`pair` is the averaged one, and `southern` has the stocks of Washington and BC."""
    return (
        _percent_errors(league, drawn)
        | _variation_explained(league, southern, drawn)
        | _wins(league, pair, drawn)
        | _correlations(league, pair, drawn)
        | _agreement(league, drawn)
    )


def _percent_errors(league: League, drawn: Resamples) -> Summaries:
    rows = league.table[league.table["observed"] != 0].set_index("stock")
    errors = 100 * (rows["mean"] / rows["observed"] - 1)
    return {("mpe", model): drawn.mean(errors[rows["model"] == model]) for model in league.models}


def _variation_explained(league: League, southern: Collection[str], drawn: Resamples) -> Summaries:
    best = league.best_by_stock()["r2"]
    of_a_curve = League.of(league.table, STOCK_RECRUIT).best_by_stock()["r2"]
    south, aged = best.index.isin(southern), league.by_stock("rmse")[HYBRID].notna()
    groups = {
        "best": best,
        "south": best[south],
        "alaska": best[~south],
        "aged": best[aged],
        "unaged": best[~aged],
        "aged_stock_recruit": of_a_curve[aged],
        "unaged_stock_recruit": of_a_curve[~aged],
    }
    return {("r2", name): drawn.mean(r2) for name, r2 in groups.items()}


def _wins(league: League, pair: Sequence[str], drawn: Resamples) -> Summaries:
    """In percent of stocks."""

    def average_wins(measure: str) -> pd.Series:
        scores = league.by_stock(measure).abs()
        return scores[AVERAGE] < scores[list(pair)].min(axis=1)

    firsts = league.firsts("rmse", STOCK_RECRUIT)
    won = {
        ("beats_ricker", "newer"): league.wins(NEWER, "ricker"),
        ("beats_ricker", "kalman"): league.wins(["kalman"], "ricker"),
        ("beats_ricker_sst", "mixed"): league.wins(["mixed"], "ricker_sst"),
        ("best_stock_recruit", "ricker_pink"): firsts["ricker_pink"],
        ("best_stock_recruit", "with_sst"): firsts["ricker_sst"] + firsts["mixed"],
        ("beats_members", AVERAGE): average_wins("rmse"),
        ("beats_members_on_four", AVERAGE): pd.concat(map(average_wins, PAPER_MEASURES)),
    }
    return {key: 100 * drawn.mean(by_stock) for key, by_stock in won.items()}


def _correlations(league: League, pair: Sequence[str], drawn: Resamples) -> Summaries:
    errors = raw_errors(league.table, SINGLE)
    between = {
        frozenset((a, b)): drawn.correlation(errors[a], errors[b])
        for a, b in combinations(SINGLE, 2)
    }
    found = {("correlation", PAIR): between[frozenset(pair)]}
    for kind, models in KINDS.items():
        each = [between[frozenset((a, b))] for a, b in product(*models) if a != b]
        found["correlation", kind] = np.mean(each, axis=0)
    return found


def _agreement(league: League, drawn: Resamples) -> Summaries:
    """Correlations between two measures' ranks, over every stock and model."""
    ranks = league.stock_ranks([*PAPER_MEASURES, *OTHER_MEASURES])

    def with_each(measure: str) -> list[Floats]:
        others = [other for other in PAPER_MEASURES if other != measure]
        return [drawn.correlation(ranks[measure], ranks[other]) for other in others]

    found = {m: drawn.correlation(ranks[m], ranks["rmse"]) for m in ("mae", "largest_errors")}
    found |= {f"{m}_least": np.min(with_each(m), axis=0) for m in ("me", "mpe")}
    for measure in ("me", "mpe", "mape", "median_e", "median_ae", "median_pe"):
        found[f"{measure}_most"] = np.max(with_each(measure), axis=0)
    return {("agreement", name): values for name, values in found.items()}
