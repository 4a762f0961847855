"""The six stock-recruit models of Haeseker et al. (2008).

Each predicts log(R/S) for the broods that feed a run. Their mean is the paper's Eq. 5, shared out
among return years by the mean age composition. Their quantiles add the error in the coefficients,
the years since the last complete brood, and the variation in age at return.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from salmonlib.ages import total_age
from salmonlib.errors import InputError, NotEnoughData, SalmonlibError
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.sums import Count, widening
from salmonlib.history import TOTAL, History
from salmonlib.models.broods import Broods, complete_broods, met_by_broods, ocean_index
from salmonlib.models.by_age import Parts, RunModel
from salmonlib.models.mixed import MixedFit, StockSeries, fit_mixed
from salmonlib.models.regression import Fit, ar1_errors, drifting_level, least_squares
from salmonlib.models.runs import Runs, Years, all_runs, runs_of

LEAST_BROODS = 10
LEAST_INDEXED_BROODS = 3
LEAST_STOCKS = 3
# Broods with unknown spawners may feed this much of a run; the others then stand in for them.
UNKNOWN_PARENTS = 0.05

_FITTERS = {"independent": least_squares, "ar1": ar1_errors, "drift": drifting_level}


@dataclass(frozen=True, eq=False)
class Hindsight:
    """Age composition, SST anomalies and pink indices from all years, as the paper had them.

    A model that is given this looks ahead, on purpose, to show what that is worth.
    """

    shares: dict[str, dict[str, float]] = field(default_factory=dict)
    indices: dict[tuple[str, str], dict[int, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, history: History) -> "Hindsight":
        found = cls()
        for stock, runs in history.memo(all_runs).items():
            for name in ("sst", "pink_index"):
                try:
                    found.shares[stock] = history.memo(complete_broods, stock).shares
                    index = ocean_index(history, stock, name)
                except SalmonlibError:
                    continue
                found.indices[stock, name] = dict(zip(runs.years.tolist(), index, strict=True))
        return found


def _broods(known: History, stock: str, hindsight: Hindsight | None) -> Broods:
    broods = known.memo(complete_broods, stock)
    if len(broods.years) < LEAST_BROODS:
        raise NotEnoughData(f"needs {LEAST_BROODS} complete broods, has {len(broods.years)}")
    return broods if hindsight is None else replace(broods, shares=hindsight.shares[stock])


def _met_by_year(known: History, stock: str, name: str, hindsight: Hindsight | None) -> Floats:
    runs, index = runs_of(known, stock), ocean_index(known, stock, name)
    if hindsight is not None:
        revised = hindsight.indices[stock, name]
        index = index * 0 + [revised.get(year, np.nan) for year in runs.years.tolist()]
    return met_by_broods(runs, index, known.memo(_broods, stock, hindsight).shares, runs.years)


def _met(
    known: History, stock: str, name: str, years: Years, hindsight: Hindsight | None
) -> Floats:
    """The index that these broods met. They have spawners, so they lie within the record."""
    return known.memo(_met_by_year, stock, name, hindsight)[years - runs_of(known, stock).years[0]]


class _Parents(NamedTuple):
    """The broods that feed one run, which are the same for all six models.

    `years` and `spawners` run over those broods, and the rest over `ages`. `brood` is each age's
    place in `years`, and `wobble` is the variance of the log of its share.
    """

    years: Years
    spawners: Floats
    ages: list[str]
    brood: Years
    log_spawners_share: Floats
    wobble: Floats


def _parents(known: History, stock: str, year: int, hindsight: Hindsight | None) -> _Parents:
    runs, broods = runs_of(known, stock), known.memo(_broods, stock, hindsight)
    left_out = {age for age, counted in zip(runs.ages, runs.counted, strict=True) if not counted}
    ages = [age for age, share in broods.shares.items() if share > 0 and age not in left_out]
    shares = np.array([broods.shares[age] for age in ages])
    born = year - np.array([total_age(age) for age in ages], dtype=int)
    parents = runs.at(runs.observed["spawners"], born)
    if not ages or shares @ np.isnan(parents) > UNKNOWN_PARENTS * shares.sum():
        absent = f" of {born[np.argmax(shares * np.isnan(parents))]}" if ages else ""
        raise NotEnoughData(f"needs the spawners{absent}")
    if not (kept := parents > 0).any():
        raise NotEnoughData("the run had no parents")
    boost = shares.sum() / shares[np.isfinite(parents)].sum()
    ages = [age for age, keep in zip(ages, kept, strict=True) if keep]
    shares, parents = shares[kept], parents[kept]
    years, first, brood = np.unique(born[kept], return_index=True, return_inverse=True)
    # An age's share is lognormal about its mean, with the variance seen between broods.
    variances = np.array([broods.share_variances.get(age, 0.0) for age in ages])
    wobble = np.log1p(variances / shares**2)
    return _Parents(years, parents[first], ages, brood, np.log(boost * shares * parents), wobble)


@dataclass(kw_only=True)
class StockRecruit(RunModel):
    """From a forecast of each brood's productivity to the ages of a run."""

    hindsight: Hindsight | None = None

    @abstractmethod
    def productivity(
        self, known: History, stock: str, broods: Broods, years: Years, spawners: Floats
    ) -> tuple[Floats, Floats, float]:
        """The mean and covariance of log(R/S) in the brood `years`, and Eq. 5's variance."""

    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        broods = known.memo(_broods, runs.stock, self.hindsight)
        years, spawners, ages, brood, log_spawners_share, wobble = known.memo(
            _parents, runs.stock, year, self.hindsight
        )
        mean, covariance, noise = self.productivity(known, runs.stock, broods, years, spawners)
        covariance = covariance.take(brood, 0).take(brood, 1)
        covariance.flat[:: len(ages) + 1] += wobble + 1e-9
        sigma = np.sqrt(covariance.diagonal())
        centre = mean[brood] + log_spawners_share
        means = np.exp(np.minimum(centre + noise / 2, 700))
        columns = zip(
            ages, (centre - wobble / 2).tolist(), sigma.tolist(), means.tolist(), strict=True
        )
        counts = {age: Count(mu, spread, 0.0, expected) for age, mu, spread, expected in columns}
        return counts, covariance / sigma / sigma[:, None]


@dataclass
class Ricker(StockRecruit):
    """log(R/S) = a - bS, for one stock.

    Attributes:
        errors: "independent", "ar1", or "drift" for the Kalman filter's random walk in a.
        index: "sst" or "pink_index", to add that index in the years of ocean entry. A pink
            index counts as average until three complete broods have met it.
        bounded: hold b at zero where it would be negative. The paper does not say; without it, a
            growing stock's forecast rises exponentially with its spawners.
    """

    name: str = "ricker"
    errors: str = "independent"
    index: str | None = None
    bounded: bool = True

    def __post_init__(self) -> None:
        if self.errors not in _FITTERS:
            raise InputError(f"errors must be one of {', '.join(_FITTERS)}, not {self.errors!r}")

    def productivity(
        self, known: History, stock: str, broods: Broods, years: Years, spawners: Floats
    ) -> tuple[Floats, Floats, float]:
        fit, coming = self._fit(known, stock, broods, years, spawners)
        mean, covariance = fit.predict(coming, years)
        return mean, fit.spread(covariance), fit.noise

    def coefficients(self, known: History, runs: Runs, year: int) -> dict[str, Mapping[str, float]]:
        broods = known.memo(_broods, runs.stock, self.hindsight)
        fit, _ = self._fit(known, runs.stock, broods, broods.years[:0], broods.spawners[:0])
        a, *others = fit.coefficients.tolist()
        terms = {self.index: others.pop()} if self.index else {}
        b = -others[0] / broods.spawners.max() if others else 0.0
        shares = {age: {"share of a brood": share} for age, share in broods.shares.items()}
        return {TOTAL: {"a": a, "b": b, **terms, "residual sd": np.sqrt(fit.noise)}, **shares}

    def _fit(
        self, known: History, stock: str, broods: Broods, years: Years, spawners: Floats
    ) -> tuple[Fit, Floats]:
        """The fit to the complete broods, and the design of the brood `years`."""
        past = len(broods.years)
        crowding = np.concatenate([broods.spawners, spawners]) / broods.spawners.max()
        columns = [np.ones(len(crowding)), crowding]
        if self.index is not None:
            both = np.concatenate([broods.years, years])
            met = _met(known, stock, self.index, both, self.hindsight)
            if np.count_nonzero(met[:past]) >= LEAST_INDEXED_BROODS:
                columns.append(met)
            elif self.index != "pink_index":
                raise NotEnoughData(
                    f"needs {self.index} for {LEAST_INDEXED_BROODS} complete broods"
                )
        design = np.array(columns).T
        fit = _FITTERS[self.errors](design[:past], broods.productivity, broods.years)
        if self.bounded and fit.coefficients[1] > 0:
            design = np.delete(design, 1, axis=1)
            fit = _FITTERS[self.errors](design[:past], broods.productivity, broods.years)
        return fit, design[past:]


@dataclass
class MixedRicker(StockRecruit):
    """The mixed-effects model, fitted to the stocks that share a species and an `area`."""

    name: str = "mixed"
    bounded: bool = True

    def productivity(
        self, known: History, stock: str, broods: Broods, years: Years, spawners: Floats
    ) -> tuple[Floats, Floats, float]:
        sst = _met(known, stock, "sst", years, self.hindsight)
        fit, members = known.memo(_fit_group, known.memo(_groups)[stock], self.hindsight)
        if stock not in members:
            raise NotEnoughData(f"needs sst for {LEAST_INDEXED_BROODS} complete broods")
        mean, covariance, noise = fit.predict(members[stock], years, spawners, sst, self.bounded)
        return mean, covariance * widening(len(broods.years) - 2) ** 2, noise


def _groups(known: History) -> dict[str, tuple[str, str]]:
    areas = {} if known.stocks is None else dict(known.stocks.get("area", {}))
    return {s: (runs.species, areas.get(s, "")) for s, runs in known.memo(all_runs).items()}


def _fit_group(
    known: History, group: tuple[str, str], hindsight: Hindsight | None
) -> tuple[MixedFit, dict[str, StockSeries]]:
    members = {}
    for stock in [stock for stock, own in known.memo(_groups).items() if own == group]:
        try:
            broods = known.memo(_broods, stock, hindsight)
            sst = _met(known, stock, "sst", broods.years, hindsight)
        except NotEnoughData:
            continue
        if np.count_nonzero(sst) >= LEAST_INDEXED_BROODS:
            members[stock] = StockSeries(broods.years, broods.spawners, sst, broods.productivity)
    if len(members) < LEAST_STOCKS:
        raise NotEnoughData(f"needs {LEAST_STOCKS} stocks with sst and {LEAST_BROODS} broods")
    return fit_mixed(list(members.values())), members
