"""Regression with ARIMA errors, chosen by the search of Hyndman and Khandakar (2008).

It is written out as a numba kernel because the OPI-H ensemble needs 46,035 searches: statsmodels
has no search, and statsforecast's is slower than R's and refuses a missing year. The compiled
code is cached on disk. A few searches without regressors or seasons need no numba: they run as
plain Python, to the same bits.

From the bottom up: `polynomials`, `likelihood`, `estimate`, `differencing`, `search` and `kernel`
are compiled; `unrolled` and `interpreted` stand in for the slow part when they are not; `engine`
chooses between the two; and `fit` is the face of both.
"""

from salmonlib.models.arima.fit import ArimaFit, Order, SubsetFits, auto_arima, auto_arima_subsets

__all__ = ["ArimaFit", "Order", "SubsetFits", "auto_arima", "auto_arima_subsets"]
