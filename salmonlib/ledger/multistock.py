"""Haeseker et al. (2008). Its series are not public, so only its own arithmetic can be redone."""

from collections.abc import Iterator

from salmonlib.datasets import bundled
from salmonlib.ledger.entry import Entry, to_rounding, unavailable
from salmonlib.retrospective import LABELS, NAIVE, STOCK_RECRUIT
from salmonlib.studies.multistock import mean_correlation, published, published_correlations

SOURCE = "Haeseker et al. (2008)"

_REVISED = "The paper's series are not public. The chapter gives this value for the revised ones."
_MEAN_CORRELATIONS = {"sockeye": (0.62, 0.52, 0.21), "chum": (0.85, 0.62, 0.59)}
_MEAN_BROODS = {"sockeye": 40, "chum": 26}
_PAIRS = {"sockeye": ("mean4", "kalman"), "chum": ("last_year", "ricker_pink")}
_KINDS = {
    "stock-recruit models": (STOCK_RECRUIT, STOCK_RECRUIT),
    "naive models": (NAIVE, NAIVE),
    "naive with stock-recruit models": (NAIVE, STOCK_RECRUIT),
}


def entries() -> Iterator[Entry]:
    broods = bundled("multistock/tables1_2_stocks").groupby("species")["broods"].mean()
    for table, species in [(4, "sockeye"), (5, "chum")]:
        item = f"Table {table - 3}, mean brood years of {species}"
        yield to_rounding(item, _MEAN_BROODS[species], broods[species], 0)
        matrix = published_correlations(species)
        for (kind, pair), value in zip(_KINDS.items(), _MEAN_CORRELATIONS[species], strict=True):
            item = f"Table {table}, mean correlation of {kind}"
            yield to_rounding(item, value, mean_correlation(matrix, *pair), 2)
        mpe = published(species, "mpe")
        reason = "The mean of its two members' MPE. All three are printed as whole numbers."
        item = f"Figure 1, {species}, MPE of the pair average"
        yield Entry(item, mpe["average"], mpe[list(_PAIRS[species])].mean(), 1.0, reason)
        first, second = _PAIRS[species]
        item = f"Table {table}, correlation of the averaged pair"
        yield unavailable(item, matrix.at[first, second], _REVISED)
    for row in bundled("multistock/results_in_text").itertuples():
        what = f"{row.measure.replace('_', ' ')}, {LABELS.get(row.model, row.model)}"
        yield unavailable(f"Results, {row.species}, {what}", row.value, _REVISED)
