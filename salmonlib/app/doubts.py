"""A command's errors, warnings and notes as the page puts them: with choices, and no flags."""

from collections.abc import Iterable
from dataclasses import dataclass

from salmonlib.advice import Advice
from salmonlib.app.fields import fields_of, without_flags
from salmonlib.errors import Choice, InputError, SalmonlibError


@dataclass(frozen=True)
class Doubt:
    """`kind` is "question", "problem", "warning" or "note". The first two stop a run."""

    kind: str
    message: str
    choices: tuple[Choice, ...] = ()


def from_error(error: Exception, command: str) -> Doubt:
    if not isinstance(error, SalmonlibError):
        return Doubt("problem", f"salmonlib failed, through a fault of its own: {error!r}")
    if not isinstance(error, InputError):
        return Doubt("problem", without_flags(str(error), command))
    choices = usable(error.choices, command)
    message = without_flags(error.message, command)
    return Doubt("question" if choices else "problem", message, choices)


def from_advice(kind: str, text: str, command: str) -> Doubt:
    if isinstance(text, Advice):
        return Doubt(kind, without_flags(text.cause, command), usable(text.choices, command))
    return Doubt(kind, without_flags(text, command))


def usable(choices: Iterable[Choice], command: str) -> tuple[Choice, ...]:
    """A reader may offer an option that this command lacks."""
    return tuple(one for one in choices if one.settings.keys() <= fields_of(command).keys())
