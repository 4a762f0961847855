"""A command's options as fields of a form: their labels, and their values as text. No widgets.

Nothing here need change for a new option. It gets a label from its flag, and a place in a fold.
"""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any, get_origin

from salmonlib.arguments import names
from salmonlib.errors import InputError
from salmonlib.options import options_of
from salmonlib.options.definition import Described, as_mapping, described
from salmonlib.options.reading import ReadOptions
from salmonlib.readers.cells import parse_number

# The page always offers Word and Excel, writes to no folder, and takes settings as an upload.
_FOR_THE_TERMINAL = ("out", "docx", "xlsx", "settings", "jobs")
# Where the flag's own words would not do.
_LABELS = {
    "name": "Name of the stock",
    "year": "Year to forecast",
    "ages": "Ages in the total",
    "goal": "Escapement goal",
    "headline": "Model that leads",
    "models": "Models to run",
    "from_year": "Backtest from",
    "indices": "Ocean indices",
    "horizon": "Runs ahead",
    "rule": "Control rule",
    "preliminary": "Preliminary from",
    "quantity": "What is counted",
    "template": "Word letterhead",
    "today": "Predict as of",
    "preseason": "Preseason forecast",
    "columns": "Column roles",
    "where": "Rows to keep",
    "range": "Cells",
    "decimal": "Decimal mark",
    "dates": "Order of dates",
    "ignore": "Columns to ignore",
    "missing": "Codes for no count",
}


@cache
def fields_of(command: str) -> dict[str, Described]:
    """By keyword, with the options for reading among the rest."""
    every = [*described(options_of(command)), *described(ReadOptions)]
    return {one.name: one for one in every if one.name not in _FOR_THE_TERMINAL}


def label_of(one: Described) -> str:
    return _LABELS.get(one.name) or one.flag[2:].replace("-", " ").capitalize()


def help_of(one: Described, command: str) -> str:
    text = one.option.help.replace("Repeatable.", "One on each line.").replace("`", "")
    return without_flags(text, command)


def without_flags(text: str, command: str) -> str:
    """Each flag becomes the label of its field.

    >>> print(without_flags("--risk is a chance; give --ages 4,5", "forecast"))
    “Risk” is a chance; give “Ages in the total” as 4,5
    """
    labels = {one.flag: label_of(one) for one in fields_of(command).values()}

    def labelled(found: re.Match[str]) -> str:
        if found[1] not in labels:
            return found[0]
        return f"“{labels[found[1]]}”" + (" as" if found[2] is not None else "")

    return re.sub(r"(?<![\w-])(--[a-z][a-z-]*)((?= [\d\"']))?", labelled, text)


def few_values(one: Described) -> list[str]:
    """Those of an option that takes one of a few words."""
    metavar = one.option.metavar
    return metavar.split("|") if "|" in metavar and metavar.islower() else []


def as_text(one: Described, value: Any) -> str:
    """
    >>> as_text(fields_of("forecast")["where"], {"origin": ["wild", "mixed"]}).splitlines()
    ['origin=wild', 'origin=mixed']
    """
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, own in value.items() for item in _items(own)]
    return ("\n" if one.option.repeatable else ", ").join(names(_items(value)) or [])


def _items(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def from_text(one: Described, text: str) -> Any:
    """The value as a settings file would hold it. A blank is None."""
    if not (text := text.strip()):
        return None
    if one.scalar:
        return _number(one, text)
    if not one.option.repeatable:
        return names(text) if one.option.plain is names else text
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    return as_mapping(one, lines) if get_origin(one.kind) is Mapping else lines


def _number(one: Described, text: str) -> float:
    least, whole = one.option.least, one.scalar is int
    with suppress(ValueError):
        number = parse_number(text, "point")
        if math.isfinite(number) and (least is None or number >= least):
            if not whole:
                return number
            if number == int(number):
                return int(number)
    wanted = "a whole number" if whole else "a number"
    floor = "" if least is None else f" from {least} up"
    raise InputError(f"{one.flag} takes {wanted}{floor}, not {text!r}")
