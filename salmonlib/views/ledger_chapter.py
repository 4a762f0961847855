"""The table that opens the ledger's page."""

import pandas as pd

from salmonlib.statuses import METHOD, STATUSES
from salmonlib.views.tables import Shown


def method_counts(ledger: pd.DataFrame) -> Shown:
    """The statuses of the values that run our method. A report with none keeps its row."""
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
