"""What a model is, and what it hands back."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from salmonlib.errors import ModelError
from salmonlib.evaluation.distributions import Distribution
from salmonlib.history import TOTAL, History

# Errors that mean "this fit failed". Anything else is a bug and stops the run.
FIT_ERRORS = (ModelError, np.linalg.LinAlgError, FloatingPointError)


@dataclass(frozen=True)
class Target:
    """One stock's run in one return year."""

    stock: str
    year: int


@dataclass(frozen=True)
class Forecast:
    """A distribution for one age of a target, or for its total.

    Attributes:
        details: these become columns of a backtest's table.
        point: "median" or "mean": the model's own answer, by which it is shown and scored.
    """

    target: Target
    distribution: Distribution
    age: str = TOTAL
    details: Mapping[str, object] = field(default_factory=dict)
    point: str = "median"

    @property
    def answer(self) -> float:
        own = self.distribution
        return own.mean if self.point == "mean" else float(own.quantile(0.5))


@dataclass(frozen=True)
class Failure:
    """A target that a model could not forecast, and why."""

    target: Target
    reason: str


class Model(ABC):
    """A forecaster. It keeps nothing between calls. It sees all stocks, so it can pool them."""

    name: str
    # Whether, among models of one default name, it is the one to take another.
    gives_way: ClassVar[bool] = False

    @abstractmethod
    def forecast(
        self, known: History, targets: Sequence[Target], rng: np.random.Generator
    ) -> Iterable[Forecast | Failure]:
        """Forecast each target from `known`. A ModelError fails every target not yet given."""


def total_forecast(model: Model, known: History, target: Target) -> Forecast:
    """One forecast of a whole run, outside a backtest, or ModelError."""
    for made in model.forecast(known, [target], np.random.default_rng(0)):
        if isinstance(made, Failure):
            raise ModelError(made.reason)
        if made.age == TOTAL:
            return made
    raise ModelError("the model gave no forecast")


class TargetModel(Model):
    """A model that forecasts each target by itself, so that one failure spares the rest."""

    @abstractmethod
    def predict(self, known: History, target: Target, rng: np.random.Generator) -> Distribution:
        """The distribution of the total, or ModelError."""

    def forecast(
        self, known: History, targets: Sequence[Target], rng: np.random.Generator
    ) -> Iterator[Forecast | Failure]:
        for target in targets:
            try:
                yield Forecast(target, self.predict(known, target, rng))
            except FIT_ERRORS as error:
                yield Failure(target, str(error))
