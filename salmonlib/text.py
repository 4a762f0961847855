"""Numbers and lists as people read them, for every layer that writes a sentence."""

import math
import os
import re
import shlex
from collections.abc import Iterable

_ON_WINDOWS = os.name == "nt"
_NEEDS_NO_QUOTES = re.compile(r"[\w.+:/-][\w=,.+:/-]*")
# What a POSIX shell acts on even inside double quotes.
_LIVE_IN_POSIX = re.compile(r"[$`!]|\\(\\|$|\n)")


def number(value: float) -> str:
    """Three figures, but never fewer than the whole part.

    >>> number(12345.6), number(36.48), number(-0.04567), number(float("nan"))
    ('12,346', '36.5', '-0.0457', '–')
    """
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    places = 2 - math.floor(math.log10(abs(value)))
    return f"{value:.1e}" if places > 6 else f"{value:,.{max(places, 0)}f}"


def as_given(value: float) -> str:
    """A value from a user's file, so that they can find it there.

    >>> as_given(50.0), as_given(11.7), as_given(1234567.0), as_given(1 / 3)
    ('50', '11.7', '1,234,567', '0.333333')
    """
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "run"), counted(1200, "past year")
    ('1 run', '1,200 past years')
    """
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listing(words: Iterable[object], most: int | None = None) -> str:
    """
    >>> listing([2012, 2013, 2014]), listing([]), listing("abcde", most=2)
    ('2012, 2013 and 2014', 'none', 'a, b and 3 more')
    """
    texts = [str(word) for word in words] or ["none"]
    if most is not None and len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most} more"]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if texts[1:] else texts[0]


def option(flag: str, value: object) -> str:
    """An option as it can be pasted into a shell, on Windows too.

    >>> print(option("--where", "origin=wild"), option("--sheet", "By age"))
    --where origin=wild --sheet "By age"
    """
    return f"{flag} {quoted(str(value))}"


def quoted(word: str) -> str:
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
