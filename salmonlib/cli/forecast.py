from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.compare import AgeFormat, ReturnAge
from salmonlib.cli.shared import File, From, Jobs, Seed, split_list


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def command(
    file: File,
    year: Annotated[
        int | None,
        typer.Option(metavar="Y", min=1800, help="The year to forecast. Default: the next."),
    ] = None,
    from_year: From = None,
    ages: Annotated[str | None, _option("1.2,1.3", "The ages that make up the total.")] = None,
    model: Annotated[list[str] | None, _option("NAME", "Run only this model. Repeatable.")] = None,
    threshold: Annotated[float | None, _option("N", "Give the chance of a run below this.")] = None,
    covariates: Annotated[str | None, _option("A,B", "Columns known before the run.")] = None,
    predictors: Annotated[
        str | None, _option("A,B", "Counts, such as smolts, for return rates.")
    ] = None,
    age_format: AgeFormat = None,
    return_age: ReturnAge = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    reading: Any = None,
) -> Any:
    """Forecast next year's run, by age and in total, and show how well that has worked.

    FILE is a return or brood table, tidy or wide, of one stock or many, or a ForecastR input.
    """
    return salmonlib.run_forecast(
        file,
        year=year,
        from_year=from_year,
        ages=split_list(ages),
        models=[name for names in model or [] for name in split_list(names) or []] or None,
        threshold=threshold,
        covariates=split_list(covariates),
        predictors=split_list(predictors),
        age_format=age_format,
        return_age=return_age,
        seed=seed,
        jobs=jobs,
        reading=reading,
    )
