"""The model that leads a forecast: ours, another, or one for each age."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from salmonlib.ages import SEA_WINTERS, age_order
from salmonlib.errors import InputError
from salmonlib.evaluation import Model
from salmonlib.history import TOTAL, History
from salmonlib.models.adaptive import Adaptive
from salmonlib.models.per_age import ModelPerAge
from salmonlib.options.forecast import headline_choices
from salmonlib.text import listing


@dataclass(frozen=True)
class Headline:
    """`by_age` has a model or its name for each age. The key "" is for the others."""

    by_age: dict[str, Any]

    @classmethod
    def of(cls, given: Any) -> "Headline":
        return cls({"": Adaptive.name} | headline_choices(given))

    @property
    def names(self) -> list[str]:
        return [model for model in self.by_age.values() if isinstance(model, str)]

    @property
    def objects(self) -> list[Model]:
        return [model for model in self.by_age.values() if not isinstance(model, str)]

    def model(self, models: Sequence[Model], ruled_out: dict[str, str], history: History) -> Model:
        """One of `models`, or a new one that joins them by age."""
        chosen = {age: _find(model, models, ruled_out) for age, model in self.by_age.items()}
        otherwise = chosen.pop("")
        if not chosen:
            return otherwise
        returns = history.returns
        counted = returns[returns["counted"]] if "counted" in returns else returns
        ages = sorted(set(counted["age"]) - {TOTAL}, key=age_order)
        chosen = {a + SEA_WINTERS if a + SEA_WINTERS in ages else a: m for a, m in chosen.items()}
        if unknown := [age for age in chosen if age not in ages]:
            held = f"its ages are {listing(ages)}" if ages else "the table has no ages"
            raise InputError(f"--headline names age {unknown[0]}, which is not in the run; {held}")
        return ModelPerAge(chosen, otherwise)


def _settings(model: Model) -> tuple[type, dict[str, Any]]:
    return type(model), {k: v for k, v in vars(model).items() if k not in ("name", "by_age")}


def _find(wanted: Any, models: Sequence[Model], ruled_out: dict[str, str]) -> Model:
    if not isinstance(wanted, str):
        # It is among the models, though perhaps with its ages reported, and under another name.
        same = (m for m in reversed(models) if _settings(m) == _settings(wanted))
        return next(same, wanted)
    if wanted in ruled_out:
        raise InputError(f"the headline model {wanted} cannot run: it {ruled_out[wanted]}")
    found = [model for model in models if model.name == wanted]
    found = found or [model for model in models if model.name.partition("(")[0] == wanted]
    if len(found) != 1:
        choices = listing(model.name for model in found or models)
        raise InputError(f"--headline takes one model, and not {wanted!r}; choose from {choices}")
    return found[0]
