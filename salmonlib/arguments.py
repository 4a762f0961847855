"""The plain values that Python callers pass where a list is meant."""

import re
from collections.abc import Iterable

from salmonlib.errors import InputError

# One value, several, or text with commas between them, as on the command line.
Several = str | float | Iterable[str | float]


def names(given: Several | None) -> list[str] | None:
    """
    >>> names("mean4"), names("1.2, 1.3"), names([3, 4.0, 1.2]), names(""), names(None)
    (['mean4'], ['1.2', '1.3'], ['3', '4', '1.2'], [], None)
    """
    if given is None:
        return None
    if isinstance(given, str):
        return [part.strip() for part in given.split(",") if part.strip()]
    items = given if isinstance(given, Iterable) else [given]
    try:
        return [item if isinstance(item, str) else f"{item:.15g}" for item in items]
    except (TypeError, ValueError):
        raise InputError(f"{given!r} is not a name, a number or a list of them") from None


def whole_names(given: Several | None) -> list[str] | None:
    """For names that may hold a comma, so that text is one name.

    >>> whole_names("Mill Creek, spring"), whole_names(("Mill", 7))
    (['Mill Creek, spring'], ['Mill', '7'])
    """
    return names([given] if isinstance(given, str) and given else given)


def year_span(given: str | Iterable[int], flag: str, example: str) -> tuple[int, int]:
    """The first and last year of a period.

    >>> {year_span(g, "--baseline", "") for g in ["1967-1991", [1967, 1991], range(1967, 1992)]}
    {(1967, 1991)}
    """
    ends = [given[0], given[-1]] if isinstance(given, range) and given else given
    text = ends if isinstance(ends, str) else "-".join(names(ends) or [])
    if not (years := re.fullmatch(r"(\d{4})\s*[-–:]\s*(\d{4})", text)):
        raise InputError(f"{flag} takes two years, such as {example}, not {given!r}")
    return int(years[1]), int(years[2])
