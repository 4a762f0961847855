"""A row of labels over a table's names, each label spanning some of its columns."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import accumulate
from statistics import mean

from salmonlib.readers.cells import filled, is_value, is_year


def is_under_a_band(upper: list[str], lower: list[str]) -> bool:
    """A band spans columns, with blanks or with one label repeated; the names below it differ."""
    names = filled(lower)
    if len(names) < 2 or len(set(names)) <= len(set(filled(upper))) - ("" in lower):
        return False
    spans = len(set(filled(upper))) < max(len(upper), len(lower))
    values = [name for name in names if is_value(name)]
    years = len(values) > 1 and len(set(values)) == len(values) and all(map(is_year, values))
    ages = all(re.fullmatch(r"\d([.,]\d)?", value) for value in values)
    units = all(re.fullmatch(r"\(.*\)|\[.*\]", name) for name in names)
    return (
        spans
        and not units
        and (years or (ages and not is_value(lower[0])))
        and len(values) < len(names) + ("" in lower)
    )


def under_a_band(
    above: list[str], names: list[str], is_known: Callable[[str], bool]
) -> tuple[list[str], dict[int, str]] | None:
    """The names, completed by the row above, and the labels that tell equal names apart.

    None if the row above does neither.
    """
    width = max(len(names), len(above))
    above, names = ([*row, *[""] * (width - len(row))] for row in (above, names))
    is_title = not any(above[1:])
    completed = list(names)
    for i, (label, name) in enumerate(zip(above, names, strict=True)):
        whole = f"{label} {name}".strip()
        if label and (is_known(whole) or not (name or is_title)):
            completed[i] = whole
    bands = {} if is_title else _labels_of_repeats(above, names, completed)
    completed = [names[i] if i in bands else name for i, name in enumerate(completed)]
    if completed == names and not bands:
        return None
    while not completed[-1]:
        completed.pop()
    return completed, bands


def _labels_of_repeats(above: list[str], names: list[str], completed: list[str]) -> dict[int, str]:
    """Position -> label, for the labels that stand over a name that is repeated."""
    repeats, counts = Counter(filled(names)), Counter(filled(completed))
    if max(repeats.values(), default=0) < 2:
        return {}
    labels: list[str] = list(accumulate(above, _filled_rightward))
    spanning = {
        label for i, label in enumerate(labels) if max(repeats[names[i]], counts[completed[i]]) > 1
    }
    bands = {
        i: label
        for i, label in enumerate(labels)
        if label and label in spanning and names[i] and (repeats[names[i]] > 1 or i > 0)
    }
    repeated = [i for i in bands if repeats[names[i]] > 1]
    if len({bands[i] for i in repeated}) < 2:
        return bands
    # Nothing shows where the last label ends: it takes in further ages, but not a grand total.
    kinds = {_kind(names[i]) for i in repeated}
    return {
        i: label
        for i, label in bands.items()
        if i <= repeated[-1] or above[i] or _kind(names[i]) in kinds
    }


def _filled_rightward(earlier: str, label: str) -> str:
    return label or earlier


def like_blocks(names: list[str], bands: dict[int, str]) -> list[str]:
    """The labels of a band, if mostly the same kinds of column stand under each."""
    under: dict[str, list[str]] = {}
    for position, label in bands.items():
        under.setdefault(label, []).append(_kind(names[position]))
    shares = [
        mean(all(kind in other for other in under.values()) for kind in kinds)
        for kinds in under.values()
    ]
    return list(under) if len(under) > 1 and min(shares) > 0.5 else []


def _kind(name: str) -> str:
    """Age 3 and Age 4 are columns of one kind."""
    return re.sub(r"\d", "", name)
