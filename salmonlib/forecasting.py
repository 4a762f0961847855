"""Backtest every model that a table of returns can support, and forecast the coming run."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.evaluation import Backtest, Model, Target, backtest, summarise
from salmonlib.evaluation.names import named_apart
from salmonlib.history import TOTAL, History
from salmonlib.models import forecastr
from salmonlib.models.adaptive import Adaptive
from salmonlib.models.agency import (
    AgeArima,
    CovariateRegression,
    ExponentialSmoothing,
    ReturnRate,
    SiblingRegression,
)
from salmonlib.models.arima.fit import expect_searches
from salmonlib.models.by_age import RunModel
from salmonlib.models.hybrid import HybridSibling
from salmonlib.models.naive import LaggedRun, MeanByAge
from salmonlib.models.per_age import ModelPerAge
from salmonlib.models.pooled import Pooled
from salmonlib.models.ricker import MixedRicker
from salmonlib.parallel import parallel_map
from salmonlib.retrospective import only_stocks, stock_recruit_models

BASELINE = "mean4"
RANKED_MEASURES = ("me", "mae", "mpe", "mape", "mase", "rmse")
_STOCKS_A_TASK = 3


def catalogue(
    covariates: Sequence[str] = (),
    predictors: Sequence[str] = (),
    names: Sequence[str] = (),
    juveniles: Sequence[str] = (),
    also: Sequence[str] = (),
) -> tuple[list[Model], dict[str, str]]:
    """The models to run, and those that the file's columns rule out, with the reason.

    `names` narrows them; the recommended model and the baseline always run. `juveniles` are
    those of the covariates that count young fish, as every predictor does. The models
    named `forecastr_...` run only if asked for, and "forecastr" asks for all that ForecastR has.
    `also` asks for models without narrowing the rest.
    """
    given = tuple(covariates)
    others = tuple(name for name in given if name not in (*juveniles, *predictors))
    best = Adaptive(covariates=others, juveniles=tuple(dict.fromkeys([*juveniles, *predictors])))
    models: list[Model] = [best, *map(MeanByAge, (1, 4, 8))]
    if "pooled" in (*names, *also):
        models.append(Pooled("pooled", given))
    models += [LaggedRun((4,), "four_years_ago"), ExponentialSmoothing(), AgeArima()]
    models += [SiblingRegression(form) for form in ("simple", "log_power", "kalman")]
    models += [HybridSibling(), *stock_recruit_models(), *map(ReturnRate, predictors)]
    ruled_out = {}
    for model in (SiblingRegression("covariate", given), CovariateRegression(given)):
        if given:
            models.append(model)
        else:
            ruled_out[model.name] = "needs covariates"
    if not predictors:
        ruled_out["return_rate"] = "needs a predictor such as smolts; see --predictors"
    if names or also:
        wanted = [*(names or [*(model.name for model in models), *ruled_out]), *also]
        theirs, lacking = forecastr.supported(given, predictors)
        models, ruled_out = _named([*models, *theirs], ruled_out | lacking, wanted)
    models = [replace(m, within_reason=True) if isinstance(m, RunModel) else m for m in models]
    return list(map(_with_ages, models)), ruled_out


def _named(
    models: list[Model], ruled_out: dict[str, str], names: list[str]
) -> tuple[list[Model], dict[str, str]]:
    if "forecastr" in names:
        names = [*names, *forecastr.NAMES]
    offered = [*(model.name for model in models), *ruled_out, "pooled", "return_rate"]
    offered += [*forecastr.NAMES, "forecastr"]
    for name in dict.fromkeys(names):
        if name in offered:
            continue
        if not (found := re.fullmatch(r"mean([1-9]\d?)", name)):
            known = ", ".join(dict.fromkeys(offered))
            raise InputError(f"there is no model {name!r}; choose from {known}, or meanN")
        models = [*models, MeanByAge(int(found[1]), name)]
    wanted = {*names, Adaptive.name, BASELINE}
    return (
        [model for model in models if {model.name, model.name.split("(")[0]} & wanted],
        {name: reason for name, reason in ruled_out.items() if name in wanted},
    )


def _with_ages(model: Model) -> Model:
    return replace(model, by_age=True) if isinstance(model, Adaptive | RunModel) else model


def with_own_models(models: Sequence[Model], own: Sequence[Model]) -> list[Model]:
    """The catalogue's models and then the user's, less any that is one of ours over again."""
    every = list(models)
    for model in map(_with_ages, own):
        if model not in every:
            every.append(model)
    return named_apart(every)


def run_models(
    history: History,
    models: Sequence[Model],
    targets: Sequence[Target],
    coming: Mapping[str, int],
    jobs: int | None = 1,
    horizon: int = 1,
    lead: str = Adaptive.name,
) -> Backtest:
    """A backtest that keeps only the distributions of `coming` years, and the totals of ours
    and of the `lead` model.

    Models that pool see all stocks. The others get a few at a time, which bounds the memory.
    """
    if any(isinstance(model, AgeArima) for model in models):
        expect_searches(len(targets) * len(history.returns) / len(history.stock_names))
    test = partial(backtest, horizons=[horizon], jobs=jobs)
    if len(history.stock_names) == 1:
        return _slim(test(history, models, targets, progress="Backtest"), coming, lead)
    pooling = [model for model in models if not _sees_one_stock(model)]
    single = [model for model in models if model not in pooling]
    runs = [_slim(test(replace(history), pooling, targets, progress="Backtest"), coming, lead)]
    by_stock: dict[str, list[Target]] = {}
    for target in targets:
        by_stock.setdefault(target.stock, []).append(target)
    stocks = list(by_stock)
    batches = [stocks[i : i + _STOCKS_A_TASK] for i in range(0, len(stocks), _STOCKS_A_TASK)]
    tasks = [(only_stocks(history, b), [t for s in b for t in by_stock[s]]) for b in batches]
    runs += parallel_map(
        partial(_run_batch, single, coming, horizon, lead), tasks, jobs, "Other models"
    )

    def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat(
            [table for table in tables if len(table)] or tables[:1], ignore_index=True
        )
        order = {model.name: place for place, model in enumerate(models)}
        return table.sort_values(
            ["stock", "year", "model"],
            key=lambda column: column.map(order) if column.name == "model" else column,
            kind="stable",
            ignore_index=True,
        )

    return Backtest(joined([run.table for run in runs]), joined([run.failures for run in runs]))


def _sees_one_stock(model: Model) -> bool:
    """A user's own model may pool, so it is handed every stock."""
    ours = type(model).__module__.startswith("salmonlib.")
    return ours and not isinstance(
        model, Adaptive | Pooled | MixedRicker | HybridSibling | ModelPerAge
    )


def _run_batch(
    models: Sequence[Model],
    coming: Mapping[str, int],
    horizon: int,
    lead: str,
    task: tuple[History, list[Target]],
) -> Backtest:
    return _slim(backtest(task[0], models, task[1], horizons=[horizon]), coming, lead)


def _slim(run: Backtest, coming: Mapping[str, int], lead: str) -> Backtest:
    table = run.table
    own = table["model"].isin([Adaptive.name, lead]) & (table["age"] == TOTAL)
    kept = table["distribution"].where(own | (table["year"] >= table["stock"].map(coming)))
    return replace(run, table=run.table.assign(distribution=kept))


def rank_by_age(past: pd.DataFrame) -> pd.DataFrame:
    """Scores by stock, age and model. `rank` is the mean over ForecastR's six point measures."""
    scores = summarise(past, ["stock", "age", "model"])
    series = [scores["stock"], scores["age"]]
    ranks = scores[list(RANKED_MEASURES)].astype(float).abs().round(9).groupby(series).rank()
    scores = scores.assign(rank=ranks.mean(axis=1), total=scores["age"] == TOTAL)
    return scores.sort_values(["stock", "total", "age", "rank"], kind="stable").drop(
        columns="total"
    )
