"""Haeseker et al. (2008): its own arithmetic, and our models on today's revision of its series."""

from collections.abc import Iterator

from salmonlib.datasets import bundled, has_public
from salmonlib.evaluation.averaging import pairs_by_correlation
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable
from salmonlib.retrospective import LABELS, NAIVE, PUBLISHED_PAIRS, SINGLE, STOCK_RECRUIT
from salmonlib.studies import multistock as study
from salmonlib.studies.multistock import mean_correlation, published, published_correlations

SOURCE = "Haeseker et al. (2008)"

_ABSENT = "The public brood tables are not on this machine."
_REVISED = (
    "The paper's series are not public. Ours are later revisions, with at most three quarters of "
    "its runs. So a match is partly luck, and we cannot show that the data explain each difference."
)
_TABLES = {"sockeye": 4, "chum": 5}
_MEAN_CORRELATIONS = {"sockeye": (0.62, 0.52, 0.21), "chum": (0.85, 0.62, 0.59)}
_MEAN_BROODS = {"sockeye": 40, "chum": 26}
_KINDS = {
    "stock-recruit models": (STOCK_RECRUIT, STOCK_RECRUIT),
    "naive models": (NAIVE, NAIVE),
    "naive with stock-recruit models": (NAIVE, STOCK_RECRUIT),
}
# What the revised series give, so that a change in a model shows as a mismatch.
_ON_REVISED = {
    "sockeye": {
        ("mpe", "four_years_ago"): 35.0,
        ("mpe", "hybrid_sibling"): 50.4,
        ("mpe", "kalman"): 92.0,
        ("mpe", "average"): 232.6,
        ("mpe", "mean4"): 373.2,
        ("r2", "best"): 0.298,
        ("beats_ricker", "kalman"): 31.4,
        ("beats_ricker_sst", "mixed"): 68.6,
        ("best_stock_recruit", "ricker_pink"): 0.0,
        ("beats_members", "average"): 37.1,
        ("correlation", "the averaged pair"): 0.223,
        ("correlation", "stock-recruit models"): 0.754,
        ("correlation", "naive models"): 0.533,
        ("correlation", "naive with stock-recruit models"): 0.364,
    },
    "chum": {
        ("mpe", "hybrid_sibling"): 26.9,
        ("mpe", "four_years_ago"): 34.6,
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
        ("correlation", "the averaged pair"): 0.430,
        ("correlation", "stock-recruit models"): 0.874,
        ("correlation", "naive with stock-recruit models"): 0.642,
    },
}


def _own_arithmetic(species: str) -> Iterator[Entry]:
    table, matrix = _TABLES[species], published_correlations(species)
    broods = bundled("multistock/tables1_2_stocks").groupby("species")["broods"].mean()
    item = f"Table {table - 3}, mean brood years of {species}"
    yield to_rounding(item, _MEAN_BROODS[species], broods[species], 0)
    for (kind, pair), value in zip(_KINDS.items(), _MEAN_CORRELATIONS[species], strict=True):
        item = f"Table {table}, mean correlation of {kind}"
        yield to_rounding(item, value, mean_correlation(matrix, *pair), 2)
    mpe = published(species, "mpe")
    reason = "The mean of its two members' MPE. All three are printed as whole numbers."
    item = f"Figure 1, {species}, MPE of the pair average"
    yield Entry(item, mpe["average"], mpe[list(PUBLISHED_PAIRS[species])].mean(), 1.0, reason)


def _choice_of_pair(species: str) -> Iterator[Entry]:
    """Our rule, given the printed correlations, must pick a pair as good as the paper's."""
    matrix = published_correlations(species).loc[list(SINGLE), list(SINGLE)]
    item = f"Table {_TABLES[species]}, correlation of the pair that our rule picks from it"
    picked = pairs_by_correlation(matrix)[0]
    yield to_rounding(item, matrix.at[PUBLISHED_PAIRS[species]], matrix.at[picked], 2)


def _stated(species: str) -> Iterator[tuple[str, tuple[str, str], float]]:
    """Each published result that needs the series: its item, its key and its value."""
    for row in bundled("multistock/results_in_text").query("species == @species").itertuples():
        what = f"{row.measure.replace('_', ' ')}, {LABELS.get(row.model, row.model)}"
        yield f"Results, {species}, {what}", (row.measure, row.model), row.value
    pair = published_correlations(species).at[PUBLISHED_PAIRS[species]]
    item = f"Table {_TABLES[species]}, correlation of the averaged pair"
    yield item, ("correlation", "the averaged pair"), pair
    for kind, value in zip(_KINDS, _MEAN_CORRELATIONS[species], strict=True):
        yield f"Results, {species}, mean correlation of {kind}", ("correlation", kind), value


def _on_revised_series(species: str) -> Iterator[Entry]:
    if not has_public("multistock"):
        yield from (unavailable(item, value, _ABSENT) for item, _, value in _stated(species))
        return
    matrix = study.as_published(species, study.THEN).correlations()
    ours = study.recomputed(species)
    ours["correlation", "the averaged pair"] = matrix.at[PUBLISHED_PAIRS[species]]
    ours |= {("correlation", k): mean_correlation(matrix, *pair) for k, pair in _KINDS.items()}
    for item, key, value in _stated(species):
        last_digit = 0.01 if key[0] in ("r2", "correlation") else 1.0
        pinned = _ON_REVISED[species].get(key)
        yield Entry(item, value, ours[key], last_digit / 2, _REVISED, differs=pinned)


def entries() -> Iterator[Entry]:
    for species in _TABLES:
        yield from of_our_method(_choice_of_pair(species))
        yield from of_our_method(_on_revised_series(species))
        yield from _own_arithmetic(species)
