from pathlib import Path
from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.shared import From, Jobs

AgeFormat = Annotated[
    str | None,
    typer.Option(metavar="european|gilbert-rich", help="How two-part ages are written."),
]
ReturnAge = Annotated[
    int | None, typer.Option(metavar="N", help="The age at return, for a table without ages.")
]


def command(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A return or brood table. Default: the book's stocks."
        ),
    ] = None,
    species: Annotated[
        str | None, typer.Option(metavar="sockeye|chum", help="The species to compare.")
    ] = None,
    from_year: From = None,
    hindsight: Annotated[
        bool, typer.Option("--hindsight", help="Use all years where the paper did.")
    ] = False,
    age_format: AgeFormat = None,
    return_age: ReturnAge = None,
    jobs: Jobs = None,
    reading: Any = None,
) -> Any:
    """Compare the eleven models of Haeseker et al. (2008) on many stocks.

    FILE has stock, return_year or brood_year, age and returns, and perhaps spawners and sst.
    """
    return salmonlib.run_compare(
        file,
        species=species,
        from_year=from_year,
        hindsight=hindsight,
        age_format=age_format,
        return_age=return_age,
        jobs=jobs,
        reading=reading,
    )
