"""The cohort report. Only 11 of its 47 years are printed, so its results cannot be recomputed."""

from collections.abc import Iterator

from salmonlib.datasets import bundled
from salmonlib.ledger.entry import Entry, unavailable

SOURCE = "Buhle, Zabel and Scheuerell (n.d.)"
_SCORES = {
    "delta_dic": "ΔDIC",
    "rmse1": "RMSE one year ahead",
    "ppd1": "PPD one year ahead",
    "rmse2": "RMSE two years ahead",
    "ppd2": "PPD two years ahead",
}
_NOT_PUBLIC = "The counts of 1964–1999 are not public."


def entries() -> Iterator[Entry]:
    for model, row in bundled("cohort/table2_models", index_col="model").iterrows():
        for score, value in row[list(_SCORES)].dropna().items():
            yield unavailable(f"Table 2, model {model}, {_SCORES[score]}", value, _NOT_PUBLIC)
    yield unavailable("Results, runs at or below the 20th percentile", 12, _NOT_PUBLIC)
