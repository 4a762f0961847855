"""Section 3.3: independent years, each with a known measurement error, by maximum likelihood.

An estimate has variance σ² + τ². The information for σ² is Σ (σ² + τ²)⁻² / 2; the report's
scoring step has lost those squares.
"""

from dataclasses import dataclass

import numpy as np

from salmonlib.doubling.production import GOAL, Production
from salmonlib.doubling.simple import Contrast, Trend
from salmonlib.errors import ModelError, NotEnoughData

_MAX_STEPS = 500


@dataclass(frozen=True)
class KnownErrorFit:
    """Coefficients of the mean, their covariance, and the variance of true production."""

    coefficients: np.ndarray
    covariance: np.ndarray
    process_variance: float
    log_likelihood: float

    def contrast(self, multiple: float = GOAL) -> Contrast:
        """The second coefficient less `multiple` × the first."""
        weights = np.array([-multiple, 1])
        return Contrast(weights @ self.coefficients, np.sqrt(weights @ self.covariance @ weights))


def fisher_scoring(production: Production, design: np.ndarray) -> KnownErrorFit:
    """Fit a mean that is linear in `design`, which has a row for each year."""
    production.require(2)
    seen = production.observed
    design, values, errors = design[seen], production.estimate[seen], production.se[seen] ** 2
    if not values.var() > 0:
        raise NotEnoughData("production does not vary")

    def at(variance: float) -> KnownErrorFit:
        weights = 1 / (variance + errors)
        covariance = np.linalg.inv(design.T * weights @ design)
        coefficients = covariance @ (design.T * weights @ values)
        deviance = weights * (values - design @ coefficients) ** 2 + np.log(2 * np.pi / weights)
        return KnownErrorFit(coefficients, covariance, variance, -deviance.sum() / 2)

    fit, smallest = at(values.var()), 1e-10 * values.var()
    for _ in range(_MAX_STEPS):
        weights = 1 / (fit.process_variance + errors)
        score = weights**2 @ (values - design @ fit.coefficients) ** 2 - weights.sum()
        step = max(score / (weights @ weights), smallest - fit.process_variance)
        # A full step can overshoot when the errors differ widely.
        while (moved := at(fit.process_variance + step)).log_likelihood < fit.log_likelihood:
            step /= 2
        if moved.log_likelihood - fit.log_likelihood < 1e-11:
            return moved
        fit = moved
    raise ModelError(f"Fisher scoring did not settle in {_MAX_STEPS} steps")


def sudden_change(production: Production) -> KnownErrorFit:
    """Section 3.3.1. The coefficients are the means before and after."""
    after = production.is_after
    return fisher_scoring(production, np.column_stack([~after, after]).astype(float))


def linear_change(production: Production) -> Trend:
    """Section 3.3.2."""
    ramp = production.ramp()
    fit = fisher_scoring(production, np.column_stack([np.ones(len(ramp)), ramp]))
    level, slope = map(float, fit.coefficients)
    return Trend(level, slope, fit.covariance, production.baseline_end)
