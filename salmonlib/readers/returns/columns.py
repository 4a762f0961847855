"""What the columns of a return table are called, and which of them are covariates."""

import re
from collections.abc import Sequence

import pandas as pd

from salmonlib.readers.cells import is_missing
from salmonlib.readers.names import BROOD_YEAR, STOCK, YEAR, Fields, candidates, name_key
from salmonlib.readers.table import Table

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

# Identifiers, and parts of the run itself, which nobody knows before it comes.
_NEVER_COVARIATES = re.compile(
    r"id$|code$|flag|quality|version|^(cv|se|sd|total|average|mean|sum)|catch|harvest|escapement"
    r"|recruit|return|^run|exploit|^rs$|^rps$|year$|^yr|^x?$|^unnamed|^index$|^row"
)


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
        table.cells["returns"], table.names_in_file["returns"] = table.cells[response], response
        table.note(f"read as a ForecastR file, with {response!r} as the returns")
    if "forecasting_year" not in table or is_missing(table.cells["forecasting_year"].iloc[0]):
        return None
    return int(table.years("forecasting_year").iloc[0])


def find_covariates(
    table: Table,
    others: Sequence[str],
    stocks: pd.Series,
    covariates: Sequence[str] | None,
    predictors: Sequence[str] | None,
) -> tuple[list[str], list[str]]:
    """The covariates and the return-rate predictors among the `others`, unless they are named."""

    def named(names: Sequence[str], option: str) -> list[str]:
        titles = [table.names_in_file[column] for column in table.columns]
        for name in names:
            if not candidates(titles, name):
                table.fail(f"has no column {name!r}, which {option} names")
        return [table.columns[candidates(titles, name)[0]] for name in names]

    def varies(column: str) -> bool:
        return (
            table.is_numeric(column) and table.numbers(column).groupby(stocks).nunique().max() > 1
        )

    marked = {
        prefix: [c for c in others if re.match(rf"{prefix}[_ .]", c, re.I) and varies(c)]
        for prefix in ("cov", "pred")
    }
    rates = marked["pred"] if predictors is None else named(predictors, "--predictors")
    if covariates is not None:
        return named(covariates, "--covariates"), rates
    unmarked = [c for c in others if c not in [*marked["cov"], *rates] and varies(c)]
    plain = [c for c in unmarked if not _NEVER_COVARIATES.search(name_key(c))]
    chosen = marked["cov"] if "stock_abundance" in table else [*marked["cov"], *plain]
    if unused := [c for c in unmarked if c not in chosen and not c.startswith("Average_")]:
        table.note(f"left out the columns {', '.join(unused)}; see --covariates")
    if chosen:
        table.note(f"took {', '.join(chosen)} as known before each run; see --covariates")
    return chosen, rates
