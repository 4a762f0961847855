"""The options of `salmonlib ensemble`."""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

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
    Species,
    Threshold,
    Units,
    check_threshold,
)

Method = Literal[
    "mape_weighted", "rmse_weighted", "msa_weighted", "stacked", "best_single", "mixture", "yearly"
]


@dataclass(frozen=True, kw_only=True)
class EnsembleOptions(CommandOptions, GoalOptions, OneFile):
    """Forecast a yearly series with an ensemble of ARIMA regressions.

    FILE has year and the response. Unless you name the covariates, they are the columns that are
    marked Cov_ or Pred_, or that have a value for the year to forecast.
    """

    command = "ensemble"

    response: Response = NEEDED
    covariates: Annotated[
        Several | None, Option("A,B", 'Columns known before the run; "" for none.', plain=names)
    ] = None
    from_year: From = None
    window: Annotated[int, Option("N", "Years of record behind the weights.", least=3)] = 15
    max_covariates: Annotated[int, Option("N", "The most in one member.", least=1)] = 6
    period: Annotated[int, Option("N", "Years in a cycle; the OPI-H report used 2.", least=1)] = 1
    members: Annotated[int, Option("N", "How many of the best to combine.", least=1)] = 10
    method: Annotated[
        Method, Option("NAME", "How to combine them; yearly takes the way with the best record.")
    ] = "mape_weighted"
    threshold: Threshold = None
    species: Species = None
    quantity: Quantity = None
    units: Units = None
    jobs: Jobs = None
    reading: ReadOptions | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_threshold(self.threshold)
        if self.method not in get_args(Method):
            raise InputError(f"--method takes {', '.join(get_args(Method))}, not {self.method!r}")
