"""The ledger by report, as its own page and the front page give it."""

import pandas as pd

from salmonlib.ledger.statuses import METHOD, STATUSES
from salmonlib.ledger.tables import is_report
from salmonlib.text import listing
from salmonlib.views.tables import Shown


def ledger_verdict(ledger: pd.DataFrame) -> str:
    """Which reports our method repeats, and which it does not."""
    ours = ledger[is_report(ledger) & (ledger["checks"] == METHOD)]
    mostly = (ours["status"] == "match").groupby(ours["source"], sort=False).mean() > 0.5
    text = (
        f"Our code can be run on the printed numbers of {len(mostly)} reports, and matches most of "
        f"them in {mostly.sum()}."
    )
    agrees = ours["status"].isin(["match", "consistent"])
    near = (agrees.groupby(ours["source"], sort=False).mean() > 0.5) & ~mostly
    if near.any():
        text += (
            f" For {listing(near.index[near])} we have other data, and most published values lie "
            "within our 95% range."
        )
    if (far := ~mostly & ~near).any():
        text += f" It matches half or fewer in {listing(far.index[far])}."
    return f"{text} Each value that does not match has a stated reason."


def method_counts(ledger: pd.DataFrame) -> Shown:
    """The statuses of each report's values that run our method. One with none keeps its row."""
    ledger = ledger[is_report(ledger)]
    ours = ledger[ledger["checks"] == METHOD]
    counts = pd.crosstab(ours["source"], ours["status"]).reindex(
        index=ledger["source"].unique(),
        columns=[status for status in STATUSES if status in set(ours["status"])],
        fill_value=0,
    )
    caption = "A row of zeros means that none of that report's numbers tests our code."
    untested = (counts.sum(axis=1) == 0).any()
    return Shown(
        counts.rename(columns=str.capitalize).rename_axis("Report"), caption * int(untested)
    )
