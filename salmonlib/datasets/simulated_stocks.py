"""Simulated stocks with known truth: shared regional survival, cycles and varying ages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmonlib.ages import entry_lag, total_age, with_totals
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import History
from salmonlib.parallel import seeded

_AGES = {
    "sockeye": {"1.1": 0.02, "1.2": 0.4, "1.3": 0.3, "2.2": 0.18, "2.3": 0.1},
    "chum": {"3": 0.2, "4": 0.55, "5": 0.25},
}
_CYCLIC_AGES = {"1.1": 0.02, "1.2": 0.9, "1.3": 0.06, "2.2": 0.015, "2.3": 0.005}
_BURN_IN = 8


@dataclass(frozen=True)
class Truth:
    """log(R/S) = a - bS + gamma SST + regional survival + the stock's own AR(1) error.

    SST helps by `gamma` a degree in the north and harms by as much in the south.
    `concentration` is that of each brood's Dirichlet age composition.
    """

    a: float = 1.5
    sd_a: float = 0.25
    gamma: float = 0.2
    sd_regional: float = 0.35
    phi_regional: float = 0.6
    sd_own: float = 0.4
    phi_own: float = 0.3
    concentration: float = 40.0


def _ar1(rng: np.random.Generator, length: int, phi: float, sd: float) -> Floats:
    values = rng.normal(0, sd, length)
    for t in range(1, length):
        values[t] = phi * values[t - 1] + np.sqrt(1 - phi**2) * values[t]
    return values


def simulate_stocks(
    species: str = "sockeye",
    regions: int = 4,
    per_region: int = 4,
    years: range = range(1965, 2021),
    seed: int = 0,
    truth: Truth | None = None,
) -> History:
    """Stocks along a coast, each region with its SST and two pink stocks that share its survival.

    In the first region, sockeye have a four-year cycle. Every fourth chum stock has no real ages.
    """
    truth = truth or Truth()
    calendar = np.arange(years.start - _BURN_IN, years.stop)
    shown = calendar >= years.start
    returns, measured, pink, facts = [], [], [], {}
    for number in range(regions):
        rng = seeded(seed, species, number)
        region, south = f"Region {number + 1}", 2 * number < regions
        sst = _ar1(rng, len(calendar) + 4, 0.4, 0.7)
        ocean = _ar1(rng, len(sst), truth.phi_regional, truth.sd_regional)
        ocean += truth.gamma * sst * (-1 if south else 1)
        for line in (1, 2):
            parents = rng.lognormal(12, 0.5, len(calendar))
            survival = np.roll(ocean, 1)[: len(calendar)] + rng.normal(0, 0.4, len(calendar))
            columns = {"year": calendar, "spawners": parents}
            columns["recruits"] = parents * np.exp(1.3 - parents / 4e5 + survival)
            pink.append(
                pd.DataFrame(columns)[shown].assign(stock=f"{region} pink {line}", region=region)
            )
        for member in range(per_region):
            stock = f"Simulated {species} {number * per_region + member + 1}"
            cyclic = species == "sockeye" and number == 0 and regions > 1
            unaged = species == "chum" and member % 4 == 3
            ages = {"4": 1.0} if unaged else _CYCLIC_AGES if cyclic else _AGES[species]
            by_age, spawners = _simulate_stock(rng, ages, ocean, len(calendar), cyclic, truth)
            wide = pd.DataFrame(
                by_age.round(), index=pd.Index(calendar, name="year"), columns=list(ages)
            )
            long = wide[shown].reset_index().melt("year", var_name="age", value_name="returns")
            returns.append(long.assign(stock=stock))
            columns = {
                "year": calendar,
                "spawners": spawners.round(),
                "sst": 10 + sst[:-4].round(2),
            }
            measured.append(pd.DataFrame(columns)[shown].assign(stock=stock))
            along = (number + member / (per_region + 1)) / regions
            place = 47 + 13 * np.sin(1.9 * along), -123 - 40 * along**1.5
            facts[stock] = (species, region, *place, "south" if south else "north")
    yearly = pd.concat(measured, ignore_index=True)
    observations = {name: yearly[["stock", "year", name]] for name in ("spawners", "sst")}
    table = pd.concat(returns, ignore_index=True)[["stock", "year", "age", "returns"]]
    names = ["species", "region", "lat", "lon", "area"]
    return History(
        with_totals(table),
        observations=observations | {"pink": pd.concat(pink, ignore_index=True)},
        stocks=pd.DataFrame.from_dict(facts, orient="index", columns=names).rename_axis("stock"),
    )


def _simulate_stock(
    rng: np.random.Generator,
    ages: dict[str, float],
    ocean: Floats,
    length: int,
    cyclic: bool,
    truth: Truth,
) -> tuple[Floats, Floats]:
    """Returns by year and age, and spawners by year. A fishery takes about half of each run."""
    capacity = rng.lognormal(13, 0.8)
    productivity = rng.normal(truth.a, truth.sd_a) + _ar1(rng, length, truth.phi_own, truth.sd_own)
    usual = np.array(list(ages.values()))
    lags = np.array([total_age(age) for age in ages])
    entries = np.array([entry_lag(age) or 1 for age in ages])
    returns, spawners = np.zeros((length + lags.max(), len(ages))), np.zeros(length)
    for t in range(length):
        # Heavy fishing on three lines out of four keeps a cycle going.
        escaping = rng.beta(4, 16) if cyclic and t % 4 else rng.beta(10, 10)
        run = returns[t].sum() if t >= lags.max() else capacity * (0.1 if cyclic and t % 4 else 1)
        spawners[t] = max(run * escaping, 100)
        recruits = spawners[t] * np.exp(
            productivity[t] - spawners[t] / capacity + ocean[t + entries]
        )
        shares = rng.dirichlet(truth.concentration * usual + 1)
        returns[t + lags, np.arange(len(ages))] = recruits * shares
    return returns[:length], spawners
