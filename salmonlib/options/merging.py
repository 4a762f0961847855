"""Lay some settings over others."""

from collections.abc import Mapping
from typing import Any

from salmonlib.arguments import names

COLUMN_LISTS = ("ignore", "covariates", "predictors", "age_columns", "stock_columns")


def merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """`later` settings over `earlier` ones. A column that gets a new role loses its old one.

    >>> merged({"columns": {"stock": "A", "return_year": "B"}}, {"columns": {"brood_year": "B"}})
    {'columns': {'stock': 'A', 'brood_year': 'B'}}
    """
    moved = [*later.get("columns", {}).values(), *(names(later.get("ignore")) or [])]
    used = [title for name in COLUMN_LISTS for title in names(later.get(name)) or []]
    # A role that is said again is no new one.
    again = earlier.get("columns", {}).items() & later.get("columns", {}).items()
    moved = [title for title in moved if title not in dict(again).values()]
    found = dict(earlier)
    for name in COLUMN_LISTS:
        if isinstance(found.get(name), list):
            gone = [*moved, *used] if name == "ignore" else moved
            found[name] = [title for title in found[name] if title not in gone]
    if "columns" in found:
        found["columns"] = {k: title for k, title in found["columns"].items() if title not in moved}
    for name, value in later.items():
        both = isinstance(value, Mapping) and isinstance(found.get(name), Mapping)
        found[name] = {**found[name], **value} if both else value
    return found
