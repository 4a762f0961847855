"""The years, the trials and the answer of a command that forecasts one series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from salmonlib.commands.goals import Decision
from salmonlib.commands.result import RECOMMENDED
from salmonlib.errors import InputError, cause
from salmonlib.evaluation import Backtest
from salmonlib.history import History
from salmonlib.options.ensemble import EnsembleOptions
from salmonlib.options.gp import GpOptions
from salmonlib.readers import Source
from salmonlib.readers.goals import GivenGoals
from salmonlib.readers.predictors import (
    blank_warning,
    hindsight_warnings,
    predictors_line,
    range_warning,
)
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views.series_report import SeriesReport


@dataclass(frozen=True)
class Plan:
    """The predictors that some coming years have, and the years to run with them.

    `years` has the past years too, so that each forecast comes with a record of its own.
    """

    predictors: tuple[str, ...]
    coming: list[int]
    years: list[int]


@dataclass(frozen=True)
class Trial:
    """A plan, carried out. `used` has the predictors in each year's recommended forecast."""

    plan: Plan
    run: Backtest
    used: Mapping[int, Sequence[str]]


def backtest_years(
    history: History, source: Source, from_year: int | None, *, warm_up: int, least: int
) -> list[int]:
    """The file's years from `from_year` on; by default, those after `warm_up` observed years."""
    (stock,) = history.stock_names
    observed = history.series(stock).index
    if len(observed) < least:
        cause = f"has {len(observed)} years with a response; the model needs {least}"
        raise InputError(cause, file=source.path)
    if from_year is None:
        from_year = observed[min(warm_up, len(observed)) - 1] + 1
    years = [int(year) for year in history.returns["year"] if year >= from_year]
    if not years:
        raise InputError(
            f"has no year from {from_year} on; give an earlier --from, or add a row with a blank "
            "response for the year to forecast",
            file=source.path,
        )
    return years


def plans_for(
    table: pd.DataFrame, response: str, years: Sequence[int], *, needs_a_predictor: bool
) -> list[Plan]:
    """A plan for each set of predictors that the coming years have. The first is the headline.

    A year that has none joins the first plan, and fails there unless that plan has none either.
    """
    values = table.set_index("year")
    last_seen = values.pop(response).last_valid_index()
    past, coming = [y for y in years if y <= last_seen], [y for y in years if y > last_seen]
    groups: dict[tuple[str, ...], list[int]] = {}
    for year in coming:
        groups.setdefault(tuple(values.loc[year].dropna().index), []).append(year)
    bare = groups.pop((), [])
    if not groups:
        if needs_a_predictor or not coming:
            return [Plan(tuple(values), [], list(years))]
        return [Plan((), coming, list(years))]
    return [
        Plan(names, own, sorted(past + own + (bare if place == 0 else [])))
        for place, (names, own) in enumerate(groups.items())
    ]


def predictor_warnings(table: pd.DataFrame, response: str, plans: Sequence[Plan]) -> list[str]:
    """Of predictors that are blank or far out in a coming year, or are too good to be true."""
    values = table.set_index("year")
    runs = values.pop(response).dropna()
    warnings: list[str | None] = []
    for plan in plans:
        blank = [name for name in values if name not in plan.predictors]
        for year in plan.coming:
            warnings += [blank_warning(blank, year)] if blank else []
            warnings += [
                range_warning(name, year, values.at[year, name], values.loc[runs.index, name])
                for name in plan.predictors
            ]
    first = plans[0]
    if bare := [y for y in first.years if y > runs.index[-1] and y not in first.coming]:
        warnings.append(
            f"{listing(bare, 5)} cannot be forecast without a value of "
            f"{listing(first.predictors)}; the record is of years that had them."
        )
    used = {name: values[name] for plan in plans for name in plan.predictors}
    return [*filter(None, warnings), *hindsight_warnings(used, runs)]


def blank_years(table: pd.DataFrame, response: str, names: Sequence[str]) -> dict[str, list[int]]:
    """For each predictor that has any, the years with a run and no value of it."""
    past = table[table[response].notna()]
    return {name: years for name in names if (years := past["year"][past[name].isna()].to_list())}


def joined(trials: Sequence[Trial]) -> Backtest:
    """The first trial, with the coming years of the others."""
    run = trials[0].run
    for trial in trials[1:]:
        rows, failures = (
            part[part["year"].isin(trial.plan.coming)]
            for part in (trial.run.table, trial.run.failures)
        )
        run = Backtest(run.table, pd.concat([run.failures, failures])).with_rows(rows)
    return run


def chances_below(run: Backtest, threshold: float | None) -> dict[str, pd.DataFrame]:
    """The table `threshold`, if one is given."""
    if threshold is None:
        return {}
    rows = run.future.dropna(subset="distribution")
    rows = rows[rows["model"] == RECOMMENDED]
    chances = [distribution.pit(threshold) for distribution in rows["distribution"]]
    table = rows[["stock", "year", "model"]].assign(threshold=threshold, chance_below=chances)
    return {"threshold": table.reset_index(drop=True)}


def require_a_forecast(trials: Sequence[Trial], source: Source) -> None:
    for run in (trial.run for trial in trials):
        if not (run.table["model"] == RECOMMENDED).any():
            reason = run.failures["reason"][run.failures["model"] == RECOMMENDED].iloc[-1]
            raise InputError(f"no year can be forecast: {cause(reason)}", file=source.path)


def series_report(
    options: GpOptions | EnsembleOptions,
    goals: GivenGoals | None,
    run: Backtest,
    runs: pd.Series,
    source: Source,
    tables: Mapping[str, pd.DataFrame],
    gap: int = 0,
) -> tuple[SeriesReport, Decision]:
    """`runs` is the response by year, and `tables` are the command's so far."""
    about = options.species, options.quantity, options.units
    subject = Subject.of(*about, heading=options.response, titles=source.titles, values=runs)
    report = SeriesReport(
        run, runs, options.response, subject, tables.get("threshold"), tables.get("rule"), gap
    )
    report.name = options.name
    decision = Decision.of_one_stock(goals, options, run, runs, subject, report.whose)
    report.goals, report.goal_record = decision.by_year(subject), decision.record(decision.stock)
    return report, decision


def trial_lines(trial: Trial, report: SeriesReport) -> list[str]:
    """A trial's forecasts, its record, and the predictors behind them."""
    lines = report.paragraphs(trial.run)
    used = {year: tuple(trial.used[year]) for year in trial.plan.coming if year in trial.used}
    if len(sets := set(used.values()) or {trial.plan.predictors}) == 1:
        lines.append(predictors_line(next(iter(sets))))
    else:
        lines += [f"{year}: {predictors_line(names)}" for year, names in used.items()]
    if idle := [name for name in trial.plan.predictors if not any(name in s for s in sets)]:
        lines[-1] += f" Tried and not chosen: {listing(idle)}."
    return lines
