"""`salmonlib gp`: a Gaussian process on the log of one yearly series."""

import pandas as pd

from salmonlib.arguments import names
from salmonlib.commands.goals import given_goals
from salmonlib.commands.gp import report as gp_report
from salmonlib.commands.gp.fits import Logs, YearFit, fit_tables
from salmonlib.commands.result import RECOMMENDED, Result, standard_tables
from salmonlib.commands.series import (
    Plan,
    Trial,
    backtest_years,
    blank_years,
    chances_below,
    joined,
    plans_for,
    predictor_warnings,
    require_a_forecast,
    series_report,
    trial_lines,
)
from salmonlib.errors import ModelError, cause
from salmonlib.evaluation import Model, backtest, select_on_earlier_years
from salmonlib.evaluation.control_rule import ControlRule
from salmonlib.history import History
from salmonlib.models.gp import LEAST_YEARS, GaussianProcess
from salmonlib.models.naive import RecentMean
from salmonlib.models.subsets import covariate_subsets
from salmonlib.options.function import takes
from salmonlib.options.gp import GpOptions
from salmonlib.readers import Source
from salmonlib.readers.series import read_series
from salmonlib.text import listing
from salmonlib.views.report import Section

# A fit that loses this share of its years to blanks is no longer the fit that was asked for.
_MANY_BLANKS = 0.2


@takes(GpOptions)
def run_gp(options: GpOptions) -> Result:
    """Backtest a Gaussian process, and forecast each year whose response is blank.

    A coming year is forecast, and the record behind it made, with the predictors that it has.
    """
    response, gap, select = options.response, options.gap, options.select
    asked = names(options.predictors) or []
    control = None if options.rule is None else ControlRule.of(options.rule)
    goals = given_goals(options)
    table, source = read_series(options.file, response, asked, options.reading)
    logs = Logs.of(names(options.log) or [], asked, table, source)
    history = History.from_series(logs.apply(table), response, options.name or source.path.stem)
    years = backtest_years(history, source, options.from_year, warm_up=10 + gap, least=LEAST_YEARS)
    plans = plans_for(table, response, years, needs_a_predictor=True)
    trials = [_trial(history, plan, gap, select, options.jobs) for plan in plans]
    require_a_forecast(trials, source)
    run = joined(trials)

    tables = standard_tables(run) | chances_below(run, options.threshold)
    warnings = predictor_warnings(table, response, plans) + logs.warnings(table)
    warnings += _blanks_in_the_past(table, response, plans[0], source)
    if select:
        tables["selection"] = run.table.dropna(subset="chosen")[["year", "chosen"]]
    if control is not None:
        tables["rule"] = control.table(run.table[run.table["model"] == RECOMMENDED])
    runs = history.series(history.stock_names[0])
    report, decision = series_report(options, goals, run, runs, source, tables, gap)
    subject = report.subject
    tables |= decision.tables
    answer = [line for trial in trials for line in trial_lines(trial, report)] + logs.lines()
    try:
        fits = _fits(history, trials, gap)
        tables |= fit_tables(fits, logs)
        shown = next((fit for fit in fits if fit.year > runs.index[-1] + gap), fits[0])
        labels = list(map(logs.label, shown.new.columns))
        evidence = gp_report.fit_sections(shown.fit, labels, shown.trained_through, subject)
        warnings += [warning for fit in fits for warning in fit.warnings()]
    except ModelError as error:
        failed = f"There is no fit to all years: {cause(str(error))}."
        evidence = [Section("What drives it", [failed])]
    evidence = [*decision.sections(decision.stock, subject), *evidence]
    sections = report.sections(evidence, gp_report.method(response, gap, select))
    result = Result.of(
        options,
        report.title(),
        answer,
        tables,
        sections,
        settled={"from": years[0], "log": list(logs.offsets), "rule": control and str(control)},
        sources=[source, *decision.sources],
        warnings=[*warnings, *decision.warnings],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _trial(history: History, plan: Plan, gap: int, select: bool, jobs: int | None) -> Trial:
    offered = covariate_subsets(plan.predictors) if select else []
    subsets = {f"gp({'+'.join(subset)})": subset for subset in offered}
    models: list[Model] = [GaussianProcess(plan.predictors, RECOMMENDED)]
    models += [RecentMean(1), RecentMean(3)]
    models += [GaussianProcess(subset, name) for name, subset in subsets.items()]
    # Workers take longer to start than a few small fits take to run.
    workers = jobs or (None if len(models) * len(plan.years) > 500 else 1)
    run = backtest(history, models, plan.years, gap=gap, jobs=workers, progress="Backtest")
    used = dict.fromkeys(plan.years, plan.predictors)
    if select:
        picks = select_on_earlier_years(
            run.table[run.table["model"].isin(subsets)], RECOMMENDED, gap=gap
        )
        run = run.with_rows(picks)
        used |= {row.year: subsets[row.chosen] for row in picks.itertuples()}
    return Trial(plan, run, used)


def _fits(history: History, trials: list[Trial], gap: int) -> list[YearFit]:
    """Those behind the coming forecasts; or else one of all the predictors to all the years."""
    fits = [
        YearFit.of(history, year, trial.used[year], gap)
        for trial in trials
        for year in trial.run.table["year"][trial.run.table["model"] == RECOMMENDED]
        if year in trial.plan.coming
    ]
    after = int(history.series(history.stock_names[0]).index.max()) + 1 + gap
    return fits or [YearFit.of(history, after, trials[0].plan.predictors, gap)]


def _blanks_in_the_past(
    table: pd.DataFrame, response: str, plan: Plan, source: Source
) -> list[str]:
    """Note the years that a fit loses; if they are many, return the notes as warnings."""
    blanks = blank_years(table, response, plan.predictors)
    lines = [
        f"{name} is blank in {listing(years, 5)}, so fits that use it leave "
        f"{'those years' if years[1:] else 'that year'} out, as does their record"
        for name, years in blanks.items()
    ]
    if len(set().union(*blanks.values())) > _MANY_BLANKS * table[response].count():
        return [f"{line}." for line in lines]
    source.notes += lines
    return []
