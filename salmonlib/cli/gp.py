from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.shared import File, From, Jobs, Quantity, Response, Species, Threshold, Units


def command(
    file: File,
    response: Response,
    predictors: Annotated[str, typer.Option(metavar="A,B", help="Columns known before the run.")],
    from_year: From = None,
    gap: Annotated[int, typer.Option(min=0, help="Years by which the response arrives late.")] = 0,
    select: Annotated[
        bool, typer.Option("--select", help="Choose among the predictors on earlier years.")
    ] = False,
    log: Annotated[
        str | None, typer.Option(metavar="A,B", help="Predictors to take the log of.")
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option(
            metavar="RUN:RATE,...", help="A control rule, such as 0:0,500:0.10,3000:0.20."
        ),
    ] = None,
    jobs: Jobs = None,
    threshold: Threshold = None,
    species: Species = None,
    quantity: Quantity = None,
    units: Units = None,
    reading: Any = None,
) -> Any:
    """Forecast a yearly series with a Gaussian process on its logarithm.

    FILE has year, the response and the predictors. A blank response is a year to forecast.
    """
    return salmonlib.run_gp(
        file,
        response=response,
        predictors=predictors,
        from_year=from_year,
        gap=gap,
        select=select,
        log=log,
        rule=rule,
        jobs=jobs,
        threshold=threshold,
        species=species,
        quantity=quantity,
        units=units,
        reading=reading,
    )
