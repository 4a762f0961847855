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
    preseason: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER|FILE",
            help="The preseason forecast: a number, a table of stream, year and forecast, or the "
            "forecast.csv of `salmonlib forecast`. Default: recent totals.",
        ),
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(metavar="FISH", help="Give the chance of ending below this.")
    ] = None,
    covariates: Annotated[
        str | None,
        typer.Option(metavar="COLS", help="Columns that may shift the run. Default: flow, temp."),
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    reading: Any = None,
) -> Any:
    """Predict a run's total in season, the percent that has passed, and the dates of the rest.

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
        preseason=preseason,
        threshold=threshold,
        covariates=covariates,
        seed=seed,
        jobs=jobs,
        reading=reading,
    )
