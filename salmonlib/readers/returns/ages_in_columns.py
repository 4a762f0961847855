"""Which columns of a wide table each hold one age."""

import re
from collections.abc import Sequence

import pandas as pd

from salmonlib.ages import ADULTS, JACKS, SEA_WINTERS, total_age
from salmonlib.errors import Choice
from salmonlib.readers import choices, evidence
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
from salmonlib.readers.vocabulary import PERCENTILES, SAMPLE, kind_of
from salmonlib.text import listing

# Ends our name for a column that is to play no part, though its own name would give it one.
LEFT_OUT = " (left out)"
# Ends our name for a column of counts whose digits only look like an age.
NO_AGE = " (no age)"
# An age with other words around it: age3_col, pct_age_4, "Age 1.2 (%)", p5.
_WITHIN = re.compile(
    r"(.*?)(?:age[ _.-]?|(?<![a-z])(?=\d[ _-]?sw)|^(?:p|pct|prop|percent|%)[ _.-]?)"
    r"(\d(?:[._]\d)?(?:[ _-]?sw)?)(?!\d)(.*)",
    re.I,
)
_NOT_FISH = re.compile(r"pred|forecast|length|weight|size|lag|log|cv|^s[de]$|mean")
_OLDEST = 12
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
    if chosen is not None:
        wanted = [table.named(name, "age_columns") for name in chosen]
        unwanted = [c for c in age_columns(table) if c not in wanted and not table.is_chosen(c)]
        set_aside(table, unwanted)
        _adopt(table, wanted)
    else:
        _guess_ages(table)
    for column in filter(includes_older, age_columns(table)):
        _place_with_older_fish(table, column, is_said=chosen is not None or table.is_chosen(column))


def _guess_ages(table: Table) -> None:
    for family in _families(table, [c for c in age_columns(table) if not table.is_chosen(c)]):
        if reason := _not_ages(table, family):
            titles = listing(table.names_in_file[column] for column in family)
            table.note(f"did not take {titles} for ages: {reason}")
            for column in family:
                table.rename(column, column + NO_AGE)
    if plain := age_columns(table):
        _require_one_set(table, plain)
        _drop_subtotals(table, age_columns(table))
    elif "age" not in table and "ocean_age" not in table:
        _adopt_one_family(table)


def _stem(title: str) -> str:
    return re.sub(r"[\d.]", "", name_key(title))


def _families(table: Table, columns: Sequence[str]) -> list[list[str]]:
    """Columns whose titles differ in their digits alone."""
    families: dict[str, list[str]] = {}
    for column in columns:
        families.setdefault(_stem(table.names_in_file[column]), []).append(column)
    return list(families.values())


def _not_ages(table: Table, family: list[str]) -> str | None:
    """Why the digits in these titles are no ages, though they could be written so."""
    titles = [table.names_in_file[column] for column in family]
    stem, ages = _stem(titles[0]), [age for title in titles if (age := written_age(title))]
    run = table.names_in_file["returns"] if table.is_chosen("returns") else ""
    if not ages or "age" in stem:
        return None
    if stem and _stem(run) == stem and re.search(r"\d", run):
        return f"they are numbered as the run, {run!r}, is"
    if any(age.first + (age.second or 0) >= _OLDEST and age.second == 5 for age in ages):
        return "no salmon is so old"
    values = evidence.values_of(table, family)
    numbers = {"".join(re.findall(r"[\d.]*\d", title)).lstrip(".") for title in titles}
    if "50" in numbers and numbers <= PERCENTILES and evidence.are_one_series(values):
        return "they are percentiles"
    return "they are near copies" if stem and evidence.are_near_copies(values) else None


def _require_one_set(table: Table, columns: list[str]) -> None:
    """An age that the user named stands. Among guesses, two sets that share an age are asked."""
    ages = {column: written_age(column) or named_age(column) for column in columns}
    said = {ages[column] for column in columns if table.is_chosen(column)}
    set_aside(table, [c for c in columns if ages[c] in said and not table.is_chosen(c)])
    columns = age_columns(table)
    sets = _families(table, columns)
    if len(sets) > 1 and len({ages[column] for column in columns}) < len(columns):
        total = name_key(table.names_in_file.get("returns", ""))
        sets.sort(key=lambda own: _stem(own[0]).replace("age", "") not in total)
        _ask(table, "has more than one set of ages", sets)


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
            ways = [table.as_role(f"age {age}", column) for age in (4, 3, 5, 2, 6, 7)]
            table.fail("has no age in its name, such as age_4 or 1.2", column=column, choices=ways)
        if (name := found[2] if named_age(found[2]) else f"age {found[2]}") in table:
            table.fail(
                f"is a second column for age {found[2]}", None, column, [table.ignoring(column)]
            )
        table.rename(column, name)


def _adopt_one_family(table: Table) -> None:
    families: dict[str, list[str]] = {}
    for column in table.columns:
        is_free = not (mark_of(column) or column.endswith(NO_AGE) or table.is_chosen(column))
        if is_free and (found := _WITHIN.fullmatch(column)) and kind_of(column) in (None, SAMPLE):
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
    ways = [
        Choice(
            f"The ages are {choices.quoted_list(table.names_in_file[column] for column in own)}",
            {"age_columns": table.spelled(own, ",")},
        )
        for own in sets
    ]
    ways += [Choice("Use no ages", {"age_columns": []})] if "returns" in table else []
    table.fail(cause, choices=[*ways, *table.other_tables()])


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


def _place_with_older_fish(table: Table, column: str, *, is_said: bool) -> None:
    """A column such as MSW or 5+ is the oldest age, or else a subtotal of the others."""

    def rank(name: str) -> tuple[str, int]:
        if age := written_age(name):
            return ("total", age.first) if age.second is None else (str(age.first), age.second)
        return SEA_WINTERS, int((named_age(name) or "0")[0])

    (kind, least), title = rank(column), table.names_in_file[column]
    others = [rank(other) for other in age_columns(table) if other != column]
    if not any(own == kind and age >= least for own, age in others):
        table.note(f"took all the fish in {title!r} to be of its youngest age")
    elif is_said:
        table.warn(f"counted {title!r} as an age, though it may add up others")
    else:
        table.note(f"left out {title!r}, which adds up other ages")
        set_aside(table, [column])
