from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.shared import File, From, Jobs, Quantity, Response, Species, Threshold, Units


def command(
    file: File,
    response: Response,
    covariates: Annotated[
        str | None, typer.Option(metavar="A,B", help='Columns known before the run; "" for none.')
    ] = None,
    from_year: From = None,
    window: Annotated[int, typer.Option(min=3, help="Years of record behind the weights.")] = 15,
    max_covariates: Annotated[int, typer.Option(min=1, help="The most in one member.")] = 6,
    period: Annotated[int, typer.Option(min=1, help="Years in a cycle; 1 for none.")] = 1,
    members: Annotated[int, typer.Option(min=1, help="How many of the best to combine.")] = 10,
    jobs: Jobs = None,
    threshold: Threshold = None,
    species: Species = None,
    quantity: Quantity = None,
    units: Units = None,
    reading: Any = None,
) -> Any:
    """Forecast a yearly series with an ensemble of ARIMA regressions.

    FILE has year and the response. Unless you name the covariates, they are the columns that are
    marked Cov_ or Pred_, or that have a value for the year to forecast.
    """
    return salmonlib.run_ensemble(
        file,
        response=response,
        covariates=covariates,
        from_year=from_year,
        window=window,
        max_covariates=max_covariates,
        period=period,
        members=members,
        jobs=jobs,
        threshold=threshold,
        species=species,
        quantity=quantity,
        units=units,
        reading=reading,
    )
