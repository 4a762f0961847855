"""The columns that may be screened unasked: those known before a cohort comes back."""

import re
from collections.abc import Sequence

import pandas as pd

from salmonlib.readers.predictors import (
    TOO_CLOSE,
    as_covariates,
    closeness,
    known_ahead,
    mark_of,
    without_statistics,
)
from salmonlib.readers.table import Table
from salmonlib.text import listing

# A cohort's running total, catch or sample has a value before its last fish is back, so a value
# for a coming cohort does not clear a column with one of these in its name.
_OUTCOME_WORDS = {"sar", "survival", "adult", "adults", "total", "return", "returns", "recruits"}
_OUTCOME_WORDS |= {"se", "ci", "cv", "escapement", "run", "jack", "jacks", "grilse", "msw"}
_OUTCOME_WORDS |= {"n", "nobs", "aged", "naged", "scales", "otoliths", "examined", "recoveries"}
_OUTCOME_WORDS |= {"caught", "landed", "landings", "kept", "retained", "exploitation", "effort"}
_OUTCOME_WORDS |= {"fishery", "sport", "commercial", "troll", "gillnet", "hvst", "broodstock"}
_OUTCOME_PARTS = re.compile(r"sampl|catch(?!ment)|harvest|\d ?sw|ocean.?\d", re.I)


def _is_outcome(title: str) -> bool:
    """
    >>> [_is_outcome(name) for name in ("meanSAR", "n_aged", "samplesize", "cui 45N", "catchment")]
    [True, True, True, False, False]
    """
    words = re.findall(r"\d+ ?N\b|[A-Z]+(?![a-z])|[A-Z]?[a-z]+", title.replace("_", " "))
    return bool({word.lower() for word in words} & _OUTCOME_WORDS or _OUTCOME_PARTS.search(title))


def outcomes(counts: pd.DataFrame, smolts: pd.Series, run_ages: Sequence[int]) -> list[pd.Series]:
    """What no predictor can know of a cohort: its adults, with and without jacks, and survival."""
    adults = [part.sum(axis=1, skipna=False) for part in (counts, counts[list(run_ages)])]
    return [*adults, *(fish / smolts.where(smolts > 0) for fish in adults)]


def cohorts_to_forecast(counts: pd.DataFrame, run_ages: Sequence[int]) -> pd.Index:
    """The newest cohorts, of which no age of the run is back; failing those, the very newest."""
    begun = counts.index[counts[list(run_ages)].notna().any(axis=1)]
    waiting = counts.index[counts.index > begun.max()]
    return waiting if len(waiting) or counts.iloc[-1].notna().all() else counts.index[-1:]


def unasked_covariates(
    table: Table,
    columns: Sequence[str],
    years: pd.Series,
    coming: pd.Index,
    responses: Sequence[pd.Series],
) -> list[str]:
    """Those of `columns` to screen. One note names the others, and why each was left."""
    no_value, by_name = (
        "no value for the cohorts to forecast",
        "named like a return, catch or sample",
    )
    used: list[str] = []
    unused: dict[str, list[str]] = {}
    for column in without_statistics(table, [c for c in columns if table.is_numeric(c)]):
        title = table.names_in_file[column]
        values = table.numbers(column, strict=False).set_axis(years)
        if values.nunique() < 2:
            continue
        if mark_of(title):
            used.append(column)
        elif _is_outcome(title):
            unused.setdefault(by_name, []).append(column)
        elif not known_ahead(values, pd.Series(values.index.isin(coming), values.index)):
            unused.setdefault(no_value, []).append(column)
        elif (close := max(closeness(values, seen) for seen in responses)) >= TOO_CLOSE:
            table.warn(
                f"did not screen {title}: it tracks the returns or their survival too closely to "
                f"have been known before them (correlation {close:.2f})",
                *as_covariates(table, [column], used),
            )
        else:
            used.append(column)
    if unused:
        reasons = ", or ".join(
            f"{listing((table.names_in_file[column] for column in own), 30)} ({why})"
            for why, own in unused.items()
        )
        # A return or a catch is no example to follow.
        table.note(
            f"did not screen {reasons}", *as_covariates(table, unused.get(no_value, []), used)
        )
    return used
