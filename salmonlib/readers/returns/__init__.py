"""Return and brood tables, tidy or wide, and ForecastR's files: the input of two commands."""

from salmonlib.readers.returns.reader import ReturnsFile, ReturnsOptions, read_returns

__all__ = ["ReturnsFile", "ReturnsOptions", "read_returns"]
