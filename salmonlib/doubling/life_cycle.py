"""The component model of section 4.2, as an exact simulator; and Appendix A's expectations.

The spawners of year b make the juveniles of b + 1, which are caught or spawn at ages 2 to 4 in
b + 2 to b + 4. At each age a fish survives, then meets the fishery, then may mature.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from salmonlib.doubling.production import BASELINE
from salmonlib.errors import InputError

Curve = Literal["beverton-holt", "ricker"]
Rate = float | np.ndarray

AGES = (2, 3, 4)
CATCH = [f"catch{age}" for age in AGES]
ESCAPEMENT = [f"escapement{age}" for age in AGES]
_WARM_UP_YEARS = 40


def density_dependence(curve: Curve, crowding: Rate) -> tuple[Rate, Rate]:
    """At β × spawners: the log of juveniles / (α × spawners), and its slope in log spawners."""
    if curve == "ricker":
        return -crowding, -crowding
    if curve == "beverton-holt":
        return -np.log1p(crowding), -crowding / (1 + crowding)
    raise InputError(f"the curve is beverton-holt or ricker, not {curve!r}")


def mjpi(curve: Curve, alpha: Rate, beta: Rate) -> Rate:
    """Equation 8: the most juveniles that the stream can be expected to make."""
    return alpha / beta / (np.e if curve == "ricker" else 1)


@dataclass(frozen=True)
class LifeCycle:
    """One regime. The defaults for survival and maturation are those of Appendix A.

    Attributes:
        alpha, beta: juveniles per spawner at low density, and the density dependence.
        juvenile_cv: of the lognormal around the curve, which is its median.
        survival, harvest: at ages 2, 3 and 4.
        maturation: at ages 2 and 3; all mature at 4.
        survival_sd: of the logit of age-2 survival, from year to year.
    """

    alpha: float = 600.0
    beta: float = 0.001
    curve: Curve = "beverton-holt"
    juvenile_cv: float = 0.3
    survival: tuple[float, float, float] = (0.02, 0.6, 0.7)
    harvest: tuple[float, float, float] = (0.1, 0.4, 0.4)
    maturation: tuple[float, float] = (0.07, 0.6)
    survival_sd: float = 0.3

    def __post_init__(self) -> None:
        if not all(0 <= rate <= 1 for rate in (*self.survival, *self.harvest, *self.maturation)):
            raise InputError("survival, harvest and maturation rates lie between 0 and 1")
        if min(self.alpha, self.beta) <= 0:
            raise InputError("alpha and beta must be above zero")

    @property
    def mjpi(self) -> float:
        return float(mjpi(self.curve, self.alpha, self.beta))

    def juveniles(self, spawners: float) -> float:
        """The median from so many spawners."""
        log_share, _ = density_dependence(self.curve, self.beta * spawners)
        return float(self.alpha * spawners * np.exp(log_share))


def simulate_life_cycle(
    before: LifeCycle,
    after: LifeCycle,
    rng: np.random.Generator,
    years: range = range(BASELINE[0], 2025),
    baseline_end: int = BASELINE[1],
    rise_years: int = 1,
) -> pd.DataFrame:
    """True juveniles, catch and escapement by year, and their sum, `production`.

    The report draws a trinomial from all the brood's fish that are not yet counted, dead or
    alive. Following the living ones gives the same joint law, and lets rates change in mid-brood.
    The juvenile curve moves from `before` to `after` over `rise_years`; the rest changes at once.
    """
    spawners, at_sea = round(1 / before.beta), [0, 0, 0]
    rows = []
    for year in range(years[0] - _WARM_UP_YEARS, years[-1] + 1):
        regime = after if year > baseline_end else before
        logit = special.logit(regime.survival[0]) + regime.survival_sd * rng.standard_normal()
        survival = np.array([special.expit(logit), *regime.survival[1:]])
        harvest, maturation = np.array(regime.harvest), np.array([*regime.maturation, 1])
        free = survival * (1 - harvest)
        fates = [survival * harvest, free * maturation, free * (1 - maturation), 1 - survival]
        catch, escapement, immature, _ = rng.multinomial(at_sea, np.transpose(fates)).T
        risen = np.clip((year - baseline_end) / rise_years, 0, 1)
        median = before.juveniles(spawners) ** (1 - risen) * after.juveniles(spawners) ** risen
        juveniles = round(median * rng.lognormal(0, np.sqrt(np.log1p(regime.juvenile_cv**2))))
        if year < years[0] - _WARM_UP_YEARS + max(AGES) - 1:
            escapement = np.array([0, spawners, 0])  # The first broods are not back yet.
        rows.append([juveniles, *catch, *escapement])
        spawners, at_sea = escapement.sum(), [juveniles, *immature[:2]]
    table = pd.DataFrame(
        rows[_WARM_UP_YEARS:], pd.Index(years, name="year"), ["juveniles", *CATCH, *ESCAPEMENT]
    )
    return table.assign(production=table[CATCH + ESCAPEMENT].sum(axis=1))


def observe(true: pd.DataFrame, cv: float, rng: np.random.Generator) -> pd.DataFrame:
    """Unbiased lognormal estimates of each count, and the production that they add up to."""
    counts, variance = true.drop(columns="production"), np.log1p(cv**2)
    seen = counts * rng.lognormal(-variance / 2, np.sqrt(variance), counts.shape)
    return seen.assign(production=seen[CATCH + ESCAPEMENT].sum(axis=1))


def expected_production(
    cycle: LifeCycle, marine: tuple[float, float], freshwater: tuple[float, float, float]
) -> pd.DataFrame:
    """Appendix A: catch and escapement at equilibrium, by age.

    Here fish mature first. Those that do meet only the freshwater rate, and the rest only the
    marine rate; `cycle.harvest` is not used. Juveniles are at their lognormal mean.
    """
    alive, rows = 1.0, []
    for survival, maturation, at_sea, in_river in zip(
        cycle.survival, (*cycle.maturation, 1), (*marine, 0), freshwater, strict=True
    ):
        mature, immature = alive * survival * maturation, alive * survival * (1 - maturation)
        rows.append([immature * at_sea, mature * in_river, mature * (1 - in_river)])
        alive = immature * (1 - at_sea)
    shares = pd.DataFrame(
        rows, pd.Index(AGES, name="age"), ["marine_catch", "freshwater_catch", "escapement"]
    )
    returning = shares["escapement"].sum()
    growth = cycle.alpha * np.sqrt(1 + cycle.juvenile_cv**2) * returning
    if growth <= 1:
        return 0 * shares
    crowding = np.log(growth) if cycle.curve == "ricker" else growth - 1
    return shares * crowding / cycle.beta / returning
