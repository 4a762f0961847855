"""One stock's smolts, returns by ocean age and covariates, a row an outmigration year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from salmonlib.errors import InputError, NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import TOTAL, History

SMOLTS, COVARIATES = "smolts", "ocean_conditions"


def ocean_ages(columns: Sequence[str]) -> tuple[int, ...]:
    """The ages that a table's columns name.

    >>> ocean_ages(["year", "ocean2", "ocean1", "total"])
    (1, 2)
    """
    return tuple(sorted(int(m[1]) for x in columns if (m := re.fullmatch(r"ocean(\d+)", str(x)))))


def without_jacks(ages: Sequence[int]) -> tuple[int, ...]:
    """The report's total: every age but the youngest, if that is ocean age 1 or less.

    >>> without_jacks([1, 2, 3]), without_jacks([2, 3]), without_jacks([1])
    ((2, 3), (2, 3), (1,))
    """
    return tuple(ages[1:] if len(ages) > 1 and ages[0] <= 1 else ages)


def cohort_history(
    table: pd.DataFrame, stock: str = "stock", total_ages: Sequence[int] | None = None
) -> History:
    """A History from `year, smolts, ocean1, ocean2, ...` and covariates, by outmigration year.

    A return is filed under the year that it came back, with its ocean age as the label. Smolts and
    covariates go under the year of ocean entry.
    The total is the sum of `total_ages`, or else of the ages without jacks.
    """
    ages = ocean_ages(list(table))
    counted = without_jacks(ages) if total_ages is None else tuple(sorted(set(total_ages)))
    if not ages or not counted or not set(counted) <= set(ages):
        offered = ", ".join(map(str, ages)) or "none"
        raise InputError(f"the total needs ocean ages that the table has: {offered}")
    table = table.sort_values("year", ignore_index=True).assign(stock=stock)
    columns = {age: f"ocean{age}" for age in ages}
    by_year = pd.DataFrame({a: table[c].set_axis(table["year"] + a) for a, c in columns.items()})
    by_year[TOTAL] = by_year[list(counted)].sum(axis=1, skipna=False)
    by_year = by_year.astype(float).rename(columns=str).rename_axis("year").reset_index()
    returns = by_year.melt("year", var_name="age", value_name="returns")
    returns["counted"] = returns["age"].isin([*map(str, counted), TOTAL])
    return History(
        returns.assign(stock=stock)[["stock", "year", "age", "returns", "counted"]],
        observations={
            SMOLTS: table[["stock", "year", SMOLTS]],
            COVARIATES: table.drop(columns=[SMOLTS, *columns.values()]),
        },
        stocks=pd.DataFrame({"ocean_ages": [ages], "total_ages": [counted]}, index=[stock]),
    )


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Arrays over an unbroken run of outmigration `years`. NaN is unknown, or still to come.

    Attributes:
        returns: cohorts by `ages`.
        total_ages: the ages that make up the total.
    """

    years: NDArray[np.int64]
    ages: tuple[int, ...]
    total_ages: tuple[int, ...]
    smolts: Floats
    returns: Floats
    covariates: pd.DataFrame

    @classmethod
    def of(cls, history: History, stock: str) -> "Cohorts":
        """The cohorts of a History that `cohort_history` made, or of a cut of it."""
        if SMOLTS not in history.observations or history.stocks is None:
            raise NotEnoughData("needs smolt counts and returns by ocean age")
        smolts, covariates = (
            table[table["stock"] == stock].drop(columns="stock").set_index("year").astype(float)
            for table in (history.observations[SMOLTS], history.observations[COVARIATES])
        )
        if smolts.empty:
            raise NotEnoughData("has no cohorts yet")
        ages = history.stocks.at[stock, "ocean_ages"]
        years = np.arange(smolts.index.min(), smolts.index.max() + 1)
        returns = [history.series(stock, str(a)).reindex(years + a) for a in ages]
        return cls(
            years,
            ages,
            tuple(history.stocks.at[stock, "total_ages"]),
            smolts[SMOLTS].reindex(years).to_numpy(),
            np.column_stack(returns),
            covariates.reindex(years),
        )

    def through(self, last_year: int) -> "Cohorts":
        """These cohorts up to an outmigration year, with blank rows if it lies ahead."""
        years = np.arange(self.years[0], last_year + 1)
        counts = pd.DataFrame(np.column_stack([self.smolts, self.returns]), index=self.years)
        values = counts.reindex(years).to_numpy()
        covariates = self.covariates.reindex(years)
        return Cohorts(years, self.ages, self.total_ages, values[:, 0], values[:, 1:], covariates)

    @property
    def seen(self) -> NDArray[np.bool_]:
        """The returns that were counted. A cohort without smolts says nothing of survival."""
        return ~np.isnan(self.returns) & (self.smolts != 0)[:, None]

    @property
    def complete(self) -> NDArray[np.bool_]:
        """The cohorts whose smolts and returns at every age are known."""
        return np.asarray(self.seen.all(axis=1) & (self.smolts > 0))

    @property
    def survival(self) -> Floats:
        """The observed smolt-to-adult return of each complete cohort, jacks included."""
        return self.returns.sum(axis=1) / np.where(self.complete, self.smolts, np.nan)
