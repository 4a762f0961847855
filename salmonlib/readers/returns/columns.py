"""What the columns of a return table are called."""

import re

from salmonlib.ages import ADULTS
from salmonlib.errors import Choice
from salmonlib.options.reading import ReadOptions
from salmonlib.readers.cells import is_missing
from salmonlib.readers.evidence import are_years
from salmonlib.readers.names import BROOD_YEAR, STOCK, YEAR, Fields, candidates, name_key
from salmonlib.readers.returns.ages_in_columns import LEFT_OUT, age_columns, set_aside
from salmonlib.readers.returns.notation import is_age, named_age
from salmonlib.readers.table import Table
from salmonlib.readers.vocabulary import SMOLT_YEAR

FIELDS: Fields = {
    "stock": (*STOCK, "production stock name"),
    "return_year": (*YEAR, "year", "return yr", "run yr", "ret year"),
    "brood_year": (*BROOD_YEAR, "byr"),
    "age": ("age class", "age group", "total age", "european age", "gilbert rich age", "gr age"),
    "freshwater_age": ("fw age", "fwa", "fw"),
    "ocean_age": (
        *("o age", "oa", "marine age", "saltwater age", "sw age", "sea age", "salt age"),
        "sea winters",
    ),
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
    "issued": (),
    "species": ("stock species",),
    "region": (),
    "lat": ("latitude",),
    "lon": ("longitude", "long"),
    "use": ("use flag",),
    "stock_abundance": (),
    "forecasting_year": (),
}

NUMERIC = ("returns", "spawners", "sst")
# Ends our name for each of the columns that add up to the run.
PART = " (part of the run)"
SHARE = "share of the run"
# The roles that a menu offers.
OFFERED = (
    *("return_year", "brood_year", "smolt_year", "stock", "age", "returns", "spawners", "issued"),
    *("freshwater_age", "ocean_age", "species", "sst", "jacks", *(f"age {n}" for n in range(2, 8))),
)

# Looser names, tried in this order for a field that no column has claimed. One column must fit.
_LOOSE = {
    "brood_year": (r"(bro?o?d|parent(al)?)(yr|year)",),
    "return_year": (
        r"(ret|rtn|rtrn|return|run|spawn|spawning|survey)(yr|year)",
        r"x?years?x?|season",
    ),
    "stock": (r"pop|popname|rivername|streamname|creek|waterbody|watershed|section",),
    "age": (r"(ttl|tot)age",),
    "spawners": (r"s|spawn|spwn|spawning|spawningescapement|spawnerabundance",),
    "returns": (
        r"rtrn|rtn|ret|r|totalfish|totalabundance|runtotal|totaladults?|adulttotal",
        r"\w*runsize|(final|observed|actual)(run|returns?)",
    ),
}


def fields_for(reading: ReadOptions | None) -> Fields:
    """`FIELDS`, and the roles that a column has only if the user says so: any age, and so on."""
    said = [name for name in (reading.columns if reading else ()) if name != ADULTS]
    ages = [name for name in said if is_age(name)]
    smolts = ["smolt_year"] if candidates(said, "smolt_year") else []
    return {**FIELDS, **dict.fromkeys([*ages, *smolts], ())}


def other_columns(table: Table) -> list[str]:
    """Those that have no part to play so far."""
    taken = {*FIELDS, SHARE, *parts_of_the_run(table), *age_columns(table)}
    return [c for c in table.columns if c not in taken and not c.endswith(LEFT_OUT)]


def parts_of_the_run(table: Table) -> list[str]:
    return [column for column in table.columns if column.endswith(PART)]


def count_columns(table: Table) -> list[str]:
    """Those that hold fish, and so can be added up."""
    named = [column for column in ("returns", "spawners") if column in table]
    return [*age_columns(table), *named, *parts_of_the_run(table)]


def fitting(table: Table, pattern: str | re.Pattern[str]) -> list[str]:
    """The unclaimed columns whose name, without case, spaces and punctuation, fits."""
    titles = {column: name_key(table.names_in_file[column]) for column in other_columns(table)}
    return [column for column, key in titles.items() if re.fullmatch(pattern, key)]


def settle_names(table: Table) -> None:
    """Find the columns that have a looser name, and see that one gives the year."""
    if table.is_chosen("smolt_year"):
        set_aside(table, ["brood_year"] if "brood_year" in table else [])
        table.rename("smolt_year", "brood_year")
    if "stock_abundance" not in table:
        for name, patterns in _LOOSE.items():
            if name in table or (name.endswith("_year") and _is_dated(table)):
                continue
            found = next(filter(None, (fitting(table, pattern) for pattern in patterns)), [])
            if len(found) == 1 and _bears_out(table, found[0], name):
                table.note(f"read the column {table.names_in_file[found[0]]!r} as {name}")
                table.rename(found[0], name)
    if not _is_dated(table):
        _find_the_year(table)


def _bears_out(table: Table, column: str, name: str) -> bool:
    """A `Season` of counts is no year, and a `Run` of words is no count."""
    if name.endswith("_year"):
        return table.could_be(name, column)
    return name not in NUMERIC or table.is_numeric(column)


def as_years(table: Table, column: str) -> list[Choice]:
    return [table.as_role(role, column) for role in ("return_year", "brood_year")]


def _is_dated(table: Table) -> bool:
    return "return_year" in table or "brood_year" in table


def _find_the_year(table: Table) -> None:
    at_sea = "ocean_age" in table or any(map(named_age, table.columns))
    if at_sea and len(smolt_years := fitting(table, SMOLT_YEAR)) == 1:
        table.rename(smolt_years[0], "brood_year")
        return
    years = [c for c in other_columns(table) if are_years(table.numbers(c, strict=False))]
    if not years:
        table.require("return_year")
    ways = [choice for column in years[:2] for choice in as_years(table, column)]
    table.fail("has no column that is named as a year", choices=[*ways, *table.other_tables()])


def apply_forecastr(table: Table) -> int | None:
    """Make a ForecastR file look like any other, and return its year to forecast.

    Such a file names its stock, species and response on the first row only.
    """
    if "stock_abundance" not in table:
        return None
    for column in {"stock", "species", "stock_abundance", "forecasting_year"} & set(table.columns):
        table.cells[column] = table.cells[column].iloc[0]
    wanted = f"Average_{table.cells['stock_abundance'].iloc[0]}"
    if not table.is_chosen("returns"):
        if not (found := candidates(table.columns, wanted)):
            cause = f"names the response {wanted!r}, but the file has no such column"
            ways = [table.as_role("returns", c) for c in table.columns if c.startswith("Average")]
            table.fail(cause, table.cells.index[0], "stock_abundance", ways)
        response = table.columns[found[0]]
        if "returns" in table:
            table.rename("returns", "returns (in file)")
        table.rename(response, "returns")
        table.note(f"read as a ForecastR file, with {response!r} as the returns")
    if "forecasting_year" not in table or is_missing(table.cells["forecasting_year"].iloc[0]):
        return None
    return int(table.years("forecasting_year").iloc[0])
