"""The options of `salmonlib check`."""

from dataclasses import dataclass

from salmonlib.options.forecast import Year
from salmonlib.options.reading import ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.options.shared import CommandOptions, OneFile, Quantity, Units


@dataclass(frozen=True, kw_only=True)
class CheckOptions(CommandOptions, ReturnsOptions, OneFile):
    """Show how a return table is read: its stocks, years, ages, last totals and columns.

    Nothing is fitted, and files are written only if you give --out.
    """

    command = "check"

    year: Year = None
    quantity: Quantity = None
    units: Units = None
    reading: ReadOptions | None = None
