"""A stock's brood table as it stood at an origin, with the ocean indices that each brood met."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from salmonlib.ages import NEGLIGIBLE, entry_lag, usual_entry_lag
from salmonlib.errors import NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import History
from salmonlib.models.runs import Runs, Years, runs_of

# A brood is complete once the ages still at sea have made up less than this of the returns.
STILL_AT_SEA = 0.01
LEAST_PINK_BROODS = 5


@dataclass(frozen=True)
class Broods:
    """The complete broods that have spawners.

    Attributes:
        shares: the mean over broods of each age's part of the recruits.
        share_variances: the variance of those parts between broods.
    """

    years: Years
    spawners: Floats
    recruits: Floats
    shares: dict[str, float]
    share_variances: dict[str, float]

    @cached_property
    def productivity(self) -> Floats:
        return np.log(self.recruits / self.spawners)


def complete_broods(known: History, stock: str) -> Broods:
    """Call it as `known.memo(complete_broods, stock)`."""
    runs = runs_of(known, stock)
    spawners = runs.observed.get("spawners")
    if spawners is None or not (spawners > 0).any():
        raise NotEnoughData("needs spawners")
    if not runs.has_ages:
        raise NotEnoughData("needs ages, or --return-age, to tie returns to their brood")
    due = runs.years + runs.total_ages[:, None]
    by_brood = np.full(due.shape, np.nan)
    for row, age in enumerate(runs.total_ages.tolist()):
        back = runs.by_age[row, age:]
        by_brood[row, : len(back)] = back
    last_run = runs.years[np.isfinite(runs.by_age).any(axis=0)][-1]
    unknown = np.isnan(by_brood)
    by_brood[unknown] = 0
    recruits = by_brood.sum(axis=0)
    whole = (runs.shares @ (due > last_run) <= STILL_AT_SEA) & (recruits > 0)
    whole &= runs.shares @ unknown <= NEGLIGIBLE
    if not (usable := whole & (spawners > 0)).any():
        raise NotEnoughData("no brood with known spawners is complete yet")
    parts = by_brood[:, usable] / recruits[usable]
    return Broods(
        runs.years[usable],
        spawners[usable],
        recruits[usable],
        dict(zip(runs.ages, parts.mean(axis=1).tolist(), strict=True)),
        dict(zip(runs.ages, parts.var(axis=1).tolist(), strict=True)),
    )


def ocean_index(known: History, stock: str, name: str) -> Floats:
    """`sst` less its mean so far, or the regional `pink_index`, by year of ocean entry."""
    runs = runs_of(known, stock)
    values = runs.observed.get(name)
    if values is not None and (seen := values[~np.isnan(values)]).size:
        # A pink index is filed under the year in which it became known.
        return values - seen.mean() if name == "sst" else runs.at(values, runs.years + 1)
    if name == "sst":
        raise NotEnoughData("needs sea-surface temperature, in a column sst")
    regions = known.memo(_pink_regions)
    region = runs.region if regions is None else regions.get(stock, "")
    if region not in known.memo(_with_pink):
        raise NotEnoughData("needs pink salmon of the same region, or a column pink_index")
    index = known.memo(regional_pink_index).get(region, {})
    return np.array([index.get(year, np.nan) for year in runs.years.tolist()])


def _with_pink(known: History) -> set[str]:
    """The regions whose pink salmon have been counted, if too briefly yet to give an index."""
    pink = known.observations.get("pink")
    return set() if pink is None else set(pink["region"])


def _pink_regions(known: History) -> dict[str, str] | None:
    if known.stocks is None or "pink_region" not in known.stocks:
        return None
    return known.stocks["pink_region"].to_dict()


def regional_pink_index(known: History) -> dict[str, dict[int, float]]:
    """By region and year of ocean entry, the mean of its pink stocks' standard Ricker residuals.

    The table `pink` has `stock, region, year, spawners, recruits`, by the year of return.
    """
    if (pink := known.observations.get("pink")) is None:
        return {}
    pink = pink[(pink["spawners"] > 0) & (pink["recruits"] > 0)]
    stock = pd.factorize(pink["stock"])[0]
    counts = np.bincount(stock)

    def stock_mean(values: Floats) -> Floats:
        return (np.bincount(stock, values) / counts)[stock]

    spawners = pink["spawners"].to_numpy(float)
    productivity = np.log(pink["recruits"].to_numpy(float) / spawners)
    x, y = spawners - stock_mean(spawners), productivity - stock_mean(productivity)
    with np.errstate(invalid="ignore", divide="ignore"):
        residuals = y - x * stock_mean(x * y) / stock_mean(x * x)
        scores = residuals / np.sqrt(stock_mean(residuals**2) * (counts / (counts - 1))[stock])
    scored = pink.assign(score=scores, entry=pink["year"] - 1)[counts[stock] >= LEAST_PINK_BROODS]
    index: dict[str, dict[int, float]] = {}
    for (region, entry), score in scored.groupby(["region", "entry"])["score"].mean().items():
        index.setdefault(region, {})[entry] = score
    return index


def met_by_broods(runs: Runs, index: Floats, shares: dict[str, float], broods: Years) -> Floats:
    """An index weighted by the share of each brood that went to sea in each year.

    A year with no value, or one that is still to come, counts as average: zero.
    """
    weights: dict[int, float] = {}
    for age, share in shares.items():
        lag = entry_lag(age) or usual_entry_lag(runs.species)
        weights[lag] = weights.get(lag, 0.0) + share
    met = runs.at(index, broods + np.array(list(weights))[:, None])
    return np.array(list(weights.values())) @ np.where(np.isnan(met), 0.0, met)
