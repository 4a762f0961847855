"""Which columns of a wide table each hold one age."""

import re
from collections.abc import Sequence

import pandas as pd

from salmonlib.ages import ADULTS, JACKS, SEA_WINTERS, total_age
from salmonlib.readers.names import name_key
from salmonlib.readers.predictors import mark_of
from salmonlib.readers.returns.notation import (
    find_notation,
    includes_older,
    is_age,
    named_age,
    written_age,
)
from salmonlib.readers.table import Table
from salmonlib.text import listing, option

# Ends our name for a column that is to play no part, though its own name would give it one.
LEFT_OUT = " (left out)"
# An age with other words around it: age3_col, pct_age_4, "Age 1.2 (%)", p5.
_WITHIN = re.compile(
    r"(.*?)(?:age[ _.-]?|(?<![a-z])(?=\d[ _-]?sw)|^(?:p|pct|prop|percent|%)[ _.-]?)"
    r"(\d(?:[._]\d)?(?:[ _-]?sw)?)(?!\d)(.*)",
    re.I,
)
_NOT_FISH = re.compile(r"pred|forecast|length|weight|size|lag|log|cv|^s[de]$|mean")
_IN_PERCENT = re.compile(r"%|percent|pct|prop|share|^p[ _.-]?\d", re.I)


def age_columns(table: Table) -> list[str]:
    """The columns of a wide table that each hold one age."""
    tidy = "returns" in table and ("ocean_age" in table or _has_age_labels(table))
    return [] if tidy else [column for column in table.columns if is_age(column)]


def _has_age_labels(table: Table) -> bool:
    return "age" in table and not table.cells["age"].str.fullmatch("data|avg", case=False).any()


def settle_age_columns(table: Table, chosen: Sequence[str] | None) -> None:
    """Rename columns so that `age_columns` gives those that hold each fish once."""
    for column in {JACKS, ADULTS} & set(table.columns):
        table.rename(column, f"{column} (in file)")
    _adopt_grilse_and_salmon(table)
    if chosen:
        wanted = [table.named(name, "--age-columns") for name in chosen]
        set_aside(table, [column for column in age_columns(table) if column not in wanted])
        _adopt(table, wanted)
    elif plain := age_columns(table):
        _drop_subtotals(table, plain)
    elif "age" not in table and "ocean_age" not in table:
        _adopt_one_family(table)
    for column in filter(includes_older, age_columns(table)):
        _place_with_older_fish(table, column)


def _adopt_grilse_and_salmon(table: Table) -> None:
    """Atlantic salmon of one winter at sea are grilse or small; the others, salmon or large."""
    keys = {name_key(column): column for column in table.columns}
    young = [keys[key] for key in ("grilse", "smallsalmon") if key in keys]
    older = [keys[key] for key in ("salmon", "largesalmon") if key in keys]
    if len(young) == len(older) == 1 and not {"msw", "1sw"} & set(keys):
        table.rename(young[0], f"1{SEA_WINTERS}")
        table.rename(older[0], "MSW")


def set_aside(table: Table, columns: Sequence[str]) -> None:
    for column in columns:
        table.rename(column, column + LEFT_OUT)


def _adopt(table: Table, columns: Sequence[str]) -> None:
    for column in [column for column in columns if not is_age(column)]:
        if not (found := _WITHIN.fullmatch(table.names_in_file[column])):
            table.fail("has no age in its name, such as age_4 or 1.2", column=column)
        if (name := found[2] if named_age(found[2]) else f"age {found[2]}") in table:
            table.fail(f"is a second column for age {found[2]}", column=column)
        table.rename(column, name)


def _adopt_one_family(table: Table) -> None:
    families: dict[str, list[str]] = {}
    for column in table.columns:
        if (found := _WITHIN.fullmatch(column)) and not mark_of(column):
            words = name_key(found[1] + found[3])
            if not _NOT_FISH.search(words):
                families.setdefault(words, []).append(column)
    sets = sorted((c for c in families.values() if len(c) > 1), key=len, reverse=True)
    total = name_key(table.names_in_file.get("returns", ""))
    sets = [c for c in sets if any(w and w in total for w in families if families[w] == c)] or sets
    sets = [c for c in sets if not _IN_PERCENT.search(c[0])] or sets
    if len(sets) > 1:
        _ask(table, "has more than one set of ages", sets)
    if sets:
        table.note(f"took {listing(sets[0])} as the ages")
        _adopt(table, sets[0])


def _ask(table: Table, cause: str, sets: Sequence[Sequence[str]]) -> None:
    choices = [option("--age-columns", ",".join(table.names_in_file[c] for c in s)) for s in sets]
    table.fail(f"{cause}; choose with {' or '.join(choices)}")


def _drop_subtotals(table: Table, columns: list[str]) -> None:
    """Beside 1.2 and 2.1, a column `Age 4` is their sum; so is `2SW` beside 1.2 and 2.2."""
    written = {column: written_age(column) for column in columns}
    parts = [column for column, age in written.items() if age and age.second]
    if not parts or len(parts) == len(columns):
        return
    try:
        notation = find_notation(parts, None, table.options.dates)
        labels = {column: notation.label(column) for column in columns}
    except ValueError:
        return  # The reader reports it, with the option that settles it.
    parts = [column for column in columns if "." in labels[column]]
    subtotals = []
    for column in [column for column in columns if column not in parts]:
        if labels[column].endswith(SEA_WINTERS):
            own = [part for part in parts if labels[part][-1] == labels[column][0]]
        else:
            own = [p for p in parts if total_age(labels[p]) == total_age(labels[column])]
        if own:
            sums = pd.concat([table.counts(part) for part in own], axis=1).sum(axis=1, min_count=1)
            misses = ((table.counts(column) - sums).abs() / (sums + 50)).dropna()
            if (misses > 0.02).mean() > 0.2:
                others = [column for column in columns if column not in parts]
                _ask(table, "has ages in two notations that overlap", [parts, others])
            subtotals.append(column)
    if subtotals:
        table.note(f"left out {listing(subtotals)}, which add up other ages")
        set_aside(table, subtotals)


def _place_with_older_fish(table: Table, column: str) -> None:
    """A column such as MSW or 5+ is the oldest age, or else a subtotal of the others."""

    def rank(name: str) -> tuple[str, int]:
        if age := written_age(name):
            return ("total", age.first) if age.second is None else (str(age.first), age.second)
        return SEA_WINTERS, int((named_age(name) or "0")[0])

    (kind, least), title = rank(column), table.names_in_file[column]
    others = [rank(other) for other in age_columns(table) if other != column]
    if any(own == kind and age >= least for own, age in others):
        table.note(f"left out {title!r}, which adds up other ages")
        set_aside(table, [column])
    else:
        table.note(f"took all the fish in {title!r} to be of its youngest age")
