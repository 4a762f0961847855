"""The averages of Tables 1 and 2 of the scalers report, and the totals of Tables 3 and 4."""

from collections.abc import Iterator

import pandas as pd

from salmonlib.datasets import bundled
from salmonlib.ledger.entry import Entry, to_rounding, unavailable
from salmonlib.scalers import CELL, reference_averages
from salmonlib.studies.scalers import base_period

SOURCE = "Carey (2023)"


def entries() -> Iterator[Entry]:
    history = base_period()
    for period, printed in bundled("scalers/tables1_2_averages").groupby(
        ["first_year", "last_year"]
    ):
        ours = reference_averages(history, period)[[*CELL, "reference_effort", "reference_scaler"]]
        for row in printed.merge(ours, on=CELL).itertuples():
            item = f"{row.area} {row.gear}, step {row.time_step}, {period[0]}-{period[1]}"
            yield to_rounding(f"Table 1, {item}", row.effort, row.reference_effort, 0)
            if pd.notna(row.scaler):
                reason = "One unit in the last digit: the yearly scalers are printed rounded too."
                yield Entry(f"Table 2, {item}", row.scaler, row.reference_scaler, 1e-4, reason)
    for row in bundled("scalers/tables3_4_retrospective").query("measure == 'mape'").itertuples():
        item = f"Table {row.table}, {row.area} {row.gear}, {row.method}, yearly MAPE"
        yield unavailable(item, row.Total, "The catches and abundances are not printed.")
