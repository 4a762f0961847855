"""Simulated production with a known ratio of means, for testing the procedures."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from salmonlib.doubling.production import BASELINE, GOAL, Production


def autoregression(
    rng: np.random.Generator, autocorrelation: float, shape: tuple[int, ...]
) -> np.ndarray:
    """Stationary AR(1) series of variance 1, along the last axis."""
    series = rng.standard_normal(shape)
    for year in range(1, shape[-1]):
        series[..., year] *= np.sqrt(1 - autocorrelation**2)
        series[..., year] += autocorrelation * series[..., year - 1]
    return series


def lognormal_factor(standard: np.ndarray, cv: float | np.ndarray) -> np.ndarray:
    """Multipliers of mean 1 and the given coefficient of variation, from standard normals."""
    variance = np.log1p(np.square(cv))
    return np.exp(np.sqrt(variance) * standard - variance / 2)


@dataclass(frozen=True)
class Scenario:
    """How true production and its estimates come about.

    Attributes:
        shape: "normal" is the report's world, where the sd of production and of its error stay
            as they were in the baseline; an estimate below zero is recorded as zero. Under
            "lognormal" both grow with the mean.
        cv, error_cv: sd over mean in the baseline, of true production and of its error.
        cv_after: the lognormal's CV after the baseline, if it changes.
        rise_years: how long the mean takes to reach its new level.
        baseline_years: how many of the baseline's years, at random, have an estimate.
    """

    shape: Literal["normal", "lognormal"] = "lognormal"
    ratio: float = GOAL
    autocorrelation: float = 0.0
    cv: float = 0.6
    error_cv: float = 0.0
    years_after: int = 25
    cv_after: float | None = None
    rise_years: int = 1
    baseline_years: int = BASELINE[1] - BASELINE[0] + 1
    baseline_mean: float = 800.0

    @property
    def years(self) -> np.ndarray:
        return np.arange(BASELINE[0], BASELINE[1] + self.years_after + 1)

    @property
    def mean(self) -> np.ndarray:
        risen = np.clip((self.years - BASELINE[1]) / self.rise_years, 0, 1)
        return self.baseline_mean * (1 + (self.ratio - 1) * risen)

    def simulate(self, rng: np.random.Generator, replicates: int) -> Production:
        """Independent replicates; index the result for one of them."""
        size, is_after = (replicates, len(self.years)), self.years > BASELINE[1]
        swings, errors = autoregression(rng, self.autocorrelation, size), rng.standard_normal(size)
        if self.shape == "normal":
            se = np.full(size, self.error_cv * self.baseline_mean)
            estimate = (self.mean + self.cv * self.baseline_mean * swings + se * errors).clip(0)
        else:
            cv = np.where(is_after, self.cv if self.cv_after is None else self.cv_after, self.cv)
            true = self.mean * lognormal_factor(swings, cv)
            estimate = true * lognormal_factor(errors, self.error_cv)
            se = self.error_cv * estimate
        order = rng.random((replicates, np.count_nonzero(~is_after))).argsort(axis=1)
        estimate[:, : order.shape[1]][order >= self.baseline_years] = np.nan
        return Production(self.years, estimate, se)
