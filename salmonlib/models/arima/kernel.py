"""The one compiled entry point. Importing this module imports numba."""

import hashlib
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import b1, f8, i8
from numba.core import event
from numba.extending import overload

from salmonlib.jit import cached
from salmonlib.models.arima.compiled import OPTIONS, PARTS, Flags, Floats
from salmonlib.models.arima.search import COEFFICIENTS, fit_and_forecast

_SOURCES = ("compiled", "polynomials", "likelihood", "estimate", "differencing", "search")
SIGNATURE = f8[:, ::1], b1[:, ::1], i8, i8, f8[:, :, ::1], f8[::1]


def _dispatcher(fingerprint: int) -> Any:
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

    return cached(numba.njit, nogil=True, **OPTIONS)(search_subsets)


def _register(function: Any, code: Any, options: Any) -> None:
    overload(function, jit_options=options, strict=False)(lambda *_types: code)


for _function, _part in PARTS.items():
    _register(_function, *_part)

_source = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES)
dispatcher = _dispatcher(int(hashlib.sha256(_source).hexdigest()[:15], 16))


class _NotCached(Exception):
    pass


class _StopCompiling(event.Listener):
    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"] is dispatcher:
            raise _NotCached

    def on_end(self, happening: Any) -> None:
        pass


def load_if_cached() -> bool:
    """Load the kernel, unless that would mean compiling it."""
    try:
        with event.install_listener("numba:compile", _StopCompiling()):
            dispatcher.compile(SIGNATURE)
    except _NotCached:
        return False
    return True


@cache
def cached_kernel() -> Any:
    """The kernel as loaded from the cache, which another process fills if need be.

    The process that compiles it links other copies of its callees, which add in another order.
    A first run would then differ from later ones, and from its own workers, in the 7th digit.
    """
    if dispatcher.stats.cache_path and not load_if_cached():
        fill = f"import {__name__} as kernel; kernel.dispatcher.compile(kernel.SIGNATURE)"
        subprocess.run([sys.executable, "-P", "-c", fill], capture_output=True, check=False)
    return dispatcher
