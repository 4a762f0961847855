"""Smolts and returns by ocean age: the report's Table 1, two public series, and a simulator."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import expit, logit, softmax

from salmonlib.datasets import bundled_path, public_file
from salmonlib.readers.cohort import read_cohorts
from salmonlib.readers.formats.r_data import r_frames
from salmonlib.readers.indices import IndexRequest, read_index

PIT_FILE = "pitsaresu_*.csv"
FRASER_FILE = "Stock-recruit-Data_Detailed-Format.csv"
SURVIVAL_FILE = "SalmonSurvCUI.rda"
# The PIT file was made in July 2025, partway through that year's run.
LAST_PIT_RETURN = 2024

# The report's covariates as file, months and station. No public file has its monthly SST.
INDICES = {
    "PDO": ("pdo.timeseries.ersstv5.data", "", ""),
    "ENSO": ("meiv2.data", "", ""),
    "CUI Apr": ("upwelling.csv", "apr", "45N 125W"),
    "CUI Sep": ("upwelling.csv", "sep", "45N 125W"),
    "CUI Oct": ("upwelling.csv", "oct", "45N 125W"),
    "SST": ("NOAAOceanCond_DATA.csv", "SST7BuoysMeanMayToSep", ""),
}
# For the report's own years: the MEI starts in 1979, and the SST in 1998.
EARLY_INDICES = {n: v for n, v in INDICES.items() if n != "SST"} | {"ENSO": ("oni.data", "", "")}


def table1() -> pd.DataFrame:
    """The report's Table 1, moved from return years to outmigration years."""
    return read_cohorts(bundled_path("cohort/table1_snake_river"))[0]


def ocean_indices(indices: Mapping[str, tuple[str, str, str]]) -> pd.DataFrame:
    """A column for each index, by year."""
    requests = [IndexRequest(n, public_file(file), *rest) for n, (file, *rest) in indices.items()]
    return pd.concat([read_index(request)[0] for request in requests], axis=1).sort_index()


def snake_pit() -> pd.DataFrame:
    """PIT-tagged Snake River spring/summer Chinook, Bonneville to Bonneville, with `INDICES`."""
    table = read_cohorts(public_file(PIT_FILE), [])[0].query("year <= @LAST_PIT_RETURN")
    return _known_by(table, LAST_PIT_RETURN).join(ocean_indices(INDICES), on="year")


def chilko() -> pd.DataFrame:
    """Chilko Lake sockeye that left as age-1 smolts."""
    return read_cohorts(public_file(FRASER_FILE), stock="Chilko")[0]


def snake_survival() -> pd.Series:
    """The smolt-to-adult return of the report's own stock, from Scheuerell and Williams (2005)."""
    path = public_file(SURVIVAL_FILE)
    (table,) = r_frames(path, path.read_bytes()).values()
    return pd.Series(expit(table["logit.s"].to_numpy(float)), table["year"].to_numpy(int))


def _known_by(table: pd.DataFrame, last_year: int) -> pd.DataFrame:
    ages = {name: int(name.removeprefix("ocean")) for name in table if name.startswith("ocean")}
    return table.assign(
        **{n: table[n].where(table["year"] + a <= last_year) for n, a in ages.items()}
    )


def simulate_cohorts(
    rng: np.random.Generator,
    *,
    years: range = range(2001, 2025),
    smolts: float = 100_000,
    survival: float = 0.015,
    slopes: Mapping[str, float] | None = None,
    survival_precision: float = 400,
    survival_rho: float = 0.4,
    shares: Sequence[float] = (0.15, 0.65, 0.2),
    age_precision: float = 40,
    age_rho: float = 0.3,
    adult_cv: float = 0.0,
    finished: bool = False,
    survival_ma: bool = False,
    age_slopes: Mapping[str, Sequence[float]] | None = None,
) -> pd.DataFrame:
    """Cohorts drawn from the report's model, one at a time, with ocean ages from 1.

    Each covariate in `slopes` has mean 0 and sd 1 over the cohorts that have a return by the last
    year. Later returns are blank, unless `finished`. This shares no code with the fitted model.
    `age_slopes` gives some of those covariates a slope on the log of each age's share.
    """
    table = pd.DataFrame({"year": years, "smolts": rng.lognormal(np.log(smolts), 0.3, len(years))})
    table["smolts"] = table["smolts"].round()
    trend = np.full(len(years), logit(survival))
    for name, slope in (slopes or {}).items():
        values = rng.normal(size=len(years))
        table[name] = (values - values[:-1].mean()) / values[:-1].std(ddof=1)
        trend += slope * table[name].to_numpy()
    log_shares = np.tile(np.log(shares), (len(years), 1))
    for name, on_ages in (age_slopes or {}).items():
        log_shares += np.outer(table[name], on_ages)
    ratios = log_shares - log_shares[:, -1:]
    residual, age_residual, returns = 0.0, np.zeros(len(shares)), []
    for count, expected, mean_ratios in zip(table["smolts"], trend, ratios, strict=True):
        mean = expit(expected + survival_rho * residual)
        shapes = survival_precision * np.array([mean, 1 - mean])
        alive = np.clip(rng.beta(*np.maximum(shapes, 1e-10)), 1e-100, 1 - 1e-12)
        alpha = age_precision * softmax(mean_ratios + age_rho * age_residual)
        by_age = rng.dirichlet(alpha)
        returns.append(rng.multinomial(rng.binomial(int(count), alive), by_age))
        residual = logit(alive) - (logit(mean) if survival_ma else expected)
        age_residual = np.log((by_age + 1e-5) / (by_age[-1] + 1e-5)) - mean_ratios
    counts = np.array(returns, dtype=float)
    if adult_cv:
        counts = np.round(counts * rng.gamma(adult_cv**-2, adult_cv**2, counts.shape))
    for age, column in enumerate(counts.T, start=1):
        table.insert(1 + age, f"ocean{age}", column)
    return table if finished else _known_by(table, years[-1])
