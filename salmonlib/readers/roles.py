"""Each column's role: as a menu for a person, and as settings that read the table again."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from salmonlib.errors import Choice
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import choices
from salmonlib.readers.text_table import Column, Origin, Source, TextTable, can_be

NOT_USED = "not used"
_LISTS = {
    "covariates": "A covariate, known before the run",
    "predictors": "A count known before the run, for a return rate",
    "stock_columns": "A stock of its own",
}


def by_title(table: TextTable, fields: Iterable[str]) -> dict[str, str]:
    """The roles of the columns that are among a reader's `fields`."""
    return {
        table.names_in_file[name]: choices.role_in_words(name) for name in fields if name in table
    }


def describe(
    source: Source,
    origin: Origin,
    options: ReadOptions,
    roles: Mapping[str, str],
    lists: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """Set `source.columns`. `lists` has the titles in each option such as `covariates`."""
    titles, found = origin.titles, {column.title: column for column in source.columns}
    for position, title in enumerate(titles.names):
        if not title:
            continue
        spelled, sample = titles.spelled(position), origin.samples[position]
        fits = can_be(sample)
        offers = [
            Choice(_capital(choices.role_in_words(role)), {"columns": {role: spelled}})
            for role in origin.offered
            if fits(role)
        ]
        offers += [
            Choice(_LISTS[keyword], {keyword: [*held, spelled]})
            for keyword, held in (lists or {}).items()
            if fits(keyword) and spelled not in held
        ]
        if position not in titles.hidden:
            offers.append(Choice("Not used", {"ignore": [*options.ignore, spelled]}))
        role = roles.get(title, NOT_USED)
        others = tuple(offer for offer in offers if offer.label != _capital(role))
        found[title] = Column(title, role, others)
    source.columns = list(found.values())


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def settle(
    table: TextTable,
    fields: Iterable[str],
    roles: Mapping[str, str] | None = None,
    lists: Mapping[str, Sequence[str]] | None = None,
) -> dict[str, Any]:
    """Record how a command's first file was read, and return `source.settled` to be added to.

    `roles` are those of columns that are not among the `fields`, by our name for each.
    """
    fields, origin, source = list(fields), table.origin, table.source
    assert origin is not None
    spelled = {keyword: table.spelled(own) for keyword, own in (lists or {}).items()}
    others = {table.names_in_file[column]: role for column, role in (roles or {}).items()}
    describe(source, origin, table.options, by_title(table, fields) | others, spelled)
    columns = {name: table.spelled([name])[0] for name in fields if name in table}
    source.settled = {**source.settled, **origin.layout, "columns": columns}
    return source.settled


def in_common(settled: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The settings on which several tables agree."""
    first, *others = settled
    found = {k: value for k, value in first.items() if all(o.get(k) == value for o in others)}
    pairs = first.get("columns", {}).items()
    found["columns"] = {k: v for k, v in pairs if all(o["columns"].get(k) == v for o in others)}
    if not {"range", "header_rows"} <= set(found):
        found = {k: value for k, value in found.items() if k not in ("range", "header_rows")}
    return found
