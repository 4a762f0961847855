"""Rows that share a key because they are split by origin, gear, sex or the like."""

import math
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import NoReturn, TypeVar

import pandas as pd

from salmonlib.errors import Choice
from salmonlib.readers import choices
from salmonlib.readers.cells import is_missing, looks_numeric
from salmonlib.readers.grid import cell_text, rows_text
from salmonlib.readers.layout import TOTAL_LABEL
from salmonlib.readers.names import name_key
from salmonlib.readers.text_table import TextTable
from salmonlib.readers.vocabulary import FORECAST_LABEL, REPEATS_A_RUN, SPLITS_A_RUN
from salmonlib.text import listing

AnyTable = TypeVar("AnyTable", bound=TextTable)

# A column of numbers with no more values than this may be a code, such as a gear's.
_MOST_CODES = 8
_MOST_KINDS = 60
_FEW_FISH = 5
_TOO_MANY_FOR_CHANCE = 5


def selected(table: AnyTable) -> AnyTable:
    """The rows that the option `where` keeps."""
    for name, given in table.options.where.items():
        column = table.named(name, "--where")
        values = [
            cell_text(v) for v in (given if isinstance(given, list | tuple | set) else [given])
        ]
        cells = table.cells[column].map(_comparable)
        for value in values:
            if not (cells == _comparable(value)).any():
                held = listing(map(repr, table.cells[column].unique()), 20)
                title, kinds = table.names_in_file[column], table.cells[column].unique()
                near = get_close_matches(value, kinds[:5000], n=3, cutoff=0)
                ways = [choices.where({name: str(kind)}) for kind in near]
                table.fail(f"has no row whose {title!r} is {value!r}; it has {held}", choices=ways)
        keep = cells.isin([_comparable(value) for value in values])
        title = table.names_in_file[column]
        table.note(f"kept the {keep.sum():,} rows whose {title!r} is {' or '.join(values)}")
        table = table.where(keep)
    return table


def _comparable(text: str) -> str:
    return "" if is_missing(text) else text.casefold().removesuffix(".0")


def without_copies(table: AnyTable, keys: pd.DataFrame, counts: Sequence[str]) -> AnyTable:
    """A row that is an exact copy of another counts once.

    But where nothing tells a key's rows apart, or each is a fish or two, every row is a record.
    """
    copies = pd.concat([keys, table.cells], axis=1, ignore_index=True).duplicated()
    if not copies.any():
        return table
    once, rest = table.where(~copies), keys[~copies]
    labels = once.cells[_splitting_columns(once, rest, counts)]
    are_records = pd.concat([rest, labels], axis=1, ignore_index=True).duplicated().any()
    largest = max((table.numbers(c, strict=False)[copies].max() for c in counts), default=math.inf)
    if are_records or 0 < largest <= _FEW_FISH:
        return table
    rows = rows_text(list(copies.index[copies]))
    table.warn(f"counted once each row that is an exact copy of another ({rows})")
    return once


def refuse_repeats(
    table: TextTable, keys: pd.DataFrame, counts: Sequence[str] = (), each: str | None = None
) -> NoReturn:
    """Name the first repeated row, the columns in which such rows differ, and the ways out."""
    row = keys.duplicated().idxmax()
    same = (keys == keys.loc[row]).all(axis=1)
    named = [name for name in keys if name != each or name in table]
    what = ", ".join(f"{name} {keys.at[row, name]}" for name in named)
    cause = f"{what} is already in {rows_text([same.idxmax()])}"
    splits = _splitting_columns(table, keys, counts)
    _refuse_forecasts(table, keys, splits)
    titles = [table.names_in_file[column] for column in splits]
    if kinds := choices.for_example(_keeping_one_kind(table, keys, splits)):
        held = [listing(filter(None, table.cells[column].unique()), 4) for column in splits]
        differ = (f"{title!r} ({values})" for title, values in zip(titles, held, strict=True))
        cause += f", and the rows differ in {listing(differ)}"
    else:
        cause += "; remove or merge one of them"
    if table.options.sum_rows and not counts:
        cause += ", and these are not counts that can be added up"
    apart = _each_apart(table, keys, counts, each) if each else []
    summing = [choices.one("sum_rows", True)] if _are_parts(table, keys, counts, titles) else []
    if any(SPLITS_A_RUN.search(name_key(title)) for title in titles):
        ways = [*kinds[:1], *apart, *summing, *kinds[1:]]
    else:
        ways = [*apart, *kinds[:1], *summing, *kinds[1:]]
    # Where the rows start again under a heading, a second table is the likeliest cause.
    tables = table.other_tables()
    table.fail(cause, row, choices=[*ways, *tables] if kinds else [*tables, *ways])


def _refuse_forecasts(table: TextTable, keys: pd.DataFrame, splits: Sequence[str]) -> None:
    """A forecast that shares its key with a count is neither a part of it nor another stock."""
    for column in splits:
        labels = table.cells[column]
        forecasts = [one for one in labels.unique() if FORECAST_LABEL.fullmatch(name_key(one))]
        is_forecast = labels.isin(forecasts)
        kinds = keys.assign(is_forecast=is_forecast).drop_duplicates()
        if kinds[list(keys)].duplicated().any():
            title, spelled = table.names_in_file[column], table.spelled([column])[0]
            ways = [choices.where({spelled: one}) for one in labels[~is_forecast].unique()]
            cause = f"has forecasts among its counts: the rows whose {title!r} is {forecasts[0]!r}"
            table.fail(cause, is_forecast.idxmax(), choices=choices.for_example(ways, 3))


def _keeping_one_kind(table: TextTable, keys: pd.DataFrame, splits: list[str]) -> list[Choice]:
    """The commonest first, of the kinds that have a row at most for each key."""
    if not splits:
        return []
    kinds = pd.Series(list(table.cells[splits].itertuples(index=False, name=None)), keys.index)
    clear = kinds[~kinds.isin(set(kinds[keys.assign(kind=kinds).duplicated()]))]
    commonest = clear.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    return [
        choices.where(dict(zip(table.spelled(splits), map(str, values), strict=True)))
        for values in commonest.index[:_MOST_KINDS]
    ]


def _each_apart(
    table: TextTable, keys: pd.DataFrame, counts: Sequence[str], each: str
) -> list[Choice]:
    """The columns that could name a stock or a stream, names before codes."""

    def tells_apart(column: str) -> bool:
        labels = table.cells[column]
        named = 2 * labels.nunique() <= len(labels) and not any(map(is_missing, labels.unique()))
        return named and not keys.assign(**{each: labels}).duplicated().any()

    found = [column for column in table.columns if column not in counts and tells_apart(column)]
    return [table.as_role(each, column) for column in sorted(found, key=table.is_numeric)[:2]]


def _are_parts(
    table: TextTable, keys: pd.DataFrame, counts: Sequence[str], titles: list[str]
) -> bool:
    """Not if the rows are other estimates of the same fish, or mostly give the same counts."""
    if not counts or any(REPEATS_A_RUN.search(name_key(title)) for title in titles):
        return False
    if any(SPLITS_A_RUN.search(name_key(title)) for title in titles):
        return True
    has_fish = table.numbers(counts[0], strict=False) > _FEW_FISH
    again = pd.concat([keys, table.cells[list(counts)]], axis=1, ignore_index=True).duplicated()
    if table.cells[counts[0]][again].nunique() < _TOO_MANY_FOR_CHANCE:
        return True
    return bool(2 * (again & has_fish).sum() <= (keys.duplicated() & has_fish).sum())


def _splitting_columns(table: TextTable, keys: pd.DataFrame, counts: Sequence[str]) -> list[str]:
    """The fewest columns of labels that tell the rows of each key apart, as far as any do."""

    def is_label(column: str) -> bool:
        values = [text for text in table.cells[column].unique() if not is_missing(text)]
        numeric = all(map(looks_numeric, values))
        most = min(_MOST_CODES, len(keys) // 2) if numeric else len(keys)
        return 1 < table.cells[column].nunique() <= most

    def repeats(columns: list[str]) -> int:
        return int(
            pd.concat([keys, table.cells[columns]], axis=1, ignore_index=True).duplicated().sum()
        )

    labels = [column for column in table.columns if column not in counts and is_label(column)]
    chosen: list[str] = []
    while left := repeats(chosen):
        better = [column for column in labels if repeats([*chosen, column]) < left]
        if not better:
            break
        # A remark or a row's own name tells any rows apart, so the column of few values wins.
        chosen.append(min(better, key=lambda column: table.cells[column].nunique()))
    for column in chosen.copy():
        if repeats([other for other in chosen if other != column]) == repeats(chosen):
            chosen.remove(column)
    return chosen


def summed(table: AnyTable, keys: pd.DataFrame, counts: Sequence[str]) -> AnyTable:
    """A row for each key, under the number of its first. A sum with a blank part is blank."""
    splits = _splitting_columns(table, keys, counts)
    _refuse_forecasts(table, keys, splits)
    for title in (table.names_in_file[column] for column in splits):
        if REPEATS_A_RUN.search(name_key(title)):
            table.warn(f"added up rows that differ in {title!r}, which may count the same fish")
    groups = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    is_total = table.cells[splits].map(lambda text: bool(TOTAL_LABEL.fullmatch(text))).any(axis=1)
    for column in splits:
        others = table.cells[[other for other in splits if other != column]]
        is_total |= _sums_the_rest(table, column, [groups, *(others[c] for c in others)], counts)
    if (twice := is_total & ~is_total.groupby(groups).transform("all")).any():
        table.note(f"did not add the totals to their parts ({rows_text(list(twice.index[twice]))})")
    table, groups, is_total = table.where(~twice), groups[~twice], is_total[~twice]
    _warn_of_uneven_parts(table.where(~is_total), groups[~is_total], splits, counts)

    first = ~groups.duplicated()
    cells = table.cells[first].copy()
    repeated = _repeated_counts(table, groups, counts)
    for column in table.columns:
        if column in counts and column not in repeated:
            parts = table.numbers(column)
            blank = parts.isna().groupby(groups).transform("any")
            if (partly := blank & parts.notna()).any():
                rows = rows_text(list(partly.index[partly]))
                title = table.names_in_file[column]
                table.warn(f"left the sum of {title!r} unknown where a part is blank (see {rows})")
            sums = parts.groupby(groups).transform("sum").mask(blank)[first]
            texts = ["" if pd.isna(value) else cell_text(value) for value in sums]
        else:
            given = table.cells[column].mask(table.cells[column].map(is_missing).astype(bool))
            differs = given.groupby(groups).transform("nunique") > 1
            kept = given.groupby(groups).transform("first").mask(differs)[first]
            texts = ["" if pd.isna(text) else text for text in kept]
            if column in splits:
                texts = ["" if column not in keys else text for text in table.cells[column][first]]
            elif differs.any() and table.is_numeric(column):
                title = table.names_in_file[column]
                table.note(f"left {title!r} blank where it differs among rows that were added up")
        cells[column] = pd.Series(texts, cells.index, dtype=object)
    across = f" across {listing(repr(table.names_in_file[c]) for c in splits)}" if splits else ""
    table.note(f"added up {len(table.cells):,} rows into {len(cells):,}{across}")
    return replace(table, cells=cells)


def _sums_the_rest(
    table: TextTable, column: str, groups: list[pd.Series], counts: Sequence[str]
) -> pd.Series:
    """The rows of a label, such as H+W, whose count is nearly always the sum of the others'."""
    fish = max((table.numbers(count) for count in counts), key=pd.Series.sum)
    parts = fish.groupby(groups)
    telling = (fish > 0) & (parts.transform("count") > 2)
    is_half = (2 * fish / parts.transform("sum") - 1).abs() < 0.002
    fits = is_half[telling].groupby(table.cells[column]).agg(["mean", "size"])
    labels = fits.index[(fits["mean"] >= 0.9) & (fits["size"] >= 5)]
    return table.cells[column].isin(labels if len(labels) == 1 else [])


def _repeated_counts(table: TextTable, groups: pd.Series, counts: Sequence[str]) -> list[str]:
    """Counts, such as a year's spawners, that stand whole on each of the rows that others split."""
    repeated, split = [], False
    for column in counts:
        parts = table.numbers(column).groupby(groups).agg(["count", "min", "max"])
        parts = parts[(parts["count"] > 1) & (parts["max"] > 0)]
        if (parts["min"] < parts["max"]).any():
            split = True
        elif parts["max"].nunique() >= 3:
            repeated.append(column)
    if not split:
        return []
    for column in repeated:
        title = table.names_in_file[column]
        table.note(f"took {title!r} once, as it is the same on each of the rows that were added up")
    return repeated


def _warn_of_uneven_parts(
    table: TextTable, groups: pd.Series, splits: Sequence[str], counts: Sequence[str]
) -> None:
    sizes = groups.groupby(groups).transform("size")
    if splits and (short := sizes < sizes.median()).any():
        table.warn(
            f"some sums have fewer parts than most ({rows_text(list(short.index[short]))}); "
            "a part with no row was taken as no fish"
        )
    has_fish = (pd.concat([table.numbers(column) for column in counts], axis=1) > 0).any(axis=1)
    if (copies := table.cells.duplicated() & has_fish).any():
        table.warn(
            f"added rows that are copies of others ({rows_text(list(copies.index[copies]))}); "
            "remove them if they were entered twice"
        )
