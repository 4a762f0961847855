"""The one compiled entry point. Importing this module imports numba."""

import hashlib
from pathlib import Path
from typing import Any

import numba
import numpy as np

from salmonlib.models.arima.compiled import OPTIONS, Flags, Floats
from salmonlib.models.arima.search import COEFFICIENTS, fit_and_forecast

_SOURCES = ("compiled", "polynomials", "likelihood", "estimate", "differencing", "search")


def _compile(fingerprint: int) -> Any:
    """numba renews its cache when this file or the closure changes, but not when a callee does."""

    def search_subsets(
        columns: Floats, subsets: Flags, horizon: int, period: int, stl: Floats, fixed: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """A status, a summary and forecasts for each subset. The last column is the response."""
        assert fingerprint
        count, length = subsets.shape[0], columns.shape[1]
        status = np.zeros(count)
        summaries = np.zeros((count, COEFFICIENTS + columns.shape[0]))
        forecasts = np.zeros((count, 2, horizon))
        for member in range(count):
            rows, start = 0, 0
            for column in range(columns.shape[0]):
                if subsets[member, column]:
                    rows += 1
                    while start < length and np.isnan(columns[column, start]):
                        start += 1
            series, row = np.zeros((rows, length - start)), 0
            for column in range(columns.shape[0]):
                if subsets[member, column]:
                    for t in range(length - start):
                        series[row, t] = columns[column, start + t]
                    row += 1
            status[member] = fit_and_forecast(
                series, period, stl, fixed, summaries[member], forecasts[member]
            )
        return status, summaries, forecasts

    try:
        return numba.njit(cache=True, nogil=True, **OPTIONS)(search_subsets)
    except RuntimeError:
        # There is no writable folder for the cache, so each run compiles.
        return numba.njit(nogil=True, **OPTIONS)(search_subsets)


_source = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES)
search_subsets = _compile(int(hashlib.sha256(_source).hexdigest()[:15], 16))
