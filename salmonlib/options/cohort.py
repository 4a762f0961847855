"""The options of `salmonlib cohort`, and of `CohortForecaster`."""

from dataclasses import dataclass
from typing import Annotated

from salmonlib.arguments import Several, names
from salmonlib.errors import InputError
from salmonlib.options.definition import Option
from salmonlib.options.goals import GoalOptions
from salmonlib.options.indices import OceanIndices
from salmonlib.options.reading import READING, ReadOptions
from salmonlib.options.shared import CommandOptions, Jobs, OneFile, Quantity, Seed, Species

_RISK, _MODEL = "Thresholds", "The model"
# Whether survival, and the age shares, carry over. It is by AR(1), but for survival under "ma1".
AR = {
    "both": (True, True),
    "survival": (True, False),
    "ages": (False, True),
    "none": (False, False),
    "ma1": (True, True),
}


@dataclass(frozen=True, kw_only=True)
class CohortForecasterOptions:
    """Those that shape the forecasts."""

    from_year: Annotated[
        int | None,
        Option("YEAR", "The first backtest year. Default: after ten years.", flag="from"),
    ] = None
    ages: Annotated[
        Several | None,
        Option("2,3", "Ocean ages in the total. Default: all but jacks.", panel=_RISK, plain=names),
    ] = None
    covariates: Annotated[
        Several | None,
        Option(
            "A,B|none",
            "What to screen. Default: what is known before the run.",
            panel=_MODEL,
            plain=names,
        ),
    ] = None
    indices: OceanIndices = ()
    max_covariates: Annotated[int, Option("N", "The most in one model.", panel=_MODEL)] = 6
    ar: Annotated[
        str,
        Option("WHICH", "AR(1) in both, survival, ages or none; or ma1, as printed.", panel=_MODEL),
    ] = "both"
    age_covariates: Annotated[
        Several | None,
        Option("A,B", "What predicts the age at return. Not screened.", panel=_MODEL, plain=names),
    ] = None
    shared_precision: Annotated[
        bool, Option("", "One precision for survival and ages.", panel=_MODEL)
    ] = False
    adult_cv: Annotated[
        float, Option("CV", "Error in the adult counts, such as 0.2.", panel=_MODEL)
    ] = 0.0
    smolt_cv: Annotated[float, Option("CV", "Error in the smolt counts.", panel=_MODEL)] = 0.0
    weights: Annotated[
        str, Option("HOW", "Average the candidates by equal, loo or best.", panel=_MODEL)
    ] = "equal"
    draws: Annotated[int, Option("N", "Draws in each of four chains.", panel=_MODEL)] = 1000
    engine: Annotated[
        str, Option("NAME", "numba, or pymc for the slow reference.", panel=_MODEL)
    ] = "numba"
    stock: Annotated[
        str | None, Option("NAME", "The stock, if there are several.", panel=READING)
    ] = None
    by_return_year: Annotated[
        bool, Option("", "Each row holds the adults that returned in its year.", panel=READING)
    ] = False
    seed: Seed = 0
    jobs: Jobs = None
    reading: ReadOptions | None = None

    def __post_init__(self) -> None:
        if self.ar not in AR:
            raise InputError(f"--ar takes one of {', '.join(AR)}, not {self.ar!r}")
        if self.max_covariates < 0:
            raise InputError("--max-covariates cannot be negative")


@dataclass(frozen=True, kw_only=True)
class CohortOptions(CommandOptions, GoalOptions, CohortForecasterOptions, OneFile):
    """Give the chance that a run falls below a threshold, from smolts and siblings.

    FILE has year, smolts, ocean1, ocean2, ... and any covariates, a row an outmigration year.
    Leave a cell blank if it is unknown, or if those fish are not back yet.
    """

    command = "cohort"

    backtest: Annotated[bool, Option("", "Refit year by year, which takes most of the time.")] = (
        True
    )
    threshold: Annotated[
        float | None,
        Option("N", "The run to stay above. Default: the lowest fifth of the past.", panel=_RISK),
    ] = None
    mean_trigger: Annotated[
        float | None,
        Option("N", "The four-year mean to stay above. Default: the threshold.", panel=_RISK),
    ] = None
    trend_trigger: Annotated[
        float,
        Option("PERCENT", "The yearly decline over five years that gives warning.", panel=_RISK),
    ] = 10.0
    species: Species = None
    quantity: Quantity = None
