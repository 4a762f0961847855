"""The season's total, from the preseason figure, the count so far and the last days' counts.

A count is the total times a share, so in logs it is their sum. Past runs, each moved a little
earlier and later, say how the share passed, the shares of the last days and the share to come
vary together. The preseason figure says what the log total may be. Taking all these as jointly
normal, the fish to come follow from this season's counts by conditioning: a regression whose
weights change by the day, and need no long record to learn. Counts that are still rising fast
mark a late run, which the count so far cannot tell from a small one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from salmonlib._moved import renamed
from salmonlib.timing.covariates import TimingEffect, timing_effect
from salmonlib.timing.curves import day_reaching, fading, fading_sum, percent_passed, shares
from salmonlib.timing.gaps import last_recorded
from salmonlib.timing.hazard import run_width
from salmonlib.timing.predictor import (
    LEVELS,
    DailyPercents,
    Estimate,
    Predictor,
    checked_counts,
    checked_percents,
)
from salmonlib.timing.preseason import Expectation
from salmonlib.timing.seasons import DAYS, Seasons

SIZE_LEVELS = {"median": 0.5, "q025": 0.025, "q10": 0.1, "q90": 0.9, "q975": 0.975}
_MOST_YEARS = 25
_AXIS = np.arange(DAYS)
_SHIFTS = np.linspace(-2.5, 2.5, 9)
# Covariates are read afresh on the days when these percents have usually passed.
_READINGS = np.array([1, 10, 25, 50])


@renamed(
    recency="decay_years",
    memories="time_constants",
    widening="variance_inflation",
    freedom="degrees_of_freedom",
    spread="interval_scale",
)
@dataclass(frozen=True)
class RunSize(Predictor):
    """The settings, which are the same for every stream. Times are in widths; see `run_width`.

    Attributes:
        decay_years: the years over which a past season's weight falls by a factor of e.
        time_constants: of the fading sums that stand for the last days' counts.
        floor: the share of the run that is added to each share, so that none has a log of zero.
        shift_sd: how far a year's timing is taken to stray, before any is seen.
        variance_inflation: the variance of timing, over that of the past years themselves.
        noise: the sd of a recent count, in logs, that past runs do not account for.
        shape_sd: the sd of a log share that one past run leaves unknown. More runs shrink it.
        degrees_of_freedom: of the Student's t for surprises in the total and its interval.
        interval_scale: set so that the intervals held as often as they claim in the design years.
    """

    decay_years: float = 8.0
    time_constants: tuple[float, ...] = (0.04, 0.2)
    floor: float = 0.003
    shift_sd: float = 0.13
    variance_inflation: float = 1.3
    noise: float = 0.05
    shape_sd: float = 0.2
    degrees_of_freedom: float = 8
    interval_scale: float = 0.95
    name: str = "run_size"

    def fit(self, past: Seasons, year: int) -> "FittedRunSize":
        fitted = super().fit(past, year)
        assert isinstance(fitted, FittedRunSize)
        return fitted

    def _fit(self, past: Seasons, year: int) -> "FittedRunSize":
        expected, past = Expectation.of(past, year), past.nearest(year, _MOST_YEARS)
        weights = fading(past.years, year, self.decay_years)
        return FittedRunSize(self, expected, past, year, weights, run_width(past.counts, weights))


@dataclass(frozen=True)
class Conditioned:
    """The normal posterior of some quantities, with a row a day."""

    centre: np.ndarray
    sd: np.ndarray


@dataclass(frozen=True, eq=False)
class FittedRunSize(DailyPercents):
    settings: RunSize
    expected: Expectation
    past: Seasons
    year: int
    weights: np.ndarray
    width: float

    @cached_property
    def _curves(self) -> np.ndarray:
        return percent_passed(self.past.counts) / 100

    @cached_property
    def _middles(self) -> np.ndarray:
        return np.array([np.interp(0.5, curve, _AXIS) for curve in self._curves])

    @cached_property
    def _effects(self) -> dict[int, TimingEffect | None]:
        """The covariate in force from each of a few days on."""
        days = day_reaching(self.weights @ shares(self.past.counts), _READINGS).tolist()
        found = {day: timing_effect(self.past, self.year, day, self._middles) for day in days}
        return {0: None, **found} if any(found.values()) else {0: None}

    def effect(self, day: int) -> TimingEffect | None:
        """The covariate that has earned a place on `day`, if any has."""
        return self._effects[max(first for first in self._effects if first <= day)]

    def periods(self, days: np.ndarray) -> list[np.ndarray]:
        """`days`, which are in order, in groups that share one reading of the covariates."""
        periods = np.searchsorted(sorted(self._effects), days, side="right")
        return [days[periods == period] for period in np.unique(periods)]

    def possible_runs(self, effect: TimingEffect | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Daily shares of the run, a row for each past year at each shift, and their weights."""
        return self._unmoved_runs if effect is None else self._runs_moved_by(effect.moves)

    @cached_property
    def _unmoved_runs(self) -> tuple[np.ndarray, np.ndarray]:
        return self._runs_moved_by(np.zeros(len(self.weights)))

    def _runs_moved_by(self, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        settings, weights = self.settings, self.weights
        middles, years = self._middles + moves, 1 / np.sum(weights**2)
        seen = weights @ (middles - weights @ middles) ** 2
        # The assumed sd is worth two years, and a new year strays from an uncertain mean.
        assumed = 2 * (settings.shift_sd * self.width) ** 2
        variance = (years * seen + assumed) / (years + 1) * (1 + 1 / years)
        shifts = np.sqrt(max(settings.variance_inflation * variance - seen, 0.01)) * _SHIFTS
        curves = np.concatenate(
            [
                np.interp(_AXIS - (move + shifts)[:, None], _AXIS, curve, left=0)
                for curve, move in zip(self._curves, moves, strict=True)
            ]
        )
        if (last := self.past.last_day(self.year)) is not None:
            # A late run is cut off with the season.
            curves = np.minimum(curves / np.maximum(curves[:, [last]], 1e-9), 1)
            curves[:, last:] = 1
        curves[:, -1] = 1
        chances = np.outer(weights, shares(np.exp(-(_SHIFTS**2) / 2))).ravel()
        return np.diff(curves, prepend=0), chances

    def _signals(self, daily: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The sum so far, and the fading sums of the last days, along a new last axis."""
        kept = [np.exp(-1 / (tau * self.width)) for tau in self.settings.time_constants]
        sums = [daily.cumsum(axis=-1), *(fading_sum(daily, keep) for keep in kept)]
        return np.stack([values[..., days] for values in sums], axis=-1)

    def condition(
        self, so_far: np.ndarray, days: np.ndarray, percents: Sequence[float] = ()
    ) -> Conditioned:
        """On `days`, which share one covariate: the log fish to come, then the days of `percents`.

        A day with no record is left out of the past runs too, and its fish are still to come.
        In the steps' shapes, the first k of n quantities are the signals, which have been seen.
        """
        runs, chances = self.possible_runs(self.effect(days[0]))
        counts = self._signals(np.nan_to_num(so_far), days)
        parts = self._signals(runs[:, : len(so_far)] * ~np.isnan(so_far), days).swapaxes(0, 1)
        mean, covariance = _moments(self._quantities(runs, parts, percents), chances)
        loading = self._loadings(parts, chances, mean.shape)
        covariance += self._noise(loading, counts.shape[1])[..., None] * np.eye(mean.shape[1])

        # The floor in fish, and the room that a surprise needs, depend on the total: so iterate.
        log_total = np.log(np.maximum(np.exp(self.expected.centre), counts[:, 0]))
        variance = np.full(len(days), self.expected.sd**2)
        for _ in range(3):
            residuals = self._residuals(counts, log_total, mean, loading)
            joint = covariance + variance[:, None, None] * loading[..., None] * loading[:, None]
            centre, variances, distance = _conditional_normal(mean, joint, residuals)
            centre[:, 0] += self.expected.centre
            log_total = np.log(np.maximum(counts[:, 0] + np.exp(centre[:, 0]), 1))
            variance = self._total_variance(log_total)
        scale = self._t_scale(distance, loading[:, : counts.shape[1]])
        return Conditioned(centre, np.sqrt(np.maximum(variances, 0) * scale[:, None]))

    def _quantities(
        self, runs: np.ndarray, parts: np.ndarray, percents: Sequence[float]
    ) -> np.ndarray:
        """The log signals, the log share to come, and the days of `percents`: (days, runs, n).

        `parts` holds each possible run's k signals as shares of its total: (days, runs, k).
        """
        floor = self.settings.floor
        columns = [np.log(parts + floor), np.log(np.maximum(1 - parts[..., :1], 0) + floor)]
        if len(percents):
            reached = day_reaching(runs, np.asarray(percents))
            columns.append(np.broadcast_to(reached, (len(parts), *reached.shape)))
        return np.concatenate(columns, axis=-1)

    def _loadings(
        self, parts: np.ndarray, chances: np.ndarray, shape: tuple[int, ...]
    ) -> np.ndarray:
        """Each quantity's slope on the log total: (days, n). The floor mutes a tiny share."""
        loading, k = np.zeros(shape), parts.shape[-1]
        loading[:, :k] = chances @ (parts / (parts + self.settings.floor))
        loading[:, k] = 1
        return loading

    def _noise(self, loading: np.ndarray, k: int) -> np.ndarray:
        """The variance of each quantity that past runs do not account for: (days, n)."""
        unseen = self.settings.shape_sd**2 * np.sum(self.weights**2)
        noise = np.zeros(loading.shape)
        noise[:, 1:k] = self.settings.noise**2 + unseen
        noise[:, :k] += (1 - loading[:, :k]) ** 2 + 1e-8
        noise[:, k] = unseen
        return noise

    def _residuals(
        self, counts: np.ndarray, log_total: np.ndarray, mean: np.ndarray, loading: np.ndarray
    ) -> np.ndarray:
        """The log signals less their prior mean, linearised about `log_total`: (days, k)."""
        k = counts.shape[1]
        residuals = np.log(counts / np.exp(log_total)[:, None] + self.settings.floor) - mean[:, :k]
        return residuals + loading[:, :k] * (log_total - self.expected.centre)[:, None]

    def _total_variance(self, log_total: np.ndarray) -> np.ndarray:
        """(nu sd^2 + miss^2) / (nu + 1): a Student's t prior, as a normal of this variance."""
        nu, expected = self.settings.degrees_of_freedom, self.expected
        return (nu * expected.sd**2 + (log_total - expected.centre) ** 2) / (nu + 1)

    def _t_scale(self, distance: np.ndarray, signal_loading: np.ndarray) -> np.ndarray:
        """(nu + distance) / (nu + signals), by day.

        As in a multivariate t, counts unlike any past run's widen the interval.
        """
        nu = self.settings.degrees_of_freedom
        return (nu + distance) / (nu + signal_loading.sum(axis=1))

    def _quantiles(self, found: Conditioned, levels: Sequence[float]) -> np.ndarray:
        steps = self.settings.interval_scale * stdtrit(self.settings.degrees_of_freedom, levels)
        return found.centre[..., None] + found.sd[..., None] * steps

    def totals(
        self,
        so_far: np.ndarray,
        days: Sequence[int] | np.ndarray | None = None,
        levels: Sequence[float] = tuple(SIZE_LEVELS.values()),
    ) -> np.ndarray:
        """Quantiles of the total, a row for each of `days`, from the counts through that day.

        The default is the last day. NaN is a day with no record, on which the total stays put.
        """
        so_far = checked_counts(so_far, gaps=True)
        asked = np.array([len(so_far) - 1] if days is None else days, int)
        counted, which = np.unique(np.maximum(last_recorded(so_far)[asked], 0), return_inverse=True)
        found = [self.condition(so_far, period) for period in self.periods(counted)]
        to_come = np.concatenate([self._quantiles(one, levels)[:, 0] for one in found])
        seen = np.nancumsum(so_far)[counted, None]
        totals = (seen + np.exp(np.minimum(to_come, 40))) / (1 + self.settings.floor)
        return np.maximum(totals, seen)[which]

    def chance_below(self, so_far: np.ndarray, goal: float) -> float:
        """The chance that the season ends with fewer fish than `goal`."""
        levels = (np.arange(2000) + 0.5) / 2000
        return float(np.mean(self.totals(so_far, levels=levels.tolist()) < goal))

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        totals = self.totals(checked_counts(so_far), days, [1 - level for level in LEVELS])
        return 100 * np.cumsum(so_far)[days, None] / np.maximum(totals, 1e-9)

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        so_far, wanted = checked_counts(so_far), checked_percents(percents)
        found = self.condition(so_far, np.array([len(so_far) - 1]), wanted.tolist())
        return agreeing(self._quantiles(found, LEVELS)[0, 1:], wanted, so_far, self.percent(so_far))


def _moments(values: np.ndarray, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean, (days, n), and covariance, (days, n, n), of `values` over the possible runs."""
    mean = chances @ values
    apart = values - mean[:, None]
    return mean, apart.swapaxes(1, 2) * chances @ apart


def _conditional_normal(
    mean: np.ndarray, covariance: np.ndarray, residuals: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """E[y | x] = E[y] + S_yx S_xx^-1 (x - E[x]), where x is the first k of n quantities.

    Returns the mean and variance of y, each (days, n - k), and the squared Mahalanobis distance
    of x, (days,).
    """
    k = residuals.shape[1]
    precision = np.linalg.inv(covariance[:, :k, :k])
    gain = covariance[:, k:, :k] @ precision
    centre = mean[:, k:] + np.einsum("dij,dj->di", gain, residuals)
    variances = np.einsum("dii->di", covariance[:, k:, k:] - gain @ covariance[:, :k, k:])
    return centre, variances, np.einsum("di,dij,dj->d", residuals, precision, residuals)


def agreeing(
    days: np.ndarray, percents: np.ndarray, so_far: np.ndarray, now: Estimate
) -> list[Estimate]:
    """The `days` of `percents`, made to agree with the percent that has passed `now`.

    A percent that has passed takes its day from the counts, and any other comes after today.
    """
    days = np.clip(days, min(len(so_far), DAYS - 1), DAYS - 1)
    for column, passed in enumerate([now.median, now.q975, now.q025]):
        if (done := percents <= passed).any() and so_far.any():
            days[done, column] = day_reaching(so_far, 100 * percents[done] / passed)
    order = np.argsort(percents)
    days[order] = np.maximum.accumulate(days[order])
    days[:, 1], days[:, 2] = days[:, :2].min(axis=1), days[:, [0, 2]].max(axis=1)
    return [Estimate(*row) for row in days.tolist()]
