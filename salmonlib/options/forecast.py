"""The options of `salmonlib forecast`, and of `Forecaster`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, Union

from salmonlib.arguments import names
from salmonlib.errors import InputError
from salmonlib.options.definition import Option
from salmonlib.options.goals import GoalOptions
from salmonlib.options.indices import OceanIndices
from salmonlib.options.reading import ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.options.shared import (
    WORDING,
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
    given = () if given is None else given
    for item in [given] if isinstance(given, str) or not isinstance(given, Iterable) else given:
        if isinstance(item, type):
            raise InputError(f"give a model, such as {item.__name__}(), and not the class")
        found += [item] if hasattr(item, "forecast") else names(item) or []
    return found


def _model_names(given: Models) -> list[str] | None:
    return [getattr(model, "name", model) for model in model_list(given)] or None


def headline_choices(given: Any) -> dict[str, Any]:
    """By age, a model or its name. The key "" is for the whole run, or for the other ages.

    >>> headline_choices("mean4, 5=sibling_simple"), headline_choices({1.2: "ricker"})
    ({'': 'mean4', '5': 'sibling_simple'}, {'1.2': 'ricker'})
    """
    if isinstance(given, Mapping):
        pairs = [("".join(names(age) or []), model) for age, model in given.items()]
    else:
        split = (
            m.rpartition("=") if isinstance(m, str) else ("", "", m) for m in model_list(given)
        )
        pairs = [(age, model) for age, _, model in split]
    found: dict[str, Any] = {}
    for age, model in pairs:
        age = age.strip().lower().removeprefix("age").strip(" _").replace("sw", "SW")
        if age in found:
            raise InputError(
                f"--headline gives two models for {f'age {age}' if age else 'the run'}"
            )
        found[age] = model.strip() if isinstance(model, str) else model
    return found


def _headline_texts(given: Any) -> list[str]:
    named = {age: getattr(model, "name", model) for age, model in headline_choices(given).items()}
    return [f"{age}={name}" if age else name for age, name in named.items()]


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
    headline: Annotated[
        Models | Mapping[Any, Any] | None,
        Option(
            "[AGE=]MODEL",
            "The model that leads the report, or one for each age, such as 4=sibling_log_power. "
            "Repeatable. Default: recommended.",
            plain=_headline_texts,
            repeatable=True,
        ),
    ] = None
    fit_from: Annotated[int | None, Option("YEAR", "Fit no model to runs before this.")] = None
    indices: OceanIndices = ()
    entry_age: Annotated[
        int | None,
        Option(
            "N",
            "For an index, the years from spawning to sea entry, if the ages do not tell. "
            "Default: 1 for chum and pink, and otherwise 2.",
            least=1,
        ),
    ] = None
    horizon: Annotated[int, Option("N", "Forecast and backtest up to N runs ahead.")] = 1
    seed: Seed = 0
    jobs: Jobs = None
    reading: ReadOptions | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "models", model_list(self.models) or None)
        headline_choices(self.headline)
        if self.entry_age not in (None, *range(1, 7)):
            raise InputError(f"--entry-age takes 1 to 6, not {self.entry_age}")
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
    preliminary: Annotated[
        int | None, Option("YEAR", "Say that counts from this year on may change.", panel=WORDING)
    ] = None
    quantity: Quantity = None
    units: Units = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_threshold(self.threshold)
