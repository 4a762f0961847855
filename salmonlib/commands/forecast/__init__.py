"""`salmonlib forecast`: next year's run, from a biologist's own table."""

import pandas as pd

from salmonlib.api.forecast_fit import ForecastFit
from salmonlib.api.forecaster import Forecaster
from salmonlib.commands.forecast import answer, report
from salmonlib.commands.forecast.findings import Findings
from salmonlib.commands.goals import Decision, given_goals
from salmonlib.commands.result import RECOMMENDED, Result
from salmonlib.evaluation import ControlRule, summarise
from salmonlib.evaluation.backtest import BACKTEST_YEARS
from salmonlib.forecast_run import COMBINED, ISSUED, ours
from salmonlib.history import RETURN_KEYS, TOTAL
from salmonlib.options.definition import part_of
from salmonlib.options.forecast import ForecastOptions
from salmonlib.options.function import takes
from salmonlib.readers.returns.reader import FURTHEST_YEARS

__all__ = ["BACKTEST_YEARS", "FURTHEST_YEARS", "run_forecast"]


@takes(ForecastOptions)
def run_forecast(options: ForecastOptions) -> Result:
    """Forecast each stock by age and in total, and backtest every model that its data supports.

    This is `Forecaster` with a report. `models` and `headline` may hold model objects as well as
    names. `seed` is of a sum over stocks, and of intervals on skill: no stock's forecast is random.
    """
    control = None if options.rule is None else ControlRule.of(options.rule)
    goals = given_goals(options)
    forecaster = part_of(options, Forecaster).fit(options.file, options.name)
    fit = forecaster.fitted
    subjects = fit.subjects(fit.subject(options.species, options.quantity, options.units))
    subject = subjects[fit.next_runs[0].stock]
    record = ours(fit.run.past[fit.run.past["horizon"] == 1], fit.lead.name)
    runs = {target.stock: fit.history.series(target.stock) for target in fit.next_runs}
    decision = Decision.of(
        goals, options.risk, fit.headline, record, runs, subject, unnamed=fit.unnamed
    )

    tables = _model_tables(forecaster) | _sums(fit, options.seed) | dict(decision.tables)
    if options.threshold is not None:
        tables["threshold"] = forecaster.chance_below(options.threshold)
    if control:
        tables["rule"] = control.table(fit.headline)
    found = Findings(fit, options, tables, subjects, decision)
    used = {"covariates": fit.usable.covariates, "predictors": fit.usable.predictors}
    result = Result.of(
        options,
        answer.title(found),
        answer.answer(found),
        tables,
        report.sections(found),
        settled={**used, "rule": control and str(control), "headline_model": fit.lead.name},
        sources=[*fit.sources, *decision.sources],
        warnings=[
            *fit.suspect_warnings(subject),
            *fit.usable.warnings,
            *decision.warnings,
            *answer.warnings(found),
        ],
        details=answer.stock_lines(found),
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _model_tables(forecaster: Forecaster) -> dict[str, pd.DataFrame]:
    fit = forecaster.fitted
    return {
        "forecast": forecaster.predict(),
        "backtest": forecaster.backtest(),
        "scores": forecaster.scores(),
        "ranks": forecaster.ranks(),
        "failures": fit.run.failures,
        **_issued_scores(fit.run.past),
        "skipped": fit.skipped,
        "steps": forecaster.steps(),
        "coefficients": forecaster.coefficients(),
        "returns": fit.read.history.returns[[*RETURN_KEYS, "returns"]],
    }


def _sums(fit: ForecastFit, seed: int) -> dict[str, pd.DataFrame]:
    if (sums := fit.run.sums(fit.species, seed)).empty:
        return {}
    tables = {"sum": sums, "sum_backtest": fit.run.past_sums(fit.species, seed)}
    if len(regions := fit.run.sums(fit.regions, seed)):
        tables["regions"] = regions.rename(columns={"species": "region"})
    return tables


def _issued_scores(past: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The user's own forecasts, ours and their mean, on the same years."""
    theirs = past["model"].isin([ISSUED, COMBINED])
    if not theirs.any():
        return {}
    three = theirs | (past["model"] == RECOMMENDED)
    next_run = (past["age"] == TOTAL) & (past["horizon"] == 1)
    with_issued = past["stock"].isin(past["stock"][theirs])
    return {"issued_scores": summarise(past[three & next_run & with_issued])}
