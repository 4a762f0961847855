"""Hold a return table's predictors to what its coming forecasts can really use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from salmonlib.ages import NEGLIGIBLE, entry_lag, total_age, usual_entry_lag
from salmonlib.history import TOTAL, History
from salmonlib.models.covariates import covariates_by_age, named_as_young_fish
from salmonlib.models.runs import Runs, all_runs
from salmonlib.readers.formats import Tabular
from salmonlib.readers.predictors import blank_warning, hindsight_warnings, range_warning
from salmonlib.readers.returns import ReturnsFile, read_returns
from salmonlib.text import listing

_MOST_WARNINGS = 6


@dataclass(frozen=True)
class Usable:
    """A History without the predictors that a stock lacks for its forecast, in any of its years.

    The backtest then scores the models that make the forecast.
    """

    history: History
    covariates: list[str]
    predictors: list[str]
    warnings: list[str]

    @property
    def juveniles(self) -> list[str]:
        """The covariates that, by their names, count the coming fish when they were young."""
        return named_as_young_fish(self.history, self.covariates)

    @property
    def names(self) -> list[str]:
        measured = [name for name, rows in self.history.observations.items() if len(rows)]
        return list(dict.fromkeys([*measured, *self.covariates, *self.predictors]))


def usable_history(table: Tabular | ReturnsFile) -> History:
    """A table's History, with the predictors that its next forecast can use."""
    read = table if isinstance(table, ReturnsFile) else read_returns(table)
    return usable_predictors(read, read.years_to_forecast()).history


def usable_predictors(read: ReturnsFile, coming: Mapping[str, Sequence[int]]) -> Usable:
    """`coming` has each stock's years to forecast."""
    history, names = read.history, tuple(dict.fromkeys([*read.covariates, *read.predictors]))
    table = pd.DataFrame(history.predictors).copy()
    observations = dict(history.observations)
    found: dict[str, list[str]] = {}
    for stock, runs in history.memo(all_runs).items():
        years = [year for year in coming[stock] if year > runs.years[0]]
        warnings = []
        if names and years:
            values = covariates_by_age(history, stock, names, max(*years, runs.years[-1]))
            warnings += _doubts(runs, dict(zip(names, values, strict=True)), years)
            for name, by_age in zip(names, values, strict=True):
                blank = np.isnan(by_age[:, years[0] - runs.years[0]])
                ages = [age for age, gone in zip(runs.ages, blank, strict=True) if gone]
                # One past value shows no relation with the run.
                past = by_age[:, : years[0] - runs.years[0]]
                if np.isfinite(past).any(axis=0).sum() == 1 and not blank.all():
                    warnings.append(f"{name} has one past value, and is not used.")
                    blank[:] = True
                rows = (table["stock"] == stock) & (table["age"].isin(ages) | blank.all())
                table.loc[rows, name] = np.nan
        if "sst" in runs.observed and years and np.isfinite(runs.observed["sst"]).any():
            entry = years[0] - years_at_sea(runs)
            sst = pd.Series(runs.observed["sst"], runs.years)
            if np.isnan(value := sst.get(entry, np.nan)):
                warnings.append(blank_warning(["sst"], entry))
                observations["sst"] = observations["sst"][observations["sst"]["stock"] != stock]
            warnings += filter(None, [range_warning("sst", entry, value, sst.loc[: entry - 1])])
        for warning in warnings:
            found.setdefault(warning, []).append(stock)

    several = len(coming) > 1
    warnings = [
        (f"{listing(stocks, 4)}: " if several else "") + text for text, stocks in found.items()
    ]
    if (more := len(warnings) - _MOST_WARNINGS) > 1:
        warnings[_MOST_WARNINGS:] = [f"Predictors need checking in {more} more cases like these."]
    left = [name for name in names if table[name].notna().any()]
    observations = {name: rows for name, rows in observations.items() if len(rows)}
    return Usable(
        replace(
            history,
            predictors=table.drop(columns=list(set(names) - set(left))) if left else None,
            observations=observations,
        ),
        [name for name in read.covariates if name in left],
        [name for name in read.predictors if name in left],
        warnings,
    )


def years_at_sea(runs: Runs) -> int:
    main = runs.ages[int(np.argmax(runs.shares))]
    if main == TOTAL:
        return 1 if runs.species in ("pink", "coho") else 4 - usual_entry_lag(runs.species)
    return max(total_age(main) - (entry_lag(main) or usual_entry_lag(runs.species)), 1)


def _doubts(runs: Runs, values: Mapping[str, np.ndarray], years: Sequence[int]) -> list[str]:
    """`values` has each predictor by age and year, from the stock's first year on."""
    main = np.flatnonzero(runs.counted & (runs.shares >= NEGLIGIBLE))
    largest = main[np.argmax(runs.shares[main])] if main.size else 0
    first = runs.years[0]

    def by_year(row: np.ndarray) -> pd.Series:
        return pd.Series(row, first + np.arange(len(row)))

    past = {name: by_year(v[largest]).loc[: years[0] - 1] for name, v in values.items()}
    warnings = hindsight_warnings(past, by_year(runs.total))
    if runs.has_ages and not warnings:
        warnings = hindsight_warnings(past, by_year(runs.by_age[largest]))
    blanks: dict[tuple[int, str], list[str]] = {}
    for name, by_age in values.items():
        had = [row for row in main if np.isfinite(by_age[row, : years[0] - first]).any()]
        for year in years:
            now = by_age[:, year - first]
            if gone := [runs.ages[row] for row in had if np.isnan(now[row])]:
                ages = f" at age {listing(gone)}" if len(gone) < len(had) else ""
                blanks.setdefault((year, ages), []).append(name)
                break
            earlier = pd.Series(by_age[:, : years[0] - first].ravel())
            far = (range_warning(name, year, now[row], earlier) for row in had)
            warnings += list(filter(None, far))[:1]
    for (year, ages), names in blanks.items():
        if year == years[0]:
            warnings.append(blank_warning([name + ages for name in names], year))
        else:
            warnings.append(
                f"The forecast for {year} lacks {listing(names)}{ages}, which the record had."
            )
    return warnings
