"""The options of an escapement goal, which several commands have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, TypeAlias

from salmonlib.errors import InputError
from salmonlib.options.definition import Option, Tabular, plain_value

AnyGoal: TypeAlias = Tabular | float | Sequence[float]
DEFAULT_RISK = 0.25
_PANEL = "The escapement goal"
_NUMBER = r"(-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?(?:e\d+)?)"


def goal_bounds(given: Any) -> list[float] | None:
    """The bounds that were given as numbers, or None for a table or a file's name.

    >>> goal_bounds("9,000-18,000"), goal_bounds((5, 8)), goal_bounds(5), goal_bounds("goals.csv")
    ([9000.0, 18000.0], [5.0, 8.0], [5.0], None)
    """
    if isinstance(given, Real):
        return [float(given)]
    text = "-".join(map(str, given)) if isinstance(given, list | tuple) else given
    if not isinstance(text, str):
        return None
    if found := re.fullmatch(rf"{_NUMBER}(?: *(?:-|–|:|to) *{_NUMBER})?", text.strip()):
        return [float(number.replace(",", "")) for number in found.groups() if number]
    if text is not given or not re.search(r"[^\d\s.,:–-]", text):
        raise InputError(f"--goal takes a range such as 9000-18000, or a table, not {given!r}")
    return None


def _goal_text(given: AnyGoal) -> Any:
    bounds = goal_bounds(given)
    return "-".join(f"{bound:.15g}" for bound in bounds) if bounds else plain_value(given)


@dataclass(frozen=True, kw_only=True)
class GoalOptions:
    goal: Annotated[
        AnyGoal | None,
        Option(
            "LOW-HIGH|FILE",
            "The spawners wanted, such as 9000-18000, in the data's units; or a table of stock, "
            "lower, upper and perhaps first_year.",
            panel=_PANEL,
            plain=_goal_text,
            is_file=True,
        ),
    ] = None
    risk: Annotated[
        float, Option("P", "The chance of falling short that a safe harvest allows.", panel=_PANEL)
    ] = DEFAULT_RISK

    def __post_init__(self) -> None:
        check_risk(self.risk)
        if hasattr(super(), "__post_init__"):
            super().__post_init__()  # type: ignore[misc]


def check_risk(risk: float) -> None:
    if not 0 < risk < 1:
        raise InputError(f"--risk is a chance between 0 and 1, such as 0.25, not {risk:g}")
