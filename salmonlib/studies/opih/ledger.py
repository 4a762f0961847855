"""Tables 2, 3 and A1 of the OPI-H report.

Our ARIMA search is run for the members that Table 3 names. The other rows combine the authors'
member forecasts, so that they test our weighting to the last digit.
"""

from collections.abc import Iterator

from salmonlib.datasets import bundled, has_public
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable
from salmonlib.studies import opih as study

SOURCE = "Leeman et al. (2023)"
_BOUNDS = ["median", "q25", "q75", "q025", "q975"]
_BY_YEAR = {
    "Table A1": ("tableA1_ensemble", study.ENSEMBLE),
    "Table 3": ("table3_best_members", "best_single"),
}
_EXACT_STACKING = {"mape": 37.46, "rmse": 170.27, "msa": 39.62}
_NO_FILES = "Needs the public files of `opih`."


def entries() -> Iterator[Entry]:
    yield from of_our_method(_our_members())
    yield from of_our_method(_ensembles())
    yield from of_our_method(_jack_regression())
    test = study.bias_test(bundled("opih/tableA1_ensemble"))
    why = "The text counts 10 over-forecasts and tests that count; Table A1 has 9."
    yield Entry("Bias test, over-forecasts", 10, test["over"], 0, why, corrected=9)
    for name, printed, corrected in [("p", 0.30, 0.61), ("low", 0.38, 0.32), ("high", 0.88, 0.84)]:
        yield Entry(f"Bias test, {name}", printed, test[name], 0.005, why, corrected)


def _entry(item: str, published: float, computed: float | None, decimals: int = 2) -> Entry:
    if computed is None:
        return unavailable(item, published, _NO_FILES)
    return to_rounding(item, published, computed, decimals)


def _our_members() -> Iterator[Entry]:
    ours = study.printed_members() if has_public("opih") else None
    reason = "0.1%: two optimisers stop at slightly different points of one likelihood."
    for year, printed in bundled("opih/table3_best_members", index_col="year").iterrows():
        for bound, value in printed[_BOUNDS].items():
            item = f"Table 3, {year}, {bound}, our ARIMA search"
            if ours is None:
                yield unavailable(item, value, _NO_FILES)
            else:
                yield Entry(item, value, ours.at[year, bound], 0.001 * value, reason)


def _ensembles() -> Iterator[Entry]:
    table = study.their_forecasts() if has_public("opih") else None
    scores = None if table is None else study.scores(table)
    for model, printed in bundled("opih/table2_scores", index_col="model").iterrows():
        for score, value in printed.items():
            item = f"Table 2, {model}, {score}"
            ours = None if scores is None else scores.at[model, score]
            if model == "stacked" and ours is not None:
                why = "The report's weights came from a random search; ours are the exact optimum."
                yield Entry(item, value, ours, 0.005, why, differs=_EXACT_STACKING[score])
            else:
                yield _entry(item, value, ours)
    for label, (name, model) in _BY_YEAR.items():
        rows = None if table is None else table[table["model"] == model].set_index("year")
        for year, printed in bundled(f"opih/{name}", index_col="year").iterrows():
            for bound in _BOUNDS:
                ours = None if rows is None else rows.at[year, bound]
                yield _entry(f"{label}, {year}, {bound}", printed[bound], ours)
    for item, value, model, score, decimals in [
        ("Mean percent error, ensemble", 18.6, study.ENSEMBLE, "mpe", 1),
        ("Mean percent error, jack regression", 37.5, study.OLD, "mpe", 1),
        ("Coverage of the 95% interval", 93.33, study.ENSEMBLE, "coverage95", 2),
        ("Coverage of the 50% interval", 40, study.ENSEMBLE, "coverage50", 0),
    ]:
        yield _entry(item, value, None if scores is None else scores.at[model, score], decimals)


def _jack_regression() -> Iterator[Entry]:
    item = "Years in which the jack regression beat the ensemble"
    if not has_public("opih"):
        yield unavailable(item, 3, _NO_FILES)
        return
    wins = study.years_won(study.their_forecasts(), study.OLD, study.ENSEMBLE)
    why = "The text names 2011, 2012 and 2013; the regression is closer in 2009 too."
    yield Entry(item, 3, len(wins), 0, why, corrected=4)
