"""`salmonlib forecast`: next year's run, from a biologist's own table."""

import math
from pathlib import Path

import pandas as pd

from salmonlib.ages import run_step
from salmonlib.arguments import Several, names
from salmonlib.commands.result import RECOMMENDED, Result
from salmonlib.commands.usable_predictors import usable_predictors
from salmonlib.errors import InputError
from salmonlib.evaluation import FILE_COLUMNS, Target
from salmonlib.evaluation.control_rule import ControlRule, Rule
from salmonlib.forecasting import RANKED_MEASURES, catalogue, rank_by_age, run_models
from salmonlib.history import TOTAL, History
from salmonlib.models.pooled import Pooled
from salmonlib.readers import ReadOptions, Tabular
from salmonlib.readers.predictors import predictors_line
from salmonlib.readers.returns import ReturnsOptions, read_returns
from salmonlib.views.forecast_report import DETAILED_STOCKS, ForecastReport

BACKTEST_YEARS = 15
# A backtest starts once a stock has this many runs, so that even a short series gets a record.
_WARM_UP = 5


def run_forecast(
    file: Tabular,
    *,
    year: int | None = None,
    from_year: int | None = None,
    ages: Several | None = None,
    models: Several | None = None,
    threshold: float | None = None,
    rule: Rule | None = None,
    covariates: Several | None = None,
    predictors: Several | None = None,
    age_format: str | None = None,
    return_age: int | None = None,
    age_columns: Several | None = None,
    stock_columns: Several | None = None,
    run_from: str | None = None,
    zeros: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    reading: ReadOptions | None = None,
    out: str | Path | None = None,
) -> Result:
    """Forecast each stock by age and in total, and backtest every model that its data supports.

    Args:
        year: the year to forecast; returns from then on are not used. The default is the year
            that the file asks for, or else the one after each stock's last run.
        from_year: the first backtest year. The default gives the last 15 runs.
        ages: those that make up the total.
        models: the names of the models to run beside `recommended` and `mean4`.
        threshold: also give the chance that the run falls below this.
        rule: a control rule, such as "500:0.10,3000:0.20": the rate that each run size allows.
        covariates, predictors: columns known before the run, and counts for return rates.
        age_format, return_age, age_columns, stock_columns, run_from, zeros: see `ReturnsOptions`.
        seed: of the intervals on skill, past 16 years. The forecasts themselves are not random.
    """
    if threshold is not None and not (math.isfinite(threshold) and threshold > 0):
        raise InputError(f"--threshold must be a number above zero, not {threshold:g}")
    settled, models = ReturnsOptions.among(locals()), names(models) or None
    control = None if rule is None else ControlRule.of(rule)
    read = read_returns(file, settled, reading)
    coming = read.years_to_forecast(year)
    usable = usable_predictors(read, coming)
    history = usable.history
    chosen, ruled_out = catalogue(usable.covariates, usable.predictors, models or ())
    first = {stock: years[0] for stock, years in coming.items()}
    if from_year is not None and from_year > max(first.values()):
        raise InputError(f"--from {from_year} is after the year to forecast, {max(first.values())}")
    targets = [
        Target(stock, one)
        for stock, years in coming.items()
        for one in [*_years_to_test(history, stock, years[0], from_year), *years]
    ]
    # Workers take longer to start than a few stocks take to run.
    run = run_models(history, chosen, targets, first, jobs or (None if len(targets) > 120 else 1))

    ahead = run.table["year"] >= run.table["stock"].map(first)
    forecast, past = (
        _with_horizons(run.table[ahead], history),
        run.table[~ahead].dropna(subset="observed"),
    )
    failed = run.failures[run.failures["year"] >= run.failures["stock"].map(first)]
    headline = forecast[(forecast["model"] == RECOMMENDED) & (forecast["age"] == TOTAL)]
    if headline.empty:
        reason = failed[failed["model"] == RECOMMENDED]["reason"].iloc[0]
        raise InputError(f"no forecast can be made: the model {reason}", file=read.source.path)

    ranks = rank_by_age(past)
    skipped = [(stock, *item) for stock in first for item in ruled_out.items()]
    skipped += (
        failed.drop_duplicates(["stock", "model"])[["stock", "model", "reason"]].to_numpy().tolist()
    )
    tables = {
        "forecast": forecast[FILE_COLUMNS].reset_index(drop=True),
        "backtest": past[FILE_COLUMNS].reset_index(drop=True),
        "scores": ranks[ranks["age"] == TOTAL].drop(columns=["age", "rank"]).reset_index(drop=True),
        "ranks": ranks[["stock", "age", "model", "rank", "n", *RANKED_MEASURES, "crps"]],
        "skipped": pd.DataFrame(skipped, columns=["stock", "model", "reason"]),
        "failures": run.failures,
    }
    if threshold is not None:
        totals = forecast[forecast["age"] == TOTAL]
        chances = [distribution.pit(threshold) for distribution in totals["distribution"]]
        tables["threshold"] = totals[["stock", "year", "model"]].assign(
            threshold=threshold, chance_below=chances
        )
    if control:
        tables["rule"] = control.table(headline)
    pooled = Pooled(covariates=tuple(usable.covariates))
    cuts = {one: history.cut(one - 1) for one in headline["year"][:DETAILED_STOCKS]}
    effects = {
        row.stock: pooled.effects(cuts[row.year], row.stock, row.year)
        for row in headline[:DETAILED_STOCKS].itertuples()
    }
    report = ForecastReport(history, past, tables, effects, seed)
    options: dict[str, object] = {
        "year": year,
        "from": from_year,
        "ages": settled.ages,
        "models": models,
    }
    options |= {
        "threshold": threshold,
        "rule": control and str(control),
        "covariates": usable.covariates,
        "predictors": usable.predictors,
    }
    options |= {
        "age_format": age_format,
        "return_age": return_age,
        "age_columns": settled.age_columns,
        "stock_columns": settled.stock_columns,
        "run_from": run_from,
        "zeros": zeros,
        "seed": seed,
        "reading": reading,
    }
    return Result(
        "forecast",
        report.title(),
        [*report.answer(), *read.makeup, predictors_line(["past returns", *usable.names])],
        tables,
        report.sections(),
        options,
        [read.source],
        [*usable.warnings, *report.warnings()],
    ).write(out)


def _years_to_test(history: History, stock: str, coming: int, from_year: int | None) -> list[int]:
    seen = [int(year) for year in history.observed(stock, TOTAL)[0] if year < coming]
    if from_year is None:
        return seen[_WARM_UP:][-BACKTEST_YEARS:]
    return [year for year in seen if year >= from_year]


def _with_horizons(forecast: pd.DataFrame, history: History) -> pd.DataFrame:
    """A coming run's horizon is its distance, in runs, from the stock's last known one."""

    def horizon(stock: str, year: int) -> int:
        seen = history.observed(stock, TOTAL)[0]
        return -(-(year - int(seen[seen < year].max(initial=0) or year - 1)) // run_step(seen))

    return forecast.assign(horizon=list(map(horizon, forecast["stock"], forecast["year"])))
