"""ForecastR's two models of a series, and the Box-Cox scale that either may be fitted on.

A series here starts with a known year, and is NaN in gaps and in the years to forecast.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from salmonlib.errors import ModelError
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.arima import ArimaFit, Order, auto_arima
from salmonlib.models.forecastr.smoothing import best_smoothing

MOST_LAGS = 5
_STEPS = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]
# R's `optimize` stops at this distance. A forecast moves with the fourth decimal of the power.
_POWER_TOLERANCE = np.finfo(float).eps ** 0.25


class Path(NamedTuple):
    """Each year's forecast from the years before it, NaN where there is none.

    Attributes:
        ratios: the variance of each forecast over `variance`, that of one made a year ahead.
        size: the number of parameters that were fitted.
    """

    forecasts: Floats
    ratios: Floats
    variance: float
    size: int


def smoothing_path(series: Floats, additive_only: bool = False) -> Path:
    fit = best_smoothing(series, additive_only)
    errors = (series - fit.forecasts)[np.isfinite(series)]
    variance = float(errors @ errors) / (errors.size - fit.size)
    return Path(fit.forecasts, fit.variance_ratios(series), variance, fit.size)


def arima_path(series: Floats) -> Path:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    fit = arima_without_drift(series)
    level, scale = fit.coefficients.sum(), np.sqrt(fit.variance)
    # The search keeps no past forecasts. This filter's vague start suits numbers near one.
    level += series[0] if fit.order.d else 0
    filtered = SARIMAX((series - level) / scale, order=fit.order[:3]).filter(
        [*fit.arma, 1.0], return_ssm=True
    )
    forecasts = level + scale * filtered.forecasts[0]
    forecasts[np.flatnonzero(np.isfinite(series))[: fit.order.d]] = np.nan
    ratios = filtered.forecasts_error_cov[0, 0]
    return Path(forecasts, ratios, fit.variance, len(fit.arma) + len(fit.coefficients))


def arima_without_drift(series: Floats) -> ArimaFit:
    """The search of `auto_arima`, among the models that have no drift."""
    known = np.flatnonzero(np.isfinite(series))
    series = series[: known[-1] + 1]
    if (searched := auto_arima(series)).order.d != 1:
        return searched
    # Dropping the drift from the winner is not enough: without it the walk takes other turns.
    most = min(MOST_LAGS, known.size // 3)

    @cache
    def aicc(lags: tuple[int, int]) -> float:
        if not 0 <= min(lags) <= max(lags) <= most:
            return np.inf
        try:
            return auto_arima(series, order=Order(lags[0], 1, lags[1])).aicc
        except ModelError:
            return np.inf

    better: tuple[int, int] | None = min([(2, 2), (0, 0), (1, 0), (0, 1)], key=aicc)
    while better is not None:
        p, q = better
        better = next(
            ((p + i, q + j) for i, j in _STEPS if aicc((p + i, q + j)) < aicc((p, q))), None
        )
    return auto_arima(series, order=Order(p, 1, q))


def guerrero_power(series: Floats) -> float:
    """The Box-Cox power that best evens out the scatter within pairs of years (Guerrero 1993)."""
    from scipy.optimize import fminbound

    values = series[np.isfinite(series)]
    pairs = values[values.size % 2 :].reshape(-1, 2)
    pairs = pairs[pairs.any(axis=1)]
    means, scatter = pairs.mean(axis=1), pairs.std(axis=1)
    if np.count_nonzero(scatter) < 2:
        raise ModelError("the returns vary too little to choose a Box-Cox power")

    def unevenness(power: float) -> float:
        scaled = scatter / means ** (1 - power)
        return scaled.std() / scaled.mean()

    return float(fminbound(unevenness, -1 if values.all() else 0, 2, xtol=_POWER_TOLERANCE))


def on_box_cox_scale(model: Callable[[Floats], Path], series: Floats) -> tuple[Path, float]:
    """A model's path, fitted to (y^k - 1) / k and taken back to fish, and its last year's mean.

    The mean is the forecast f times 1 + v (1 - k) / (2 f^2k), for its variance v.
    """
    from scipy.special import boxcox, inv_boxcox

    power = guerrero_power(series)
    path = model(boxcox(series, power))
    # A forecast can fall off the end of the scale: below zero fish, or above any number.
    forecasts = np.where(
        power * path.forecasts <= -1, 0 if power > 0 else np.nan, inv_boxcox(path.forecasts, power)
    )
    if not np.isfinite(median := forecasts[-1]):
        raise ModelError("the forecast is off the end of the Box-Cox scale")
    variance = path.variance * path.ratios[-1]
    mean = median * (1 + variance * (1 - power) / (2 * median ** (2 * power))) if median else 0.0
    return path._replace(forecasts=forecasts), float(mean)
