"""What the numbers in a column show it to be."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.readers import vocabulary
from salmonlib.readers.text_table import TextTable

_LEAST_ROWS = 4
# Among more columns than this, only neighbours are tried as the parts of a sum.
_MOST_FOR_SUBSETS = 14
_MOST_FOR_SUMS = 60
_LARGEST_CV = 300


def values_of(table: TextTable, columns: Sequence[str]) -> dict[str, pd.Series]:
    return {column: table.numbers(column, strict=False) for column in columns}


def are_years(values: pd.Series) -> bool:
    """Whole numbers in the calendar that mostly step by a year or two, as no counts of fish do."""
    values = values.dropna()
    dated = values.between(limits.EARLIEST_YEAR, limits.LATEST_YEAR) & (values % 1 == 0)
    steps = np.diff(np.unique(values[dated]))
    return bool(len(steps) and dated.mean() >= 0.9 and (steps <= 2).mean() >= 0.7)


def not_fish(table: TextTable, column: str) -> str | None:
    """What a column holds, if it is years, a spread, a bound, an ID or the like."""
    title, values = table.names_in_file[column], table.numbers(column, strict=False)
    if are_years(values):
        return vocabulary.YEARS
    if vocabulary.may_be_a_bound(title):
        others = values_of(table, [other for other in table.columns if other != column])
        if any(_contains(values, own) or _contains(own, values) for own in others.values()):
            return vocabulary.BOUND
    kind = vocabulary.kind_of(title)
    return None if kind == vocabulary.SPREAD and not _could_be_a_spread(table, column) else kind


def _could_be_a_spread(table: TextTable, column: str) -> bool:
    """CV and SE also stand for the Central Valley and Southeast Alaska, which have many fish."""
    usual = table.numbers(column, strict=False).median()
    if vocabulary.words(table.names_in_file[column]).endswith("cv"):
        return not usual > _LARGEST_CV
    others = (table.numbers(other, strict=False) for other in table.columns if other != column)
    return any(own.median() >= usual and not are_years(own) for own in others if own.notna().any())


def _contains(greater: pd.Series, less: pd.Series) -> bool:
    """Whether one series is above another in every row, and moves closely with it."""
    both = pd.concat([greater, less], axis=1).dropna()
    if len(both) < _LEAST_ROWS or both.nunique().min() < _LEAST_ROWS:
        return False
    above = (both.iloc[:, 0] >= both.iloc[:, 1]).all()
    return bool(above and both.corr("spearman").iat[0, 1] > 0.95)


def are_one_series(values: Mapping[str, pd.Series]) -> bool:
    """Whether columns keep one order and move together, as estimates or bounds of a run do."""
    ranked = sorted(values.values(), key=pd.Series.mean)
    return len(ranked) > 1 and all(map(_contains, ranked[1:], ranked))


def are_near_copies(values: Mapping[str, pd.Series]) -> bool:
    rows = pd.DataFrame(values).dropna()
    return are_one_series(values) and (rows.max(axis=1) <= 1.5 * rows.min(axis=1)).mean() >= 0.9


def subtotals(values: Mapping[str, pd.Series]) -> dict[str, tuple[str, ...]]:
    """Each column that is the sum of others, or a copy of an earlier one, with its parts."""
    rows = pd.DataFrame(values).fillna(0)
    sums = rows.sum().to_dict()
    names = [name for name in rows if sums[name] > 0][:_MOST_FOR_SUMS]
    found = {}
    for place, whole in enumerate(names):
        own = rows[whole][rows[whole] > 0]
        copies = [(name,) for name in names[:place]]
        for parts in [*copies, *_subsets([name for name in names if sums[name] < sums[whole]])]:
            if len(own) >= 3 and abs(sum(map(sums.__getitem__, parts)) / sums[whole] - 1) < 0.05:
                misses = (rows.loc[own.index, list(parts)].sum(axis=1) / own - 1).abs()
                if (misses < 0.002).mean() >= 0.8:
                    found[whole] = parts
                    break
    return found


def _subsets(names: list[str]) -> Iterator[tuple[str, ...]]:
    for size in range(len(names), 1, -1):
        if size <= 4 and len(names) <= _MOST_FOR_SUBSETS:
            yield from combinations(names, size)
        else:
            yield from (tuple(names[i : i + size]) for i in range(len(names) - size + 1))


def can_be_added(table: TextTable, columns: Sequence[str]) -> bool:
    """Whether no column may hold another's fish: it is always the greater, and no named part."""
    values = values_of(table, columns)
    for greater, less in permutations(columns, 2):
        always = not (values[greater] < values[less]).any()
        if always and not vocabulary.is_part(table.names_in_file[greater]):
            return False
    return not subtotals(values)
