"""A stock's covariates, lined up with its ages and years."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from salmonlib.errors import InputError
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import RETURN_KEYS, TOTAL, History
from salmonlib.models.runs import runs_of

_YOUNG_FISH = re.compile(
    r"smolt|fry|parr|juv|cpue|releas|outmigra|jack|age[ _.]?[12](?![\d.])", re.I
)
_NOT_A_COUNT = re.compile(
    r"log|(?<![a-z])ln|length|weight|size|surv|rate|date|day|year|temp|flow", re.I
)


def predictor_names(known: History) -> tuple[str, ...]:
    """Every column of `known.predictors` that holds numbers."""
    if known.predictors is None:
        return ()
    numbers = known.predictors.select_dtypes("number")
    return tuple(name for name in numbers if name not in RETURN_KEYS)


def table_covariates(known: History) -> tuple[str, ...]:
    """The predictors that are not marked as counts of young fish."""
    return tuple(name for name in predictor_names(known) if name not in known.counts)


def named_as_young_fish(known: History, names: Iterable[str]) -> list[str]:
    """Those that, by their names, count the coming fish when they were young."""
    table = pd.DataFrame(known.predictors)
    named = [name for name in names if _YOUNG_FISH.search(name) and not _NOT_A_COUNT.search(name)]
    return [name for name in named if table[name].min() >= 0]


def covariates_and_juveniles(known: History) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The table's predictors, parted into those with no known effect and counts of young fish."""
    covariates = table_covariates(known)
    named = named_as_young_fish(known, covariates)
    marked = [name for name in predictor_names(known) if name in known.counts]
    return tuple(name for name in covariates if name not in named), (*named, *marked)


def covariates_by_age(known: History, stock: str, names: tuple[str, ...], year: int) -> Floats:
    """By name, age and return year through `year`. Call it through `known.memo`.

    A value on a total's row, or in a table without ages, stands for each age that has none.
    """
    if known.predictors is None or not set(names) <= set(known.predictors):
        raise InputError(f"no such predictor: {', '.join(names)}")
    runs = runs_of(known, stock)
    found = np.full((len(names), len(runs.ages), year - runs.years[0] + 1), np.nan)
    positions, years, ages, values = known.memo(_columns, names)
    rows = positions.get(stock, np.zeros(0, dtype=int))
    rows = rows[(years[rows] >= runs.years[0]) & (years[rows] <= year)]
    for row, age in enumerate(runs.ages):
        for own in (rows[ages[rows] == TOTAL], rows[ages[rows] == age]):
            at = years[own] - runs.years[0]
            found[:, row, at] = np.where(np.isnan(values[own].T), found[:, row, at], values[own].T)
    return found


def _columns(known: History, names: tuple[str, ...]) -> tuple[dict, np.ndarray, np.ndarray, Floats]:
    table = pd.DataFrame(known.predictors)
    ages = table["age"].to_numpy(object) if "age" in table else np.full(len(table), TOTAL)
    values = table[list(names)].to_numpy(float)
    return table.groupby("stock").indices, table["year"].to_numpy(int), ages, values
