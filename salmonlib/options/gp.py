"""The options of `salmonlib gp`."""

from dataclasses import dataclass
from typing import Annotated

from salmonlib.arguments import Several, names
from salmonlib.errors import InputError
from salmonlib.options.definition import NEEDED, Option
from salmonlib.options.goals import GoalOptions
from salmonlib.options.reading import ReadOptions
from salmonlib.options.shared import (
    CommandOptions,
    From,
    Jobs,
    OneFile,
    Quantity,
    Response,
    Rule,
    Species,
    Threshold,
    Units,
    check_threshold,
)


@dataclass(frozen=True, kw_only=True)
class GpOptions(CommandOptions, GoalOptions, OneFile):
    """Forecast a yearly series with a Gaussian process on its logarithm.

    FILE has year, the response and the predictors. A blank response is a year to forecast.
    """

    command = "gp"

    response: Response = NEEDED
    predictors: Annotated[Several, Option("A,B", "Columns known before the run.", plain=names)] = (
        NEEDED
    )
    from_year: From = None
    gap: Annotated[
        int,
        Option("N", "Years by which the response arrives late: 1 if t - 2 is the last.", least=0),
    ] = 0
    select: Annotated[
        bool,
        Option("", "Take, for each year, the subset of predictors with the least RMSE so far."),
    ] = False
    log: Annotated[
        Several | None,
        Option("A,B", "Predictors to take the log of; of 1 + x, if one has a zero.", plain=names),
    ] = None
    rule: Rule = None
    threshold: Threshold = None
    species: Species = None
    quantity: Quantity = None
    units: Units = None
    jobs: Jobs = None
    reading: ReadOptions | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_threshold(self.threshold)
        if not names(self.predictors):
            raise InputError("--predictors needs at least one column")
