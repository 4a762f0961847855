"""How a job's files are read, shown before anything is fitted. No widgets."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

import salmonlib
from salmonlib.app.doubts import Doubt, from_advice, from_error
from salmonlib.app.job import Job
from salmonlib.arguments import names, whole_names
from salmonlib.commands.result import Result
from salmonlib.errors import InputError
from salmonlib.history import TOTAL
from salmonlib.options.definition import described
from salmonlib.options.reading import ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.options.review import ReviewOptions
from salmonlib.readers import Source
from salmonlib.readers.text_table import Column
from salmonlib.text import as_given

_LAST_RUNS = 5
_OF_RETURNS = [one.name for one in described(ReturnsOptions)]
# By command, the options that bear on the reading, beside those of `ReadOptions`.
_BEARING = {
    "forecast": [*_OF_RETURNS, "year"],
    "timing": ["streams", "sites", "species", "covariates"],
    "review": [*_OF_RETURNS, "folder", "stock", "response"],
}


@dataclass(frozen=True)
class Reading:
    """What the files hold and what was assumed; or else the `refusal` that must be settled first.

    `settled` is how they were read, for a settings file. `last_day` is that of daily counts.
    """

    summary: pd.DataFrame | None = None
    columns: Sequence[Column] = ()
    doubts: Sequence[Doubt] = ()
    refusal: Doubt | None = None
    settled: Mapping[str, Any] = field(default_factory=dict)
    last_day: str = ""


def for_reading(job: Job) -> Job:
    """The job less all that does not bear on how its files are read."""
    bearing = [*_BEARING[job.command], *(one.name for one in described(ReadOptions))]
    saved_run = {name: content for name, content in job.attached.items() if "/" in name}
    bare = Job(job.command, list(job.data), saved_run if "folder" in bearing else {})
    for name in bearing:
        if (value := job.values.get(name)) is not None:
            bare.set(name, value)
    return bare


def read(job: Job) -> Reading:
    """`job` is one that `for_reading` gave."""
    if job.command == "review" and not job.attached:
        wanted = "drop in the zip that was saved with the forecast, or all the files of its folder"
        return Reading(refusal=Doubt("problem", wanted))
    if not job.data:
        return Reading(refusal=Doubt("problem", "drop in your table"))
    reader = {"forecast": _returns, "timing": _passage, "review": _run_that_came}[job.command]
    try:
        with job.opened():
            return reader(job.arguments())
    except Exception as error:  # A widget's callback has nowhere else to show it.
        source = error.source if isinstance(error, InputError) else None
        return Reading(
            columns=source.columns if source else (),
            refusal=from_error(error, job.command),
            settled=source.settled if source else {},
        )


def better_tab(job: Job) -> str | None:
    """For files that this tab refused: the other one, if they are plainly its kind."""
    other = {"forecast": "timing", "timing": "forecast"}.get(job.command)
    if other is None:
        return None
    reading = read(Job(other, job.data))
    if other == "forecast":
        return None if reading.refusal else other
    roles = reading.settled.get("columns", {})
    is_daily = "date" in roles or "day_of_year" in roles
    return other if is_daily and (not reading.refusal or reading.refusal.choices) else None


def _reading(summary: pd.DataFrame, result: Result, command: str) -> Reading:
    # The menus of roles say what these do.
    notes = [note for note in result.notes if not re.fullmatch(r"read the column .+ as \w+", note)]
    doubts = [
        *(from_advice("warning", text, command) for text in result.warnings),
        *(from_advice("note", text, command) for text in notes),
    ]
    columns: dict[str, Column] = {}
    for source in result.sources:
        columns |= {one.title: one for one in source.columns if one.title not in columns}
    return Reading(summary, list(columns.values()), doubts, settled=result.sources[0].settled)


def _assumed(sources: Iterable[Source]) -> Result:
    return Result("check", "", [], {}, sources=list(sources))


def _last_totals(totals: pd.DataFrame, column: str) -> dict[Any, str]:
    return {
        stock: "; ".join(f"{y}: {as_given(n)}" for y, n in own.set_index("year")[column].items())
        for stock, own in totals.groupby("stock").tail(_LAST_RUNS).groupby("stock", sort=False)
    }


def _returns(given: dict[str, Any]) -> Reading:
    checked = salmonlib.run_check(**given)
    stocks = checked.tables["stocks"]
    summary = {
        "Stock": stocks["stock"],
        "Years": stocks["first_year"].astype(str) + "–" + stocks["last_year"].astype(str),
        "Ages": stocks["ages"].replace("", "none"),
        "To forecast": stocks["year_to_forecast"].astype(str),
        "Last totals": stocks["stock"].map(_last_totals(checked.tables["totals"], "total")),
    }
    return _reading(pd.DataFrame(summary), checked, "forecast")


def _run_that_came(given: dict[str, Any]) -> Reading:
    from salmonlib.commands.review.inputs import read_came
    from salmonlib.commands.review.saved import read_saved

    saved = read_saved(Path(given["folder"]))
    came = read_came(ReviewOptions(**given), saved)
    totals = came.returns[came.returns["age"] == TOTAL].sort_values("year", kind="stable")
    years = saved.forecasts.groupby("stock")["year"].min()
    rows = [
        (came.name or stock, str(years[stock]), last)
        for stock, last in _last_totals(totals, "returns").items()
    ]
    summary = pd.DataFrame(rows, columns=["Stock", "Forecast for", "Last totals"])
    return _reading(summary, _assumed([came.source]), "review")


def _passage(given: dict[str, Any]) -> Reading:
    from salmonlib.readers.timing import read_passage

    passage = read_passage(
        given["files"],
        sites=names(given.get("sites")) or [],
        species=names(given.get("species")) or [],
        options=given["reading"],
        streams=whole_names(given.get("streams")) or [],
        covariates=names(given.get("covariates")),
    )
    rows = [
        (
            stream,
            f"{own['date'].min():%Y-%m-%d}",
            f"{own['date'].max():%Y-%m-%d}",
            str(own["date"].dt.year.nunique()),
            as_given(own["count"].sum()),
        )
        for stream, own in passage.table.groupby("stream")
    ]
    fish = "Tags detected" if passage.tagged else "Fish counted"
    summary = pd.DataFrame(rows, columns=["Stream", "First day", "Last day", "Years", fish])
    reading = _reading(summary, _assumed(passage.sources), "timing")
    return replace(reading, last_day=f"{max(passage.recorded_to.values()):%Y-%m-%d}")
