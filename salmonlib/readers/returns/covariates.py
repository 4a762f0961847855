"""Which of a return table's other columns may predict the run."""

import re

import pandas as pd

from salmonlib.arguments import names
from salmonlib.options.returns import ReturnsOptions
from salmonlib.readers import vocabulary
from salmonlib.readers.names import name_key
from salmonlib.readers.predictors import mark_of, unasked_predictors
from salmonlib.readers.returns.columns import other_columns
from salmonlib.readers.table import Table

_LABEL = re.compile(
    r"id$|code$|flag|quality|version|year$|^yr|yr$|^x?$|^unnamed|^index$|^row|^km|km$"
)
# In a brood's row, or in a formula's, a part of the run can have a value before the run is over.
_PART_OF_THE_RUN = re.compile(
    r"^(cv|total|average)|cv$|^s[de]$|^sum$|catch|harvest|escapement|recruit|return|^run|exploit|^rs$|^rps$"
)
_EARLIER = re.compile(r"lag|prev|last|prior|parent|smolt|fry|juv|releas|temp|flow|jack")


def find_covariates(
    table: Table, cells: pd.DataFrame, coming: pd.Series, options: ReturnsOptions
) -> tuple[list[str], list[str]]:
    """The covariates, and the predictors of return rates. `coming` marks the rows to forecast."""
    rows = cells[~cells.index.duplicated()]
    others = [column for column in other_columns(table) if not _is_label(table, column, rows)]
    marked = [column for column in others if mark_of(column) == "pred"]
    if options.predictors is None:
        rates = unasked_predictors(table, marked, coming)
    else:
        rates = [table.named(name, "predictors") for name in names(options.predictors) or []]
    if options.covariates is not None:
        return [table.named(name, "covariates") for name in names(options.covariates) or []], rates

    def is_part(column: str) -> bool:
        key = name_key(table.names_in_file[column])
        return bool(_PART_OF_THE_RUN.search(key)) and not _EARLIER.search(key)

    others = [c for c in others if c not in {*marked, *rates} and not c.startswith("Average_")]
    # ForecastR uses no column that is not marked.
    barred = [c for c in others if not mark_of(c) and ("stock_abundance" in table or is_part(c))]
    fish = cells["returns"].groupby(level=0).max()
    doubted = [
        column
        for column in others
        if _may_hold_the_run(table.names_in_file[column]) or _is_a_copy(table, column, fish)
    ]
    return unasked_predictors(table, others, coming, barred=barred, doubted=doubted), rates


def _is_a_copy(table: Table, column: str, fish: pd.Series) -> bool:
    misses = (table.numbers(column, strict=False) / fish[fish > 0] - 1).abs().dropna()
    return bool((misses < 0.01).mean() > 0.5)


def _may_hold_the_run(title: str) -> bool:
    """A total, a survival, an age, a month or an escapement, unless it is of earlier fish."""
    named = re.search(r"\b(total|survival|sar|age|esc)\b", vocabulary.words(title))
    return bool(named or vocabulary.is_month(title)) and not _EARLIER.search(name_key(title))


def _is_label(table: Table, column: str, rows: pd.DataFrame) -> bool:
    """A name, a code, a second calendar or a fixed fact of each stock."""
    if mark_of(column):
        return False
    if _LABEL.search(name_key(table.names_in_file[column])):
        return True
    values = table.numbers(column, strict=False).reindex(rows.index)
    return any(
        (values - clock).groupby(rows["stock"]).nunique().max() <= 1
        for clock in (0, rows["year"], rows["brood"].fillna(rows["year"]))
    )
