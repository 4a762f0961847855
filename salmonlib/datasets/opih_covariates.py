"""The table of Leeman et al. (2023), rebuilt from the public series and carried to a later year."""

from pathlib import Path

import numpy as np
import pandas as pd

from salmonlib.datasets import public_file
from salmonlib.errors import InputError
from salmonlib.readers.indices import IndexRequest, read_index

SOURCES = {
    "counts": "PUB2023.txt",
    "indicators": "OCNForecastData.csv",
    "npgo": "npgo.txt",
    "pdo": "pdo.timeseries.ersstv5.data",
}
INDICATORS = ("PDO.MJJ", "MEI.OND", "UWI.JAS", "SST.AMJ", "SSH.AMJ", "UWI.SON")
# In °C. The report gives no baseline for WSST_A; this is the one that matches its table.
USUAL_WINTER_SST = 10.5914
_MOST_ANOMALY = 5
# No series reaches far past the report, so a year beyond this is a slip of the hand.
_MOST_YEARS_ON = 50


def authors_table() -> pd.DataFrame:
    """Year, abundance and 11 covariates, as the authors used them."""
    return pd.read_csv(public_file("data/dat.csv")).drop(columns=["species", "period"])


def opih_table(
    year: int,
    *,
    counts: str | Path | None = None,
    indicators: str | Path | None = None,
    npgo: str | Path | None = None,
    pdo: str | Path | None = None,
    sst: str | Path | None = None,
) -> pd.DataFrame:
    """The OPI-H coho table as far as `year`, blank where a series ends too early.

    Indices are revised, so each column is made whole from its source. Only `abundance` and
    `WSST_A` keep the authors' values, and are extended.

    Args:
        year: the last row, which is the one to forecast. Its abundance is left blank.
        counts: ODFW's jacks, smolts and adults, laid out as PUB2023.txt. Default: that file.
        indicators: ODFW's OCNForecastData.csv. Default: the pinned copy, as for `npgo` and `pdo`.
        npgo: the monthly NPGO.
        pdo: the monthly PDO from ERSST v5.
        sst: monthly ERSST v5 in °C, as the mean of the cells at 46°N and 48°N, 124°W.
    """
    authors = authors_table().set_index("year")
    first, last = authors.index[[0, -1]]
    if not first < year <= last + _MOST_YEARS_ON:
        raise InputError(f"the year must be from {first + 1} to {last + _MOST_YEARS_ON}: {year}")
    years = pd.RangeIndex(first - 1, year + 1, name="year")
    given = {"counts": counts, "indicators": indicators, "npgo": npgo, "pdo": pdo, "sst": sst}

    def read(source: str, pick: str = "") -> pd.Series:
        file = Path(given[source] or public_file(SOURCES[source]))
        values = read_index(IndexRequest(source, file, pick))[0].reindex(years)
        if values.isna().all():
            raise InputError(f"has no {pick or source} for {first} to {year}", file=file)
        return values

    columbia_jacks = read("counts", "JackCR").where(lambda jacks: jacks > 0)
    delayed_share = read("counts", "SmD") / read("counts", "SmCR")
    of_the_year_before = {
        "lag1_log_JackOPI": np.log(columbia_jacks + read("counts", "JackOC")),
        "lag1_log_SmAdj": np.log(columbia_jacks) * delayed_share,
        "lag1_NPGO": read("npgo"),
        "lag1_PDO": read("pdo"),
    }
    table = pd.DataFrame(of_the_year_before).shift()
    # ODFW has already filed these under the year that they predict.
    table = table.assign(**{name: read("indicators", name) for name in INDICATORS})

    later = {"abundance": read("counts", "AdltMSM").loc[last:]}
    if sst is not None:
        later["WSST_A"] = read("sst", "oct-jan").loc[last:] - USUAL_WINTER_SST
        if (later["WSST_A"].abs() > _MOST_ANOMALY).any():
            raise InputError("should hold temperatures in °C, not anomalies", file=Path(sst))
    table = table.join(authors[["abundance", "WSST_A"]]).fillna(later)
    table.loc[year, "abundance"] = np.nan
    return table.loc[first:, authors.columns].reset_index()
