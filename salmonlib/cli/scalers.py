from pathlib import Path
from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.shared import File, Species, Units


def command(
    file: File,
    reference: Annotated[
        str | None,
        typer.Option(metavar="YEARS", help="Such as 2010-2013. Default: the report's advice."),
    ] = None,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own past effort and scalers.")
    ] = None,
    stocks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Exploitation rates and cohort sizes.")
    ] = None,
    species: Species = None,
    units: Units = None,
    reading: Any = None,
) -> Any:
    """Turn projected effort into Chinook FRAM fishery scalers.

    FILE has area, gear, time_step and effort.
    """
    return salmonlib.run_scalers(
        file,
        reference=reference or None,
        history=history,
        stocks=stocks,
        species=species,
        units=units,
        reading=reading,
    )
