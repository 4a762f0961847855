"""From ports and months, as the Council counts effort, to FRAM's areas and time steps."""

import numpy as np
import pandas as pd

from salmonlib.scalers.equations import CELL

PORTS = {
    "Central OR": ("Tillamook", "Newport", "Coos Bay"),
    "KMZ": ("Brookings", "Crescent City", "Eureka"),
    "Southern CA": ("Fort Bragg", "San Francisco", "Monterey"),
}
AREA_OF = {port: area for area, ports in PORTS.items() for port in ports}
MAY, JULY, OCTOBER = 5, 7, 10


def with_time_steps(monthly: pd.DataFrame) -> pd.DataFrame:
    """Rows with a calendar `year` and a `month`, given FRAM's `year` and a `time_step` of 1 to 3.

    October to December open the next year's first time step.

    >>> with_time_steps(pd.DataFrame({"year": 2020, "month": [4, 5, 9, 10]})).values.tolist()
    [[2020, 4, 1], [2020, 5, 2], [2020, 9, 3], [2021, 10, 1]]
    """
    month = monthly["month"]
    step = np.select([month < MAY, month < JULY, month < OCTOBER], [1, 2, 3], 1)
    return monthly.assign(year=monthly["year"] + (month >= OCTOBER), time_step=step)


def by_time_step(monthly: pd.DataFrame) -> pd.DataFrame:
    """Effort and catch by port, gear, year and month, added up by area, gear, time step and year.

    Ports outside the three areas are left out.
    """
    rows = with_time_steps(monthly).assign(area=monthly["port"].map(AREA_OF))
    return rows.groupby([*CELL, "year"], as_index=False)[["effort", "catch"]].sum()
