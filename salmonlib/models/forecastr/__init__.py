"""ForecastR's models, as it defines them. Each `mean` is its point forecast.

Its naive models are `naive.MeanByAge`, and its simple and log-power sibling regressions are in
`agency`. The intervals are ours, from each model's past errors. `kalman`, `smoothing` and `series`
work on plain arrays, and `models` is their face to a backtest.
"""

from collections.abc import Sequence

from salmonlib.models.by_age import RunModel
from salmonlib.models.forecastr.models import (
    Arima,
    Ets,
    KalmanSibling,
    PoissonRegression,
    WeightedReturnRate,
)

__all__ = [
    "NAMES",
    "Arima",
    "Ets",
    "KalmanSibling",
    "PoissonRegression",
    "WeightedReturnRate",
    "supported",
]

# What `forecast` calls each of ForecastR's models.
NAMES = (
    *("mean4", "mean8", "sibling_simple", "sibling_log_power", "forecastr_kalman"),
    *("forecastr_ets", "forecastr_ets_boxcox", "forecastr_arima", "forecastr_arima_boxcox"),
    *("forecastr_return_rate", "forecastr_covariate"),
)


def supported(
    covariates: Sequence[str], predictors: Sequence[str]
) -> tuple[list[RunModel], dict[str, str]]:
    """The models here that a file's columns support, and the others with the reason."""
    models: list[RunModel] = [
        KalmanSibling(),
        Ets(),
        Ets(box_cox=True),
        Arima(),
        Arima(box_cox=True),
    ]
    models += map(WeightedReturnRate, predictors)
    ruled_out = {}
    if not predictors:
        ruled_out["forecastr_return_rate"] = "needs a predictor such as smolts; see --predictors"
    if covariates:
        models.append(PoissonRegression(tuple(covariates)))
    else:
        ruled_out[PoissonRegression.name] = "needs covariates"
    return models, ruled_out
