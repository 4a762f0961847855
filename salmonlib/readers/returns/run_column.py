"""Which column of a return table holds the run, or which columns add up to it."""

import re
from collections.abc import Sequence

import pandas as pd

from salmonlib.ages import ADULTS, JACKS, SEA_WINTERS
from salmonlib.readers.cells import is_missing
from salmonlib.readers.names import name_key
from salmonlib.readers.predictors import mark_of
from salmonlib.readers.returns.ages_in_columns import age_columns, set_aside
from salmonlib.readers.returns.columns import PART, fitting, other_columns, parts_of_the_run
from salmonlib.readers.returns.notation import named_age
from salmonlib.readers.table import Table
from salmonlib.text import listing, option

# The patterns down to _ADULTS are for a name's key, which has no spaces or punctuation.
_CATCH = re.compile(r"(total)?(catch|harvest|hvst|harv|landings)")
_FISHERY = re.compile(
    r"catch|harvest|landings|commercial|sport|recreation|subsist|personaluse|tribal|troll|gillnet"
    r"|seine"
)
_BROODSTOCK = re.compile(r"broodstock|removals?|removed")
_NOT_A_COUNT = re.compile(r"rate|percent|pct|prop|cpue|effort|lag|prev|prior")
_FORECAST = re.compile(r"forecast|pred|issued|^fc$")
_STATISTIC = re.compile(
    r"n|naged|cv|s[de]|[lu]c[li]\d*|lwr|upr|q[\d.]+|(ci|\d+)(low(er)?|upper|high)"
    r"|(low(er)?|upper|high)([\d.]+|ci|cl|bound|limit)+|(std|standard)(err|dev)\w*|\w*sample\w*"
)
_RUN = re.compile(r"run|return|total|abundance")
_JACKS = re.compile(r"jacks?(returns?|count)?")
_ADULTS = re.compile(r"adults?(returns?|count)?")
# Words in the name of a measurement or of a part of a run, and so not in that of a stock.
_MEASURE = re.compile(
    r"(^|[^a-z])(cv|se|sd|id|lag|log|ln|pdo|npgo|enso|sst|cpue|n|low(er)?|upp(er)?|high|m(in|ax)"
    r"|ages?|days?|date|wind|snow|sport|boats?)([^a-z]|$)|catch|harvest|spawn|escape|temp|flow|rain"
    r"|precip|discharge|upwell|salinity|copepod|forecast|issued|predict|error|index|smolt|fry|juv"
    r"|parr|egg|releas|jack|rate|surv|percent|%|prop|length|weight|effort|permit|vessel|price|goal"
    r"|^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)$|year|bound|mean|redd|hatchery|wild"
    r"|natural|male|commercial|subsist|sample"
)


def has_run(table: Table) -> bool:
    return "returns" in table or "stock_abundance" in table or bool(age_columns(table))


def possible_counts(table: Table) -> list[str]:
    """Unclaimed columns of numbers that vary, are never negative, and are not years."""
    found = []
    for column in other_columns(table):
        values = table.numbers(column, strict=False).dropna()
        years = values.between(1800, 2200).all() and (values.diff().abs().dropna() <= 2).all()
        counts = values.nunique() > 1 and values.min() >= 0 and not years
        if counts and table.is_numeric(column) and not mark_of(column):
            found.append(column)
    return found


def is_measure(table: Table, column: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.names_in_file[column]).lower()
    return bool(_MEASURE.search(words)) and not re.search(r"river|creek|lake|fork|bay\b", words)


def _possible_runs(table: Table) -> list[str]:
    """Possible counts, without forecasts, bounds, errors and sample sizes."""
    keys = {column: name_key(column) for column in possible_counts(table)}
    return [
        c for c, key in keys.items() if not (_FORECAST.search(key) or _STATISTIC.fullmatch(key))
    ]


def settle_the_run(table: Table) -> None:
    """See that the table has `returns` or ages; jacks beside adults become an age."""
    if not has_run(table):
        find_the_run(table, "has no column that is named as the run")
    elif "returns" in table and not age_columns(table) and not parts_of_the_run(table):
        _note_stocks_in_a_total(table)
    _jacks_as_an_age(table)


def find_the_run(table: Table, cause: str) -> None:
    """Take the escapement and its catch, or the one count that there is; or fail with `cause`."""
    aged, jacks = bool(age_columns(table)), fitting(table, _JACKS)
    if "spawners" in table and not (aged and "brood_year" in table):
        _from_the_escapement(table)
        return
    counts = [column for column in _possible_runs(table) if column not in jacks]
    alone = set(possible_counts(table)) <= {*counts, *jacks}
    # Beside ages in percent, a count of an unknown name may be the number of fish that were aged.
    if aged or len(counts) != 1 or (is_measure(table, counts[0]) and not alone):
        _ask_for_the_run(table, cause)
    _use_as_returns(table, counts[0], "there is no other count")


def _from_the_escapement(table: Table) -> None:
    catches = [column for column in fitting(table, _CATCH) if table.is_numeric(column)]
    keys = {c: name_key(c) for c in _possible_runs(table) if not _NOT_A_COUNT.search(name_key(c))}
    taken = [column for column, key in keys.items() if _BROODSTOCK.search(key)]
    if len(catches) == 1:
        add_up(table, ["spawners", *catches])
    else:
        _use_as_returns(table, "spawners", "none is named as the run")
        caught = [column for column, key in keys.items() if _FISHERY.search(key)]
        taken += [column for column in caught if "total" in keys[column]] or caught
    if taken:
        run, titles = table.names_in_file["returns"], [table.names_in_file[c] for c in taken]
        whole = "+".join([run.replace(" + ", "+"), *titles])
        table.warn(
            f"the run is {run!r}, without {listing(map(repr, titles))}; to count those fish too, "
            f"give {option('--column', f'returns={whole}')}"
        )


def add_up(table: Table, columns: Sequence[str]) -> None:
    """Make the run the sum of these columns. Spawners among them stay spawners too."""
    titles = [table.names_in_file[column] for column in columns]
    for column, title in zip(columns, titles, strict=True):
        if column == "spawners":
            table.cells[column + PART] = table.cells[column]
            table.names_in_file[column + PART] = title
        else:
            table.rename(column, column + PART)
    _set_returns_aside(table)
    table.names_in_file["returns"] = " + ".join(titles)
    sum_the_parts(table)


def sum_the_parts(table: Table) -> None:
    if parts := parts_of_the_run(table):
        counts = pd.concat([table.counts(part) for part in parts], axis=1)
        table.set_numbers("returns", counts.sum(axis=1, skipna=False))


def _set_returns_aside(table: Table) -> None:
    if "returns" in table:
        set_aside(table, ["returns"])


def _use_as_returns(table: Table, column: str, reason: str) -> None:
    _set_returns_aside(table)
    table.rename(column, "returns")
    table.note(f"read the column {table.names_in_file['returns']!r} as returns, as {reason}")


def look_for_a_greater_count(table: Table, aged: pd.Series) -> None:
    """A count that nearly always exceeds the sum of a return year's ages may be its run."""

    def exceeds(column: str) -> bool:
        ratios = (table.numbers(column, strict=False) / aged[aged > 0]).dropna()
        return len(ratios) >= 3 and (ratios > 1.05).mean() >= 0.8

    counts = [column for column in _possible_runs(table) if not is_measure(table, column)]
    greater = [c for c in [*counts, *(["spawners"] if "spawners" in table else [])] if exceeds(c)]
    named = [column for column in greater if _RUN.search(name_key(column))]
    if len(named) == 1:
        _use_as_returns(table, named[0], "it is greater than the ages")
    elif greater:
        title = table.names_in_file[(named or greater)[0]]
        table.warn(
            f"the run is the sum of the ages, which is less than {title!r}; if that is the run, "
            f"give {option('--column', f'returns={title}')}"
        )


def _ask_for_the_run(table: Table, cause: str) -> None:
    """Fail, with an option for each of the columns that are most like a run."""

    def unlike_a_run(column: str) -> tuple[bool, bool, float]:
        named = re.search("run|return|catch|harvest|estimate|count|total", name_key(column))
        return not named, is_measure(table, column), -table.numbers(column, strict=False).mean()

    if not (counts := _possible_runs(table)):
        table.fail(f"{cause}, nor any other column of counts; add one named returns")
    likeliest = [table.names_in_file[column] for column in sorted(counts, key=unlike_a_run)]
    advice = " or ".join(option("--column", f"returns={title}") for title in likeliest[:3])
    titles = [table.names_in_file[column] for column in counts]
    if 1 < len(titles) <= 8:
        advice += (
            f". If they add up to it, give {option('--column', 'returns=' + '+'.join(titles))}"
        )
        if "stock" not in table and not age_columns(table):
            advice += f". If each is a stock, give {option('--stock-columns', ','.join(titles))}"
    table.fail(f"{cause}; say which it is, as with {advice}")


def _note_stocks_in_a_total(table: Table) -> None:
    columns = [column for column in _possible_runs(table) if not is_measure(table, column)]
    if len(columns) > 1 and "stock" not in table:
        sums = pd.concat([table.numbers(c, strict=False) for c in columns], axis=1).sum(axis=1)
        if (sums / table.numbers("returns", strict=False) - 1).abs().median() < 0.01:
            titles = [table.names_in_file[column] for column in columns]
            each = option("--stock-columns", ",".join(titles))
            table.note(f"{listing(titles, 8)} add up to the run; to forecast each, give {each}")


def _jacks_as_an_age(table: Table) -> None:
    """Jacks are siblings of next year's adults, unless they are filed under those adults' year."""
    jacks, ages = fitting(table, _JACKS), age_columns(table)
    if len(jacks) != 1 or "age" in table or "ocean_age" in table:
        return
    labels = {named_age(column) for column in ages}
    if f"1{SEA_WINTERS}" in labels and f"0{SEA_WINTERS}" not in labels:
        table.rename(jacks[0], f"0{SEA_WINTERS}")
    elif not ages and _ADULTS.fullmatch(name_key(table.names_in_file.get("returns", ""))):
        last = table.cells.iloc[-1]
        ahead = is_missing(last["returns"]) and not is_missing(last[jacks[0]])
        if "brood_year" in table or not ahead:
            table.rename(jacks[0], JACKS)
            table.rename("returns", ADULTS)
