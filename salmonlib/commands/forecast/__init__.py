"""`salmonlib forecast`: next year's run, from a biologist's own table."""

from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from salmonlib.arguments import Several, names
from salmonlib.commands.forecast.report import ForecastReport
from salmonlib.commands.result import RECOMMENDED, Result, repeatable
from salmonlib.commands.series import check_threshold
from salmonlib.errors import InputError
from salmonlib.evaluation import FILE_COLUMNS, summarise
from salmonlib.evaluation.control_rule import ControlRule, Rule
from salmonlib.forecast_run import BACKTEST_YEARS, COMBINED, ISSUED, ForecastRun, forecast_run, ours
from salmonlib.forecasting import RANKED_MEASURES, catalogue, rank_by_age
from salmonlib.history import TOTAL
from salmonlib.models.adaptive import Adaptive
from salmonlib.readers import ReadOptions, Tabular
from salmonlib.readers.predictors import predictors_line
from salmonlib.readers.returns import ReturnsOptions, read_returns
from salmonlib.readers.returns.reader import FURTHEST_YEARS
from salmonlib.readers.returns.usable_predictors import usable_predictors
from salmonlib.subject import Subject
from salmonlib.views.memo import cause

__all__ = ["BACKTEST_YEARS", "FURTHEST_YEARS", "run_forecast"]

_FURTHEST_HORIZON = 5


@repeatable
def run_forecast(
    file: Tabular,
    *,
    year: int | None = None,
    from_year: int | None = None,
    horizon: int = 1,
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
    species: str | None = None,
    quantity: str | None = None,
    units: str | None = None,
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
        horizon: forecast this many runs, and backtest at each distance up to it.
        ages: those that make up the total.
        models: the names of the models to run beside `recommended` and `mean4`.
        threshold: also give the chance that the run falls below this.
        rule: a control rule, such as "0:0,500:0.10,3000:0.20": the rate that each run size allows.
        covariates, predictors: columns known before the run, and counts for return rates.
        age_format, return_age, age_columns, stock_columns, run_from, zeros: see `ReturnsOptions`.
        species, quantity, units: what is counted, such as "coho", "escapement" and "thousands",
            where the file does not say.
        seed: of a sum over stocks, and of intervals on skill. No stock's forecast is random.
    """
    check_threshold(threshold)
    if horizon not in range(1, _FURTHEST_HORIZON + 1):
        raise InputError(f"--horizon takes 1 to {_FURTHEST_HORIZON}, not {horizon}")
    settled, models = ReturnsOptions.among(locals()), names(models) or None
    control = None if rule is None else ControlRule.of(rule)
    read = read_returns(file, settled, reading)
    coming = read.years_to_forecast(year, horizon)
    usable = usable_predictors(read, coming)
    history = usable.history
    chosen, ruled_out = catalogue(
        usable.covariates, usable.predictors, models or (), usable.juveniles
    )
    if from_year is not None and from_year > (last := max(years[0] for years in coming.values())):
        raise InputError(f"--from {from_year} is after the year to forecast, {last}")
    run = forecast_run(history, chosen, coming, from_year, horizon, jobs)
    failed = run.failures[run.failures["year"] >= run.failures["stock"].map(lambda s: coming[s][0])]
    if (headline := ours(run.coming)).empty:
        reason = failed[failed["model"] == RECOMMENDED]["reason"].iloc[0]
        raise InputError(f"no forecast can be made: {cause(reason)}", file=read.source.path)
    if read.issued is not None:
        run = run.with_issued(read.issued)

    skipped = [(stock, *item) for stock in coming for item in ruled_out.items()]
    skipped += list(
        failed.drop_duplicates(["stock", "model"])[["stock", "model", "reason"]].to_numpy()
    )
    tables = _tables(run, threshold)
    tables["skipped"] = pd.DataFrame(map(tuple, skipped), columns=["stock", "model", "reason"])
    if control:
        tables["rule"] = control.table(headline)
    best = next(model for model in chosen if isinstance(model, Adaptive))
    cuts = {one: history.cut(one - 1) for one in set(headline["year"])}
    effects = {
        row.stock: best.effects(cuts[row.year], row.stock, row.year)
        for row in headline.drop_duplicates("stock").itertuples()
    }
    kinds = pd.DataFrame(history.stocks)["species"].to_dict()
    if len(sums := run.sums(kinds, seed)):
        tables |= {"sum": sums, "sum_backtest": run.past_sums(kinds, seed)}
    totals = history.returns["returns"][history.returns["age"] == TOTAL]
    subject = Subject.of(
        species, quantity, units, heading=read.heading, titles=read.source.titles, values=totals
    )
    subjects = {
        stock: replace(subject, species=kind or subject.species) for stock, kind in kinds.items()
    }
    report = ForecastReport(history, run.past, tables, effects, seed, subjects, read.makeup)
    options = asdict(settled) | {"quantity": quantity, "units": units}
    options |= {"year": year, "from": from_year, "horizon": horizon, "models": models}
    options |= {"covariates": usable.covariates, "predictors": usable.predictors}
    options |= {"threshold": threshold, "rule": control and str(control), "seed": seed}
    return Result(
        "forecast",
        report.title(),
        [*report.answer(), predictors_line(["past returns", *usable.names])],
        tables,
        report.sections(),
        options | {"reading": reading},
        [read.source],
        [*usable.warnings, *report.warnings()],
    ).write(out)


def _tables(run: ForecastRun, threshold: float | None) -> dict[str, pd.DataFrame]:
    """The user's forecasts are scored on their own years, and cost the models none of theirs."""
    theirs = run.past["model"].isin([ISSUED, COMBINED])
    models, totals = run.past[~theirs], run.past["age"] == TOTAL
    ranks = rank_by_age(models[models["horizon"] == 1])
    scores = [ranks[ranks["age"] == TOTAL].drop(columns=["age", "rank"]).assign(horizon=1)]
    for rows in (models[models["horizon"] > 1], run.past[theirs]):
        if len(rows):
            scores.append(summarise(rows[rows["age"] == TOTAL], ["stock", "model", "horizon"]))
    tables = {
        "forecast": run.coming[[*FILE_COLUMNS, "point"]].reset_index(drop=True),
        "backtest": run.past[[*FILE_COLUMNS, "point"]].reset_index(drop=True),
        "scores": pd.concat(scores, ignore_index=True),
        "ranks": ranks[["stock", "age", "model", "rank", "n", *RANKED_MEASURES, "crps"]],
        "failures": run.failures,
    }
    if theirs.any():
        three = totals & (run.past["horizon"] == 1) & (theirs | (run.past["model"] == RECOMMENDED))
        with_issued = run.past["stock"].isin(run.past["stock"][theirs])
        tables["issued_scores"] = summarise(run.past[three & with_issued])
    if threshold is not None:
        coming = run.coming[run.coming["age"] == TOTAL].dropna(subset="distribution")
        chances = [distribution.pit(threshold) for distribution in coming["distribution"]]
        tables["threshold"] = coming[["stock", "year", "model"]].assign(
            threshold=threshold, chance_below=chances
        )
    return tables
