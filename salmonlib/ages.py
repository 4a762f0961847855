"""Age labels, and the totals that ages add up to.

Inside salmonlib an age is European ("1.2": winters in fresh water, then at sea), total ("4"),
winters at sea alone ("2SW"), or one of "jacks" and "adults".
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from salmonlib.history import TOTAL

# Blank ages that usually make up less of the run than this do not make its total unknown.
NEGLIGIBLE = 0.03
JACKS, ADULTS = "jacks", "adults"
SEA_WINTERS = "SW"
# These set only how far back a run's parents are looked for: two winters in the river, as is usual
# for steelhead and Atlantic salmon, and a coho's life.
SMOLT_AGE = 3
_NAMED_AGES = {JACKS: 2, ADULTS: 3}


def total_age(age: str) -> int:
    """Years from spawning to return.

    >>> total_age("1.2"), total_age("5")
    (4, 5)
    """
    if age in _NAMED_AGES:
        return _NAMED_AGES[age]
    if age.endswith(SEA_WINTERS):
        return SMOLT_AGE + int(age.removesuffix(SEA_WINTERS))
    fresh, _, ocean = age.partition(".")
    return int(fresh) + int(ocean) + 1 if ocean else int(fresh)


def entry_lag(age: str) -> int | None:
    """Years from spawning to ocean entry, which a total age does not tell."""
    if age.endswith(SEA_WINTERS):
        return SMOLT_AGE
    return int(age.partition(".")[0]) + 1 if "." in age else None


def usual_entry_lag(species: str) -> int:
    """Chum and pink go to sea as fry. Other species are taken to spend a winter in fresh water."""
    return 1 if species in ("chum", "pink") else 2


def younger_sibling(age: str) -> str:
    """The fish of the same brood and smolt year that came back a year sooner.

    >>> younger_sibling("2.3"), younger_sibling("4"), younger_sibling("2SW")
    ('2.2', '3', '1SW')
    """
    if age in _NAMED_AGES:
        return JACKS if age == ADULTS else ""
    if age.endswith(SEA_WINTERS):
        return younger_sibling(age.removesuffix(SEA_WINTERS)) + SEA_WINTERS
    head, dot, last = age.rpartition(".")
    return f"{head}{dot}{int(last) - 1}"


def age_order(age: str) -> tuple[int, str]:
    """A sort key: youngest first, the total last."""
    return (99, age) if age == TOTAL else (total_age(age), age)


def run_step(years: NDArray[np.int64]) -> int:
    """Years from one run to the next: 2 for a stock that comes in odd or in even years only.

    >>> run_step(np.array([2001, 2003, 2007, 2009])), run_step(np.array([2001, 2003, 2004, 2005]))
    (2, 1)
    """
    gaps = np.diff(years)
    return 2 if gaps.size >= 2 and not (gaps % 2).any() and np.median(gaps) == 2 else 1


def run_totals(by_age: NDArray[np.float64]) -> NDArray[np.float64]:
    """The sum of each year's ages (years down, ages across), or NaN if one that matters is blank.

    Whether an age matters is judged on its mean so far; in its first five years, on those five.

    >>> run_totals(np.array([[90, 9, 1], [80, 20, np.nan], [np.nan, 10, 1]])).tolist()
    [100.0, 100.0, nan]
    """
    known = np.isfinite(by_age)
    counts, filled = known.cumsum(axis=0), np.where(known, by_age, 0)
    first_five = (filled * (counts <= 5)).sum(axis=0) / counts[-1].clip(1, 5)
    usual = np.where(counts < 5, first_five, filled.cumsum(axis=0) / counts.clip(1))
    whole = (usual * ~known).sum(axis=1) <= NEGLIGIBLE * usual.sum(axis=1)
    return np.where(whole & known.any(axis=1), filled.sum(axis=1), np.nan)


def with_totals(returns: pd.DataFrame) -> pd.DataFrame:
    """`stock, year, age, returns` with a total for each year, made of the `counted` ages.

    A total that is already there stands only in a year whose ages do not give one.
    """
    returns = returns.dropna(subset="returns")
    year, values = returns["year"].to_numpy(int), returns["returns"].to_numpy(float)
    age, aged = pd.factorize(returns["age"])[0], (returns["age"] != TOTAL).to_numpy()
    counted = returns["counted"].to_numpy(bool) if "counted" in returns else aged
    found = []
    for stock, rows in returns.groupby("stock", sort=False).indices.items():
        start, parts, given = year[rows].min(), rows[(aged & counted)[rows]], rows[~aged[rows]]
        by_age = np.full((year[rows].max() - start + 1, age.max() + 1), np.nan)
        by_age[year[parts] - start, age[parts]] = values[parts]
        totals = run_totals(by_age)
        if len(parts) + len(given) == len(rows):
            given = given[np.isnan(totals[year[given] - start])]
            totals[year[given] - start] = values[given]
        found += [(stock, start + t, TOTAL, totals[t]) for t in np.flatnonzero(np.isfinite(totals))]
    flags = {flag: True for flag in ("counted", "sampled") if flag in returns}
    added = pd.DataFrame(found, columns=["stock", "year", "age", "returns"]).assign(**flags)
    return pd.concat([returns[aged], added], ignore_index=True) if found else returns[aged]
