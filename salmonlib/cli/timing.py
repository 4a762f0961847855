from pathlib import Path
from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.shared import Jobs, Seed


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Counts or detections.")],
    today: Annotated[str | None, typer.Option(metavar="DATE", help="Predict this day.")] = None,
    stream: Annotated[list[str] | None, typer.Option(help="Only this stream. Repeatable.")] = None,
    composite: Annotated[
        list[str] | None, typer.Option(metavar="NAME[=A,B]", help="Pool these streams, or all.")
    ] = None,
    site: Annotated[str | None, typer.Option(help="Detection sites. Default: GRJ,GRS")] = None,
    species: Annotated[str | None, typer.Option(help="The species, or columns, to keep.")] = None,
    season_start: Annotated[
        str, typer.Option(metavar="MM-DD", help="When a season opens.")
    ] = "01-01",
    seed: Seed = 0,
    jobs: Jobs = None,
    reading: Any = None,
) -> Any:
    """Predict the percent of a run that has passed, and the dates of the rest.

    FILE has stream, date and count, or is a PTAGIS, DART or FPC export.
    """
    return salmonlib.run_timing(
        *files,
        today=today,
        streams=stream,
        composites=composite,
        sites=site,
        species=species,
        season_start=season_start,
        seed=seed,
        jobs=jobs,
        reading=reading,
    )
