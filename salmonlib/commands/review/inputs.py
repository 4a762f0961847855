"""The run that came, read as the saved forecast read its own table, and matched to its stocks."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.advice import flags, merged
from salmonlib.api.cohort_inputs import ocean_ages_named
from salmonlib.commands.review.saved import Saved
from salmonlib.errors import InputError
from salmonlib.history import RETURN_KEYS, TOTAL, History
from salmonlib.models.cohort import cohort_history
from salmonlib.options.definition import Tabular, changed
from salmonlib.options.reading import ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.options.review import ReviewOptions
from salmonlib.readers import Source
from salmonlib.readers.cohort import read_cohort_table
from salmonlib.readers.names import YEAR, name_key
from salmonlib.readers.returns import read_returns
from salmonlib.readers.table import read_table
from salmonlib.subject import Subject
from salmonlib.text import listing

# Saved numbers have ten figures.
SAME_WITHIN = 1e-8


@dataclass(frozen=True, eq=False)
class Came:
    """The new table, with each stock under the name that the forecast has for it.

    Attributes:
        returns: `stock, year, age, returns`, and `counted`: whether the age is part of the run.
        spawners: by stock and year, where the table has them.
        stocks: those of the forecast that were asked for, whether or not the table has them.
        name: what a lone stock is called, if anything but its file.
    """

    returns: pd.DataFrame
    spawners: Mapping[tuple[str, int], float]
    stocks: list[str]
    name: str
    subject: Subject
    source: Source


def read_came(options: ReviewOptions, saved: Saved) -> Came:
    typed = {name: getattr(options, name) for name in changed(options)}
    given = {**saved.options, **typed}
    try:
        history, source, heading = _read(options.file, saved, given, _reading(options, saved))
    except InputError as error:
        cause = error.cause + how_it_was_read(saved)
        raise InputError(
            cause, file=error.file, row=error.row, column=error.column, choices=error.choices
        ) from None
    returns = history.returns.dropna(subset="returns")
    returns = returns.assign(counted=returns.get("counted", True))
    names, stocks = _matched(saved, returns, source, options.stock)

    def renamed(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(stock=table["stock"].map(names)).dropna(subset="stock")

    spawners = {}
    if "spawners" in history.observations:
        counts = renamed(history.observations["spawners"]).dropna(subset="spawners")
        spawners = counts.set_index(["stock", "year"])["spawners"].to_dict()
    kinds = set(pd.DataFrame(history.stocks).get("species", ()))
    subject = Subject.of(
        given.get("species") or (kinds.pop() if len(kinds) == 1 else None),
        given.get("quantity"),
        given.get("units", "fish" if saved.command == "cohort" else None),
        heading=heading,
        titles=source.titles,
        values=returns["returns"][returns["age"] == TOTAL],
    )
    own = [name for name in (*stocks, *names) if name not in (saved.stem, source.path.stem)]
    lone = own[0] if own and len(stocks) == 1 else ""
    name = options.name or (saved.options.get("name") if stocks == saved.stocks else "") or lone
    returns = renamed(returns)[[*RETURN_KEYS, "returns", "counted"]]
    return Came(returns, spawners, stocks, name, subject, source)


def how_it_was_read(saved: Saved) -> str:
    """For an error: the saved flags that choose part of a table, which may be long forgotten."""
    both = {**saved.options, **(saved.options.get("reading") or {})}
    chosen = {name: both[name] for name in ("ages", "sheet", "range", "where") if both.get(name)}
    return f" (the saved run was read with {flags(chosen)})" if chosen else ""


def _reading(options: ReviewOptions, saved: Saved) -> ReadOptions:
    typed = options.reading or ReadOptions()
    own = {name: getattr(typed, name) for name in changed(typed)}
    return ReadOptions(**merged(saved.options.get("reading") or {}, own))


def _read(
    file: Tabular, saved: Saved, given: Mapping[str, Any], reading: ReadOptions
) -> tuple[History, Source, str]:
    """With the file's heading for the run."""
    if saved.command in ("gp", "ensemble"):
        return *_series(file, given["response"], reading), given["response"]
    if saved.command == "cohort":
        return *_cohorts(file, saved, given, reading), ""
    table = ReturnsOptions(
        **{f.name: given[f.name] for f in fields(ReturnsOptions) if f.name in given}
    )
    try:
        read = read_returns(file, table, reading)
    except InputError:
        # The predictors are named so that none is taken for a count. The table need not have them.
        if not (table.covariates or table.predictors):
            raise
        read = read_returns(file, replace(table, covariates=None, predictors=None), reading)
    return read.history, read.source, read.heading


def _series(file: Tabular, response: str, reading: ReadOptions) -> tuple[History, Source]:
    """Unlike `read_series`, this takes a run of no fish, which a model in logs cannot."""
    table = read_table(file, {"year": YEAR, response: ()}, reading)
    table.require("year", response)
    table = table.one_row_each(table.years("year").to_frame(), [response])
    runs = pd.DataFrame({"year": table.years("year"), response: table.counts(response)})
    return History.from_series(runs, response, table.source.path.stem), table.source


def _cohorts(
    file: Tabular, saved: Saved, given: Mapping[str, Any], reading: ReadOptions
) -> tuple[History, Source]:
    def read(stock: str | None) -> tuple[History, Source]:
        ages, by_return = ocean_ages_named(given.get("ages")), given.get("by_return_year", False)
        table = read_cohort_table(
            file, [], reading, stock=stock, by_return_year=by_return, ages=ages
        )
        name = stock or table.source.path.stem
        return cohort_history(table.frame, name, table.run_ages), table.source

    # A run that named no stock recorded its file's name in that place.
    if given.get("stock", saved.stem) != saved.stem:
        return read(given["stock"])
    with suppress(InputError):
        return read(saved.stem)
    return read(None)


def _matched(
    saved: Saved, returns: pd.DataFrame, source: Source, wanted: str | None
) -> tuple[dict[str, str], list[str]]:
    """The table's name for a stock -> the forecast's; and the forecast's stocks to review."""

    def like(name: str, others: list[str]) -> list[str]:
        loose = [other for other in others if name_key(other) == name_key(name)]
        return [name] if name in others else loose if len(loose) == 1 else []

    ours, theirs = saved.stocks, list(returns["stock"].unique())
    if wanted:
        if not (like(wanted, ours) or (len(ours) == 1 and like(wanted, theirs))):
            offered = listing(theirs if ours == [saved.stem] else ours, 12)
            raise InputError(f"--stock: there is no {wanted!r}; choose from {offered}")
        ours, theirs = like(wanted, ours) or ours, like(wanted, theirs) or theirs
    if names := {other: name for name in ours for other in like(name, theirs)}:
        return names, ours
    if len(ours) == len(theirs) == 1:
        unnamed = ours == [saved.stem] or theirs == [source.path.stem]
        if unnamed or wanted or _same_past(saved, ours[0], returns):
            return {theirs[0]: ours[0]}, ours
    cause = f"has {listing(theirs, 8)}, but the forecast is of {listing(ours, 8)}"
    if ours == [saved.stem]:
        cause = f"has {listing(theirs, 8)}; say with --stock which of them was forecast"
    elif theirs == [source.path.stem]:
        cause = f"names no stock; say with --stock which it is, of {listing(ours, 8)}"
    elif len(ours) == len(theirs) == 1:
        cause += ", and their past runs differ; if they are one stock, name it with --stock"
    raise InputError(cause, file=source.path)


def _same_past(saved: Saved, stock: str, returns: pd.DataFrame) -> bool:
    """Whether most of the numbers that both have agree, as they do if a stock was renamed."""
    both = saved.returns[saved.returns["stock"] == stock].merge(returns, on=["year", "age"])
    then, now = both["returns_x"].to_numpy(float), both["returns_y"].to_numpy(float)
    return 2 * int(np.isclose(then, now, SAME_WITHIN, 0).sum()) > len(both)
