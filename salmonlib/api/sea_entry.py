"""Bring ocean indices to a return table, at each age's year of sea entry."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.ages import entry_lag, total_age, usual_entry_lag
from salmonlib.errors import InputError
from salmonlib.history import RETURN_KEYS
from salmonlib.models.runs import Runs, all_runs
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import Source
from salmonlib.readers.indices import IndexRequest, read_index
from salmonlib.readers.returns import ReturnsFile
from salmonlib.readers.returns.usable_predictors import years_at_sea
from salmonlib.text import counted, listing


def with_indices(
    read: ReturnsFile,
    requests: Sequence[IndexRequest],
    coming: Mapping[str, Sequence[int]],
    entry_age: int | None,
    reading: ReadOptions | None,
) -> tuple[ReturnsFile, list[Source], list[str]]:
    """The file with a covariate for each index; the index files; and what was assumed."""
    history, every = read.history, read.history.memo(all_runs)
    rows = pd.concat(_entries(runs, max(coming[stock]), entry_age) for stock, runs in every.items())
    taken = [*RETURN_KEYS, "entry", *pd.DataFrame(history.predictors)]
    sources = {}
    for request in requests:
        if request.name in (*taken, *rows):
            raise InputError(f"--index {request.name}: that name is taken; choose another")
        values, source = read_index(request, reading)
        sources[source.path] = source
        rows[request.name] = rows["entry"].map(values).astype(float)
        if rows[request.name].isna().all():
            cause = f"has no value of {request.name} for any year in which these fish went to sea"
            raise InputError(cause, file=source.path)
    rows = rows.drop(columns="entry").reset_index(drop=True)
    if history.predictors is not None:
        rows = history.predictors.merge(rows, how="outer", on=RETURN_KEYS)
    names = [request.name for request in requests]
    joined = replace(
        read, history=replace(history, predictors=rows), covariates=[*read.covariates, *names]
    )
    return joined, list(sources.values()), [_assumed(names, list(every.values()), entry_age)]


def _entries(runs: Runs, last_year: int, entry_age: int | None) -> pd.DataFrame:
    """Each age and return year, with its year of sea entry if that was over before the run."""
    years = np.arange(runs.years[0], last_year + 1)
    parts = []
    for age in runs.ages:
        at_sea = years_at_sea(runs)
        if runs.has_ages:
            at_sea = total_age(age) - (entry_lag(age) or entry_age or usual_entry_lag(runs.species))
        entry = years - at_sea if at_sea > 0 else np.nan
        parts.append(pd.DataFrame({"stock": runs.stock, "year": years, "age": age, "entry": entry}))
    return pd.concat(parts)


def _assumed(names: list[str], stocks: list[Runs], entry_age: int | None) -> str:
    text = f"Each age meets {listing(names)} in its year of sea entry"
    untold = [runs for runs in stocks if runs.has_ages and not entry_lag(runs.ages[0])]
    if untold:
        lags = sorted({entry_age or usual_entry_lag(runs.species) for runs in untold})
        text += f", taken to be {' or '.join(map(str, lags))} years after its brood year"
        text += "" if entry_age else " (see --entry-age)"
    if ageless := sorted({years_at_sea(runs) for runs in stocks if not runs.has_ages}):
        spans = " or ".join(counted(years, "year") for years in ageless)
        text += f". With no ages, that is taken to be {spans} before the run (see --return-age)"
    return f"{text}.".replace("be 1 years", "be 1 year")
