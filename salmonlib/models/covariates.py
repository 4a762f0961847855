"""A stock's covariates, lined up with its ages and years."""

import numpy as np
import pandas as pd

from salmonlib.errors import InputError
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import TOTAL, History
from salmonlib.models.runs import runs_of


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
