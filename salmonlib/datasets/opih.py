"""Oregon Production Index hatchery (OPI-H) coho, in thousands."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmonlib.datasets import bundled, has_public, public_file
from salmonlib.datasets.opih_covariates import authors_table
from salmonlib.history import History
from salmonlib.models.subsets import covariate_subsets
from salmonlib.readers.formats.r_data import r_frames
from salmonlib.readers.indices import IndexRequest, read_index

STOCK = "OPI-H coho"
FILES = ("data/dat.csv", "PUB2023.txt", "forecasts.rds")
# The public indices behind six covariates, as file, months and station. Their topic is `cohort`.
INDICES = {
    "NPGO": ("npgo.txt", "", ""),
    "PDO": ("pdo.timeseries.ersstv5.data", "", ""),
    "older PDO, May-Jul": ("pdo.data", "may-jul", ""),
    "MEI, Oct-Dec": ("meiv2.data", "oct-dec", ""),
    "upwelling, Jul-Sep": ("upwelling.csv", "jul-sep", "45N 125W"),
    "upwelling, Sep-Nov": ("upwelling.csv", "sep-nov", "45N 125W"),
}


def coho_table() -> pd.DataFrame:
    """Year, abundance and 11 covariates: the authors' file, or else Table A4's legible rows."""
    if has_public("opih"):
        return authors_table()
    return bundled("opih/tableA4_coho")


def covariate_names() -> list[str]:
    return list(coho_table().columns[2:])


def coho() -> History:
    return History.from_series(coho_table(), "abundance", STOCK)


def _counts() -> pd.DataFrame:
    return pd.read_csv(public_file("PUB2023.txt"), sep="\t", index_col="Year")


def measurements() -> pd.DataFrame:
    """Jacks (thousands), smolts (millions) and INDICES, by the year in which they were measured."""
    requests = [IndexRequest(n, public_file(file), *rest) for n, (file, *rest) in INDICES.items()]
    indices = {request.name: read_index(request)[0] for request in requests}
    counts = _counts()[["JackOC", "JackCR", "SmD", "SmCR"]]
    return counts.join(pd.DataFrame(indices), how="outer")


def jack_history() -> History:
    """The inputs of the 1996 regression.

    Without the public file they are worked back from Table A4's logarithms, which means taking
    all the jacks as Columbia River jacks.
    """
    table = coho_table().set_index("year")
    if has_public("opih"):
        counts = _counts()
        adults = counts["AdltMSM"].where(counts.index >= 1986, counts["AdltSRS"]).drop(1983)
        # The file's own total differs by rounding, and the published scores follow this sum.
        jacks = (counts["JackOC"] + counts["JackCR"]).shift()
        index = (counts["JackCR"] * counts["SmD"] / counts["SmCR"]).shift()
    else:
        adults, jacks = table["abundance"], np.exp(table["lag1_log_JackOPI"])
        index = jacks * table["lag1_log_SmAdj"] / table["lag1_log_JackOPI"]
    series = table[[]].assign(abundance=adults, jacks=jacks, delayed_smolt_index=index)
    return History.from_series(series.reset_index(), "abundance", STOCK)


def authors_members() -> pd.DataFrame:
    """The authors' 46,035 member forecasts. Their models are numbered in the subsets' order."""
    path = public_file("forecasts.rds")
    stored = r_frames(path, path.read_bytes())["results"].reset_index(drop=True)
    labels = np.array(["+".join(subset) for subset in covariate_subsets(covariate_names(), 6)])
    mu, years = np.log(stored["predicted_abundance"]), stored["year"].astype(int)
    members = {
        "stock": STOCK,
        "covariates": labels[stored["model"].astype(int) - 1],
        "year": years,
        "mu": mu,
        "sigma": (np.log(stored["Hi 95"]) - mu) / ndtri(0.975),
        "aicc": stored["aicc"],
        "observed": years.map(coho().series(STOCK)),
    }
    return pd.DataFrame(members)
