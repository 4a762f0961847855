"""Stocks that stand side by side: in a column each, or under the labels of a band."""

import re
from dataclasses import replace

from salmonlib.arguments import names
from salmonlib.options.returns import ReturnsOptions
from salmonlib.readers import evidence
from salmonlib.readers.names import candidates
from salmonlib.readers.returns.ages_in_columns import age_columns, set_aside, settle_age_columns
from salmonlib.readers.returns.columns import NUMERIC, settle_names
from salmonlib.readers.returns.run_column import (
    add_up,
    as_a_sum,
    has_run,
    is_measure,
    possible_counts,
    possible_runs,
    settle_the_run,
    warn_of_subtotals,
)
from salmonlib.readers.side_by_side import without_words
from salmonlib.readers.table import Sheet, Table
from salmonlib.readers.vocabulary import is_place
from salmonlib.text import listing

_NOT_A_STOCK = re.compile(r"%|percent|proportion|share|composition|length|weight|sample", re.I)


def stock_tables(sheet: Sheet, options: ReturnsOptions) -> list[tuple[str | None, Table]]:
    """The table, or one for each stock that has columns of its own, with that stock's name."""
    parts = _parts_asked_for(sheet)
    blocks = _stock_blocks(sheet, [*parts, *(names(options.age_columns) or [])])
    stocks: list[str | None] = [*blocks] or [None]
    tables = [_settled(sheet, options, parts, name) for name in stocks]
    if not blocks and (columns := _stock_columns(tables[0], options)):
        return _one_for_each(tables[0], columns, is_said=bool(options.stock_columns))
    if blocks and "stock" not in tables[0] and sheet.options.header_rows is None:
        tables[0].note(f"took each of {listing(blocks)} as a stock")
    for table in tables:
        settle_the_run(table)
    return list(zip(stocks, tables, strict=True))


def _parts_asked_for(sheet: Sheet) -> list[str]:
    """A and B, if the user gave `--column returns=A+B` and no column has that name."""
    title = sheet.wanted.searches["returns"][0]
    if "+" not in title or candidates(sheet.header.joined(), title):
        return []
    sheet.wanted = sheet.wanted.without("returns")
    return [part.strip() for part in title.split("+") if part.strip()]


def _stock_blocks(sheet: Sheet, asked: list[str]) -> list[str]:
    """A band's labels are stocks, unless an option names a column by its label too."""
    header = sheet.header
    names_one = any(
        candidates(header.joined(), title) and not candidates(header.names, title)
        for title in [*sheet.options.columns.values(), *asked]
    )
    run = sheet.wanted.searches["returns"][0] if "returns" in sheet.wanted.searches else ""
    places = sheet.titles.find(run) if "returns" in sheet.wanted.given else []
    banded = any(candidates([header.names[i]], run) for i in header.bands)
    by_letter = any(sheet.titles.find(t) and not candidates(header.names, t) for t in asked)
    blocks = header.blocks()
    return (
        []
        if names_one
        or by_letter
        or (places and not banded)
        or any(map(_NOT_A_STOCK.search, blocks))
        else blocks
    )


def _settled(sheet: Sheet, options: ReturnsOptions, parts: list[str], block: str | None) -> Table:
    table = sheet.table(block=block, numeric=NUMERIC)
    if parts:
        columns = [table.named(part, "columns") for part in parts]
        warn_of_subtotals(table, columns)
        add_up(table, columns)
    settle_names(table)
    if block is not None:
        own = [sheet.header.names[i] for i, label in sheet.header.bands.items() if label == block]
        for name in ("returns", "spawners"):
            # A count beside the band is that of all the stocks together.
            if name in table and table.names_in_file[name] not in own and not parts:
                set_aside(table, [name])
    settle_age_columns(table, names(options.age_columns))
    return table


def _stock_columns(table: Table, options: ReturnsOptions) -> list[str]:
    if options.stock_columns:
        return [table.named(name, "stock_columns") for name in names(options.stock_columns) or []]
    if has_run(table) or "stock" in table or "spawners" in table:
        return []
    columns = possible_counts(table)
    if len(columns) < 2 or columns != possible_runs(table):
        return []
    # Stocks side by side have a row a year, and are not estimates of one run.
    years = table.cells["return_year" if "return_year" in table else "brood_year"]
    values = evidence.values_of(table, columns)
    if not (years.is_unique or table.options.sum_rows or all(map(is_place, columns))):
        return []
    doubtful = evidence.are_one_series(values) and not all(map(is_place, columns))
    return [] if doubtful or any(is_measure(table, c) for c in columns) else columns


def _one_for_each(
    table: Table, columns: list[str], *, is_said: bool
) -> list[tuple[str | None, Table]]:
    shared = [c for c in table.columns if c not in {*columns, "returns", *age_columns(table)}]
    columns = without_words(table, columns)
    table.source.settled["stock_columns"] = table.spelled(columns)
    if not is_said:
        ways = [table.as_role("returns", column) for column in columns[:1]]
        ways += [as_a_sum(table, columns)] if evidence.can_be_added(table, columns[:20]) else []
        titles = listing((table.names_in_file[column] for column in columns), 12)
        table.note(f"took each of {titles} as a stock", *ways)
    found: list[tuple[str | None, Table]] = []
    for column in columns:
        own = replace(table, cells=table.cells[[*shared, column]])
        own.names_in_file = {name: table.names_in_file[name] for name in own.columns}
        own.rename(column, "returns")
        found.append((table.names_in_file[column], own))
    return found
