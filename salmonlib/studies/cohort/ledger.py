"""The cohort report. Only 11 of its 47 years are printed, so no fit can be recomputed.

Its stock's survival is public for 42 of them, which tests our screening, and nothing else of ours.
No row runs the cohort model: every number that the report gives for it rests on all 47 years.
"""

from collections.abc import Iterator

from salmonlib.datasets import bundled, has_public
from salmonlib.datasets.cohort import table1
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable
from salmonlib.models.cohort import Cohorts, cohort_history
from salmonlib.models.cohort.screening import WITHIN_AICC
from salmonlib.studies.cohort import early_screening

SOURCE = "Buhle, Zabel and Scheuerell (n.d.)"
_SCORES = {
    "delta_dic": "ΔDIC",
    "rmse1": "RMSE one year ahead",
    "ppd1": "PPD one year ahead",
    "rmse2": "RMSE two years ahead",
    "ppd2": "PPD two years ahead",
}
_NOT_PUBLIC = "The counts of 1964–1999 are not public, so no row runs the cohort model."
_OTHER_INPUTS = "We screen 1964–2005, without the report's SST, and with the Oceanic Niño Index."
# The percent of Table 2's four sets of covariates that have each, and ours where it differs.
_CHOSEN = {"PDO": (100, None), "CUI": (100, None), "ENSO": (25, 33)}


def entries() -> Iterator[Entry]:
    for model, row in bundled("cohort/table2_models", index_col="model").iterrows():
        for score, value in row[list(_SCORES)].dropna().items():
            yield unavailable(f"Table 2, model {model}, {_SCORES[score]}", value, _NOT_PUBLIC)
    yield unavailable("Results, runs at or below the 20th percentile", 12, _NOT_PUBLIC)
    yield to_rounding("Results, those 12 of 37 runs as a percent", 32, 100 * 12 / 37, 0)
    yield from _cohorts_of_table1()
    yield from _screening()


def _cohorts_of_table1() -> Iterator[Entry]:
    """Table 1's diagonals, as we read them, against what the text says of them."""
    cohorts = Cohorts.of(cohort_history(table1()), "stock")
    for what, published, known in [
        ("every age", 2007, cohorts.complete),
        ("any age", 2009, cohorts.seen.any(axis=1)),
    ]:
        item = f"Methods, the last cohort of Table 1 with {what} back"
        yield to_rounding(item, published, float(cohorts.years[known][-1]), 0)


def _screening() -> Iterator[Entry]:
    items = {name: f"Table 2, percent of the covariate sets with {name}" for name in _CHOSEN}
    if not has_public("cohort"):
        for name, (published, _) in _CHOSEN.items():
            yield unavailable(items[name], published, "Needs the public files.")
        return
    ranking = early_screening()
    chosen = ranking.loc[ranking["delta"] < WITHIN_AICC, "covariates"].map(" ".join)
    computed = {name: 100 * chosen.str.contains(name).mean() for name in _CHOSEN}
    yield from of_our_method(
        Entry(items[name], published, computed[name], 0.5, _OTHER_INPUTS, differs=ours)
        for name, (published, ours) in _CHOSEN.items()
    )
