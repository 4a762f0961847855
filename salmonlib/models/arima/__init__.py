"""Regression with ARIMA errors, chosen by the search of Hyndman and Khandakar (2008).

It is written out as a numba kernel because the OPI-H ensemble needs 46,035 searches: statsmodels
has no search, and statsforecast's is slower than R's and refuses a missing year. numba is
imported at the first fit, and the compiled code is cached on disk.

From the bottom up: `polynomials`, `likelihood`, `estimate`, `differencing`, `search` and `kernel`
are compiled; `fit` is their face to Python.
"""

from salmonlib.models.arima.fit import ArimaFit, Order, SubsetFits, auto_arima, auto_arima_subsets

__all__ = ["ArimaFit", "Order", "SubsetFits", "auto_arima", "auto_arima_subsets"]
