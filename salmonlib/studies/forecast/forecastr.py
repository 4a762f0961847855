"""ForecastR's stored forecasts for Bristol Bay, beside ours from the same input files."""

from collections.abc import Sequence

import pandas as pd

from salmonlib.datasets import forecast as data
from salmonlib.evaluation import Model, backtest
from salmonlib.history import TOTAL
from salmonlib.models.agency import SiblingRegression
from salmonlib.models.forecastr import Arima, Ets, KalmanSibling
from salmonlib.models.naive import MeanByAge
from salmonlib.studies.page.cache import once

KALMAN = "SibRegKalman"
# Our models under ForecastR's labels: those with a closed form, and those that need an optimiser.
FORECASTR_TWINS = (
    MeanByAge(4, "Naive4", by_age=True),
    MeanByAge(8, "Naive8", by_age=True),
    SiblingRegression("simple", name="SibRegSimple", by_age=True),
    SiblingRegression("log_power", name="SibRegLogPower", by_age=True),
)
OPTIMISED_TWINS = (
    KalmanSibling(KALMAN, by_age=True),
    Ets(name="TimeSeriesExpSmoothNoBC", by_age=True),
    Ets(name="TimeSeriesExpSmoothBC", box_cox=True, by_age=True),
    Arima(name="TimeSeriesArimaNoBC", by_age=True),
    Arima(name="TimeSeriesArimaBC", box_cox=True, by_age=True),
)
OUR_NAMES = {
    "Naive4": "mean4",
    "Naive8": "mean8",
    "SibRegSimple": "sibling_simple",
    "SibRegLogPower": "sibling_log_power",
    KALMAN: "forecastr_kalman",
    "TimeSeriesExpSmoothNoBC": "forecastr_ets",
    "TimeSeriesExpSmoothBC": "forecastr_ets_boxcox",
    "TimeSeriesArimaNoBC": "forecastr_arima",
    "TimeSeriesArimaBC": "forecastr_arima_boxcox",
}
# Two optimisers stop at slightly different places on one peak, so agreement is to this share.
AGREEMENT = 1e-3
_KEYS = ["stock", "year", "age", "model"]


def _beside_stored(models: Sequence[Model], year: int) -> pd.DataFrame:
    ours = backtest(data.forecastr_inputs()[year], models, [year]).table
    stored = data.forecastr_forecasts().rename(columns={"median": "stored"})[[*_KEYS, "stored"]]
    return stored.merge(ours.loc[ours["age"] != TOTAL, [*_KEYS, "mean"]])


@once
def forecastr_twins() -> pd.DataFrame:
    """ForecastR's stored forecasts by age (`stored`), beside ours from the same files (`mean`).

    These are the models with a closed form.
    """
    years = sorted(data.forecastr_inputs())
    return pd.concat([_beside_stored(FORECASTR_TWINS, year) for year in years], ignore_index=True)


@once
def optimised_twins(year: int) -> pd.DataFrame:
    """The same for the other models, in one year. `no_drift` is our Kalman sibling without it."""
    held = _beside_stored([KalmanSibling(KALMAN, drift=False, by_age=True)], year)
    held = held.rename(columns={"mean": "no_drift"})
    return _beside_stored(OPTIMISED_TWINS, year).merge(held, how="left")


def leeway(stored: pd.Series) -> pd.Series:
    """How far an optimised forecast may lie from a stored one, which is rounded to whole fish."""
    return (AGREEMENT * stored).clip(lower=0.5)


def agreement() -> pd.DataFrame:
    """A row for each of ForecastR's stored models, with counts of its forecasts by age.

    `same` agree to the fish, and `close` to 0.1%, those included. `stalled` are not close, but are
    so once our Kalman sibling's drift is held at zero. `worst` is the largest gap, in percent.
    In the three sibling models, 24 of the forecasts are five-year means of the youngest age.
    """
    optimised = map(optimised_twins, data.forecastr_inputs())
    table = pd.concat([forecastr_twins(), *optimised], ignore_index=True)
    stored = table["stored"]
    gap = (table["mean"] - stored).abs()
    close = gap <= leeway(stored)
    counts = {
        "forecasts": 1,
        "same": gap <= 0.5 + 1e-6,
        "close": close,
        "stalled": ~close & ((table["no_drift"] - stored).abs() <= leeway(stored)),
    }
    rows = pd.DataFrame(counts).groupby(table["model"]).sum()
    percent = 100 * (table["mean"].round() - stored).abs() / stored.clip(lower=1)
    rows["worst"] = percent.groupby(table["model"]).max()
    return pd.DataFrame({"ours": OUR_NAMES}).join(rows).rename_axis("model").reset_index()
