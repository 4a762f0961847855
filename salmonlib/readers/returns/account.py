"""An account of how a return table was read: each column's role, and what makes up the run."""

import re

import pandas as pd

from salmonlib.ages import age_order
from salmonlib.history import TOTAL
from salmonlib.readers.returns.ages_in_columns import age_columns
from salmonlib.readers.returns.cells_by_age import Cells
from salmonlib.readers.returns.columns import FIELDS, SHARE, fitting, parts_of_the_run
from salmonlib.readers.table import Table
from salmonlib.text import listing, option

_ROLES = {
    "returns": "the run",
    "stock_abundance": "what is counted",
    "forecasting_year": "the year to forecast",
    "issued": "your own forecasts",
    "use": "which rows to use",
    "lat": "latitude",
    "lon": "longitude",
    "sst": "sea temperature",
}
# Fish that stand beside the ages, but have no age that the models can use.
_AGELESS = re.compile(
    r"(age)?(others?|older|unk(nown)?|unaged|notaged|undetermined)(ages?)?"
    r"|(mini)?jacks?|jills?|kelts?|(repeats?|previous)(spawners?)?"
)


def column_roles(
    read: Cells, covariates: list[str], rates: list[str], stock: str | None
) -> dict[str, str]:
    table = read.table
    ages, kept = age_columns(table), set(read.rows["age"])
    roles: dict[str, list[str]] = {}
    for column, title in table.names_in_file.items():
        own = roles.setdefault(title, [])
        if column in ages:
            age = read.notation.label(column)
            own += [f"age {age}"] if age in kept else []
        elif column == "returns" and (stock or ages):
            role = "the total of the ages" if ages and kept != {TOTAL} else "the run"
            own.append(role + (f" of {stock}" if stock == title else ""))
        elif column in parts_of_the_run(table):
            own.append("part of the run")
        elif column in FIELDS or column == SHARE:
            own.append(_ROLES.get(column, column.replace("_", " ")))
        own += ["covariate"] if column in covariates else []
        own += ["return-rate predictor"] if column in rates else []
    return {title: listing(own) if own else "not used" for title, own in roles.items()}


def run_makeup(table: Table, returns: pd.DataFrame, *, named: bool) -> list[str]:
    """Sentences on what the run is made of. `named` is whether the user chose its ages."""
    lines = []
    if parts_of_the_run(table):
        titles = table.names_in_file["returns"].split(" + ")
        lines.append(f"The run is the sum of {listing(map(repr, titles))}.")
    ageless = [repr(table.names_in_file[column]) for column in fitting(table, _AGELESS)]
    if not age_columns(table):
        ageless = []
    for _, own in returns[returns["age"] != TOTAL].groupby("stock", sort=False):
        ages = sorted(own["age"].unique(), key=age_order)
        left_out = [age for age in ages if not own["counted"][own["age"] == age].all()]
        run = f"The run is {_ages([age for age in ages if age not in left_out])}"
        if left_out:
            advice = f"; to count all, give {option('--ages', ','.join(ages))}" if not named else ""
            lines.append(f"{run}, without {listing([_ages(left_out), *ageless])}{advice}.")
        elif ageless:
            lines.append(f"{run}, without {listing(ageless)}, for which the file gives no age.")
    return list(dict.fromkeys(lines))[:3]


def _ages(ages: list[str]) -> str:
    if ages and ages[0].isalpha():
        return f"the {listing(ages)}"
    return f"age{'s' if len(ages) > 1 else ''} {listing(ages)}"
