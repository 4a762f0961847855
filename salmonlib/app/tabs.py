"""The commands that the page runs, with an example and a blank table for each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any


def _blank_returns() -> str:
    year = date.today().year
    rows = (f"{past},,,," for past in range(year - 20, year + 1))
    return "\n".join(["return_year,age_3,age_4,age_5,age_6", *rows, ""])


def _blank_counts() -> str:
    year = date.today().year
    rows = (f"{past}-06-{day:02}," for past in range(year - 3, year + 1) for day in range(1, 31))
    return "\n".join(["date,count", *rows, ""])


@dataclass(frozen=True)
class Tab:
    """`in_view` are the options that are not folded away."""

    label: str
    wanted: str
    blank_table: Callable[[], str]
    in_view: tuple[str, ...]


TABS = {
    "forecast": Tab(
        "Forecast next year's run",
        "Returns by year, with or without ages: a return or brood table of one stock or many, or "
        "a ForecastR input file.",
        _blank_returns,
        ("name", "species", "year", "ages", "goal", "headline"),
    ),
    "timing": Tab(
        "Update a run in season",
        "Daily counts of this season and at least three before it, or PTAGIS, DART or FPC "
        "exports. You may give several files at once.",
        _blank_counts,
        ("name", "species", "today", "preseason", "goal"),
    ),
    "review": Tab(
        "Review a forecast",
        "Two files: the zip that was saved with the forecast, and your table of returns, now with "
        "the run that came. Nothing is refitted.",
        _blank_returns,
        ("name", "stock"),
    ),
}


@dataclass(frozen=True)
class Example:
    command: str
    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)


EXAMPLES = {
    "One stock, by age": Example("forecast", "my_stock", {"goal": "50000-100000"}),
    "Several stocks": Example("forecast", "stocks"),
    "Daily counts, in season": Example(
        "timing", "passage", {"today": "2024-05-05", "preseason": "250", "threshold": 150}
    ),
}
