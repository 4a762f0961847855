"""The options of `salmonlib forecast`, and of `Forecaster`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, Union

from salmonlib.arguments import names
from salmonlib.errors import InputError
from salmonlib.options.definition import Option
from salmonlib.options.goals import GoalOptions
from salmonlib.options.reading import ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.options.shared import (
    CommandOptions,
    Jobs,
    OneFile,
    Quantity,
    Rule,
    Seed,
    Threshold,
    Units,
    check_threshold,
)

if TYPE_CHECKING:
    from salmonlib.evaluation import Model

_FURTHEST_HORIZON = 5
Models: TypeAlias = Union[str, "Model", Iterable[Union[str, "Model"]]]

Year = Annotated[
    int | None,
    Option(
        "YEAR",
        "The year to forecast; returns from then on are not used. Default: the next.",
        least=1800,
    ),
]


def model_list(given: Models | None) -> list[Any]:
    """Names and model objects, one an item.

    >>> model_list(["mean4, arima", "ricker"])
    ['mean4', 'arima', 'ricker']
    """
    found: list[Any] = []
    for item in [given] if isinstance(given, str) or not isinstance(given, Iterable) else given:
        if isinstance(item, type):
            raise InputError(f"give a model, such as {item.__name__}(), and not the class")
        found += [item] if hasattr(item, "forecast") else names(item) or []  # type: ignore[arg-type]
    return found


def _model_names(given: Models) -> list[str] | None:
    return [getattr(model, "name", model) for model in model_list(given)] or None


@dataclass(frozen=True)
class _ModelsFirst:
    models: Annotated[
        Models | None,
        Option(
            "NAME",
            "Run only this model, beside recommended and mean4. Repeatable. Such as last_year, "
            "mean8, sibling_log_power, arima, ricker, or forecastr for all of ForecastR's.",
            flag="model",
            plain=_model_names,
            repeatable=True,
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class ForecasterOptions(ReturnsOptions, _ModelsFirst):
    """Those that shape the numbers."""

    year: Year = None
    from_year: Annotated[
        int | None, Option("YEAR", "The first backtest year. Default: the last 15.", flag="from")
    ] = None
    horizon: Annotated[int, Option("N", "Forecast and backtest up to N runs ahead.")] = 1
    seed: Seed = 0
    jobs: Jobs = None
    reading: ReadOptions | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "models", model_list(self.models) or None)
        if self.horizon not in range(1, _FURTHEST_HORIZON + 1):
            raise InputError(f"--horizon takes 1 to {_FURTHEST_HORIZON}, not {self.horizon}")


@dataclass(frozen=True, kw_only=True)
class ForecastOptions(CommandOptions, GoalOptions, ForecasterOptions, OneFile):
    """Forecast next year's run, by age and in total, and show how well that has worked.

    FILE is a return or brood table, tidy or wide, of one stock or many, or a ForecastR input.
    """

    command = "forecast"

    threshold: Threshold = None
    rule: Rule = None
    quantity: Quantity = None
    units: Units = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_threshold(self.threshold)
