"""Turn the options that a command's message advises into a menu in plain words."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from salmonlib.text import listing

# An option without its dashes, and its value: ("where", "origin=wild").
Setting = tuple[str, str]
Rows = Sequence[Sequence[str]]

_MOST_CHOICES = 60
_WORDS = {
    "decimal": {
        "point": "A point marks decimals: 1,234 means 1234",
        "comma": "A comma marks decimals: 1.234 means 1234",
    },
    "dates": {
        "mdy": "The month comes first: 01/02 is 2 January",
        "dmy": "The day comes first: 01/02 is 1 February",
    },
    "age-format": {
        "european": "Ages are European: 1.3 is one winter in fresh water and three at sea",
        "gilbert-rich": "Ages are Gilbert-Rich: 5₂ is five years old, and left in its second year",
    },
    "encoding": {
        "utf-8": "The text is UTF-8",
        "cp1252": "The text was saved on Windows (Windows-1252)",
        "mac-roman": "The text was saved on an old Mac (Mac Roman)",
        "utf-16": "The text is UTF-16",
        "cp1251": "The text is Russian (Windows-1251)",
        "cp932": "The text is Japanese (Shift JIS)",
    },
    "return-age": {str(age): f"Most fish return at age {age}" for age in range(1, 10)},
    "run-from": {
        "ages": "The run is the sum of the ages",
        "total": "The run is the total; leave the ages out",
        "shares": "The run is the total, split in the ages' proportions",
    },
    "zeros": {
        "counts": "The zeros are counts: no fish came",
        "blank": "The zeros stand for counts that are missing",
    },
}
# Any mention of these offers every value. Of the others, only what is advised is known to work.
_OFFERED_WHOLE = ("decimal", "dates", "age-format", "encoding", "return-age")
_PHRASES = {
    "sum-rows": "Add the rows up",
    "sheet": "Read the sheet “{}”",
    "age-columns": "The ages are in the columns {}",
    "stock-columns": "Each of these columns is a stock: {}",
    "covariates": "“{}” is known before the run: use it",
    "predictors": "“{}” is a count known before the run: use it",
    "ages": "Count the ages {}",
    "year": "Forecast {}",
    "today": "Predict as of {}",
    "species": "Keep only “{}”",
    "stream": "Keep only the stream “{}”",
    "site": "Count detections at {}",
    "composite": "Pool the streams as “{}”",
}
_ROLES = {"returns": "run", "brood_year": "brood year", "return_year": "year of return"}

_FLAGS = "|".join(sorted({*_WORDS, *_PHRASES, "where", "column"} - {"sum-rows"}))
# A value as `text.option` writes it.
_VALUE = r"""(?:"[^"]*"|'(?:[^']|'\\'')*'(?!\\)|[^\s;"']*[^\s;,.:"')])"""
_OPTION = rf"--(?:sum-rows|(?:{_FLAGS}) {_VALUE})"
# An option is advice after one of these words; elsewhere it is only being spoken of.
_ADVICE = re.compile(rf"\b(?:give|with|or|as|it:|alone,|proportions,) ({_OPTION}(?: {_OPTION})*)")
# Where a message lists the other values that its one example could take.
_LISTED = {
    "species": r"(?:holds|took each of) (.+?)(?:, whose runs| as a run of its own)",
    "site": r"has detections at (.+?); choose",
    "covariates": r"did not use (.+?): nothing shows",
}


@dataclass(frozen=True)
class Choice:
    settings: tuple[Setting, ...]

    @property
    def label(self) -> str:
        return "; ".join(_in_words(*setting) for setting in self.settings)


@dataclass(frozen=True)
class Doubt:
    """A command's own message. `level` is "Error", "Warning" or "Note"."""

    level: str
    message: str
    choices: tuple[Choice, ...] = ()


def choices_in(message: str, rows: Rows = (), sheets: Sequence[str] = ()) -> tuple[Choice, ...]:
    """The ways to settle a message. The file's `rows` and `sheets` add those that it leaves out.

    >>> for choice in choices_in("keep one with --where origin=wild, or add with --sum-rows"):
    ...     print(choice.label)
    Keep the rows whose “origin” is “wild”
    Add the rows up
    """
    found: list[tuple[Setting, ...]] = []
    if listed := re.search(r"--sheet with one of: (.+)", message):
        names = [name for name in sheets if name in listed[1]] or listed[1].split(", ")
        found += [(("sheet", name),) for name in names]
    for flag in _OFFERED_WHOLE:
        if f"--{flag}" in message:
            found += [((flag, value),) for value in _WORDS[flag]]
    for advice in _ADVICE.findall(message):
        settings = tuple(_settings(shlex.split(advice)))
        if settings[0][0] not in ("sheet", *_OFFERED_WHOLE):
            found += list(_like(settings, message, rows))[:_MOST_CHOICES]
    return tuple(map(Choice, dict.fromkeys(found)))


def _settings(words: list[str]) -> Iterator[Setting]:
    remaining = iter(words)
    for flag in remaining:
        yield flag.removeprefix("--"), "" if flag == "--sum-rows" else next(remaining)


def _like(settings: tuple[Setting, ...], message: str, rows: Rows) -> Iterator[tuple[Setting, ...]]:
    """A message gives one example. A menu must offer the others too."""
    flag, value = settings[0]
    if flag == "column" and value.endswith("=NAME"):
        for title in _titles(message, rows):
            yield ((flag, value.removesuffix("NAME") + title),)
        return
    yield settings
    if all(name == "where" for name, _ in settings):
        titles = [text.partition("=")[0] for _, text in settings]
        for values in _kinds(titles, rows):
            yield tuple(("where", f"{t}={v}") for t, v in zip(titles, values, strict=True))
    elif flag in _LISTED and (listed := re.search(_LISTED[flag], message)):
        for name in re.split(", | and ", listed[1]):
            if not re.fullmatch(r"\d+ more", name):
                yield ((flag, name),)


def _titles(message: str, rows: Rows) -> list[str]:
    listed = message.partition("its columns are ")[2].rpartition(". Name the right one")[0]
    header = next((row for row in rows if listed.startswith(", ".join(row)[:400])), None)
    return [title for title in header or listed.split(", ") if title]


def _kinds(titles: Sequence[str], rows: Rows) -> list[tuple[str, ...]]:
    """Each combination of values that the columns with these titles hold."""
    for at, header in enumerate(rows):
        if set(titles) <= set(header):
            places = [header.index(title) for title in titles]
            body = (row for row in rows[at + 1 :] if len(row) > max(places))
            kinds = dict.fromkeys(tuple(row[place] for place in places) for row in body)
            return [kind for kind in kinds if any(kind) and list(kind) != list(titles)]
    return []


def _in_words(flag: str, value: str) -> str:
    left, _, right = value.partition("=")
    if flag == "where":
        return f"Keep the rows whose “{left}” is " + (f"“{right}”" if right else "blank")
    if flag == "column":
        role = _ROLES.get(left, left.replace("_", " "))
        if left == "returns" and "+" in right:
            return "The run is the sum of " + listing(f"“{part}”" for part in right.split("+"))
        if left in ("stock", "stream"):
            return f"Each “{right}” is a {left} of its own"
        return f"The {role} is in the column “{right}”"
    if flag in _WORDS:
        return _WORDS[flag].get(value, f"{flag} {value}")
    several = flag in ("ages", "age-columns", "stock-columns")
    return _PHRASES[flag].format(listing(value.split(",")) if several else value)
