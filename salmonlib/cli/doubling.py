from pathlib import Path
from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.shared import File, Jobs, Quantity, Seed, Species, Units


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


_LUCK = "Is the gain more than luck?"
_MODEL = "A state-space model, to judge luck instead"


def command(
    file: File,
    stream: Annotated[list[str] | None, _option("NAME", "Only this stream. Repeatable.")] = None,
    baseline: Annotated[str, _option("YEARS", "The years to double.")] = "1967-1991",
    since: Annotated[int | None, _option("YEAR", "Skip later years before this one.")] = None,
    cv: Annotated[
        float | None, _option("SHARE", "Measurement error where there is no se. Default: 0.25")
    ] = None,
    confidence: Annotated[float, _option("P", "The probability that a verdict needs.")] = 0.95,
    change: Annotated[str, _option("sudden|linear", "How the mean moves.", _MODEL)] = "sudden",
    order: Annotated[int, _option("0|1|2", "The order of the autoregression.", _MODEL)] = 1,
    error: Annotated[
        str | None, _option("normal|lognormal", "Default: the better fit.", _MODEL)
    ] = None,
    control: Annotated[str | None, _option("NAME", "A stream not restored.", _LUCK)] = None,
    covariates: Annotated[str | None, _option("A,B", "Columns to adjust for.", _LUCK)] = None,
    components: Annotated[
        Path | None, _option("FILE", "Juveniles, and catch and escapement by age.", _LUCK)
    ] = None,
    curve: Annotated[
        str, _option("beverton-holt|ricker", "The juvenile curve.", _LUCK)
    ] = "beverton-holt",
    seed: Seed = 0,
    jobs: Jobs = None,
    species: Species = None,
    quantity: Quantity = None,
    units: Units = None,
    reading: Any = None,
) -> Any:
    """Say whether each stream attained twice its baseline average, and by more than luck.

    The answer also says where each run stands now. FILE has stream, year and production, and
    perhaps se.
    """
    return salmonlib.run_doubling(
        file,
        streams=stream,
        baseline=baseline,
        since=since,
        cv=cv,
        confidence=confidence,
        change=change,
        order=order,
        error=error,
        control=control,
        covariates=covariates or (),
        components=components,
        curve=curve,
        seed=seed,
        jobs=jobs,
        species=species,
        quantity=quantity,
        units=units,
        reading=reading,
    )
