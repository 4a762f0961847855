"""Automatic ARIMA on arrays: one series, with one set of regressors or many."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from salmonlib.errors import InputError, ModelError, NotEnoughData
from salmonlib.models.arima import search
from salmonlib.models.arima.engine import WORTH_COMPILING, run_searches
from salmonlib.models.arima.search import MOST_PLAIN, MOST_SEASONAL
from salmonlib.progress import spinner

Floats = NDArray[np.float64]

LONGEST_PERIOD = 24
_SEASONAL_WINDOW = 11
_REASONS = (
    "",
    "too few years have the response and every covariate",
    "a covariate is constant, or a combination of the others, in the training years",
    "the response is constant, or follows exactly from the covariates",
    "no model is clear of a unit root",
)


class Order(NamedTuple):
    """ARIMA(p,d,q)(P,D,Q). The constant is a mean if nothing is differenced, and else a drift.

    >>> print(Order(1, 1, 0, constant=True), Order(0, 0, 1, P=2), sep="; ")
    (1,1,0) with drift; (0,0,1)(2,0,0)
    """

    p: int
    d: int
    q: int
    P: int = 0
    D: int = 0
    Q: int = 0
    constant: bool = False

    def __str__(self) -> str:
        seasonal = f"({self.P},{self.D},{self.Q})" if self.P or self.D or self.Q else ""
        constant = " with drift" if self.d + self.D else " with mean"
        return f"({self.p},{self.d},{self.q}){seasonal}{constant if self.constant else ''}"


@dataclass(frozen=True)
class ArimaFit:
    """A fitted model and its normal forecasts, on the scale of the series given.

    Attributes:
        mean, sd: a value for each step ahead; NaN in a year that lacks a regressor. As in R and
            statsmodels, `sd` takes the fitted parameters as known.
        arma: the AR, MA, seasonal AR and seasonal MA parameters, in that order.
        coefficients: the constant if there is one, then one for each regressor.
        variance: of the innovations, with a degree of freedom taken off for each parameter.
    """

    order: Order
    mean: Floats
    sd: Floats
    arma: Floats
    coefficients: Floats
    variance: float
    log_likelihood: float
    aicc: float


@dataclass(frozen=True)
class SubsetFits:
    """A row for each subset of regressors. One that failed has a `reason`, and NaN forecasts."""

    orders: NDArray[np.int64]
    mean: Floats
    sd: Floats
    aicc: Floats
    reason: list[str]


def auto_arima(
    series: ArrayLike,
    regressors: ArrayLike | None = None,
    *,
    period: int = 1,
    horizon: int = 1,
    order: Order | None = None,
) -> ArimaFit:
    """Choose and fit a regression with ARIMA errors, and forecast `horizon` steps past `series`.

    Args:
        series: a value a year, with NaN where one is missing. Take logarithms first if need be.
        regressors: a column each, with a row for each year of `series` and each year ahead.
        period: the length of a cycle, for seasonal terms; 1 for none.
        order: fit this model, with no search.

    Raises:
        ModelError: no model can be fitted; NotEnoughData if the series is too short.

    >>> fit = auto_arima([4.1, 3.8, 4.4, np.nan, 3.9, 4.2, 4.0, 3.7, 4.3, 4.1])
    >>> print(fit.order, fit.mean.round(2), fit.sd.round(2))
    (0,0,0) with mean [4.06] [0.23]
    """
    columns = _columns(series, regressors, horizon)
    every = np.ones((1, len(columns) - 1), bool)
    status, summaries, forecasts = _search(columns, every, period, horizon, order)
    if status[0] != search.FITTED:
        raise (NotEnoughData if status[0] == search.TOO_SHORT else ModelError)(_REASONS[status[0]])
    summary = summaries[0]
    p, d, q, P, D, Q, constant = (int(value) for value in summary[:7])
    return ArimaFit(
        Order(p, d, q, P, D, Q, bool(constant)),
        mean=forecasts[0, 0],
        sd=forecasts[0, 1],
        arma=summary[search.PARAMETERS :][: p + q + P + Q],
        coefficients=summary[search.COEFFICIENTS :][: constant + len(columns) - 1],
        variance=float(summary[search.VARIANCE]),
        log_likelihood=float(summary[search.LOG_LIKELIHOOD]),
        aicc=float(summary[search.AICC]),
    )


def auto_arima_subsets(
    series: ArrayLike,
    regressors: ArrayLike,
    subsets: ArrayLike,
    *,
    period: int = 1,
    horizon: int = 1,
) -> SubsetFits:
    """`auto_arima` for each row of `subsets`, which flags the columns of `regressors` to use."""
    columns, flags = _columns(series, regressors, horizon), np.asarray(subsets, bool)
    if flags.ndim != 2 or flags.shape[1] != len(columns) - 1:
        raise InputError("each subset needs one flag for each regressor")
    status, summaries, forecasts = _search(columns, flags, period, horizon, None)
    failed = status != search.FITTED
    forecasts[failed], summaries[failed, search.AICC] = np.nan, np.nan
    return SubsetFits(
        summaries[:, :7].astype(np.int64),
        mean=forecasts[:, 0],
        sd=forecasts[:, 1],
        aicc=summaries[:, search.AICC],
        reason=[_REASONS[code] for code in status],
    )


def load_kernel() -> None:
    """Compile the kernel or load it from the cache, so that workers do not each compile it."""
    with spinner("Loading the ARIMA search. The first run compiles it, in about a minute."):
        auto_arima_subsets([], np.zeros((1, 0)), np.zeros((0, 0)))


def expect_searches(years: float) -> None:
    """Load the kernel now if series of this many years in all, without regressors, will need it."""
    if years > WORTH_COMPILING:
        load_kernel()


def _columns(series: ArrayLike, regressors: ArrayLike | None, horizon: int) -> Floats:
    """A row for each regressor, then the response, which is blank in the years ahead."""
    response = np.asarray(series, float)
    if response.ndim != 1 or horizon < 1:
        raise InputError("the series must have one dimension, and the horizon starts at 1")
    length = response.size + horizon
    given = np.zeros((length, 0)) if regressors is None else np.asarray(regressors, float)
    if given.ndim not in (1, 2) or len(given) != length:
        raise InputError(f"the regressors need {length} rows: the series' years and those ahead")
    columns = np.vstack([given.T, np.append(response, np.full(horizon, np.nan))])
    if np.isinf(columns).any():
        raise ModelError("a value is infinite, as the logarithm of zero is")
    return columns


def _search(
    columns: Floats, subsets: NDArray[np.bool_], period: int, horizon: int, order: Order | None
) -> tuple[NDArray[np.int64], Floats, Floats]:
    if not 1 <= period <= LONGEST_PERIOD:
        raise InputError(f"the period must be from 1 to {LONGEST_PERIOD}, not {period}")
    if order is not None:
        seasonal = (MOST_SEASONAL, 1, MOST_SEASONAL) if period > 1 else (0, 0, 0)
        most = Order(MOST_PLAIN, 2, MOST_PLAIN, *seasonal, constant=order.d + order.D < 2)
        if not all(0 <= asked <= limit for asked, limit in zip(order, most, strict=True)):
            raise InputError(f"the order {order} is not within {most}")
    observed = np.flatnonzero(~np.isnan(columns[-1]))
    start, stop = (observed[0], observed[-1] + 1) if observed.size else (0, 0)
    status, summaries, forecasts = run_searches(
        np.ascontiguousarray(columns[:, start:]),
        np.ascontiguousarray(np.column_stack([subsets, np.ones(len(subsets), bool)])),
        int(horizon),
        int(period),
        stl_operators(int(stop - start), int(period)),
        np.array(order or (), float),
    )
    return status.astype(np.int64), summaries, forecasts


@lru_cache(maxsize=64)
def stl_operators(length: int, period: int) -> Floats:
    """The matrices that give a series' STL remainder, and its remainder plus seasonal part.

    STL without robustness weights is linear, so decomposing each unit vector once serves every
    series of this length. They are empty if there is no period, or not over two cycles of it.
    """
    if period == 1 or length <= 2 * period:
        return np.zeros((2, 0, 0))
    from statsmodels.tsa.seasonal import STL

    windows = {
        "seasonal": _SEASONAL_WINDOW,
        "trend": int(np.ceil(1.5 * period / (1 - 1.5 / _SEASONAL_WINDOW))) | 1,
        "low_pass": (period + 1) | 1,
    }
    jumps = {f"{name}_jump": int(np.ceil(window / 10)) for name, window in windows.items()}
    operators = np.zeros((2, length, length))
    for t, unit in enumerate(np.eye(length)):
        parts = STL(unit, period, seasonal_deg=0, **windows, **jumps).fit(2, 0)
        operators[:, :, t] = parts.resid, parts.resid + parts.seasonal
    return operators
