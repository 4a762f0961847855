"""Make a function's arguments from its options class."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from salmonlib.options.definition import POSITIONAL, arguments_text
from salmonlib.options.settings import with_settings

Arguments = ParamSpec("Arguments")
Some = TypeVar("Some")
Outcome = TypeVar("Outcome")


def takes(
    kind: Callable[Arguments, Some],
) -> Callable[[Callable[[Some], Outcome]], Callable[Arguments, Outcome]]:
    """Turn a function of an options class into one whose arguments are that class's fields."""
    signature = _signature(kind)

    def decorate(run: Callable[[Some], Outcome]) -> Callable[Arguments, Outcome]:
        @wraps(run)
        def call(*given: Any, **named: Any) -> Outcome:
            arguments = with_settings(kind, signature.bind(*given, **named).arguments)
            return run(kind(**arguments))  # type: ignore[call-arg]

        returns = inspect.signature(run).return_annotation
        call.__signature__ = signature.replace(return_annotation=returns)  # type: ignore[attr-defined]
        call.__doc__ = f"{inspect.cleandoc(run.__doc__ or '')}\n\n{arguments_text(kind)}"
        return call

    return decorate


def _signature(kind: Any) -> inspect.Signature:
    """The files come first, and the rest must be named."""
    parameters = []
    for name, parameter in inspect.signature(kind).parameters.items():
        annotation = getattr(parameter.annotation, "__origin__", parameter.annotation)
        parameter = parameter.replace(annotation=annotation)
        if name == "files":
            parameter = parameter.replace(kind=parameter.VAR_POSITIONAL, default=parameter.empty)
        elif name not in POSITIONAL:
            parameter = parameter.replace(kind=parameter.KEYWORD_ONLY)
        parameters.append(parameter)
    return inspect.Signature(parameters)
