"""The options that settle what a return table leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from salmonlib.arguments import names
from salmonlib.errors import InputError
from salmonlib.readers.returns.notation import AGE_FORMATS

_CHOICES = {
    "age_format": AGE_FORMATS,
    "run_from": ("total", "ages", "shares"),
    "zeros": ("counts", "blank"),
}


@dataclass(frozen=True)
class ReturnsOptions:
    """What a return table may leave open. A list may also be one value, or text with commas.

    Attributes:
        ages: the ages that make up the total. The others still serve as siblings.
        age_format: "european" or "gilbert-rich".
        return_age: the age of fish in a table that has none.
        species: that of stocks for which the file gives none.
        covariates: columns known before the run. Default: those named `Cov_...`, and those with a
            value for the year to forecast.
        predictors: counts, such as smolts, for return rates. Default: columns named `Pred_...`.
        age_columns, stock_columns: the columns that each hold one age, or one stock.
        run_from: where a total and its ages disagree, the run is the "total" alone, the sum of the
            "ages", or the total split by the ages' "shares".
        zeros: years of zeros at either end of the record are "counts", or stand for "blank".
    """

    ages: Sequence[str] | None = None
    age_format: str | None = None
    return_age: int | None = None
    species: str | None = None
    covariates: Sequence[str] | None = None
    predictors: Sequence[str] | None = None
    age_columns: Sequence[str] | None = None
    stock_columns: Sequence[str] | None = None
    run_from: str | None = None
    zeros: str | None = None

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
