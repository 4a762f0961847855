"""`salmonlib gp`: a Gaussian process on the log of one yearly series."""

from pathlib import Path

import pandas as pd

from salmonlib.arguments import Several, names
from salmonlib.commands.gp import report as gp_report
from salmonlib.commands.gp.fits import Logs, YearFit, fit_tables
from salmonlib.commands.result import RECOMMENDED, Result, repeatable, standard_tables
from salmonlib.commands.series import (
    Plan,
    Trial,
    backtest_years,
    blank_years,
    chances_below,
    check_threshold,
    joined,
    plans_for,
    predictor_warnings,
    require_a_forecast,
    trial_lines,
)
from salmonlib.errors import InputError, ModelError
from salmonlib.evaluation import Model, backtest, select_on_earlier_years
from salmonlib.evaluation.control_rule import ControlRule, Rule
from salmonlib.history import History
from salmonlib.models.gp import LEAST_YEARS, GaussianProcess
from salmonlib.models.naive import RecentMean
from salmonlib.models.subsets import covariate_subsets
from salmonlib.readers import ReadOptions, Source, Tabular
from salmonlib.readers.series import read_series
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views.memo import cause
from salmonlib.views.report import Section
from salmonlib.views.series_report import SeriesReport

# A fit that loses this share of its years to blanks is no longer the fit that was asked for.
_MANY_BLANKS = 0.2


@repeatable
def run_gp(
    file: Tabular,
    *,
    response: str,
    predictors: Several,
    from_year: int | None = None,
    gap: int = 0,
    select: bool = False,
    log: Several | None = None,
    rule: Rule | None = None,
    threshold: float | None = None,
    species: str | None = None,
    quantity: str | None = None,
    units: str | None = None,
    jobs: int | None = None,
    reading: ReadOptions | None = None,
    out: str | Path | None = None,
) -> Result:
    """Backtest a Gaussian process, and forecast each year whose response is blank.

    Args:
        file: a path, or the table itself.
        predictors: the columns known before the run. A coming year is forecast, and the record
            behind it made, with those that it has.
        from_year: the first backtest year. The default leaves ten years to train on.
        gap: years by which the response arrives late: 1 if year t - 2 is the last one known.
        select: backtest every subset of the predictors too, and recommend for each year the one
            with the lowest RMSE in earlier years.
        log: the predictors to take the log of; of 1 + x, if one has a zero.
        rule: a control rule, such as "0:0,500:0.10,3000:0.20": the rate that each run size allows.
        threshold: also give the chance that the run falls below this.
        species, quantity, units: what is counted, such as "coho", "escapement" and "thousands",
            where the file does not say.
    """
    check_threshold(threshold)
    if not (asked := names(predictors)):
        raise InputError("--predictors needs at least one column")
    control = None if rule is None else ControlRule.of(rule)
    table, source = read_series(file, response, asked, reading)
    logs = Logs.of(names(log) or [], asked, table, source)
    history = History.from_series(logs.apply(table), response, source.path.stem)
    years = backtest_years(history, source, from_year, warm_up=10 + gap, least=LEAST_YEARS)
    plans = plans_for(table, response, years, needs_a_predictor=True)
    trials = [_trial(history, plan, gap, select, jobs) for plan in plans]
    require_a_forecast(trials, source)
    run = joined(trials)

    tables = standard_tables(run) | chances_below(run, threshold)
    warnings = predictor_warnings(table, response, plans) + logs.warnings(table)
    warnings += _blanks_in_the_past(table, response, plans[0], source)
    if select:
        tables["selection"] = run.table.dropna(subset="chosen")[["year", "chosen"]]
    if control is not None:
        tables["rule"] = control.table(run.table[run.table["model"] == RECOMMENDED])
    runs = history.series(source.path.stem)
    subject = Subject.of(
        species, quantity, units, heading=response, titles=source.titles, values=runs
    )
    report = SeriesReport(
        run, runs, response, subject, tables.get("threshold"), tables.get("rule"), gap
    )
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
    sections = report.sections(evidence, gp_report.method(response, gap, select))
    options = {"response": response, "predictors": asked, "from": years[0]}
    options |= {"gap": gap, "select": select, "log": list(logs.offsets)}
    options |= {"rule": control and str(control), "reading": reading}
    options |= {"threshold": threshold, "species": species, "quantity": quantity, "units": units}
    title = report.title(source.path.stem)
    return Result("gp", title, answer, tables, sections, options, [source], warnings).write(out)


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
