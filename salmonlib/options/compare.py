"""The options of `salmonlib compare`."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from salmonlib.options.definition import Option, Tabular
from salmonlib.options.reading import ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.options.shared import CommandOptions, Jobs, Quantity, Units


@dataclass(frozen=True)
class _AnyFile:
    file: Annotated[
        Tabular | None,
        Option("[FILE]", "A return or brood table. Default: the book's stocks.", is_file=True),
    ] = None


@dataclass(frozen=True, kw_only=True)
class CompareOptions(CommandOptions, ReturnsOptions, _AnyFile):
    """Compare the eleven models of Haeseker et al. (2008) on many stocks.

    FILE has stock, return_year or brood_year, age and returns, and perhaps spawners and sst.
    """

    command = "compare"

    # The paper's models forecast every age, and have no use for covariates.
    ages: Any = field(default=None, init=False)
    covariates: Any = field(default=(), init=False)
    predictors: Any = field(default=(), init=False)

    species: Annotated[
        str | None, Option("sockeye|chum", "The species to compare, and that of stocks with none.")
    ] = None
    from_year: Annotated[
        int | None,
        Option("YEAR", "The first backtest year. Default: after the tenth brood.", flag="from"),
    ] = None
    hindsight: Annotated[
        bool, Option("", "Use all years where the paper did. The scores are then too kind.")
    ] = False
    quantity: Quantity = None
    units: Units = None
    jobs: Jobs = None
    reading: ReadOptions | None = None
