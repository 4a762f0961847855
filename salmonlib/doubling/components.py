"""Fit the component model of section 4.2 to estimates of catch, escapement and juveniles.

The state is the log of each brood's age-2 abundance. Given it, the log of each count is close to
normal, with the measurement variance plus 1 / count for the chance of the trinomials. An extended
Kalman filter runs through the broods and gives the likelihood; importance sampling around the
mode gives the posterior. A fit takes about a second, where PyMC would need 30 to compile.

Six counts a brood cannot identify eight rates, so survival at ages 3 and 4 is taken as known, as
in any cohort reconstruction.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from salmonlib.doubling.integration import integrate
from salmonlib.doubling.life_cycle import AGES, CATCH, ESCAPEMENT, Curve, density_dependence, mjpi
from salmonlib.doubling.production import BASELINE
from salmonlib.errors import InputError, NotEnoughData

MIN_BROODS = 8
_DRAWS = 4000
# A count of zero is taken as this many fish, which also gives it a large variance.
_HALF_A_FISH = 0.5

# Each parameter's normal prior: on the logit scale for a rate, and the log scale otherwise.
# `mjpi` is per typical spawner of the data, and each `_ratio` is after over before.
_PRIORS = {
    "alpha": (500.0, 1.5),
    "mjpi": (500.0, 2.0),
    "survival2": (0.02, 1.0),
    "alpha_ratio": (1.0, 0.7),
    "mjpi_ratio": (1.0, 1.0),
    "survival2_ratio": (1.0, 1.0),
    "juvenile_sd": (0.3, 0.7),
    "survival_sd": (0.3, 0.7),
    "maturation2": (0.1, 1.5),
    "maturation3": (0.5, 1.5),
    **{f"harvest{age}_{period}": (0.3, 1.5) for period in ("before", "after") for age in AGES},
}
_RATES = ("maturation", "harvest")


@dataclass(frozen=True)
class ComponentFit:
    """Equally likely draws of the parameters, and the effective number behind them.

    `mjpi_ratio` and `survival2_ratio` are the changes in the river and in the ocean. Without
    juvenile counts the data fix only their product, `recruit_ratio`, and the priors split it.
    """

    draws: pd.DataFrame
    effective_size: float
    has_juveniles: bool

    def probability(self, ratio: float = 1.0) -> float:
        """P(MJPI after >= `ratio` × MJPI before)."""
        return float((self.draws["mjpi_ratio"] >= ratio).mean())

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        table = self.draws.quantile([0.5, 0.5 - level / 2, 0.5 + level / 2]).T
        return table.set_axis(["median", "lower", "upper"], axis=1).rename_axis("parameter")


@dataclass(frozen=True)
class _Broods:
    """The data by brood. `counts` and `weights` are (brood, catch or escapement, age)."""

    counts: np.ndarray
    weights: np.ndarray
    juveniles: np.ndarray
    juvenile_weights: np.ndarray
    years_after: np.ndarray
    fished: np.ndarray
    covariates: np.ndarray
    typical_spawners: float


@dataclass(frozen=True)
class ComponentModel:
    """The curve, the ocean survival and the harvest rates may all change after the baseline.

    Attributes:
        cv, juvenile_cv: the measurement error of each adult count, and of juveniles.
        adult_survival: at ages 3 and 4.
        rise_years: how long the log of the juvenile curve takes to reach its new level.
    """

    curve: Curve = "beverton-holt"
    cv: float = 0.25
    juvenile_cv: float = 0.25
    adult_survival: tuple[float, float] = (0.6, 0.7)
    rise_years: int = 1
    baseline_end: int = BASELINE[1]

    def fit(self, table: pd.DataFrame, covariates: pd.DataFrame | None = None) -> ComponentFit:
        """`table` is indexed by year, with `catch2` to `escapement4` and perhaps `juveniles`.

        Each of `covariates`, indexed by the juveniles' year, multiplies their number by
        `effect_<name>` for each standard deviation.
        """
        broods = self._by_brood(table, covariates)
        effects = [] if covariates is None else [f"effect_{name}" for name in covariates]
        priors = _PRIORS | dict.fromkeys(effects, (1.0, 0.5))
        is_rate = np.array([name.startswith(_RATES) for name in priors])
        medians, sds = np.transpose(list(priors.values()))
        centre = np.log(medians / np.where(is_rate, 1 - medians, 1))

        def natural(free: np.ndarray) -> dict[str, np.ndarray]:
            values = np.where(is_rate[:, None], special.expit(free), np.exp(free))
            return dict(zip(priors, values, strict=True))

        def log_posterior(free: np.ndarray) -> np.ndarray:
            log_prior = -(((free.T - centre) / sds) ** 2).sum(axis=1) / 2
            return log_prior + self._log_likelihood(broods, natural(free))

        mode, covariance = _laplace(log_posterior, centre)
        points = integrate(
            lambda free: log_posterior(free[:, 0])[None], mode[None], covariance, (2048, 2048, 8192)
        )
        draws = pd.DataFrame(natural(points.values[:, 0, points.evenly(_DRAWS)]))
        draws["mjpi"] *= broods.typical_spawners
        draws.insert(1, "beta", mjpi(self.curve, draws["alpha"], 1.0) / draws["mjpi"])
        draws.insert(7, "recruit_ratio", draws["mjpi_ratio"] * draws["survival2_ratio"])
        draws[[name for name in draws if name.startswith("harvest")]] *= broods.fished.ravel()
        has_juveniles = all(
            broods.juvenile_weights[period].any()
            for period in (broods.years_after < 0, broods.years_after >= 0)
        )
        return ComponentFit(draws, points.effective_size.item(), has_juveniles)

    def _by_brood(self, table: pd.DataFrame, covariates: pd.DataFrame | None) -> _Broods:
        if absent := [column for column in CATCH + ESCAPEMENT if column not in table]:
            raise InputError(f"the table has no column {absent[0]!r}")
        table = table.reindex(columns=["juveniles", *CATCH, *ESCAPEMENT]).astype(float)
        years = np.arange(table.index.min() - max(AGES), table.index.max())
        counts = np.array(
            [
                [table[name].reindex(years + age) for name, age in zip(names, AGES, strict=True)]
                for names in (CATCH, ESCAPEMENT)
            ]
        ).transpose(2, 0, 1)
        years_after = years - self.baseline_end
        returned = np.nansum(counts[:, 1], axis=1) > 0
        for when, period in [("in", years_after < 0), ("after", years_after >= 0)]:
            if (found := returned[period].sum()) < MIN_BROODS:
                raise NotEnoughData(
                    f"{found} broods have returns {when} the baseline, and {MIN_BROODS} are needed"
                )
        # A catch that is zero throughout a period is a closed fishery, not a small count.
        after = table.index > self.baseline_end
        catches = [table.loc[period, CATCH] for period in (~after, after)]
        fished = np.array([(catch.max() != 0).to_numpy() for catch in catches])
        counts[:, 0][~fished[_period(years_after), np.arange(len(AGES))]] = np.nan
        scores = np.zeros((len(years), 0))
        if covariates is not None:
            given = covariates.reindex(years + 1)
            if not (given.std() > 0).all():
                raise NotEnoughData("a covariate does not vary in these years")
            scores = ((given - given.mean()) / given.std()).fillna(0).to_numpy()
        juveniles = table["juveniles"].reindex(years + 1).to_numpy()
        return _Broods(
            *_logs_and_weights(counts, self.cv),
            *_logs_and_weights(juveniles, self.juvenile_cv),
            years_after,
            fished,
            scores,
            float(table[ESCAPEMENT].mean().sum()),
        )

    def _log_shares(self, broods: _Broods, rates: dict[str, np.ndarray]) -> np.ndarray:
        """Each count's share of its brood's age-2 abundance: (brood, fate, age, point)."""
        alive, shares = 1.0, []
        maturation = rates["maturation2"], rates["maturation3"], 1.0
        periods, of_brood = np.unique(_period(broods.years_after), axis=0, return_inverse=True)
        for index, (age, survival) in enumerate(zip(AGES, (1, *self.adult_survival), strict=True)):
            by_period = np.array([rates[f"harvest{age}_before"], rates[f"harvest{age}_after"]])
            harvest = by_period[periods[:, index]]
            free = alive * survival * (1 - harvest * broods.fished[periods[:, index], index, None])
            shares.append([alive * survival * harvest, free * maturation[index]])
            alive = free * (1 - maturation[index])
        return np.log(shares).transpose(2, 1, 0, 3)[of_brood]

    def _log_likelihood(self, broods: _Broods, at: dict[str, np.ndarray]) -> np.ndarray:
        log_shares = self._log_shares(broods, at)
        # A brood's six counts amount to one estimate of its abundance, and scatter around that.
        implied, weight = broods.counts[..., None] - log_shares, broods.weights.sum(axis=(1, 2))
        abundance = np.einsum("bfa,bfap->bp", broods.weights, implied)
        abundance /= np.where(weight > 0, weight, 1)[:, None]
        deviance = np.einsum(
            "bfa,bfap->p", broods.weights, (implied - abundance[:, None, None]) ** 2
        )

        risen = np.clip((broods.years_after + 1) / self.rise_years, 0, 1)[:, None]
        log = {name: np.log(value) for name, value in at.items()}
        log_alpha = log["alpha"] + risen * log["alpha_ratio"]
        log_most = log["mjpi"] + risen * log["mjpi_ratio"] + np.log(broods.typical_spawners)
        beta = mjpi(self.curve, np.exp(log_alpha - log_most), 1.0) * np.ones_like(log_alpha)
        effects = [value for name, value in log.items() if name.startswith("effect_")]
        if effects:
            log_alpha += broods.covariates @ effects
        log_survival = (
            log["survival2"] + _period(broods.years_after)[:, :1] * log["survival2_ratio"]
        )

        # The state: this brood's log juveniles, then the log abundance of it and the three before.
        mean, covariance = np.zeros((5, len(deviance))), np.zeros((5, 5, len(deviance)))
        for brood in range(len(weight)):
            if brood < max(AGES):
                # The first broods' parents came before the data.
                juveniles = np.log(broods.typical_spawners) - log_survival[brood]
                shared, variance = np.zeros_like(mean), 3.0**2
            else:
                parents = np.exp(mean[2:] + log_shares[brood - np.array(AGES), 1, range(3)])
                spawners = parents.sum(axis=0)
                log_share, slope = density_dependence(self.curve, beta[brood] * spawners)
                juveniles = log_alpha[brood] + np.log(spawners) + log_share
                gradient = (1 + slope) * parents / spawners
                shared = (covariance[:, 2:] * gradient).sum(axis=1)
                variance = (shared[2:] * gradient).sum(axis=0) + at["juvenile_sd"] ** 2
                variance += (1 + slope) ** 2 / spawners
            mean = np.vstack([juveniles, juveniles + log_survival[brood], mean[1:4]])
            covariance[2:, 2:] = covariance[1:4, 1:4]
            covariance[:2, 2:], covariance[2:, :2] = shared[1:4], shared[1:4, None]
            covariance[:2, :2] = variance
            covariance[1, 1] += at["survival_sd"] ** 2
            for state, value, precision in [
                (0, broods.juveniles[brood], broods.juvenile_weights[brood]),
                (1, abundance[brood], weight[brood]),
            ]:
                if precision:
                    total, surprise = covariance[state, state] + 1 / precision, value - mean[state]
                    gain = covariance[state] / total
                    mean += gain * surprise
                    covariance -= gain[:, None] * covariance[state]
                    deviance += np.log(total) + surprise**2 / total
        return -deviance / 2


def _period(years_after: np.ndarray) -> np.ndarray:
    """By brood and age: 1 if the fish reach that age after the baseline, and 0 if not."""
    return (years_after[:, None] + AGES > 0).astype(int)


def _logs_and_weights(counts: np.ndarray, cv: float) -> tuple[np.ndarray, np.ndarray]:
    counts, variance = np.maximum(counts, _HALF_A_FISH), np.log1p(cv**2)
    return np.nan_to_num(np.log(counts) + variance / 2), np.nan_to_num(1 / (variance + 1 / counts))


def _laplace(
    log_density: Callable[[np.ndarray], np.ndarray], start: np.ndarray, step: float = 1e-4
) -> tuple[np.ndarray, np.ndarray]:
    """The mode and the inverse curvature there. Each derivative takes one call, at many points."""
    moves = step * np.eye(len(start))
    corners = np.hstack([np.zeros((len(start), 1)), moves])

    def cost(points: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.nan_to_num(-log_density(points), nan=1e12, posinf=1e12)

    def value_and_gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
        values = cost(point[:, None] + np.hstack([corners, -moves]))
        return values[0], np.subtract(*np.split(values[1:], 2)) / (2 * step)

    def curvature(point: np.ndarray) -> np.ndarray:
        pairs = (corners[:, :, None] + corners[:, None]).reshape(len(start), -1)
        values = cost(point[:, None] + pairs).reshape(len(start) + 1, -1)
        return (values[1:, 1:] - values[1:, :1] - values[:1, 1:] + values[0, 0]) / step**2

    found = optimize.minimize(
        value_and_gradient, start, jac=True, hess=curvature, method="trust-exact", tol=0.05
    )
    sizes, directions = np.linalg.eigh(found.hess)
    # No direction can be much looser than the widest prior.
    return found.x, directions / np.maximum(sizes, 0.2) @ directions.T
