from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.shared import File, From, Jobs, Quantity, Seed, Species


def _option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


_RISK, _MODEL, _FILE = "Thresholds", "The model", "Reading the file"


def command(
    file: File,
    from_year: From = None,
    backtest: Annotated[
        bool, typer.Option(help="Refit year by year, which takes most of the time.")
    ] = True,
    threshold: Annotated[float | None, _option(_RISK, "N", "The run to stay above.")] = None,
    mean_trigger: Annotated[
        float | None, _option(_RISK, "N", "The four-year mean to stay above. Default: --threshold.")
    ] = None,
    trend_trigger: Annotated[
        float, _option(_RISK, "PERCENT", "The yearly decline over five years that gives warning.")
    ] = 10,
    ages: Annotated[
        str | None, _option(_RISK, "2,3", "Ocean ages in the total. Default: all but jacks.")
    ] = None,
    covariates: Annotated[
        str | None,
        _option(_MODEL, "A,B|none", "What to screen. Default: what is known before the run."),
    ] = None,
    index: Annotated[
        list[str] | None,
        _option(_MODEL, "NAME=FILE:MONTHS", "A covariate from an index file. Repeatable."),
    ] = None,
    max_covariates: Annotated[int, _option(_MODEL, "N", "The most in one model.")] = 6,
    ar: Annotated[str, _option(_MODEL, "WHICH", "AR(1) in both, survival, ages or none.")] = "both",
    shared_precision: Annotated[
        bool, _option(_MODEL, None, "One precision for survival and ages.", "--shared-precision")
    ] = False,
    adult_cv: Annotated[
        float, _option(_MODEL, "CV", "Error in the adult counts, such as 0.2.")
    ] = 0,
    smolt_cv: Annotated[float, _option(_MODEL, "CV", "Error in the smolt counts.")] = 0,
    weights: Annotated[
        str, _option(_MODEL, "HOW", "Average the candidates by equal, loo or best.")
    ] = "equal",
    draws: Annotated[int, _option(_MODEL, "N", "Draws in each of four chains.")] = 1000,
    engine: Annotated[
        str, _option(_MODEL, "NAME", "numba, or pymc for the slow reference.")
    ] = "numba",
    stock: Annotated[str | None, _option(_FILE, "NAME", "The stock, if there are several.")] = None,
    by_return_year: Annotated[
        bool,
        _option(
            _FILE, None, "Each row holds the adults that returned in its year.", "--by-return-year"
        ),
    ] = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    species: Species = None,
    quantity: Quantity = None,
    reading: Any = None,
) -> Any:
    """Give the chance that a run falls below a threshold, from smolts and siblings.

    FILE has year, smolts, ocean1, ocean2, ... and any covariates, a row an outmigration year.
    Leave a cell blank if it is unknown, or if those fish are not back yet.
    """
    return salmonlib.run_cohort(
        file,
        from_year=from_year,
        threshold=threshold,
        mean_trigger=mean_trigger,
        trend_trigger=trend_trigger,
        ages=ages or None,
        covariates=covariates,
        indices=index or [],
        max_covariates=max_covariates,
        ar=ar,
        shared_precision=shared_precision,
        adult_cv=adult_cv,
        smolt_cv=smolt_cv,
        weights=weights,
        backtest=backtest,
        stock=stock,
        by_return_year=by_return_year,
        draws=draws,
        engine=engine,
        seed=seed,
        jobs=jobs,
        species=species,
        quantity=quantity,
        reading=reading,
    )
