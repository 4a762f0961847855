"""The options of `salmonlib scalers`."""

from dataclasses import dataclass
from typing import Annotated

from salmonlib.options.definition import Option, Tabular
from salmonlib.options.reading import ReadOptions
from salmonlib.options.shared import CommandOptions, OneFile, Period, Species, Units, period_text


@dataclass(frozen=True, kw_only=True)
class ScalersOptions(CommandOptions, OneFile):
    """Turn projected effort into Chinook FRAM fishery scalers.

    FILE has area (or port), gear, time_step (or month) and effort.
    """

    command = "scalers"

    reference: Annotated[
        Period | None,
        Option(
            "YEARS",
            "The reference period. Default: 2010-2013 for the KMZ, and 2007-2013 elsewhere.",
            plain=period_text,
        ),
    ] = None
    history: Annotated[
        Tabular | None,
        Option("FILE", "Your own past effort and scalers, in place of the report's.", is_file=True),
    ] = None
    stocks: Annotated[
        Tabular | None,
        Option("FILE", "Exploitation rates and cohort sizes, for catch and quotas.", is_file=True),
    ] = None
    species: Species = None
    units: Units = None
    reading: ReadOptions | None = None
