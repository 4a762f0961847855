"""Give each model of a backtest a name of its own."""

import re
from collections.abc import Sequence
from dataclasses import MISSING, fields, replace
from typing import Any

from salmonlib.errors import InputError
from salmonlib.evaluation.forecast import Model


def named_apart(models: Sequence[Model]) -> list[Model]:
    """Of two models with one default name, the later is named for its class or its settings.

    >>> from salmonlib.models import Adaptive, Pooled, Ricker
    >>> [m.name for m in named_apart([Pooled(), Adaptive(), Ricker(), Ricker(errors="ar1")])]
    ['pooled', 'recommended', 'ricker', 'ricker(errors=ar1)']
    """
    taken: dict[str, Model] = {}
    found = list(models)

    def keeps_its_name_last(place: int) -> tuple[bool, bool]:
        return _has_default_name(found[place]), getattr(found[place], "gives_way", False)

    for place in sorted(range(len(found)), key=keeps_its_name_last):
        model = found[place]
        if model.name in taken and _has_default_name(model):
            found[place] = model = _renamed(model, taken[model.name])
        if model.name in taken:
            names = ", ".join(model.name for model in models)
            raise InputError(f"models must have different names, not {names}")
        taken[model.name] = model
    return found


def _has_default_name(model: Any) -> bool:
    own = getattr(model, "__dataclass_fields__", {})
    if "name" not in own or own["name"].default is MISSING:
        return False
    return bool(replace(model, name=own["name"].default).name == model.name)


def _renamed(model: Any, holder: Model) -> Model:
    return replace(model, name=_other_name(model, holder))


def _other_name(model: Any, holder: Any) -> str:
    if type(model) is not type(holder):
        return re.sub(r"(?<!^)(?=[A-Z])", "_", type(model).__name__).lower()
    own = {field.name: getattr(model, field.name) for field in fields(model) if field.repr}
    differing = [f"{key}={value}" for key, value in own.items() if value != getattr(holder, key)]
    return f"{model.name}({', '.join(differing)})" if differing else model.name
