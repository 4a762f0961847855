"""Tables 2 to 5 of the winter-run report."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from salmonlib.datasets import bundled
from salmonlib.datasets.winter_run import published_forecasts
from salmonlib.ledger.entry import Entry, of_our_method, unavailable
from salmonlib.studies import winter_run as study

SOURCE = "Rogers and O'Farrell (2023)"
REFIT = 0.01

# With this set the posterior of 2016 has two modes, and our search stops at the lower one.
MODE_DEPENDENT, MODE_YEAR = "ETF", 2016
_AT_THE_LOWER_MODE = {"me": 85.77, "rmse": 3795.74, "mpe": 59.58, "mape": 112.75, "mlar": -0.45}
_AT_THE_LOWER_MODE |= {"r2": -0.53, "r": 0.21, "r2_log": 0.03, "rmse_log": 0.90}


def entries() -> Iterator[Entry]:
    yield from of_our_method(_table2())
    yield from of_our_method(_table3())
    for model in ("Base median", "ETF median"):
        reason = "The cohort reconstruction is not printed, so no year of this model can be redone."
        yield unavailable(f"Table 2, {model}, 2012", published_forecasts().at[2012, model], reason)
    yield from _tables4_and_5()


def _table2() -> Iterator[Entry]:
    published = published_forecasts()
    ours = study.all_sets().table
    names = {predictors: name for name, predictors in study.GP.items()}
    ours = ours.assign(model=ours["model"].map(names))
    reason = "1%: the inputs are printed rounded, and the search's stopping rule is not printed."
    for row in ours[ours["model"].isin(study.GP)].itertuples():
        value = published.at[row.year, row.model]
        yield Entry(f"Table 2, {row.model}, {row.year}", value, row.median, REFIT * value, reason)


def _leeway(rows: pd.DataFrame, first_year: int, move: Callable[[float], float]) -> pd.Series:
    """How far one model's scores can shift, to first order, if each forecast may `move`."""
    rows = rows.astype({"median": float})
    variants = [
        rows.assign(model=i, median=rows["median"].mask(rows.index == i, move(rows["median"][i])))
        for i in rows.index
    ]
    scores = study.report_scores(pd.concat([rows.assign(model="as is"), *variants]), first_year)
    leeway = (scores - scores.loc["as is"]).abs().sum()
    # A median can pass from one year to another, but no further than any one of them moves.
    leeway["mlar"] = np.log(move(rows["median"]) / rows["median"]).max()
    return leeway + 0.005


def _table3() -> Iterator[Entry]:
    published = bundled("winter_run/table3_predictor_sets", index_col="predictors")
    table = study.all_sets().table
    ours = study.report_scores(table)
    reason = "What the 1% allowed on each forecast of Table 2 can do to this score."
    why = (
        f"The posterior of {MODE_YEAR} has two modes. Our search stops at the lower; the higher "
        "one's forecast gives all nine printed scores."
    )
    for name, scores in published.iterrows():
        leeway = _leeway(table[table["model"] == name], 2012, lambda f: f * (1 + REFIT))
        for score, value in scores.items():
            item, computed = f"Table 3, {name}, {score}", ours.at[name, score]
            if name == MODE_DEPENDENT:
                yield Entry(
                    item, value, computed, leeway[score], why, differs=_AT_THE_LOWER_MODE[score]
                )
            else:
                yield Entry(item, value, computed, leeway[score], reason)


def _tables4_and_5() -> Iterator[Entry]:
    forecasts = study.published_table()
    reason = "From Table 2's forecasts, which are rounded to whole fish."
    for _, row in bundled("winter_run/tables4_5_scores").iterrows():
        own = forecasts[forecasts["model"] == row["model"]]
        ours = study.report_scores(own, row["first_year"]).iloc[0]
        leeway = _leeway(own, row["first_year"], lambda f: f + 0.5)
        for score, value in row["me":].items():
            item = f"Table {row['table']}, {row['model']}, {score}"
            yield Entry(item, value, ours[score], leeway[score], reason)
