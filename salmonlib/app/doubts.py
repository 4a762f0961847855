"""A command's error, warning or note, with its choices as a menu."""

from dataclasses import dataclass

from salmonlib.advice import Advice
from salmonlib.errors import Choice, InputError

_MOST_CHOICES = 60


@dataclass(frozen=True)
class Doubt:
    """`level` is "Error", "Warning" or "Note". The menu stands in for the message's flags."""

    level: str
    message: str
    choices: tuple[Choice, ...] = ()

    @classmethod
    def of(cls, level: str, said: str | Exception) -> "Doubt":
        if isinstance(said, InputError):
            return cls(level, said.message, said.choices[:_MOST_CHOICES])
        if isinstance(said, Advice):
            return cls(level, said.cause, said.choices[:_MOST_CHOICES])
        return cls(level, str(said))
