"""The results that Haeseker et al. (2008) state and that need their series, each with a name."""

import pandas as pd

from salmonlib.datasets import bundled
from salmonlib.retrospective import LABELS, PUBLISHED_PAIRS
from salmonlib.studies.multistock import SUMMARIES, published_correlations
from salmonlib.studies.multistock.summaries import KINDS, PAIR

TABLES = {"sockeye": 4, "chum": 5}
MEAN_CORRELATIONS = {"sockeye": (0.62, 0.52, 0.21), "chum": (0.85, 0.62, 0.59)}
_IN_WORDS = SUMMARIES | {
    ("r2", "best"): "Mean r² of a stock's best model",
    ("r2", "south"): "Mean r², Washington and BC",
    ("r2", "alaska"): "Mean r², Alaska",
    ("r2", "aged"): "Mean r², stocks with ages",
    ("r2", "unaged"): "Mean r², stocks without ages",
    ("r2", "aged_stock_recruit"): "Mean r² of the best stock-recruit model, with ages",
    ("r2", "unaged_stock_recruit"): "Mean r² of the best stock-recruit model, without ages",
    ("best_stock_recruit", "with_sst"): "The best stock-recruit model has SST",
    ("beats_members_on_four", "average"): "The pair beats both members, over the four measures",
    ("agreement", "mae"): "Ranks by MAE and RMSE, r",
    ("agreement", "largest_errors"): "Ranks by the five largest errors and RMSE, r",
    ("agreement", "me_least"): "Ranks by MRE and another measure, least r",
    ("agreement", "me_most"): "Ranks by MRE and another measure, greatest r",
    ("agreement", "mpe_least"): "Ranks by MPE and another measure, least r",
    ("agreement", "mpe_most"): "Ranks by MPE and another measure, greatest r",
}


def last_digit(measure: str) -> float:
    """The step in which the paper prints a measure."""
    return 0.01 if measure in ("r2", "correlation", "agreement") else 1.0


def stated(species: str) -> pd.DataFrame:
    """By measure and model: its `item` in the ledger, its `label`, and the `published` value."""
    rows = {}
    text = bundled("multistock/results_in_text").query("species == @species")
    for measure, model, value in text[["measure", "model", "value"]].to_numpy():
        label = f"MPE, {LABELS[model]}" if measure == "mpe" else _IN_WORDS[measure, model]
        what = f"{measure.replace('_', ' ')}, {LABELS.get(model, model)}"
        # Stored ledgers know the first summaries by these shorter names.
        item = what if measure == "mpe" or (measure, model) in SUMMARIES else label
        rows[measure, model] = f"Results, {species}, {item}", label, value
    pair = published_correlations(species).at[PUBLISHED_PAIRS[species]]
    item = f"Table {TABLES[species]}, correlation of {PAIR}"
    rows["correlation", PAIR] = item, f"Errors of {PAIR}, r", pair
    for kind, value in zip(KINDS, MEAN_CORRELATIONS[species], strict=True):
        item = f"Results, {species}, mean correlation of {kind}"
        rows["correlation", kind] = item, f"Errors of {kind}, mean r", value
    keys = pd.MultiIndex.from_tuples(rows)
    return pd.DataFrame(list(rows.values()), keys, ["item", "label", "published"])
