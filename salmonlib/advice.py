"""Advice as data: choices spelled as flags or as keywords, and laid over earlier settings."""

import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any, Self, TypeVar

from salmonlib import options as all_options
from salmonlib.errors import READING_KEYWORDS, Choice, InputError, shown
from salmonlib.options.definition import Described, described, plain_value
from salmonlib.options.merging import COLUMN_LISTS, merged
from salmonlib.options.reading import ReadOptions
from salmonlib.text import quoted

__all__ = ["Advice", "Choice", "flags", "in_python", "merged", "with_flags", "with_settings"]

Options = TypeVar("Options")


class Advice(str):
    """A warning or a note with `choices`. Its text is the `cause`, and then their flags.

    >>> print(Advice("took 0 as no fish", [Choice("They are blanks", {"zeros": "blank"})]))
    took 0 as no fish. You can give --zeros blank (they are blanks)
    """

    cause: str
    choices: tuple[Choice, ...]

    def __new__(cls, cause: str, choices: Iterable[Choice] = ()) -> Self:
        choices = tuple(choices)
        advice = super().__new__(cls, _sentence(cause, choices, lambda one: flags(one.settings)))
        advice.cause, advice.choices = str(cause), choices
        return advice

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.cause, self.choices


def _sentence(cause: str, choices: tuple[Choice, ...], spell: Callable[[Choice], str]) -> str:
    ways = [one.spelled(spell) for one in shown(choices, 3)]
    if not ways:
        return cause
    stop = "." if cause.endswith(".") else ""
    return f"{cause.removesuffix('.')}. You can give {' or '.join(ways)}{stop}"


def reworded(text: str, before: str = "", after: str = "") -> str:
    """Text between two others. Unlike `+`, this keeps the choices of an `Advice`."""
    if isinstance(text, Advice):
        return Advice(before + text.cause + after, text.choices)
    return before + text + after


def in_python(text: str) -> str:
    """A warning or a note, with any choices as keyword arguments."""
    if isinstance(text, Advice):
        return _sentence(text.cause, text.choices, lambda one: one.keywords)
    return text


def with_flags(error: Exception) -> str:
    """An error's message for the terminal."""
    if isinstance(error, InputError):
        return error.spelled(lambda one: flags(one.settings))
    return str(error)


def flags(settings: Mapping[str, Any]) -> str:
    """Settings as they can be pasted into a shell.

    >>> print(flags({"columns": {"returns": "Total run"}, "sum_rows": True, "ages": [4, 5]}))
    --column "returns=Total run" --sum-rows --ages 4,5
    """
    known = _every_option()
    return " ".join(w for name, value in settings.items() for w in flag_words(known[name], value))


@cache
def _every_option() -> dict[str, Described]:
    """By keyword. A keyword has the same flag in every command that takes it."""
    found: dict[str, Described] = {}
    for module in pkgutil.iter_modules(all_options.__path__, f"{all_options.__name__}."):
        for kind in filter(is_dataclass, vars(import_module(module.name)).values()):
            found |= {one.name: one for one in described(kind)}
    return found


def flag_words(one: Described, value: Any) -> Iterator[str]:
    """An option with a plain value, as it is typed."""
    if isinstance(value, bool):
        yield one.flag if value else one.flag.replace("--", "--no-", 1)
        return
    if isinstance(value, dict):
        value = [f"{key}={_text(item)}" for key, own in value.items() for item in _items(own)]
    texts = [_text(item) for item in _items(value)]
    for text in texts if one.option.repeatable else [",".join(texts)]:
        if one.positional:
            yield quoted(f"./{text}" if text.startswith("-") else text)
        else:
            yield f"{one.flag} {quoted(text)}"


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def with_settings(options: Options, settings: Mapping[str, Any]) -> Options:
    """A copy of an options class, with those `settings` that it or its `reading` has."""
    kind: Any = options
    own = {field.name: getattr(kind, field.name) for field in fields(kind) if field.init}
    earlier = {
        name: plain_value(own[name]) for name in (*COLUMN_LISTS, "columns", "where") if name in own
    }
    changes = {
        name: value
        for name, value in merged(earlier, settings).items()
        if name in own and (name in settings or value != earlier[name])
    }
    if "reading" in own and set(settings) & {*READING_KEYWORDS, *COLUMN_LISTS}:
        changes["reading"] = with_settings(own["reading"] or ReadOptions(), settings)
    return replace(kind, **changes)
