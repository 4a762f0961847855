"""Whether a search runs as plain Python or in the compiled kernel. The numbers are the same.

Python takes some 30 times as long over a search, but the kernel takes most of a second to load
and half a minute to compile. So a process stays with Python until it has done about that much work.
"""

import sys
from dataclasses import dataclass

import numpy as np

from salmonlib.models.arima.compiled import Flags, Floats
from salmonlib.models.arima.search import COEFFICIENTS, fit_and_forecast

# In years of series searched. One stock with four ages, backtested, comes to about 2,500.
WORTH_LOADING, WORTH_COMPILING = 3_000, 50_000
_KERNEL = "salmonlib.models.arima.kernel"


@dataclass
class _Tally:
    years: float = 0
    looked_in_cache: bool = False


_tally = _Tally()


def run_searches(
    columns: Floats, subsets: Flags, horizon: int, period: int, stl: Floats, fixed: Floats
) -> tuple[Floats, Floats, Floats]:
    """A status, a summary and forecasts for each subset. The last column is the response."""
    if len(columns) == len(subsets) == period == 1 and _python_is_quicker(columns[0, :-horizon]):
        return in_python(columns, horizon, stl, fixed)
    from salmonlib.models.arima.kernel import cached_kernel

    return cached_kernel()(columns, subsets, horizon, period, stl, fixed)


def in_python(
    columns: Floats, horizon: int, stl: Floats, fixed: Floats
) -> tuple[Floats, Floats, Floats]:
    """The kernel's answer for one series that has no regressors or seasons."""
    summaries, forecasts = np.zeros((1, COEFFICIENTS + 1)), np.zeros((1, 2, horizon))
    with np.errstate(all="ignore"):
        status = fit_and_forecast(columns, 1, stl, fixed, summaries[0], forecasts[0])
    return np.array([status], float), summaries, forecasts


def _python_is_quicker(series: Floats) -> bool:
    dispatcher = getattr(sys.modules.get(_KERNEL), "dispatcher", None)
    if dispatcher and dispatcher.signatures:
        return False
    # Each gap is one more row to whiten, and to multiply by all the others.
    _tally.years += series.size * (1 + np.isnan(series).sum() / 3) ** 2
    if _tally.years > WORTH_LOADING and not _tally.looked_in_cache:
        from salmonlib.models.arima.kernel import load_if_cached

        _tally.looked_in_cache = True
        if load_if_cached():
            return False
    return _tally.years <= WORTH_COMPILING
