from typing import Annotated, Any

import salmonlib
from salmonlib.cli import returns
from salmonlib.cli.returns import option
from salmonlib.cli.shared import File, From, Jobs, Quantity, Seed, Species, Units


def command(
    file: File,
    year: returns.Year = None,
    from_year: From = None,
    ages: returns.Ages = None,
    model: Annotated[list[str] | None, option("NAME", "Run only this model. Repeatable.")] = None,
    threshold: Annotated[float | None, option("N", "Give the chance of a run below this.")] = None,
    covariates: returns.Covariates = None,
    predictors: returns.Predictors = None,
    age_format: returns.AgeFormat = None,
    return_age: returns.ReturnAge = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    reading: Any = None,
    age_columns: returns.AgeColumns = None,
    stock_columns: returns.StockColumns = None,
    run_from: returns.RunFrom = None,
    zeros: returns.Zeros = None,
    horizon: Annotated[int, option("N", "Forecast and backtest up to N runs ahead.")] = 1,
    species: Species = None,
    quantity: Quantity = None,
    units: Units = None,
    rule: Annotated[
        str | None, option("RUN:RATE,...", "A control rule, such as 0:0,500:0.10,3000:0.20.")
    ] = None,
) -> Any:
    """Forecast next year's run, by age and in total, and show how well that has worked.

    FILE is a return or brood table, tidy or wide, of one stock or many, or a ForecastR input.
    """
    given = dict(locals())
    return salmonlib.run_forecast(models=",".join(given.pop("model") or []), **given)
