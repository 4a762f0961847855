"""Escapement goals: one range, or a table of them by stock and first year."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
import pandas as pd

from salmonlib.errors import InputError
from salmonlib.evaluation.goals import Goal, goal_in
from salmonlib.options.definition import Tabular
from salmonlib.options.goals import AnyGoal, goal_bounds
from salmonlib.readers.names import STOCK, YEAR, name_key
from salmonlib.readers.table import Source, read_table
from salmonlib.subject import Subject
from salmonlib.text import as_given, listing

FIELDS = {
    "stock": STOCK,
    "lower": ("lb", "low", "min", "minimum", "lower bound", "lower goal", "goal"),
    "upper": ("ub", "high", "max", "maximum", "upper bound", "upper goal"),
    "first_year": ("year", "from", "from year", "start", "start year", "since", *YEAR),
}
# A goal beyond these multiples of the largest and of the usual run may be in other units.
_FAR_ABOVE, _FAR_BELOW = 10, 0.003
_ANY_STOCK = ""


@dataclass(frozen=True)
class GivenGoals:
    """The goals as the user gave them, by the name of their stock."""

    goals: dict[str, list[Goal]]
    sources: list[Source] = field(default_factory=list)

    def renamed(self, name: str, stock: str) -> "GivenGoals":
        """With any goal for `name` serving the stock that the data calls `stock`."""
        own = [goals for key, goals in self.goals.items() if name_key(key) == name_key(name)]
        return replace(self, goals={stock: own[0]}) if own else self

    def for_stocks(
        self, runs: Mapping[str, pd.Series], year: int, subject: Subject, *, unnamed: bool = False
    ) -> tuple[dict[str, list[Goal]], list[str]]:
        """Each stock's goals, and warnings. `runs` are by stock, and `year` is the one to forecast.

        A lone stock that is `unnamed` takes a table's only goal, whatever that is called.
        """
        by_key = {name_key(name): goals for name, goals in self.goals.items()}
        for_all = self.goals.get(_ANY_STOCK)
        if unnamed and len(self.goals) == 1:
            (for_all,) = self.goals.values()
        if for_all and self.sources and len(runs) > 1:
            cause = (
                f"has no column stock, so it cannot tell which of the {len(runs)} stocks it is for"
            )
            raise InputError(cause, file=self.sources[0].path)
        found = {s: own for s in runs if (own := by_key.get(name_key(s), for_all))}
        found = {stock: goals for stock, goals in found.items() if goal_in(goals, year)}
        if not found:
            self._refuse(list(runs), year, unnamed)
        warnings = []
        if lacking := [stock for stock in runs if stock not in found]:
            warnings.append(f"The table of goals has none for {listing(lacking, 8)} in {year}.")
        if for_all and len(runs) > 1:
            warnings.append(f"The one goal was applied to each of the {len(runs)} stocks alone.")
        if _are_in_fish(found, runs, subject.multiple):
            found = {s: [goal.divided_by(subject.multiple) for goal in found[s]] for s in found}
            warnings.append(
                f"The goal was taken to be in fish, and not in {subject.units} as the runs are."
            )
        for stock, goals in found.items():
            whose = f" of {stock}" if len(runs) > 1 else ""
            if doubt := _doubt(max(goal.lower for goal in goals), runs[stock]):
                warnings.append(f"The goal{whose} is {doubt}; check that their units agree.")
        return found, warnings

    def _refuse(self, stocks: list[str], year: int, unnamed: bool) -> None:
        file = self.sources[0].path
        names = [name for name in self.goals if name]
        if not any(goal_in(goals, year) for goals in self.goals.values()):
            raise InputError(f"has no goal that is in force by {year}", file=file)
        if unnamed:
            cause = f"has goals for {listing(names, 8)}; say which stock this is with --name"
            raise InputError(cause, file=file)
        cause = (
            f"has no goal for {listing(stocks, 8)} in {year}; its stocks are {listing(names, 8)}"
        )
        raise InputError(cause, file=file)


def read_goals(given: AnyGoal) -> GivenGoals:
    """From a range such as "9000-18000", a lower bound, a pair of numbers, or a table."""
    if bounds := goal_bounds(given):
        return GivenGoals({_ANY_STOCK: [Goal(bounds[0], bounds[1] if bounds[1:] else np.nan)]})
    table = read_table(cast(Tabular, given), FIELDS)
    if "lower" not in table:
        found = listing(table.names_in_file.values(), 12)
        table.fail(f"needs the columns stock, lower and upper; its columns are {found}")
    rows = table.counts("lower").to_frame("lower")
    rows["upper"] = table.counts("upper") if "upper" in table else np.nan
    rows["stock"] = table.labels("stock") if "stock" in table else _ANY_STOCK
    rows["first_year"] = table.numbers("first_year").fillna(0) if "first_year" in table else 0
    table.check(
        rows["lower"].isna() & rows["upper"].notna(), "lower", "the goal has no lower bound"
    )
    table.check(
        rows.duplicated(["stock", "first_year"]), None, "repeats an earlier goal's stock and year"
    )
    goals: dict[str, list[Goal]] = {}
    for row in rows.dropna(subset="lower").itertuples():
        try:
            goal = Goal(row.lower, row.upper, int(row.first_year))
        except InputError as error:
            table.fail(error.cause, row.Index)
        goals.setdefault(row.stock, []).append(goal)
    return GivenGoals(goals, [table.source])


def _are_in_fish(
    goals: Mapping[str, list[Goal]], runs: Mapping[str, pd.Series], multiple: float
) -> bool:
    """Goals are set in fish, and runs are often tabled in thousands."""
    ratios = [
        own[-1].lower / runs[stock].mean() for stock, own in goals.items() if runs[stock].any()
    ]
    # Midway between the two readings in logs, less a little, since most goals are under the run.
    return multiple > 1 and bool(ratios) and bool(np.median(ratios) > np.sqrt(multiple) / 3)


def _doubt(lower: float, runs: pd.Series) -> str:
    if lower > _FAR_ABOVE * runs.max():
        return f"far above the largest run, {as_given(runs.max())}"
    if lower < _FAR_BELOW * runs.median():
        return f"far below the usual run, {as_given(runs.median())}"
    return ""
