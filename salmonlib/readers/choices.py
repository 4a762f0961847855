"""The choices that readers offer, each with its label in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from salmonlib.errors import Choice
from salmonlib.text import listing

_VALUES: dict[str, dict[Any, str]] = {
    "decimal": {
        "point": "A point marks decimals: 1,234 means 1234",
        "comma": "A comma marks decimals: 1.234 means 1234",
    },
    "dates": {
        "mdy": "The month comes first: 01/02 is 2 January",
        "dmy": "The day comes first: 01/02 is 1 February",
    },
    "age_format": {
        "european": "Ages are European: 1.3 is one winter in fresh water and three at sea",
        "gilbert-rich": "Ages are Gilbert-Rich: 5₂ is five years old, and left in its second year",
    },
    "encoding": {
        "cp1252": "The text was saved on Windows",
        "mac-roman": "The text was saved on an old Mac",
        "cp1251": "The text is Russian",
        "cp932": "The text is Japanese",
        "utf-8": "The text is UTF-8",
        "utf-16": "The text is UTF-16",
    },
    "return_age": {age: f"Most fish return at age {age}" for age in (4, 3, 5, 2, 6, 7, 1, 8, 9)},
    "run_from": {
        "ages": "The run is the sum of the ages",
        "total": "The run is the total; leave the ages out",
        "shares": "The run is the total, split in the ages' proportions",
    },
    "zeros": {
        "counts": "The zeros are counts: no fish came",
        "blank": "The zeros stand for counts that are missing",
    },
    "sum_rows": {True: "Add the rows up"},
    "by_return_year": {True: "A row holds the adults that came back in its year"},
}
_ROLES = {
    "returns": "the run",
    "return_year": "the year of return",
    "smolt_year": "the year that the smolts left",
    "day_of_year": "the day of the year",
    "issued": "your own forecasts",
    "use": "which rows to use",
    "se": "the standard error",
    "cv": "the CV",
    "sst": "sea temperature",
    "lat": "latitude",
    "lon": "longitude",
}


def one(name: str, value: object) -> Choice:
    """A value of an option that takes few."""
    return Choice(_VALUES[name][value], {name: value})


def every(name: str, but: object = None) -> list[Choice]:
    return [one(name, value) for value in _VALUES[name] if value != but]


def for_example(choices: Sequence[Choice], shown: int = 1) -> list[Choice]:
    """A message spells out the first of choices that are alike, and a menu has them all."""
    return [replace(one, menu_only=place >= shown) for place, one in enumerate(choices)]


def role_in_words(role: str) -> str:
    """
    >>> [role_in_words(role) for role in ("returns", "brood_year", "ocean2", "age 1.3")]
    ['the run', 'the brood year', 'ocean age 2', 'age 1.3']
    """
    if role[:5] == "ocean" and role[5:].isdecimal():
        return f"ocean age {role[5:]}"
    return _ROLES.get(role) or (role if role[:4] == "age " else f"the {role.replace('_', ' ')}")


def quoted_list(titles: Iterable[str], most: int = 4) -> str:
    return listing((f"“{title}”" for title in titles), most)


def column(role: str, title: str, spelled: str | None = None) -> Choice:
    """`spelled` is the column's letter, where its title would not tell it from another."""
    label = f"The column “{title}” gives {role_in_words(role)}"
    if role in ("stock", "stream"):
        label = f"Each “{title}” is a {role} of its own"
    if spelled not in (None, title):
        label = label.replace("”", f"” ({spelled})", 1)
    return Choice(label, {"columns": {role: spelled or title}})


def where(values: Mapping[str, str]) -> Choice:
    kept = (f"“{title}” is " + (f"“{text}”" if text else "blank") for title, text in values.items())
    return Choice(f"Keep the rows whose {' and whose '.join(kept)}", {"where": dict(values)})


def sheets(names: Iterable[str]) -> list[Choice]:
    return [Choice(f"Read the sheet “{name}”", {"sheet": name}) for name in names]


def only(keyword: str, names: Iterable[str]) -> list[Choice]:
    """For an option that lists what to keep, such as `species`."""
    return for_example([Choice(f"Keep only “{name}”", {keyword: [str(name)]}) for name in names])


def predictor(keyword: str, title: str, used: Sequence[str] = ()) -> Choice:
    what = "a count known" if keyword == "predictors" else "known"
    return Choice(f"“{title}” is {what} before the run: use it", {keyword: [*used, title]})


def together(first: Choice, second: Choice, label: str) -> Choice:
    return Choice(label, {**first.settings, **second.settings})
