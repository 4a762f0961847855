"""Which column of a return table holds the run, or which columns add up to it."""

import re
from collections.abc import Sequence
from typing import NoReturn

import pandas as pd

from salmonlib.ages import ADULTS, JACKS, SEA_WINTERS
from salmonlib.errors import Choice
from salmonlib.readers import choices, evidence, vocabulary
from salmonlib.readers.cells import is_missing
from salmonlib.readers.names import name_key
from salmonlib.readers.predictors import mark_of
from salmonlib.readers.returns.ages_in_columns import NO_AGE, age_columns, set_aside
from salmonlib.readers.returns.columns import PART, fitting, other_columns, parts_of_the_run
from salmonlib.readers.returns.notation import named_age
from salmonlib.readers.table import Table
from salmonlib.text import listing

_RUN = re.compile(r"run|return|total|abundance")
# Ages with no more fish than this, and under this share of another count, may be its sample.
_LARGEST_SAMPLE, _SAMPLED_SHARE = 2000, 0.15
_MOST_PARTS = 12


def has_run(table: Table) -> bool:
    return "returns" in table or "stock_abundance" in table or bool(age_columns(table))


def possible_counts(table: Table) -> list[str]:
    """Unclaimed columns of numbers that vary and are never negative, but for years and IDs."""
    found = []
    for column in other_columns(table):
        values = table.numbers(column, strict=False).dropna()
        counts = values.nunique() > 1 and values.min() >= 0 and table.is_numeric(column)
        is_label = counts and evidence.not_fish(table, column) in (vocabulary.YEARS, vocabulary.ID)
        if counts and not is_label and not mark_of(column):
            found.append(column)
    return found


def is_measure(table: Table, column: str) -> bool:
    return vocabulary.is_measure(table.names_in_file[column])


def possible_runs(table: Table) -> list[str]:
    """Possible counts, without forecasts, bounds, spreads and sample sizes."""
    return [column for column in possible_counts(table) if not evidence.not_fish(table, column)]


def as_a_sum(table: Table, columns: Sequence[str]) -> Choice:
    titles = choices.quoted_list(table.names_in_file[column] for column in columns)
    whole = "+".join(table.spelled(columns, "+"))
    return Choice(f"The run is the sum of {titles}", {"columns": {"returns": whole}})


def as_stocks(table: Table, columns: Sequence[str]) -> Choice:
    titles = choices.quoted_list(table.names_in_file[column] for column in columns)
    return Choice(f"Each of {titles} is a stock", {"stock_columns": table.spelled(columns, ",")})


def _without_subtotals(table: Table, columns: Sequence[str]) -> list[str]:
    wholes = evidence.subtotals(evidence.values_of(table, columns))
    return [column for column in columns if column not in wholes]


def settle_the_run(table: Table) -> None:
    """See that the table has `returns` or ages; jacks beside adults become an age."""
    if not has_run(table):
        find_the_run(table, "has no column that is named as the run")
    elif "returns" in table and not age_columns(table) and not parts_of_the_run(table):
        _note_stocks_in_a_total(table)
    _jacks_as_an_age(table)


def find_the_run(table: Table, cause: str) -> None:
    """Take the escapement and its catch, or the one count that there is; or fail with `cause`."""
    aged, jacks = bool(age_columns(table)), fitting(table, vocabulary.JACKS)
    numbered = any(column.endswith(NO_AGE) for column in table.columns)
    if "spawners" in table and not (numbered or (aged and "brood_year" in table)):
        _from_the_escapement(table)
        return
    counts = [column for column in possible_runs(table) if column not in jacks]
    forecasts = [c for c in other_columns(table) if vocabulary.kind_of(c) == vocabulary.FORECAST]
    # Beside ages in percent, a count of an unknown name may be the number of fish that were aged.
    if aged or len(counts) != 1 or (is_measure(table, counts[0]) and forecasts):
        _ask_for_the_run(table, cause)
    _use_as_returns(table, counts[0], "there is no other count")


def _from_the_escapement(table: Table) -> None:
    catches = [column for column in fitting(table, vocabulary.CATCH) if table.is_numeric(column)]
    keys = {c: name_key(c) for c in possible_runs(table) if not vocabulary.RATE.search(name_key(c))}
    taken = [column for column, key in keys.items() if vocabulary.BROODSTOCK.search(key)]
    if len(catches) != 1:
        caught = [column for column, key in keys.items() if vocabulary.FISHERY.search(key)]
        taken += [column for column in caught if "total" in keys[column]] or caught
    counted = ["spawners", *(catches if len(catches) == 1 else [])]
    parts = _without_subtotals(table, [*counted, *taken])
    whole = as_a_sum(table, parts)
    titles = [table.names_in_file[column] for column in taken if column in parts]
    if counted[1:]:
        add_up(table, counted)
    else:
        _use_as_returns(table, "spawners", "none is named as the run")
    if titles:
        run = table.names_in_file["returns"]
        table.warn(f"the run is {run!r}, without {listing(map(repr, titles))}", whole)


def warn_of_subtotals(table: Table, parts: Sequence[str]) -> None:
    """Warn if a part that the user named holds another, so that those fish count twice."""
    others = [
        column for column in table.columns if column not in parts and table.is_numeric(column)
    ]
    for whole, own in evidence.subtotals(evidence.values_of(table, [*parts, *others])).items():
        if whole in parts and set(own) & set(parts):
            inside = listing(repr(table.names_in_file[column]) for column in own)
            once = list(dict.fromkeys([*(part for part in parts if part != whole), *own]))
            table.warn(
                f"{table.names_in_file[whole]!r} is {'the sum of' if own[1:] else 'a copy of'} "
                f"{inside}, so the run counts some fish twice",
                as_a_sum(table, once),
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
    counts = [column for column in possible_runs(table) if not is_measure(table, column)]
    counts += ["spawners"] if "spawners" in table else []
    ratios = {
        c: (v / aged[aged > 0]).dropna() for c, v in evidence.values_of(table, counts).items()
    }
    greater = [c for c, own in ratios.items() if len(own) >= 3 and (own > 1.05).mean() >= 0.8]
    named = [column for column in greater if _RUN.search(name_key(column))]
    if len(named) == 1:
        _use_as_returns(table, named[0], "it is greater than the ages")
    elif greater:
        column = (named or greater)[0]
        title, share = table.names_in_file[column], 1 / ratios[column].median()
        as_the_run = table.as_role("returns", column)
        if share < _SAMPLED_SHARE and _may_be_a_sample(table, aged, column):
            label = f"The run is “{title}”, and the ages are a sample of it"
            sample = choices.together(as_the_run, choices.one("run_from", "shares"), label)
            cause = f"its ages add up to {share:.0%} of {title!r}, as a sample of it would"
            table.fail(cause, choices=[sample, choices.one("run_from", "ages")])
        table.warn(f"the run is the sum of the ages, which is less than {title!r}", as_the_run)


def _may_be_a_sample(table: Table, aged: pd.Series, column: str) -> bool:
    """A count with a value for a year still to come is a predictor, and no run."""
    last = table.numbers(column, strict=False).last_valid_index()
    is_ahead = table.cells.index[-1] == last and not aged.get(last, 0) > 0
    few = aged.median() <= _LARGEST_SAMPLE and (aged % 1 == 0).all()
    return few and len(age_columns(table)) > 1 and not is_ahead


def _ask_for_the_run(table: Table, cause: str) -> NoReturn:
    """Fail, with a choice for each of the columns that are most like a run."""
    counts = possible_runs(table)
    values = evidence.values_of(table, counts)
    wholes = evidence.subtotals(values)

    def unlike_a_run(column: str) -> tuple[bool, bool, bool, bool, float]:
        key = name_key(table.names_in_file[column])
        named = re.search("run|return|catch|harvest|estimate|count|total", key)
        is_sum, is_median = len(wholes.get(column, ())) > 1, re.search(r"median|\D50$", key)
        measure = is_measure(table, column)
        return not is_sum, not is_median, not named, measure, -values[column].mean()

    if not counts:
        rest = [table.as_role("returns", c) for c in other_columns(table) if _is_steady(table, c)]
        cause += ", nor any other column of counts; add one named returns"
        table.fail(cause, choices=[*rest, *table.other_tables()])
    singles = [table.as_role("returns", column) for column in sorted(counts, key=unlike_a_run)]
    parts, together = [column for column in counts if column not in wholes], []
    fish = [c for c in parts if not is_measure(table, c) or vocabulary.is_part(c)]
    if 1 < len(fish) <= _MOST_PARTS and not wholes and evidence.can_be_added(table, fish):
        together.append(as_a_sum(table, fish))
    estimates = evidence.are_near_copies({column: values[column] for column in fish})
    has_stocks = "stock" in table or age_columns(table) or any(map(vocabulary.is_month, fish))
    # Jacks, or a catch beside other counts, are parts of one stock.
    caught = {bool(vocabulary.FISHERY.search(name_key(column))) for column in fish}
    is_one = len(caught) > 1 or any(
        "jack" in vocabulary.words(c) and is_measure(table, c) for c in fish
    )
    if fish[1:] and not (has_stocks or estimates or is_one):
        together.append(as_stocks(table, fish))
    table.fail(
        cause,
        choices=[
            *singles[:3],
            *together,
            *choices.for_example(singles[3:], 0),
            *table.other_tables(),
        ],
    )


def _is_steady(table: Table, column: str) -> bool:
    """A column that could be a run, though it never varies or has a code for no count."""
    return table.is_numeric(column) and not evidence.not_fish(table, column)


def _note_stocks_in_a_total(table: Table) -> None:
    columns = [column for column in possible_runs(table) if not is_measure(table, column)]
    if len(columns) > 1 and "stock" not in table and not table.is_chosen("returns"):
        sums = pd.concat(evidence.values_of(table, columns), axis=1).sum(axis=1)
        if (sums / table.numbers("returns", strict=False) - 1).abs().median() < 0.01:
            titles = listing((table.names_in_file[column] for column in columns), 8)
            table.note(f"{titles} add up to the run", as_stocks(table, columns))


def _jacks_as_an_age(table: Table) -> None:
    """Jacks are siblings of next year's adults, unless they are filed under those adults' year."""
    jacks, ages = fitting(table, vocabulary.JACKS), age_columns(table)
    if is_said := table.is_chosen(JACKS):
        jacks = [f"{JACKS} (in file)"]
    if len(jacks) != 1 or "age" in table or "ocean_age" in table:
        return
    labels = {named_age(column) for column in ages}
    if f"1{SEA_WINTERS}" in labels and f"0{SEA_WINTERS}" not in labels:
        table.rename(jacks[0], f"0{SEA_WINTERS}")
    elif not ages and is_said:
        table.rename(jacks[0], JACKS)
        table.rename("returns", ADULTS)
    elif not ages and vocabulary.ADULTS.fullmatch(name_key(table.names_in_file.get("returns", ""))):
        last = table.cells.iloc[-1]
        ahead = is_missing(last["returns"]) and not is_missing(last[jacks[0]])
        if "brood_year" in table or not ahead:
            table.rename(jacks[0], JACKS)
            table.rename("returns", ADULTS)
