"""The options that settle what a return table leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any

from salmonlib.arguments import Several, names
from salmonlib.errors import InputError
from salmonlib.options.definition import Option
from salmonlib.options.shared import Species

AGE_FORMATS = ("european", "gilbert-rich")
_CHOICES = {
    "age_format": AGE_FORMATS,
    "run_from": ("total", "ages", "shares"),
    "zeros": ("counts", "blank"),
}
TABLE = "What the table is"


@dataclass(frozen=True)
class ReturnsOptions:
    """What a return table may leave open. A list may also be one value, or text with commas."""

    ages: Annotated[
        Several | None,
        Option(
            "1.2,1.3", "The ages in the total. The others still serve as siblings.", plain=names
        ),
    ] = None
    age_format: Annotated[
        str | None, Option("european|gilbert-rich", "How two-part ages are written.", panel=TABLE)
    ] = None
    return_age: Annotated[
        int | None, Option("N", "The age at return, if the table has none.", panel=TABLE)
    ] = None
    species: Species = None
    covariates: Annotated[
        Several | None,
        Option(
            "A,B",
            "Columns known before the run. Default: those named Cov_..., and those with a value "
            "for the year to forecast.",
            plain=names,
        ),
    ] = None
    predictors: Annotated[
        Several | None,
        Option("A,B", "Counts, such as smolts, for return rates. Default: Pred_...", plain=names),
    ] = None
    age_columns: Annotated[
        Several | None,
        Option("A,B", "The columns that each hold an age.", panel=TABLE, plain=names),
    ] = None
    stock_columns: Annotated[
        Several | None,
        Option("A,B", "The columns that each hold a stock.", panel=TABLE, plain=names),
    ] = None
    run_from: Annotated[
        str | None,
        Option("total|ages|shares", "What gives the run, if ages miss the total.", panel=TABLE),
    ] = None
    zeros: Annotated[
        str | None, Option("counts|blank", "What years of zeros at either end mean.", panel=TABLE)
    ] = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "ReturnsOptions":
        """From those of a command's arguments that are ours."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    def __post_init__(self) -> None:
        for name in ("ages", "covariates", "predictors", "age_columns", "stock_columns"):
            object.__setattr__(self, name, names(getattr(self, name)))
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} takes {' or '.join(choices)}, not {value!r}")
        if self.return_age is not None and not 1 <= self.return_age <= 9:
            raise InputError(f"--return-age takes 1 to 9, not {self.return_age}")
        if self.ages is not None and not self.ages:
            raise InputError("--ages needs at least one age")
