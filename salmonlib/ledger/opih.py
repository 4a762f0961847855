"""Tables 2, 3 and A1 of the OPI-H report, from the authors' member forecasts."""

from collections.abc import Iterator

from salmonlib.datasets import bundled, has_public
from salmonlib.ledger.entry import Entry, to_rounding, unavailable
from salmonlib.studies import opih as study

SOURCE = "Leeman et al. (2023)"
_BOUNDS = ["median", "q25", "q75", "q025", "q975"]
_BY_YEAR = {
    "Table A1": ("tableA1_ensemble", study.ENSEMBLE),
    "Table 3": ("table3_best_members", "best_single"),
}


def entries() -> Iterator[Entry]:
    table = study.their_forecasts() if has_public("opih") else None
    scores = None if table is None else study.scores(table)

    def entry(item: str, published: float, computed: float | None, decimals: int = 2) -> Entry:
        if computed is None:
            return unavailable(item, published, "Needs the public files of `opih`.")
        return to_rounding(item, published, computed, decimals)

    for model, printed in bundled("opih/table2_scores", index_col="model").iterrows():
        for score, value in printed.items():
            item, ours = (
                f"Table 2, {model}, {score}",
                None if scores is None else scores.at[model, score],
            )
            if model == "stacked" and ours is not None:
                why = "The report's weights came from a random search, and are not printed."
                yield unavailable(item, value, f"{why} The exact optimum gives {ours:.2f}.")
            else:
                yield entry(item, value, ours)
    for label, (name, model) in _BY_YEAR.items():
        rows = None if table is None else table[table["model"] == model].set_index("year")
        for year, printed in bundled(f"opih/{name}", index_col="year").iterrows():
            for bound in _BOUNDS:
                ours = None if rows is None else rows.at[year, bound]
                yield entry(f"{label}, {year}, {bound}", printed[bound], ours)
    for item, value, model, score, decimals in [
        ("Mean percent error, ensemble", 18.6, study.ENSEMBLE, "mpe", 1),
        ("Coverage of the 95% interval", 93.33, study.ENSEMBLE, "coverage95", 2),
        ("Coverage of the 50% interval", 40, study.ENSEMBLE, "coverage50", 0),
    ]:
        yield entry(item, value, None if scores is None else scores.at[model, score], decimals)

    test = study.bias_test(bundled("opih/tableA1_ensemble"))
    why = "The text counts 10 over-forecasts and tests that count; Table A1 has 9."
    yield Entry("Bias test, over-forecasts", 10, test["over"], 0, why, corrected=9)
    for name, printed, corrected in [("p", 0.30, 0.61), ("low", 0.38, 0.32), ("high", 0.88, 0.84)]:
        yield Entry(f"Bias test, {name}", printed, test[name], 0.005, why, corrected)
