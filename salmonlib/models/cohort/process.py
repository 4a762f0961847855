"""The process model over many draws at once: what a cohort is expected to do, and what it does."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit, log_softmax, softmax

from salmonlib.evaluation.distributions import Floats

# Keeps the logs finite, however far out a covariate lies.
_LEAST_SHAPE = 1e-10


@dataclass(frozen=True)
class State:
    """Draws of cohorts. The first axis is the draw, and the ages are the last of `log_shares`.

    Attributes:
        trend: logit survival as the covariates alone predict it.
        floor: `priors.FLOOR_FISH` as a rate per smolt, for each cohort.
        expected: with MA(1), the logit of mean survival, from which the surprise is measured.
        age_effects: what covariates add to the log of each mean age share, if there are any.
    """

    trend: Floats
    logit_survival: Floats
    log_shares: Floats
    floor: Floats
    expected: Floats | None = None
    age_effects: Floats | None = None

    def cohort(self, index: int | slice) -> "State":
        draws = (self.trend, self.logit_survival, self.log_shares)
        trend, logit_survival, log_shares = (values[:, index] for values in draws)
        optional = (None if v is None else v[:, index] for v in (self.expected, self.age_effects))
        return State(trend, logit_survival, log_shares, self.floor[index], *optional)

    def surprise(self, log_came: Floats, log_expected: Floats) -> Floats:
        """The log of one rate over another, with the floor added to both."""
        log_floor = np.log(self.floor)
        return np.logaddexp(log_came, log_floor) - np.logaddexp(log_expected, log_floor)

    @property
    def log_rates(self) -> Floats:
        """The log chance that a smolt returns at each age."""
        return log_expit(self.logit_survival)[..., None] + self.log_shares


@dataclass(frozen=True)
class Process:
    """Draws of the parameters that all cohorts share. The first axis is the draw.

    Attributes:
        slopes: for each standardised covariate.
        age_means: the log of each mean age share, up to a constant.
        survival_ma: whether `survival_rho` is the coefficient of an MA(1).
        age_slopes: draws by `Spec.all_covariates` by ages, if the ages have covariates.
    """

    intercept: Floats
    slopes: Floats
    survival_precision: Floats
    survival_rho: Floats
    age_means: Floats
    age_precision: Floats
    age_rho: Floats
    survival_ma: bool = False
    age_slopes: Floats | None = None

    def logit_mean(self, trend: Floats, last: State | None) -> Floats:
        """The logit of the mean survival of the cohort after `last`."""
        if last is None:
            return trend
        expected = last.trend if last.expected is None else last.expected
        return trend + self.survival_rho * last.surprise(last.logit_survival, expected)

    def _age_trend(self, age_effects: Floats | None) -> Floats:
        return self.age_means if age_effects is None else self.age_means + age_effects

    def shapes(
        self, trend: Floats, last: State | None, age_effects: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The beta's shapes (alive, dead) and the Dirichlet's, for the cohort after `last`."""
        logit, log_weights = self.logit_mean(trend, last), self._age_trend(age_effects)
        if last is not None:
            usual = log_softmax(self._age_trend(last.age_effects), axis=1)
            expected = log_expit(last.logit_survival)[:, None] + usual
            residuals = last.surprise(last.log_rates, expected)
            log_weights = log_weights + self.age_rho[:, None] * residuals
        mean, precision = expit(logit), self.survival_precision
        beta = np.column_stack([precision * mean, precision * (1 - mean) + mean])
        dirichlet = self.age_precision[:, None] * softmax(log_weights, axis=1)
        return np.maximum(beta, _LEAST_SHAPE), np.maximum(dirichlet, _LEAST_SHAPE)

    def next_cohort(
        self, covariates: Floats, floor: Floats, last: State | None, rng: np.random.Generator
    ) -> State:
        """Draw the cohort after `last`. A standardised covariate that is NaN is drawn too."""
        draws, count = self.slopes.shape
        guesses = rng.normal(size=(draws, len(covariates)))
        values = np.where(np.isnan(covariates), guesses, covariates)
        trend = self.intercept + (values[:, :count] * self.slopes).sum(axis=1)
        expected = self.logit_mean(trend, last) if self.survival_ma else None
        effects = None
        if self.age_slopes is not None:
            effects = np.einsum("dk,dka->da", values, self.age_slopes)
        fates, ages = (_log_gamma_draws(shape, rng) for shape in self.shapes(trend, last, effects))
        logit, log_shares = fates[:, 0] - fates[:, 1], log_softmax(ages, axis=1)
        return State(trend, logit, log_shares, floor, expected, effects)


def _log_gamma_draws(shape: Floats, rng: np.random.Generator) -> Floats:
    """Drawn on the log scale, because a gamma with a small shape underflows to zero."""
    return np.log(rng.gamma(shape + 1)) - rng.exponential(size=shape.shape) / shape
