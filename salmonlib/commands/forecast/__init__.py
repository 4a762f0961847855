"""`salmonlib forecast`: next year's run, from a biologist's own table."""

import pandas as pd

from salmonlib.api.forecaster import Forecaster, ForecastFit
from salmonlib.commands.forecast.report import ForecastReport
from salmonlib.commands.result import RECOMMENDED, Result
from salmonlib.evaluation import ControlRule, summarise
from salmonlib.evaluation.backtest import BACKTEST_YEARS
from salmonlib.forecast_run import COMBINED, ISSUED, ours
from salmonlib.history import TOTAL
from salmonlib.models.adaptive import Adaptive
from salmonlib.options.definition import part_of
from salmonlib.options.forecast import ForecastOptions
from salmonlib.options.function import takes
from salmonlib.readers.predictors import predictors_line
from salmonlib.readers.returns.reader import FURTHEST_YEARS

__all__ = ["BACKTEST_YEARS", "FURTHEST_YEARS", "run_forecast"]


@takes(ForecastOptions)
def run_forecast(options: ForecastOptions) -> Result:
    """Forecast each stock by age and in total, and backtest every model that its data supports.

    This is `Forecaster` with a report. `models` may hold model objects as well as names. `seed`
    is of a sum over stocks, and of intervals on skill: no stock's forecast is random.
    """
    control = None if options.rule is None else ControlRule.of(options.rule)
    forecaster = part_of(options, Forecaster).fit(options.file)
    fit = forecaster.fitted
    tables = {
        "forecast": forecaster.predict(),
        "backtest": forecaster.backtest(),
        "scores": forecaster.scores(),
        "ranks": forecaster.ranks(),
        "failures": fit.run.failures,
        **_issued_scores(fit.run.past),
    }
    if options.threshold is not None:
        tables["threshold"] = forecaster.chance_below(options.threshold)
    tables["skipped"] = fit.skipped
    if control:
        tables["rule"] = control.table(ours(fit.run.coming))
    if len(sums := fit.run.sums(fit.species, options.seed)):
        tables |= {"sum": sums, "sum_backtest": fit.run.past_sums(fit.species, options.seed)}

    subjects = fit.subjects(fit.subject(options.species, options.quantity, options.units))
    report = ForecastReport(
        fit.history, fit.run.past, tables, _effects(fit), options.seed, subjects, fit.read.makeup
    )
    used = {"covariates": fit.usable.covariates, "predictors": fit.usable.predictors}
    result = Result.of(
        options,
        report.title(),
        [*report.answer(), predictors_line(["past returns", *fit.usable.names])],
        tables,
        report.sections(),
        settled={**used, "rule": control and str(control)},
        sources=[fit.read.source],
        warnings=[*fit.usable.warnings, *report.warnings()],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _effects(fit: ForecastFit) -> dict[str, dict[str, float]]:
    """By stock, what moved the recommended forecast of its next run."""
    model = next(m for m in fit.models if isinstance(m, Adaptive) and m.name == RECOMMENDED)
    first = ours(fit.run.coming).drop_duplicates("stock")
    known = {year: fit.history.cut(year - 1) for year in set(first["year"])}
    return {
        row.stock: model.effects(known[row.year], row.stock, row.year) for row in first.itertuples()
    }


def _issued_scores(past: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The user's own forecasts, ours and their mean, on the same years."""
    theirs = past["model"].isin([ISSUED, COMBINED])
    if not theirs.any():
        return {}
    three = theirs | (past["model"] == RECOMMENDED)
    next_run = (past["age"] == TOTAL) & (past["horizon"] == 1)
    with_issued = past["stock"].isin(past["stock"][theirs])
    return {"issued_scores": summarise(past[three & next_run & with_issued])}
