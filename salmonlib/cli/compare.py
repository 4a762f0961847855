from pathlib import Path
from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.returns import AgeColumns, AgeFormat, ReturnAge, RunFrom, StockColumns, Zeros
from salmonlib.cli.shared import From, Jobs, Quantity, Units


def command(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A return or brood table. Default: the book's stocks."
        ),
    ] = None,
    species: Annotated[
        str | None, typer.Option(metavar="sockeye|chum", help="The species to compare.")
    ] = None,
    from_year: From = None,
    hindsight: Annotated[
        bool, typer.Option("--hindsight", help="Use all years where the paper did.")
    ] = False,
    age_format: AgeFormat = None,
    return_age: ReturnAge = None,
    jobs: Jobs = None,
    reading: Any = None,
    age_columns: AgeColumns = None,
    stock_columns: StockColumns = None,
    run_from: RunFrom = None,
    zeros: Zeros = None,
    quantity: Quantity = None,
    units: Units = None,
) -> Any:
    """Compare the eleven models of Haeseker et al. (2008) on many stocks.

    FILE has stock, return_year or brood_year, age and returns, and perhaps spawners and sst.
    """
    return salmonlib.run_compare(**locals())
