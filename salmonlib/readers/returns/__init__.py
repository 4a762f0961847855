"""Return and brood tables, tidy or wide, and ForecastR's files."""

from salmonlib.options.returns import ReturnsOptions
from salmonlib.readers.returns.reader import ReturnsFile, read_returns

__all__ = ["ReturnsFile", "ReturnsOptions", "read_returns"]
