"""The plain values that Python callers pass where a list is meant."""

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
