"""The command line that repeats a call to a `run_*` function."""

import os
import re
import shlex
from collections.abc import Iterator
from typing import Any

from salmonlib.options.definition import Described, changed, described
from salmonlib.options.shared import CommandOptions

_ON_WINDOWS = os.name == "nt"
_NEEDS_NO_QUOTES = re.compile(r"[\w.+:/-][\w=,.+:/-]*")
# What a POSIX shell acts on even inside double quotes.
_LIVE_IN_POSIX = re.compile(r"[$`!]|\\(\\|$|\n)")


def command_line(options: CommandOptions) -> str:
    """A DataFrame stands in it as TABLE.csv."""
    words = [f"salmonlib {options.command}"]
    for group in filter(None, [options, getattr(options, "reading", None)]):
        values = changed(group)
        for one in described(group):
            if one.name in values:
                words += _words(one, values[one.name])
    return " ".join(words)


def _words(one: Described, value: Any) -> Iterator[str]:
    if isinstance(value, bool):
        yield one.flag if value else one.flag.replace("--", "--no-", 1)
        return
    if isinstance(value, dict):
        value = [f"{key}={_text(item)}" for key, own in value.items() for item in _items(own)]
    texts = [_text(item) for item in _items(value)]
    for text in texts if one.option.repeatable else [",".join(texts)]:
        if one.positional:
            yield _quoted(f"./{text}" if text.startswith("-") else text)
        else:
            yield f"{one.flag} {_quoted(text)}"


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _quoted(word: str) -> str:
    """For cmd.exe and POSIX shells alike; where they cannot agree, for this machine's."""
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if not _ON_WINDOWS:
        return shlex.quote(word) if '"' in word or _LIVE_IN_POSIX.search(word) else f'"{word}"'
    # Backslashes before a quotation mark are doubled, and so is a mark that is part of the word.
    inside = re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", word)
    # cmd.exe replaces %NAME% even inside quotes, and heeds its escape, ^, only outside them.
    if re.search(r"%.+%", word):
        inside = re.sub(r"(\\*)(%+)", lambda m: f'{m[1] * 2}"{"^%" * len(m[2])}"', inside)
    return f'"{inside}"'
