"""What the columns of a return table are called, and which of them hold the run."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from salmonlib.ages import ADULTS, JACKS, SEA_WINTERS
from salmonlib.readers.cells import is_missing
from salmonlib.readers.grid import cell_text
from salmonlib.readers.names import BROOD_YEAR, STOCK, YEAR, Fields, candidates, name_key
from salmonlib.readers.predictors import mark_of
from salmonlib.readers.returns.ages_in_columns import age_columns, settle_age_columns
from salmonlib.readers.returns.notation import named_age
from salmonlib.readers.returns.options import ReturnsOptions
from salmonlib.readers.table import Sheet, Table
from salmonlib.text import listing, option

FIELDS: Fields = {
    "stock": (*STOCK, "production stock name"),
    "return_year": (*YEAR, "year", "return yr", "run yr", "ret year"),
    "brood_year": (*BROOD_YEAR, "byr"),
    "age": ("age class", "age group", "total age", "european age", "gilbert rich age", "gr age"),
    "freshwater_age": ("fw age", "fwa", "fw"),
    "ocean_age": ("o age", "oa", "marine age", "saltwater age", "sw age"),
    "returns": (
        *("return", "ret", "run", "run size", "total run", "total return", "total returns"),
        *("recruits", "num recruits", "total recruits", "abundance", "count", "number", "total"),
        *("adults", "fish", "terminal run"),
    ),
    "spawners": (
        *("spawner", "escapement", "esc", "total escapement", "total spawners", "parents"),
        *("total broodyr spawners", "total spawners brood year", "brood spawners", "efs"),
    ),
    "sst": ("sea surface temperature", "sst anomaly"),
    "pink_index": ("pink salmon index",),
    "species": ("stock species",),
    "region": (),
    "lat": ("latitude",),
    "lon": ("longitude", "long"),
    "use": ("use flag",),
    "stock_abundance": (),
    "forecasting_year": (),
}

_NUMERIC = ("returns", "spawners", "sst")
CATCH = "catch (part of the run)"

# Looser names, tried in this order for a field that no column has claimed. One column must fit.
_LOOSE = {
    "brood_year": (r"bro?o?d(yr|year)",),
    "return_year": (
        r"(ret|rtn|rtrn|return|run|spawn|spawning|survey)(yr|year)",
        r"x?years?x?|season",
    ),
    "stock": (r"pop|popname|rivername|streamname|creek|section",),
    "age": (r"(ttl|tot)age",),
    "spawners": (r"s|spawn|spwn|spawning|spawningescapement|spawnerabundance",),
    "returns": (
        r"rtrn|rtn|ret|r|totalfish|totalabundance",
        r"\w*runsize|(final|observed|actual)(run|returns?)",
    ),
}
_CATCH = re.compile(r"(total)?(catch|harvest|hvst|harv|landings)")
_FORECAST = re.compile(r"forecast|pred|issued|^fc$")
_JACKS = re.compile(r"jacks?(returns?|count)?")
_ADULTS = re.compile(r"adults?(returns?|count)?")
# Words in the name of a measurement, and so not in that of a stock.
_MEASURE = re.compile(
    r"(^|[^a-z])(cv|se|sd|id|lag|log|ln|pdo|npgo|enso|sst|cpue|n|low(er)?|upp(er)?|high|m(in|ax))"
    r"([^a-z]|$)|catch|harvest|spawn|escape|temp|flow|rain|precip|discharge|forecast|issued|predict"
    r"|error|index|smolt|fry|juv|releas|jack|age|rate|surv|percent|%|prop|length|weight|effort"
    r"|^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)$|year|bound|mean|redd|hatchery|wild|natural|male"
)


def stock_tables(sheet: Sheet, options: ReturnsOptions) -> list[tuple[str | None, Table]]:
    """The table, or one for each stock that has columns of its own, with that stock's name."""
    joined = sheet.header.joined()
    names_one = any(
        candidates(joined, title) and not candidates(sheet.header.names, title)
        for title in [*sheet.options.columns.values(), *(options.age_columns or [])]
    )
    if (blocks := sheet.header.blocks()) and not names_one:
        tables = [_settled(sheet.table(block=b, numeric=_NUMERIC), options) for b in blocks]
        if "stock" not in tables[0]:
            tables[0].note(f"took each of {listing(blocks)} as a stock")
        return [(b, _with_run(table)) for b, table in zip(blocks, tables, strict=True)]
    table = _settled(sheet.table(numeric=_NUMERIC), options)
    if options.stock_columns:
        columns = [table.named(name, "--stock-columns") for name in options.stock_columns]
    elif not (columns := _stock_columns(table)):
        return [(None, _with_run(table))]
    table.note(f"took each of {listing((table.names_in_file[c] for c in columns), 12)} as a stock")
    shared = [c for c in table.columns if c not in {*columns, "returns", *age_columns(table)}]
    found: list[tuple[str | None, Table]] = []
    for column in columns:
        own = replace(table, cells=table.cells[[*shared, column]])
        own.names_in_file = {name: table.names_in_file[name] for name in own.columns}
        own.rename(column, "returns")
        found.append((table.names_in_file[column], own))
    return found


def other_columns(table: Table) -> list[str]:
    """Those that have no part to play so far."""
    taken = {*FIELDS, CATCH, *age_columns(table)}
    return [column for column in table.columns if column not in taken]


def _fitting(table: Table, pattern: str | re.Pattern[str]) -> list[str]:
    titles = {column: name_key(table.names_in_file[column]) for column in other_columns(table)}
    return [column for column, key in titles.items() if re.fullmatch(pattern, key)]


def _settled(table: Table, options: ReturnsOptions) -> Table:
    """With the columns that have a looser name, and the ages, found."""
    if "stock_abundance" not in table:
        for name, patterns in _LOOSE.items():
            dated = "return_year" in table or "brood_year" in table
            if name in table or (name.endswith("_year") and dated):
                continue
            found = next(filter(None, (_fitting(table, pattern) for pattern in patterns)), [])
            if len(found) == 1 and (name not in _NUMERIC or table.is_numeric(found[0])):
                table.note(f"read the column {table.names_in_file[found[0]]!r} as {name}")
                table.rename(found[0], name)
    if "brood_year" not in table and "return_year" not in table:
        _ask_for_the_year(table)
    settle_age_columns(table, options.age_columns)
    return table


def _ask_for_the_year(table: Table) -> None:
    years = [
        c for c in other_columns(table) if table.numbers(c, strict=False).between(1800, 2200).all()
    ]
    if not years:
        table.require("return_year")
    title = table.names_in_file[years[0]]
    choices = (option("--column", f"{kind}_year={title}") for kind in ("return", "brood"))
    table.fail(f"has no column named as a year. If {title!r} is one, give {' or '.join(choices)}")


def _has_run(table: Table) -> bool:
    return "returns" in table or "stock_abundance" in table or bool(age_columns(table))


def _possible_counts(table: Table) -> list[str]:
    """Unclaimed columns of numbers that vary, are never negative, and are not years."""
    found = []
    for column in other_columns(table):
        values = table.numbers(column, strict=False).dropna()
        years = values.between(1800, 2200).all() and (values.diff().abs().dropna() <= 2).all()
        counts = values.nunique() > 1 and values.min() >= 0 and not years
        if counts and table.is_numeric(column) and not mark_of(column):
            found.append(column)
    return found


def _is_measure(table: Table, column: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.names_in_file[column]).lower()
    return bool(_MEASURE.search(words)) and not re.search(r"river|creek|lake|fork|bay\b", words)


def _stock_columns(table: Table) -> list[str]:
    if _has_run(table) or "stock" in table or "spawners" in table:
        return []
    columns = _possible_counts(table)
    return columns if columns[1:] and not any(_is_measure(table, c) for c in columns) else []


def _with_run(table: Table) -> Table:
    """With a column `returns`, or ages; and with jacks as an age, if they stand beside adults."""
    catches = [c for c in _fitting(table, _CATCH) if table.is_numeric(c)]
    if not _has_run(table) and "spawners" in table and len(catches) == 1:
        table.rename(catches[0], CATCH)
        sums = table.counts("spawners") + table.counts(CATCH)
        texts = ["" if pd.isna(value) else cell_text(value) for value in sums]
        table.cells["returns"] = pd.Series(texts, table.cells.index, dtype=object)
        parts = [table.names_in_file[part] for part in ("spawners", CATCH)]
        table.names_in_file["returns"] = " + ".join(parts)
    elif not _has_run(table):
        counts = [c for c in _possible_counts(table) if c not in _fitting(table, _JACKS)]
        if "spawners" in table:
            counts = ["spawners"]
        elif len(counts) != 1 or _FORECAST.search(name_key(counts[0])):
            ask_for_the_run(table, "has no column that is named as the run")
        use_as_returns(table, counts[0])
    _jacks_as_an_age(table)
    return table


def use_as_returns(table: Table, column: str) -> None:
    table.rename(column, "returns")
    title = table.names_in_file["returns"]
    table.note(f"read the column {title!r} as returns, as there is no other count")


def ask_for_the_run(table: Table, cause: str) -> None:
    """Fail, with an option for each of the columns that are most like a run."""

    def unlike_a_run(column: str) -> tuple[bool, bool, float]:
        named = re.search("run|return|catch|harvest|estimate|count|total", name_key(column))
        return not named, _is_measure(table, column), -table.numbers(column, strict=False).mean()

    counts = [c for c in _possible_counts(table) if not _FORECAST.search(name_key(c))]
    if not counts:
        table.fail(f"{cause}, nor any other column of counts; add one named returns")
    titles = [table.names_in_file[column] for column in sorted(counts, key=unlike_a_run)]
    choices = " or ".join(option("--column", f"returns={title}") for title in titles[:3])
    each = ""
    if 1 < len(counts) <= 8 and "stock" not in table and not age_columns(table):
        names = ",".join(table.names_in_file[column] for column in counts)
        each = f". If each column is a stock, give {option('--stock-columns', names)}"
    table.fail(f"{cause}; say which it is, as with {choices}{each}")


def _jacks_as_an_age(table: Table) -> None:
    """Jacks are siblings of next year's adults, unless they are filed under those adults' year."""
    jacks, ages = _fitting(table, _JACKS), age_columns(table)
    if len(jacks) != 1 or "age" in table or "ocean_age" in table:
        return
    labels = {named_age(column) for column in ages}
    if f"1{SEA_WINTERS}" in labels and f"0{SEA_WINTERS}" not in labels:
        table.rename(jacks[0], f"0{SEA_WINTERS}")
    elif not ages and _ADULTS.fullmatch(name_key(table.names_in_file["returns"])):
        last = table.cells.iloc[-1]
        ahead = is_missing(last["returns"]) and not is_missing(last[jacks[0]])
        if "brood_year" in table or not ahead:
            table.rename(jacks[0], JACKS)
            table.rename("returns", ADULTS)


def count_columns(table: Table) -> Sequence[str]:
    """Those that hold fish, and so can be added up."""
    return [*age_columns(table), *(c for c in ("returns", "spawners", CATCH) if c in table)]


def apply_forecastr(table: Table) -> int | None:
    """Make a ForecastR file look like any other, and return its year to forecast.

    Such a file names its stock, species and response on the first row only.
    """
    if "stock_abundance" not in table:
        return None
    for column in {"stock", "species", "stock_abundance", "forecasting_year"} & set(table.columns):
        table.cells[column] = table.cells[column].iloc[0]
    wanted = f"Average_{table.cells['stock_abundance'].iloc[0]}"
    if "returns" not in table.options.columns:
        if not (found := candidates(table.columns, wanted)):
            cause = f"names the response {wanted!r}, but the file has no such column"
            table.fail(cause, table.cells.index[0], "stock_abundance")
        response = table.columns[found[0]]
        if "returns" in table:
            table.rename("returns", "returns (in file)")
        table.rename(response, "returns")
        table.note(f"read as a ForecastR file, with {response!r} as the returns")
    if "forecasting_year" not in table or is_missing(table.cells["forecasting_year"].iloc[0]):
        return None
    return int(table.years("forecasting_year").iloc[0])
