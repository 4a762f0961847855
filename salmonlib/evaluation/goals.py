"""An escapement goal: the chance of meeting it, and the harvest that it leaves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmonlib.errors import InputError
from salmonlib.evaluation.distributions import Distribution
from salmonlib.evaluation.scores import point_forecasts

GOAL_COLUMNS = [
    *("stock", "year", "lower", "upper", "chance_below", "chance_within", "chance_above"),
    *("surplus", "safe_harvest"),
]
RECORD_COLUMNS = ["stock", "year", "lower", "safe_harvest", "observed", "escapement", "fell_short"]


@dataclass(frozen=True)
class Goal:
    """The spawners wanted, from `first_year` on. A goal with only a lower bound has no `upper`."""

    lower: float
    upper: float = np.nan
    first_year: int = 0

    def __post_init__(self) -> None:
        if not 0 < self.lower < np.inf or self.upper == np.inf:
            raise InputError("a goal's bounds must be numbers above zero")
        if self.upper < self.lower:
            low, high = f"{self.upper:.10g}", f"{self.lower:.10g}"
            raise InputError(f"the goal {high}-{low} is upside down; did you mean {low}-{high}?")

    def divided_by(self, units: float) -> "Goal":
        return Goal(self.lower / units, self.upper / units, self.first_year)

    def outcome(
        self, run: Distribution, point: float, risk: float, caught: float = 0.0
    ) -> dict[str, float]:
        """The chances with no harvest beyond those already `caught`, and the fish to spare.

        A harvest H falls short when run - H < lower. So the most that does with the chance `risk`
        is that quantile of the run, less the lower bound.

        >>> from salmonlib.evaluation import Sample
        >>> found = Goal(30, 60).outcome(Sample(np.arange(100) + 0.5), point=50, risk=0.4)
        >>> [round(value, 1) for value in found.values()]
        [30, 60, 0.3, 0.3, 0.4, 20.0, 10.1]
        """
        below = run.pit(self.lower + caught)
        above = 0.0 if np.isnan(self.upper) else 1 - run.pit(self.upper + caught)
        return {
            "lower": self.lower,
            "upper": self.upper,
            "chance_below": below,
            "chance_within": max(1 - below - above, 0.0),
            "chance_above": above,
            "surplus": max(point - caught - self.lower, 0.0),
            "safe_harvest": max(float(run.quantile(risk)) - caught - self.lower, 0.0),
        }


def goal_in(goals: Sequence[Goal], year: int) -> Goal | None:
    """Each goal holds from its first year until the next one's."""
    begun = [goal for goal in goals if goal.first_year <= year]
    return max(begun, key=lambda goal: goal.first_year, default=None)


def goal_table(
    goals: Mapping[str, Sequence[Goal]], rows: pd.DataFrame, risk: float
) -> pd.DataFrame:
    """For one model's backtest rows of totals: GOAL_COLUMNS, for each that has a goal.

    A column `caught` holds any fish of the run that have been taken already.
    """
    rows = rows.assign(answer=point_forecasts(rows), caught=rows.get("caught", 0.0))
    found = [
        {"stock": row.stock, "year": row.year}
        | goal.outcome(row.distribution, row.answer, risk, row.caught)
        for row in rows.itertuples()
        if (goal := goal_in(goals.get(row.stock, ()), row.year))
    ]
    return pd.DataFrame(found, columns=GOAL_COLUMNS)


def goal_record(
    goals: Mapping[str, Sequence[Goal]], past: pd.DataFrame, risk: float
) -> pd.DataFrame:
    """What each past year's safe harvest would have left to spawn, under that year's goal."""
    if (table := goal_table(goals, past, risk)).empty:
        return pd.DataFrame(columns=RECORD_COLUMNS)
    came = past[["stock", "year", "observed"]].assign(caught=past.get("caught", 0.0))
    table = table.merge(came)
    table["escapement"] = (table["observed"] - table["caught"] - table["safe_harvest"]).clip(0)
    return table.assign(fell_short=table["escapement"] < table["lower"])[RECORD_COLUMNS]
