"""A user's own forecasts, in the column `issued`."""

import pandas as pd

from salmonlib.history import TOTAL
from salmonlib.readers.table import Table


def issued_forecasts(table: Table, cells: pd.DataFrame) -> pd.DataFrame | None:
    """`stock, year, issued`: the forecast of each year's total.

    With a row for each age, that is the figure on the total's row; or the one figure that the
    year's rows give or repeat; or else the sum of the counted ages' figures.
    """
    if "issued" not in table:
        return None
    if (cells.groupby(level=0)["year"].nunique() > 1).any():
        table.fail(
            "a brood's row spans several runs, so it cannot hold the forecast of one; give the "
            "returns by return year",
            column="issued",
        )
    values = table.counts("issued")
    rows = cells.join(values.dropna(), how="inner")
    found = []
    for (stock, year), own in rows.groupby(["stock", "year"], sort=False):
        whole = own["issued"][(own["age"] == TOTAL).to_numpy()]
        if len(whole) or own["issued"].nunique() == 1:
            found.append((stock, year, (whole if len(whole) else own["issued"]).iloc[0]))
        else:
            table.note("added up the issued forecasts of each year's ages")
            found.append((stock, year, own["issued"][own["counted"].to_numpy()].sum()))
    return pd.DataFrame(found, columns=["stock", "year", "issued"]) if found else None
