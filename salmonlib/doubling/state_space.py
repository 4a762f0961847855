"""The simple state-space model of section 4.1: true production, and noisy estimates of it.

    true_t     = mean_t + sd_t * u_t,   u an AR(1) or AR(2) process of variance 1
    estimate_t = true_t + error_t,      with the error's variance known

As printed, the report's processes decay to zero; these revert to the period's mean. With
lognormal error both lines hold for logs. A period's mean would then be exp(mean + sd² / 2), but
that reads a crash, which widens the sd, as a sign of booms. So the term is centred on the log of
the average exponentiated residual (a smearing estimate), and keeps only its uncertainty.

Priors: flat on the means; uniform on each partial autocorrelation, within ±0.95; and
sd / (sd² + typical error²) on each sd, which is the usual 1 / sd when there is no error.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import optimize, special

from salmonlib.doubling.integration import Points, integrate
from salmonlib.doubling.kalman import Process, Regression, filter_regression
from salmonlib.doubling.production import GOAL, Production
from salmonlib.errors import InputError, NotEnoughData

Change = Literal["sudden", "linear"]
Error = Literal["normal", "lognormal"]

MAX_AUTOCORRELATION = 0.95
FINE, COARSE = (256, 512, 2048), (64, 128)
_WIDEST_LOG_RATIO = 15.0


def autocorrelation_prior(free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Autocorrelations from unbounded parameters, and the log prior of those parameters."""
    unit = np.tanh(free)
    return MAX_AUTOCORRELATION * unit, np.log1p(-(unit**2)).sum(axis=0)


def on_scale(production: Production, error: Error) -> tuple[np.ndarray, np.ndarray]:
    """The estimates and their error variances, as the model sees them."""
    if error == "normal":
        values, variances = production.estimate, production.se**2
    else:
        if (production.estimate <= 0).any():
            raise NotEnoughData("lognormal error needs every estimate to be above zero")
        variances = np.log1p((production.se / production.estimate) ** 2)
        # The log of an unbiased estimate is too low by half its variance.
        values = np.log(production.estimate) + variances / 2
    # A floor keeps a series that never varies from having an improper posterior.
    return values, variances + 1e-10 * (np.nanmean(values**2, axis=-1, keepdims=True) + 1e-10)


@dataclass(frozen=True)
class RatioPosterior:
    """The posterior of mean after / mean before: a mixture of normals, one at each point.

    Attributes:
        before, after: the weights on the coefficients that give each mean.
        log_shift: on the log scale, what the ratio of means adds to the ratio of medians.
            None on the natural scale.
    """

    points: Points
    regression: Regression
    before: np.ndarray
    after: np.ndarray
    log_shift: np.ndarray | float | None

    @property
    def ratio(self) -> float:
        """The posterior median."""
        return self.quantile(0.5)

    def probabilities(self, ratio: float = GOAL) -> np.ndarray:
        """P(mean after >= `ratio` × mean before), for each replicate."""
        with np.errstate(all="ignore"):
            if self.log_shift is None:
                excess, variance = self.regression.combination(self.after - ratio * self.before)
            else:
                excess, variance = self.regression.combination(self.after - self.before)
                excess = excess + self.log_shift - np.log(ratio)
            chance = np.nan_to_num(special.ndtr(excess / np.sqrt(variance)))
        return np.clip(self.points.mean(chance), 0, 1)

    def probability(self, ratio: float = GOAL) -> float:
        """P(mean after >= `ratio` × mean before)."""
        return self.probabilities(ratio).item()

    def quantile(self, level: float) -> float:
        """The ratio that is exceeded with probability 1 - `level`; 0 or inf if unbounded."""

        def gap(log_ratio: float) -> float:
            return 1 - self.probability(np.exp(log_ratio)) - level

        if gap(-_WIDEST_LOG_RATIO) >= 0:
            return 0.0
        if gap(_WIDEST_LOG_RATIO) <= 0:
            return np.inf
        return float(np.exp(optimize.brentq(gap, -_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO)))


@dataclass(frozen=True)
class StateSpace:
    """A choice among the models of section 4.1.

    Attributes:
        change: "sudden" steps to a new mean and, as in the report, starts the process afresh.
            "linear" follows a line (of logs, with lognormal error), and its mean after is that
            of the last year.
        order: of the autoregression; 0 takes the years as independent.
        equal_variance: one sd for both periods, as in the report, or one for each.
        level_from: the year in which a linear change levels off.
    """

    change: Change = "sudden"
    order: int = 1
    error: Error = "lognormal"
    equal_variance: bool = False
    level_from: int | None = None

    def __post_init__(self) -> None:
        for name, offered in [
            ("change", ("sudden", "linear")),
            ("order", (0, 1, 2)),
            ("error", ("normal", "lognormal")),
        ]:
            if (given := getattr(self, name)) not in offered:
                raise InputError(f"{name} is one of {', '.join(map(str, offered))}, not {given!r}")

    def __str__(self) -> str:
        spread = ", equal variance" if self.equal_variance else ""
        return f"{self.change}, AR({self.order}), {self.error}{spread}"

    def design(self, production: Production, covariates: pd.DataFrame | None = None) -> np.ndarray:
        """Columns: the baseline mean, the change, and each covariate less its baseline mean."""
        change = (
            production.is_after if self.change == "sudden" else production.ramp(self.level_from)
        )
        design = np.column_stack([np.ones(len(change)), change])
        if covariates is None:
            return design
        given = covariates.reindex(production.years).astype(float)
        return np.column_stack([design, given - given[~production.is_after].mean()])

    def regress(
        self, production: Production, design: np.ndarray, partial: np.ndarray, sd: np.ndarray
    ) -> Regression:
        """Filter at given partial autocorrelations and sds, each (parameter, replicate, point)."""
        values, variances = (np.atleast_2d(a).T[:, None] for a in on_scale(production, self.error))
        process = Process.autoregressive(partial)
        by_period = np.zeros((2, *process.covariance.shape[1:]))
        by_period[:, 0] = sd
        return filter_regression(
            process,
            [[by_period[int(after)]] for after in production.is_after],
            design[:, None],
            values,
            variances,
            restart=int(production.is_after.argmax()) if self.change == "sudden" else None,
        )

    def fit(
        self,
        production: Production,
        covariates: pd.DataFrame | None = None,
        rounds: tuple[int, ...] = FINE,
    ) -> "StateSpaceFit":
        """The posterior. With `covariates`, indexed by year, the means are those at the
        covariates' baseline averages, and a year that lacks a covariate counts as missing.
        """
        design = self.design(production, covariates)
        production = production.only(production.years[~np.isnan(design).any(axis=1)])
        production.require(3)
        seen = design[np.atleast_2d(production.observed).all(axis=0)]
        if covariates is not None or self.level_from is not None:
            _require_distinct(seen)
        values, variances = map(np.atleast_2d, on_scale(production, self.error))
        periods = [~production.is_after, production.is_after]
        spread = np.array([np.nanvar(values[:, period], axis=1) for period in periods])
        noise = np.array([np.nanmedian(variances[:, period], axis=1) for period in periods])
        if self.equal_variance:
            spread, noise = (a.mean(axis=0, keepdims=True) for a in (spread, noise))
        latest: list[Regression] = []

        def log_posterior(free: np.ndarray) -> np.ndarray:
            partial, log_prior = autocorrelation_prior(free[: self.order])
            sd = np.exp(free[self.order :])
            latest[:] = [self.regress(production, np.nan_to_num(design), partial, sd)]
            log_prior -= np.log1p(noise[..., None] / sd**2).sum(axis=0)
            return latest[0].log_marginal + log_prior

        log_sd = np.log(np.maximum(spread - noise / 2, noise / 2)) / 2
        centre = np.vstack([np.tile([[0.5], [0.0]], len(values))[: self.order], log_sd]).T
        widths = [0.5] * self.order + [0.3] * len(log_sd)
        points = integrate(log_posterior, centre, np.diag(widths) ** 2, rounds)
        before, after = np.zeros((2, design.shape[1]))
        before[0], after[:2] = 1, design[-1, :2]
        if self.error == "normal":
            return StateSpaceFit(points, latest[0], before, after, None, self, production, design)
        log_variance = 2 * points.values[self.order :]
        coefficients = points.mean(np.nan_to_num(latest[0].coefficients))
        scatter = production.estimate / np.exp(design @ coefficients).T
        pooled = [np.ones(len(design), bool)] if self.equal_variance else periods
        smearing = np.log([np.nanmean(scatter[:, period], axis=1) for period in pooled])
        weights = np.broadcast_to(points.weights, log_variance.shape)
        typical = np.quantile(log_variance, 0.5, axis=-1, weights=weights, method="inverted_cdf")
        correction = smearing - np.exp(typical) / 2
        with np.errstate(all="ignore"):
            terms = np.exp(log_variance) / 2 + correction[..., None]
            shift = terms[-1] - terms[0]
        return StateSpaceFit(
            points, latest[0], before, after, shift, self, production, design, correction
        )


def _require_distinct(design: np.ndarray) -> None:
    lengths = np.linalg.norm(design, axis=0)
    if len(design) < len(lengths) + 4:
        raise NotEnoughData(f"{len(design)} years are too few for {len(lengths) - 2} covariates")
    if not lengths.all() or np.linalg.matrix_rank(design / lengths, tol=1e-6) < len(lengths):
        raise NotEnoughData("a covariate is constant, or repeats another or the change itself")


@dataclass(frozen=True)
class StateSpaceFit(RatioPosterior):
    """A fitted model. Beyond `probabilities`, its methods are for a single series.

    Attributes:
        correction: with lognormal error, what each period's log mean needs beyond sd² / 2.
    """

    model: StateSpace
    production: Production
    design: np.ndarray
    correction: np.ndarray | None = None

    @property
    def autocorrelation(self) -> float:
        """The posterior mean of true production's lag-1 autocorrelation."""
        partial, _ = autocorrelation_prior(self.points.values[: self.model.order])
        return self.points.mean(partial[:1].sum(axis=0)).item()

    def smoothed(self, level: float = 0.9) -> pd.DataFrame:
        """True production in every year, missing ones too, with an interval; and the mean."""
        chosen = self.points.evenly(128)
        means, covariances = self.true_values(chosen)
        centre = means.mean(axis=0)
        variance = np.einsum("pii->i", covariances) / len(chosen) + means.var(axis=0)
        reach = special.ndtri(0.5 + level / 2) * np.sqrt(np.maximum(variance, 0))
        # The mean is cheap to find, and far noisier than the smoothed values.
        chosen = self.points.evenly(FINE[-1])
        trend = self.regression.coefficients[:, 0, chosen].T @ self.design.T
        if self.correction is not None:
            trend += self._sd(chosen, self.production.is_after) ** 2 / 2
            trend += np.where(self.production.is_after, self.correction[-1], self.correction[0])
        table = pd.DataFrame(
            {"smoothed": centre, "lower": centre - reach, "upper": centre + reach},
            index=pd.Index(self.production.years, name="year"),
        ).assign(mean=np.median(trend, axis=0))
        table = np.exp(table) if self.model.error == "lognormal" else table.clip(lower=0)
        return table.assign(estimate=self.production.estimate, se=self.production.se)

    def _sd(self, chosen: np.ndarray, is_after: np.ndarray) -> np.ndarray:
        sd = np.exp(self.points.values[self.model.order :, 0, chosen, None])
        return np.where(is_after, sd[-1], sd[0])

    def true_values(self, chosen: np.ndarray, ahead: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of all true values on the model's scale, at each chosen point.

        `ahead` adds future years, in which the mean stays at the mean after.
        """
        design = np.vstack([self.design, np.tile(self.after, (ahead, 1))])
        is_after = np.r_[self.production.is_after, np.ones(ahead, bool)]
        steps = np.arange(len(design))
        partial, _ = autocorrelation_prior(self.points.values[: self.model.order, 0, chosen])
        by_lag = Process.autoregressive(partial).autocorrelation(len(steps)).T
        sd = self._sd(chosen, is_after)
        prior = by_lag[:, abs(steps - steps[:, None])] * sd[:, None] * sd[..., None]
        if self.model.change == "sudden":
            prior *= is_after == is_after[:, None]
        seen = np.flatnonzero(self.production.observed)
        values, variances = (a[seen] for a in on_scale(self.production, self.model.error))
        cross = prior[:, seen]
        gain = np.linalg.solve(cross[..., seen] + np.diag(variances), cross).swapaxes(1, 2)
        unexplained = design - gain @ design[seen]
        coefficients = self.regression.coefficients[:, 0, chosen].T
        uncertainty = self.regression.covariance[:, :, 0, chosen].transpose(2, 0, 1)
        return (
            gain @ values + np.einsum("pyc,pc->py", unexplained, coefficients),
            prior - gain @ cross + unexplained @ uncertainty @ unexplained.swapaxes(1, 2),
        )
