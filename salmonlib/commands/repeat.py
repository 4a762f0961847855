"""The command line that repeats a call to a `run_*` function."""

import inspect
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from salmonlib.arguments import names
from salmonlib.evaluation import ControlRule

# These change where and how fast results are made, and not the results.
_LEFT_OUT = ("out", "jobs")
_FLAGS = {"from_year": "from", "sites": "site"}
_REPEATED = {"models": "model", "streams": "stream", "indices": "index", "composites": "composite"}
_REPEATED |= {"columns": "column", "where": "where"}
_PERIODS = ("baseline", "reference")
_ON_WINDOWS = os.name == "nt"
_NEEDS_NO_QUOTES = re.compile(r"[\w.+:/-][\w=,.+:/-]*")
# What a POSIX shell acts on even inside double quotes.
_LIVE_IN_POSIX = re.compile(r"[$`!]|\\(\\|$|\n)")


def command_line(name: str, call: inspect.BoundArguments) -> str:
    """A DataFrame stands in it as TABLE.csv."""
    words = [f"salmonlib {name}"]
    for key, value in call.arguments.items():
        default = call.signature.parameters[key].default
        if key in ("file", "files"):
            files = [] if value is None else _items(value)
            words += [_file(one) for file in files for one in _items(file)]
        elif key == "reading":
            given = asdict(value).items() if value else ()
            words += [word for part, own in given if own for word in _options(part, own)]
        elif key not in _LEFT_OUT and not _is_default(value, default):
            words += _options(key, value)
    return " ".join(words)


def _file(file: Any) -> str:
    name = _text(file)
    return _quoted(f"./{name}" if name.startswith("-") else name)


def _option(flag: str, value: object) -> str:
    return f"{flag} {_quoted(str(value))}"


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


def _is_default(value: Any, default: Any) -> bool:
    if value is None or isinstance(value, pd.DataFrame):
        return value is None
    return _items(value) == _items(default)


def _items(value: Any) -> list[Any]:
    single = isinstance(value, str | pd.DataFrame) or not isinstance(value, Iterable)
    return [value] if single else list(value)


def _text(value: Any) -> str:
    if isinstance(value, pd.DataFrame):
        return "TABLE.csv"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _options(key: str, value: Any) -> Iterator[str]:
    flag = "--" + (_REPEATED | _FLAGS).get(key, key).replace("_", "-")
    if isinstance(value, bool):
        yield flag if value else flag.replace("--", "--no-")
    elif key == "rule":
        yield _option(flag, value if isinstance(value, str) else ControlRule.of(value))
    elif key in _PERIODS and not isinstance(value, str):
        yield _option(flag, f"{_items(value)[0]}-{_items(value)[-1]}")
    elif isinstance(value, Mapping):
        for name, own in value.items():
            texts = [_text(item) for item in _items([] if own is None else own)]
            for text in texts if key == "where" else [",".join(texts)]:
                yield _option(flag, f"{name}={text}" if text or key == "where" else name)
    elif key in _REPEATED:
        value = names(value) if key == "models" else value
        yield from (_option(flag, _text(item)) for item in _items(value) if _text(item))
    else:
        yield _option(flag, ",".join(map(_text, _items(value))))
