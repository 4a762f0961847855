"""A day's fish in two columns: those that were caught, and those that escaped."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import pandas as pd

from salmonlib.readers.names import candidates
from salmonlib.readers.table import Table
from salmonlib.readers.timing.counts import counts_and_conditions

_CATCH = ("harvest", "daily catch", "daily harvest", "commercial catch", "caught")
_ESCAPEMENT = ("esc", "daily escapement", "escaped")
_CLOSED = r"(?i)\s*(closed?|closure|no fishing|no fishery)\s*"


def catch_and_escapement(table: Table) -> tuple[str, str] | None:
    """The two columns, unless the user has named the count."""
    titles = [table.names_in_file[column] for column in table.columns]
    catch = candidates(titles, "catch", _CATCH)
    escapement = candidates(titles, "escapement", _ESCAPEMENT)
    if table.is_chosen("count") or len(catch) != 1 or len(escapement) != 1:
        return None
    return table.columns[catch[0]], table.columns[escapement[0]]


def counts_with_catch(
    tables: Sequence[Table],
    species: Sequence[str],
    streams: Sequence[str],
    covariates: Sequence[str] | None,
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """As `counts_and_conditions`. The count is the columns' sum, with `catch` beside it."""
    parts = [_parts(table) for table in tables]
    daily, conditions = counts_and_conditions(
        [both for both, _ in parts], species, streams, covariates
    )
    caught = counts_and_conditions([catch for _, catch in parts], species, streams, ())[0]
    daily = daily.merge(caught.rename(columns={"count": "catch"}), how="left")
    for table in tables:
        # Saved settings must not take either column for the whole count.
        table.source.settled.get("columns", {}).pop("count", None)
        titles = [table.names_in_file[column] for column in catch_and_escapement(table) or ()]
        roles = dict(zip(titles, ("the catch", "the escapement"), strict=True))
        table.source.columns = [
            replace(column, role=roles.get(column.title, column.role))
            for column in table.source.columns
        ]
    return daily.assign(catch=daily["catch"].clip(upper=daily["count"])), conditions


def _parts(table: Table) -> tuple[Table, Table]:
    """A table whose count is the sum, and one whose count is the catch."""
    if not (columns := catch_and_escapement(table)):
        table.fail("has no columns of catch and escapement, as another file does; run them apart")
    titles = [table.names_in_file[column] for column in columns]
    closed = table.cells[columns[0]].astype(str).str.fullmatch(_CLOSED)
    table.cells = table.cells.assign(**{columns[0]: table.cells[columns[0]].mask(closed, "")})
    catch, escapement = (table.numbers(column) for column in columns)
    table.check(catch < 0, columns[0], "a catch of {} is below zero")
    stale = f"read the column {table.names_in_file.get('count')!r} as count"
    table.source.notes[:] = [note for note in table.source.notes if note != stale]
    table.note(f"added {titles[0]!r} and {titles[1]!r}; a day with no catch is a closed day")
    if alone := int(((catch > 0) & escapement.isna()).sum()):
        table.note(f"{alone:,} days have a catch and a blank escapement, which is taken as 0")
    recorded = (catch > 0) | escapement.notna()
    both = (catch.fillna(0) + escapement.fillna(0)).where(recorded)
    # The notes of the second reading would only repeat the first's.
    quiet = replace(table, source=deepcopy(table.source))
    return _counting(table, columns, both), _counting(quiet, columns, catch.fillna(0))


def _counting(table: Table, dropped: Sequence[str], count: pd.Series) -> Table:
    names = {**table.names_in_file, "count": table.names_in_file[dropped[1]]}
    table = replace(table, cells=table.cells.drop(columns=list(dropped)), names_in_file=names)
    table.set_numbers("count", count)
    return table
