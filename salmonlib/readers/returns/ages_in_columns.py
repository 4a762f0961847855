"""Which columns of a wide table each hold one age."""

import re
from collections.abc import Sequence

import pandas as pd

from salmonlib.ages import ADULTS, JACKS, SEA_WINTERS, total_age
from salmonlib.readers.names import name_key
from salmonlib.readers.predictors import mark_of
from salmonlib.readers.returns.notation import find_notation, is_age, named_age, written_age
from salmonlib.readers.table import Table
from salmonlib.text import listing, option

# An age with other words around it: age3_col, pct_age_4, "Age 1.2 (%)", p5.
_WITHIN = re.compile(
    r"(.*?)(?:age[ _.-]?|(?<![a-z])(?=\d[ _-]?sw)|^(?:p|pct|prop|percent|%)[ _.-]?)"
    r"(\d(?:[._]\d)?(?:[ _-]?sw)?)(?!\d)(.*)",
    re.I,
)
_NOT_FISH = re.compile(r"pred|forecast|length|weight|size|lag|log|cv|^s[de]$|mean")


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
    if chosen:
        wanted = [table.named(name, "--age-columns") for name in chosen]
        _set_aside(table, [column for column in age_columns(table) if column not in wanted])
        _adopt(table, wanted)
    elif plain := age_columns(table):
        _drop_subtotals(table, plain)
    elif "age" not in table and "ocean_age" not in table:
        _adopt_one_family(table)
    if "msw" in (by_key := {name_key(column): column for column in age_columns(table)}):
        _place_multi_sea_winter(table, by_key.pop("msw"), list(by_key.values()))


def _set_aside(table: Table, columns: Sequence[str]) -> None:
    for column in columns:
        table.rename(column, f"{column} (left out)")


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
        _set_aside(table, subtotals)


def _place_multi_sea_winter(table: Table, column: str, others: list[str]) -> None:
    """MSW is every fish of two winters or more: the oldest age, or a subtotal of the others."""
    if any((named_age(other) or "0")[0] >= "2" for other in others):
        table.note(f"left out {column!r}, which adds up other ages")
        _set_aside(table, [column])
    else:
        table.note(f"forecast the fish in {column!r} as age 2{SEA_WINTERS}")
