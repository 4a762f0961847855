"""The promises that every model keeps. The test suite runs this on each one; run it on yours."""

from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.evaluation.backtest import backtest
from salmonlib.evaluation.forecast import Model
from salmonlib.history import History

_ORDERED = ["q025", "q10", "q25", "median", "q75", "q90", "q975"]


def check_contract(model: Model, history: History, year: int) -> None:
    """Raise AssertionError if the model breaks a promise when it forecasts `year`."""

    def run(data: History, target_year: int = year) -> pd.DataFrame:
        table = backtest(data, [model], [target_year], seed=1).table
        return table[["stock", "age", "mean", *_ORDERED]]

    def require(holds: object, promise: str) -> None:
        if not holds:
            raise AssertionError(f"{model.name}: {promise}")

    first = run(history)
    require(len(first), f"it must forecast {year} from this data")
    quantiles = first[_ORDERED].to_numpy()
    require(np.isfinite(quantiles).all(), "quantiles must be finite")
    require((np.diff(quantiles) >= 0).all(), "quantiles must be ordered")
    require(first.equals(run(history)), "the same seed must give the same forecast")

    # A later origin runs first, to catch a model that remembers what it has been shown.
    altered = _with_another_future(history, origin=year - 1)
    run(altered, year + 1)
    require(first.equals(run(altered)), "data after the origin must change nothing")

    starved = backtest(history, [model], [int(history.returns["year"].min())], seed=1)
    require(starved.table.empty, "with no past returns it must give no forecast")
    require(starved.failures["reason"].str.contains(" ").all(), "a failure must give its reason")


def _with_another_future(history: History, origin: int) -> History:
    def alter(table: pd.DataFrame, last_known: int) -> pd.DataFrame:
        table = table.copy()
        for column in table.select_dtypes("number"):
            if not str(column).endswith("year"):
                table.loc[table["year"] > last_known, column] *= 2
        return table

    return replace(
        history,
        returns=alter(history.returns, origin),
        predictors=None if history.predictors is None else alter(history.predictors, origin + 1),
        observations={name: alter(table, origin) for name, table in history.observations.items()},
    )
