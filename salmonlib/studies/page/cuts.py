"""A chapter's table of comparisons, which keeps their intervals out of its sentences."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from salmonlib.evaluation import Gain
from salmonlib.views.tables import Shown

_HEADINGS = {"percent": "Cut (%)", "lower": "From", "upper": "To", "p_value": "p"}


def cuts_table(gains: Mapping[str, Gain]) -> Shown:
    """A row for each labelled comparison: the cut in error, its interval and its p-value."""
    table = pd.DataFrame(map(vars, gains.values()), pd.Index(gains, name="Comparison"))
    table.loc[np.isinf(table["lower"]), ["lower", "upper"]] = np.nan
    return Shown(
        table[list(_HEADINGS)].rename(columns=_HEADINGS),
        "From and To are a 95% interval, from a sign-flip test over years. A cut is clear only if "
        "they leave out zero.",
        dict.fromkeys(["Cut (%)", "From", "To"], "+.0f") | {"p": ".2f"},
    )
