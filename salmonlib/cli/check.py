from typing import Any

import salmonlib
from salmonlib.cli import returns
from salmonlib.cli.shared import File, Quantity, Species, Units


def command(
    file: File,
    year: returns.Year = None,
    ages: returns.Ages = None,
    covariates: returns.Covariates = None,
    predictors: returns.Predictors = None,
    age_format: returns.AgeFormat = None,
    return_age: returns.ReturnAge = None,
    age_columns: returns.AgeColumns = None,
    stock_columns: returns.StockColumns = None,
    run_from: returns.RunFrom = None,
    zeros: returns.Zeros = None,
    species: Species = None,
    quantity: Quantity = None,
    units: Units = None,
    reading: Any = None,
) -> Any:
    """Show how a return table is read: its stocks, years, ages, last totals and columns.

    Nothing is fitted, and files are written only if you give --out.
    """
    return salmonlib.run_check(**locals())
