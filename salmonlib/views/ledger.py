"""The ledger as tables and a sentence."""

import pandas as pd

from salmonlib.ledger.entry import STATUSES
from salmonlib.text import listing
from salmonlib.views.tables import Shown

_ORDER = ["mismatch", "erratum", "match", "unavailable"]
_VERBS = {
    "match": ("matches", "match"),
    "erratum": ("is an erratum", "are errata"),
    "unavailable": ("cannot be recomputed", "cannot be recomputed"),
    "mismatch": ("is a mismatch", "are mismatches"),
}


def ledger_sentence(ledger: pd.DataFrame) -> str:
    count = ledger["status"].value_counts().reindex(STATUSES, fill_value=0)
    parts = [f"{n:,} {_VERBS[str(status)][n != 1]}" for status, n in count.items() if n]
    return f"Of {len(ledger):,} published values, {listing(parts)}."


def status_counts(ledger: pd.DataFrame) -> Shown:
    counts = pd.crosstab(ledger["source"], ledger["status"])
    counts = counts.reindex(ledger["source"].unique(), columns=list(STATUSES), fill_value=0)
    return Shown(counts.rename(columns=str.capitalize).rename_axis("Report"), "Values by status.")


def ledger_table(rows: pd.DataFrame, caption: str = "") -> Shown:
    """The rows, with those that differ at the top. Each reason is given once, below."""
    rows = rows.sort_values("status", key=lambda status: status.map(_ORDER.index), kind="stable")
    formats = {"Published": ".10g", "Computed": ".7g", "Tolerance": ".3g"}
    which, reasons = pd.factorize(rows["reason"])
    rows = rows.drop(columns=["source", "reason"]).assign(note=which + 1)
    return Shown(rows.rename(columns=str.capitalize), caption, formats, list(reasons))
