"""Sacramento River winter Chinook: the printed tables, and the public fry index."""

import numpy as np
import pandas as pd

from salmonlib.datasets import bundled, has_public, public_file
from salmonlib.history import History

STOCK = "Sacramento winter run"
JPI_FILE = "JPI_2002_2023.csv"
FIRST_JPI_BROOD = 2002
# A constant fecundity cancels out of the forecasts; it only gives the fry their rough scale.
NOMINAL_FECUNDITY = 5000.0


def published_forecasts() -> pd.DataFrame:
    """Table 2, indexed by return year."""
    return bundled("winter_run/table2_forecasts", index_col="year")


def winter_run(response: str = "e3") -> History:
    """Escapement absent fishing, with the report's four predictors under the report's names.

    `response` is "e3", from the mean age-3 share, or "e3_yearly", from each year's own.
    Without the public file, fry are egg-to-fry survival times females times a nominal fecundity.
    """
    table = bundled("winter_run/table1_covariates")
    if has_public("winter_run"):
        fry = pd.read_csv(public_file(JPI_FILE), index_col="BY").reindex(table["brood_year"])
        table["jpi"] = fry["Fry Equivalent JPI"].to_numpy()
        table["fecundity"] = fry["Fecundity"].to_numpy()
    else:
        indexed = table["brood_year"] >= FIRST_JPI_BROOD
        table["fecundity"] = np.where(indexed, NOMINAL_FECUNDITY, np.nan)
        table["jpi"] = table["etf"] * table["females"] * table["fecundity"]
    table = table.assign(
        logDD12=np.log1p(table["dd12"]),
        ETF=table["etf"],
        logSpawners=np.log(table["females"]),
        logNaturalSpawners=np.log(table["natural_females"]),
        logHReleases=np.log(table["hatchery_releases"]),
        e3=table["year"].map(published_forecasts()[response]),
    )
    return History.from_series(table.drop(columns=["brood_year", "management_year"]), "e3", STOCK)
