"""The idealised procedures of section 2: independent years, measured without error."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from salmonlib.doubling.production import GOAL, Production
from salmonlib.errors import NotEnoughData


@dataclass(frozen=True)
class Contrast:
    """An estimate with a t distribution; infinite degrees of freedom make it normal."""

    estimate: float
    se: float
    degrees: float = np.inf

    @property
    def statistic(self) -> float:
        with np.errstate(all="ignore"):
            return float(np.divide(self.estimate, self.se))

    @property
    def p_value(self) -> float:
        """One-sided, against a true value of zero or less."""
        return float(special.stdtr(self.degrees, -self.statistic))

    def lower_bound(self, alpha: float = 0.05) -> float:
        return float(self.estimate + special.stdtrit(self.degrees, alpha) * self.se)


def contrast(production: Production, multiple: float = GOAL, *, pooled: bool = False) -> Contrast:
    """Mean after less `multiple` × mean before, with Welch's standard error or the pooled one.

    A multiple of 2 is the test of 2.1.1. A multiple of 1 gives the bound of 2.1.2, which the
    report holds against the baseline's average as though that were known.
    """
    production.require(2)
    periods = production.before, production.after
    counts = np.array([len(period) for period in periods])
    variances = np.array([period.var(ddof=1) for period in periods])
    if pooled:
        variances[:] = np.average(variances, weights=counts - 1)
    shares = np.array([multiple**2, 1]) * variances / counts
    degrees = counts.sum() - 2
    if not pooled and shares.any():
        degrees = shares.sum() ** 2 / (shares**2 / (counts - 1)).sum()
    estimate = periods[1].mean() - multiple * periods[0].mean()
    return Contrast(float(estimate), float(np.sqrt(shares.sum())), float(degrees))


def monitoring_threshold(
    years_after: ArrayLike,
    *,
    baseline_mean: float = 800,
    sd: float = 200,
    share: float = 0.9,
    baseline_years: int = 25,
    alpha: float = 0.05,
) -> np.ndarray:
    """Equation 2. After an exact doubling, the bound on the difference reaches `share` of the
    baseline mean if a standard normal exceeds this threshold.

    >>> print(special.ndtr(-monitoring_threshold([5, np.inf])).round(2))
    [0.2  0.64]
    """
    se = sd * np.sqrt(1 / np.asarray(years_after, float) + 1 / baseline_years)
    return special.ndtri(1 - alpha) - (1 - share) * baseline_mean / se


@dataclass(frozen=True)
class Normal:
    """A belief about a period's mean."""

    mean: float
    sd: float

    def updated(self, average: float, years: int, sd: float) -> "Normal":
        """Equations 4 and 5: after `years` values with this `average` and a known `sd`."""
        variance = 1 / (1 / self.sd**2 + years / sd**2)
        return Normal(variance * (self.mean / self.sd**2 + years * average / sd**2), variance**0.5)


def probability_doubled(before: Normal, after: Normal, ratio: float = GOAL) -> float:
    """Equation 6, which has a closed form."""
    spread = np.hypot(after.sd, ratio * before.sd)
    return float(special.ndtr((after.mean - ratio * before.mean) / spread))


def bayesian_probability(
    production: Production, prior: Normal | None = None, sd: float | None = None
) -> float:
    """Section 2.1.3. By default the prior is flat, and the pooled sd is taken as known."""
    periods = production.before, production.after
    if sd is None:
        sd = contrast(production, 1, pooled=True).se / sum(1 / len(p) for p in periods) ** 0.5
    if not sd > 0:
        raise NotEnoughData("production does not vary")
    prior = prior or Normal(0, np.inf)
    before, after = (prior.updated(period.mean(), len(period), sd) for period in periods)
    return probability_doubled(before, after)


@dataclass(frozen=True)
class Trend:
    """A level baseline and then a line, with the covariance of the two estimates."""

    baseline_mean: float
    slope: float
    covariance: np.ndarray
    baseline_end: int
    degrees: float = np.inf

    @property
    def doubling_year(self) -> float:
        """The first year in which the line is at twice the baseline; inf if it never is.

        >>> Trend(700, 100, np.eye(2), 1991).doubling_year
        1998.0
        """
        return self._year(self.baseline_mean / self.slope if self.slope > 0 else np.inf)

    def _year(self, wait: float) -> float:
        return float(self.baseline_end + np.ceil(np.round(max(wait, 0), 9)))

    def excess(self, year: float) -> Contrast:
        """The line in `year`, less twice the baseline."""
        weights = np.array([-1, year - self.baseline_end])
        se = np.sqrt(weights @ self.covariance @ weights)
        return Contrast(float(weights @ [self.baseline_mean, self.slope]), se, self.degrees)

    def doubling_interval(self, level: float = 0.9) -> tuple[float, float]:
        """Fieller's interval: the span of the years in which `excess` could be zero.

        It has no upper end unless the slope is clearly above zero.
        """
        estimates = np.array([self.baseline_mean, self.slope])
        critical = special.stdtrit(self.degrees, 0.5 + level / 2)
        form = np.outer(estimates, estimates) - critical**2 * self.covariance
        roots = np.roots([form[1, 1], -2 * form[0, 1], form[0, 0]])
        waits = sorted(root.real for root in roots if abs(root.imag) < 1e-6 and root.real > 0)
        first = 0 if form[0, 0] <= 0 else min(waits, default=np.inf)
        last = max(waits, default=np.inf) if form[1, 1] > 0 and self.slope > 0 else np.inf
        return self._year(first), self._year(last)


def linear_trend(production: Production, *, joined: bool = True) -> Trend:
    """Section 2.2, by least squares.

    The report's model joins the line to the baseline, and so does the default. Its formula for
    the slope uses the later years alone; `joined=False` follows that.
    """
    production.require(3)
    ramp, values = production.ramp()[production.observed], production.estimate[production.observed]
    design = np.column_stack([np.ones(len(ramp)), ramp, *([] if joined else [ramp > 0])])
    coefficients = np.linalg.lstsq(design, values)[0]
    degrees = len(values) - design.shape[1]
    variance = ((values - design @ coefficients) ** 2).sum() / degrees
    covariance = variance * np.linalg.inv(design.T @ design)[:2, :2]
    level, slope = map(float, coefficients[:2])
    return Trend(level, slope, covariance, production.baseline_end, degrees)
