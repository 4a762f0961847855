"""Haeseker et al. (2008): its own arithmetic, and our models on today's revision of its series."""

from collections.abc import Iterator
from dataclasses import replace

from salmonlib.datasets import bundled, has_public
from salmonlib.evaluation.averaging import pairs_by_correlation
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable
from salmonlib.retrospective import PUBLISHED_PAIRS, SINGLE
from salmonlib.studies import multistock as study
from salmonlib.studies.multistock import mean_correlation, published, published_correlations
from salmonlib.studies.multistock.stated import MEAN_CORRELATIONS, TABLES, last_digit, stated
from salmonlib.studies.multistock.summaries import KINDS

SOURCE = "Haeseker et al. (2008)"

_ABSENT = "The public brood tables are not on this machine."
_REVISED = (
    "The paper's series are not public. Ours are later revisions, with about three quarters of its "
    "runs, so a match is partly luck. The range comes from drawing our stocks anew, with "
    "replacement. Outside it, we cannot show that the data explain the difference."
)
_MEAN_BROODS = {"sockeye": 40, "chum": 26}
# What the revised series give, so that a change in a model shows as a mismatch.
_ON_REVISED = {
    "sockeye": {
        ("mpe", "four_years_ago"): 32.0,
        ("mpe", "hybrid_sibling"): 52.8,
        ("mpe", "kalman"): 93.5,
        ("mpe", "average"): 266.9,
        ("mpe", "mean4"): 440.4,
        ("r2", "best"): 0.303,
        ("beats_ricker", "newer"): 88.6,
        ("beats_ricker", "kalman"): 31.4,
        ("beats_ricker_sst", "mixed"): 62.9,
        ("best_stock_recruit", "ricker_pink"): 2.9,
        ("beats_members", "average"): 34.3,
        ("beats_members_on_four", "average"): 17.9,
        ("best_stock_recruit", "with_sst"): 65.7,
        ("r2", "south"): 0.390,
        ("r2", "alaska"): 0.211,
        ("agreement", "me_least"): 0.094,
        ("agreement", "me_most"): 0.180,
        ("agreement", "mpe_least"): 0.094,
        ("agreement", "mpe_most"): 0.580,
        ("agreement", "mae"): 0.903,
        ("agreement", "largest_errors"): 0.920,
        ("correlation", "the averaged pair"): 0.218,
        ("correlation", "stock-recruit models"): 0.755,
        ("correlation", "naive models"): 0.533,
        ("correlation", "naive with stock-recruit models"): 0.358,
    },
    "chum": {
        ("mpe", "hybrid_sibling"): 26.9,
        ("mpe", "four_years_ago"): 34.6,
        ("mpe", "last_year"): 43.3,
        ("mpe", "mean4"): 43.3,
        ("mpe", "average"): 43.3,
        ("mpe", "kalman"): 49.7,
        ("mpe", "ricker_pink"): 43.9,
        ("mpe", "ricker_sst"): 61.5,
        ("r2", "best"): 0.248,
        ("beats_ricker", "newer"): 85.7,
        ("beats_ricker", "kalman"): 40.0,
        ("beats_ricker_sst", "mixed"): 68.6,
        ("best_stock_recruit", "ricker_pink"): 11.4,
        ("beats_members", "average"): 60.0,
        ("beats_members_on_four", "average"): 35.0,
        ("best_stock_recruit", "with_sst"): 45.7,
        ("r2", "aged"): 0.275,
        ("r2", "unaged"): 0.228,
        ("r2", "aged_stock_recruit"): 0.194,
        ("r2", "unaged_stock_recruit"): 0.153,
        ("agreement", "me_least"): 0.263,
        ("agreement", "me_most"): 0.332,
        ("agreement", "mpe_least"): 0.305,
        ("agreement", "mpe_most"): 0.553,
        ("agreement", "mae"): 0.896,
        ("agreement", "largest_errors"): 0.935,
        ("correlation", "the averaged pair"): 0.430,
        ("correlation", "stock-recruit models"): 0.874,
        ("correlation", "naive models"): 0.624,
        ("correlation", "naive with stock-recruit models"): 0.642,
    },
}


def _own_arithmetic(species: str) -> Iterator[Entry]:
    table, matrix = TABLES[species], published_correlations(species)
    broods = bundled("multistock/tables1_2_stocks").groupby("species")["broods"].mean()
    item = f"Table {table - 3}, mean brood years of {species}"
    yield to_rounding(item, _MEAN_BROODS[species], broods[species], 0)
    for (kind, pair), value in zip(KINDS.items(), MEAN_CORRELATIONS[species], strict=True):
        item = f"Table {table}, mean correlation of {kind}"
        yield to_rounding(item, value, mean_correlation(matrix, *pair), 2)
    mpe = published(species, "mpe")
    reason = "The mean of its two members' MPE. All three are printed as whole numbers."
    item = f"Figure 1, {species}, MPE of the pair average"
    yield Entry(item, mpe["average"], mpe[list(PUBLISHED_PAIRS[species])].mean(), 1.0, reason)


def _choice_of_pair(species: str) -> Iterator[Entry]:
    """Our rule, given the printed correlations, must pick a pair as good as the paper's."""
    matrix = published_correlations(species).loc[list(SINGLE), list(SINGLE)]
    item = f"Table {TABLES[species]}, correlation of the pair that our rule picks from it"
    picked = pairs_by_correlation(matrix)[0]
    yield to_rounding(item, matrix.at[PUBLISHED_PAIRS[species]], matrix.at[picked], 2)


def _on_revised_series(species: str) -> Iterator[Entry]:
    ours = study.with_ranges(species) if has_public("multistock") else None
    for key, item, value in stated(species)[["item", "published"]].itertuples():
        if ours is None:
            yield unavailable(item, value, _ABSENT)
            continue
        computed, lower, upper = ours.loc[key]
        entry = Entry(item, value, computed, last_digit(key[0]) / 2, _REVISED)
        yield replace(entry, differs=_ON_REVISED[species][key], lower=lower, upper=upper)


def entries() -> Iterator[Entry]:
    for species in TABLES:
        yield from of_our_method(_choice_of_pair(species))
        yield from of_our_method(_on_revised_series(species))
        yield from _own_arithmetic(species)
