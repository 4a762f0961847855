"""The options of `salmonlib check`."""

from dataclasses import dataclass
from typing import Annotated

from salmonlib.arguments import Several, names, whole_names
from salmonlib.errors import InputError
from salmonlib.options.definition import Option, Tabular
from salmonlib.options.forecast import Year
from salmonlib.options.reading import ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.options.shared import CommandOptions, OneFile, Quantity, Units
from salmonlib.options.timing import SeasonOpening

READERS = ("forecast", "compare", "cohort", "gp", "ensemble", "doubling", "timing", "scalers")
_OTHERS = "With --for"


@dataclass(frozen=True, kw_only=True)
class CheckOptions(CommandOptions, ReturnsOptions, OneFile):
    """Show how a command reads a table: its stocks, years, last totals and columns.

    Nothing is fitted, and files are written only if you give --out.
    """

    command = "check"

    year: Year = None
    quantity: Quantity = None
    units: Units = None
    for_command: Annotated[
        str, Option("COMMAND", f"Whose input it is: {', '.join(READERS)}.", flag="for")
    ] = "forecast"
    response: Annotated[
        str | None, Option("COL", "For gp and ensemble, the column to forecast.", panel=_OTHERS)
    ] = None
    stock: Annotated[
        str | None, Option("NAME", "For cohort, the stock, if there are several.", panel=_OTHERS)
    ] = None
    by_return_year: Annotated[
        bool, Option("", "For cohort: a row holds the adults of its year.", panel=_OTHERS)
    ] = False
    streams: Annotated[
        Several | None,
        Option("NAME", "Only this stream. Repeatable.", "stream", _OTHERS, whole_names, True),
    ] = None
    sites: Annotated[
        Several | None, Option("A,B", "For timing, the detection sites.", "site", _OTHERS, names)
    ] = None
    season_start: SeasonOpening = None
    history: Annotated[
        Tabular | None,
        Option("FILE", "For scalers, your own past effort.", panel=_OTHERS, is_file=True),
    ] = None
    reading: ReadOptions | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.for_command not in READERS:
            raise InputError(f"--for takes {', '.join(READERS)}, not {self.for_command!r}")
