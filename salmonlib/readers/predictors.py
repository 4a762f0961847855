"""Which columns may predict a run, and the warnings that every command gives about them.

A predictor must be known before the run. A column shows that by its name, or by having a value
for a year whose run has not come.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.errors import Choice
from salmonlib.readers import choices
from salmonlib.readers.evidence import not_fish
from salmonlib.readers.table import Table
from salmonlib.readers.vocabulary import BOUND, ID, SPREAD, YEARS
from salmonlib.text import as_given, listing

# The best sibling and smolt relations reach about 0.9.
TOO_CLOSE = 0.95
# A value is far out if it lies beyond the past range by this share of the range.
FAR_OUT = 0.5
_LEAST_YEARS = 8
_MOST_FOR_PAIRS = 60


def mark_of(name: str) -> str | None:
    """
    >>> mark_of("Cov_SST"), mark_of("pred smolts"), mark_of("coverage")
    ('cov', 'pred', None)
    """
    found = re.match(r"(cov|pred)[_ .]", name, re.I)
    return found[1].lower() if found else None


def known_ahead(values: pd.Series, coming: pd.Series) -> bool:
    """Whether a column has a value in the `coming` rows, whose run is not known.

    A zero there does not count in a column that hardly ever has one: it is an empty formula's.
    """
    ahead, past = values[coming].dropna(), values[~coming].dropna()
    if (past > 0).mean() > 0.9 and (past >= 0).all():
        ahead = ahead[ahead != 0]
    return not ahead.empty


def without_statistics(table: Table, columns: Sequence[str]) -> list[str]:
    """A spread, a bound, an ID or a year is never a predictor unasked. A note names each."""
    kinds = {c: not_fish(table, c) for c in columns if not mark_of(table.names_in_file[c])}
    barred = {c: kind for c, kind in kinds.items() if kind in (SPREAD, BOUND, ID, YEARS)}
    if named := [f"{table.names_in_file[column]} ({kind})" for column, kind in barred.items()]:
        table.note(f"did not take {listing(named, 12)} for a predictor")
    return [column for column in columns if column not in barred]


def unasked_predictors(
    table: Table,
    columns: Sequence[str],
    coming: pd.Series,
    *,
    barred: Sequence[str] = (),
    doubted: Sequence[str] = (),
) -> list[str]:
    """Those of `columns` that may be used unasked. One note names the others.

    `coming` marks the rows that are still to be forecast, and `barred` columns need asking for
    whatever they hold. Neither those nor the `doubted` are suggested, since they may hold the
    run's own fish. A word in a column that is not used does no harm.
    """
    used: list[str] = []
    unused: list[str] = []
    numeric = [column for column in columns if table.is_numeric(column)]
    varying = [c for c in numeric if table.numbers(c, strict=False).nunique() > 1]
    for column in without_statistics(table, varying):
        marked = mark_of(table.names_in_file[column])
        allowed = marked or known_ahead(table.numbers(column, strict=False), coming)
        if not allowed or column in barred:
            unused.append(column)
        elif marked or table.can_use_unasked(column):
            used.append(column)
    check_number(table, used)
    unused.sort(key=lambda column: column in barred)
    if titles := [table.names_in_file[column] for column in unused]:
        table.note(
            f"did not use {listing(titles, 30)}: nothing shows that "
            f"{'they are' if titles[1:] else 'it is'} known before the run, as a value for the "
            "year to forecast would",
            *as_covariates(table, [c for c in unused if c not in (*barred, *doubted)], used),
        )
    return used


def as_covariates(table: Table, columns: Sequence[str], used: Sequence[str]) -> list[Choice]:
    """A choice to add each of `columns` to those that are `used`."""
    others = table.spelled(used, ",")
    titles = table.spelled(columns, ",")
    return choices.for_example([choices.predictor("covariates", name, others) for name in titles])


def check_number(table: Table, predictors: Sequence[str]) -> None:
    if len(predictors) > limits.COVARIATES:
        table.fail(
            f"has {len(predictors):,} predictors, over the limit of {limits.COVARIATES}",
            choices=[
                Choice("Use none", {"covariates": []}),
                *as_covariates(table, predictors[:2], []),
            ],
        )


def closeness(predictor: pd.Series, response: pd.Series) -> float:
    """The correlation of two series by year, or of their changes if that is less.

    Two series that share only a trend have unrelated changes. Both are tried as they stand and
    in logs, which finds a bound, a part and a logarithm of the response alike.
    """
    pairs = pd.concat([predictor, response], axis=1).dropna().sort_index().to_numpy(float)
    if len(pairs) < _LEAST_YEARS:
        return 0.0

    def scales(values: np.ndarray) -> list[np.ndarray]:
        logged = [np.log(values + values.max() / 1000)] if values.min() >= 0 < values.max() else []
        return [values, *logged]

    def correlation(x: np.ndarray, y: np.ndarray) -> float:
        if not (np.ptp(x) and np.ptp(y)):
            return 0.0
        # One huge year makes any two series correlate, but leaves their ranks unrelated.
        ranks = [pd.Series(values).rank() for values in (x, y)]
        return min(abs(np.corrcoef(x, y)[0, 1]), abs(np.corrcoef(*ranks)[0, 1]) + 0.05)

    return max(
        min(correlation(x, y), correlation(np.diff(x), np.diff(y)))
        for x in scales(pairs[:, 0])
        for y in scales(pairs[:, 1])
    )


def hindsight_warnings(predictors: Mapping[str, pd.Series], response: pd.Series) -> list[str]:
    """Warn of predictors that look measured during the run. Each series is indexed by year."""
    advice = "any forecast or record made with such a column is too good to be true"
    warnings = [
        f"{name} tracks the run too closely to have been known before it (correlation "
        f"{close:.2f}). If it was measured during the run, {advice}: leave it out."
        for name, values in predictors.items()
        if (close := closeness(values, response)) >= TOO_CLOSE
    ]
    runs = response[response > 0]
    if len(predictors) <= _MOST_FOR_PAIRS:
        shares = {name: (v.reindex(runs.index) / runs).to_numpy() for name, v in predictors.items()}
        for first, second in combinations(shares, 2):
            sums = shares[first] + shares[second]
            sums = sums[np.isfinite(sums)]
            parts = all((shares[name] > 0.02).any() for name in (first, second))
            if parts and len(sums) >= _LEAST_YEARS and np.quantile(np.abs(sums - 1), 0.8) < 0.01:
                warnings.append(
                    f"{first} and {second} add up to the run, so they cannot have been known "
                    f"before it, and {advice}: leave them out."
                )
    return warnings


def range_warning(name: str, year: int, value: float, past: pd.Series) -> str | None:
    """Warn if the `value` behind a forecast for `year` is far from all `past` values.

    >>> range_warning("temp", 2025, 50, pd.Series([8.3, 9, 11.7]))[:68]
    'temp is 50 for 2025, far outside its past range of 8.3 to 11.7. Chec'
    """
    past = past.dropna()
    if past.size < 3 or not np.isfinite(value):
        return None
    low, high = float(past.min()), float(past.max())
    margin = FAR_OUT * (high - low)
    # A count given in thousands by mistake is near the range, but not in ratio.
    tiny = low > 0 and high < 100 * low and value < low / max(5, (high / low) ** FAR_OUT)
    if low - margin <= value <= high + margin and not tiny:
        return None
    return (
        f"{name} is {as_given(value)} for {year}, far outside its past range of {as_given(low)} to "
        f"{as_given(high)}. Check its units; if it is right, the forecast is an extrapolation "
        "that the record does not test."
    )


def blank_warning(names: Sequence[str], year: int) -> str:
    """
    >>> blank_warning(["gyre"], 2025)
    'gyre is blank for 2025, so the forecast and its record are both made without it.'
    """
    verb, pronoun = ("are", "them") if names[1:] else ("is", "it")
    return (
        f"{listing(names)} {verb} blank for {year}, so the forecast and its record are both made "
        f"without {pronoun}."
    )


def predictors_line(names: Sequence[str]) -> str:
    """The sentence with which every answer names its predictors."""
    return f"Predictors used: {listing(names)}."
