"""Series that stand among the streams of an escapement table, and are not streams."""

import re

import numpy as np
import pandas as pd
from scipy.optimize import nnls

HATCHERY, TOTAL, CATCH = "hatcheries", "totals", "catches"
# Agencies shorten a fish hatchery or fish facility to capitals that end in FH or FF.
_HATCHERY = re.compile(r"(?i:hatch-?er(y|ies)|fish facility|brood ?stock)|\b[A-Z]{1,3}F[HF]\b")
# "Below the hatchery" and "Hatchery Creek" are places in a river.
_IN_THE_RIVER = re.compile(
    r"\b(above|below|upstr|downstr|in[- ]river|natural|wild|non-?hatch)|hatchery (creek|ck|cr)\b",
    re.I,
)
_CATCH = re.compile(r"\b(harvest|catch|landings)\b(?! (creek|ck|cr|river)\b)", re.I)
_TOTAL = re.compile(r"\b((sub)?totals?|sum|all|combined)\b", re.I)
_ONLY_TOTAL = re.compile(r"((grand |sub)?totals?|sum|all( streams)?|others?)[\W\d]*", re.I)
_CLOSE = 0.02


def not_streams(counts: pd.DataFrame) -> dict[str, str]:
    """What each such column of `counts`, a row a year, is. Empty if no stream would be left.

    "Mill Creek total" is a stream, unless other columns add up to it.
    """
    found = {}
    for name in counts:
        words = str(name).replace("_", " ")
        if _ONLY_TOTAL.fullmatch(words) or (_TOTAL.search(words) and _is_a_sum(counts, name)):
            found[name] = TOTAL
        elif _HATCHERY.search(words) and not _IN_THE_RIVER.search(words):
            found[name] = HATCHERY
        elif _CATCH.search(words):
            found[name] = CATCH
    return found if len(found) < counts.shape[1] else {}


def _is_a_sum(counts: pd.DataFrame, name: str) -> bool:
    """Whether some of the other columns, each taken once, give it in most years."""
    years = counts[counts[name] > 0].fillna(0)
    shares = years.drop(columns=name).div(years[name], axis=0)
    # No part exceeds its total, but for a slip or two.
    parts = shares.loc[:, (shares <= 1 + _CLOSE).mean() > 0.8].to_numpy()
    if not parts.size:
        return False
    weights, _ = nnls(parts, np.ones(len(parts)))
    return bool(np.median(abs(parts @ weights.clip(max=1) - 1)) < _CLOSE)
