"""The hazard model: a posterior for the fish still to come.

If the season's total were N, the counts so far would say what share of the waiting fish passed
on each day. Past years say which totals are usual, and what that share usually is on each date.
Bayes' rule weighs each N by both, and the percent passed is the count so far over N.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize
from scipy.special import expit

from salmonlib._moved import renamed
from salmonlib.parallel import seeded
from salmonlib.timing.curves import day_reaching, fading, shares, shifted, smooth
from salmonlib.timing.predictor import (
    LEVELS,
    DailyPercents,
    Estimate,
    Predictor,
    checked_counts,
    checked_percents,
)
from salmonlib.timing.seasons import DAYS, Seasons

_MOST_YEARS = 20
_NODES, _CELLS, _PATHS = 24, 600, 1000
_PRIOR_CENTRES, _PRIOR_SD, _PULSE_DAYS = np.array([0.6, 0.3]), 0.5, 3
_EVEN_NODES, _EVEN_CELLS = np.linspace(0, 1, _NODES), np.linspace(0, 1, _CELLS)
_LEVELS_TO_COME = 1 - np.array(LEVELS)
_AXIS = np.arange(DAYS)
# A spline is linear in its values, so one set of coefficients serves every likelihood.
_SPLINE = CubicSpline(np.arange(_NODES), np.eye(_NODES)).c


def _between_nodes(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The cubic spline through each column of `values`, at `places` that count nodes from 0."""
    piece = np.minimum(places.astype(int), _NODES - 2)
    (a, b, c, d), x = (_SPLINE @ values).swapaxes(1, 2)[..., piece], places - piece
    return ((a * x + b) * x + c) * x + d


def run_width(counts: np.ndarray, weights: np.ndarray) -> float:
    """The days that 80% of a usual run takes to pass, less any lull between separate peaks.

    A dam's spring and fall runs must not be smoothed as if they were one very wide run.
    """
    early, late = day_reaching(counts, np.array([10, 90])).T
    busiest_first = np.sort(smooth(weights @ shares(counts), passes=1))[::-1]
    return float(max(min(weights @ (late - early), day_reaching(busiest_first, 80) + 1), 3))


@renamed(recency="decay_years")
@dataclass(frozen=True)
class Hazard(Predictor):
    """The settings, which are the same for every stream.

    Times are in widths; see `run_width`.

    Attributes:
        bandwidth: of the kernel that smooths past runs.
        strays: the share of the run that is spread far outside the usual season.
        align: how far past runs are moved toward a common median before they are averaged.
        spell_length: how long a spell of fast or slow passage lasts.
        decay_years: the years over which a past season's weight falls by a factor of e.
        size_sd: the standard deviation of log totals that is assumed before any are seen.
        size_years: how many years of data that assumption is worth.
        level: what is added to the logit of the usual daily chance of passing.
        shift_sd, spell_sd: how far a year's timing, and the logit in a spell, stray from usual.
    """

    bandwidth: float = 0.13
    strays: float = 0.02
    align: float = 0.5
    spell_length: float = 1.0
    decay_years: float = 5.0
    size_sd: float = 0.5
    size_years: float = 2
    level: float = 0.15
    shift_sd: float = 0.13
    spell_sd: float = 0.5
    seed: int = 0
    name: str = "recommended"

    def _fit(self, past: Seasons, year: int) -> "FittedHazard":
        past = past.nearest(year, _MOST_YEARS)
        middle, weights = day_reaching(past.counts, 50), fading(past.years, year, self.decay_years)
        width = run_width(past.counts, weights)
        moves = self.align * (weights @ middle - middle)
        runs = np.array([shifted(*pair) for pair in zip(shares(past.counts), moves, strict=True)])
        runs = gaussian_filter1d(runs, self.bandwidth * width, mode="constant")

        def curve_for(target: int, keep: np.ndarray) -> Curve:
            shares_of_years = fading(past.years[keep], target, self.decay_years)
            return Curve.of(runs[keep], past.totals[keep], shares_of_years, width, self.strays)

        # The dynamics are learned from how each year departs from the other years' curve.
        departures = [
            (counts, curve_for(own, past.years != own))
            for own, counts in zip(past.years, past.counts, strict=True)
        ]
        dynamics = self._learn_dynamics(departures, width)
        size = Size.of(past.totals, weights, self.size_sd, self.size_years)
        return FittedHazard(curve_for(year, past.years != year), dynamics, size, self.seed)

    def _learn_dynamics(
        self, seasons: list[tuple[np.ndarray, "Curve"]], width: float
    ) -> "Dynamics":
        """The posterior mode of the sds of pulses and daily noise, under lognormal priors."""
        known = [
            (counts[: day_reaching(counts, 95) + 1], counts.sum(keepdims=True), curve)
            for counts, curve in seasons
        ]
        autocorrelation = np.exp([0, -1 / (self.spell_length * width), -1 / _PULSE_DAYS])

        def dynamics(point: np.ndarray) -> Dynamics:
            pulse, noise = _PRIOR_CENTRES * np.exp(point)
            variance = np.square([self.shift_sd * width, self.spell_sd, pulse])
            return Dynamics(self.level, variance, autocorrelation, noise**2)

        @cache
        def likelihood(*point: float) -> float:
            trial = dynamics(np.array(point))
            return sum(trial.filter_days(*season)[0][0, -1] for season in known)

        at_centre = likelihood(0, 0)

        def cost(point: np.ndarray) -> float:
            return 0.5 * np.sum((point / _PRIOR_SD) ** 2) + at_centre - likelihood(*point)

        options = {"eps": 1e-4, "ftol": 1e-2}
        found = minimize(cost, [0, 0], method="L-BFGS-B", bounds=[(-3, 3)] * 2, options=options)
        return dynamics(found.x)


@dataclass(frozen=True)
class Curve:
    """The logit of the usual daily chance of passing, its slope, and the day the run opens."""

    usual: np.ndarray
    slope: np.ndarray
    opening: int

    @classmethod
    def of(
        cls, runs: np.ndarray, totals: np.ndarray, weights: np.ndarray, width: float, strays: float
    ) -> "Curve":
        run = weights @ runs
        opening = int(day_reaching(run, 0.2))
        # Strays fall away exponentially on both sides, so no date is impossible.
        spread = np.exp(-np.abs(_AXIS - day_reaching(run, 50)) / (0.5 * width)) + 1e-5
        run = (1 - strays) * shares(run) + strays * shares(spread)
        later = np.cumsum(run[::-1])[::-1] - run
        usual = np.log(run / np.maximum(later, 1e-3 * run))
        # Late years hold most of the waiting fish, so move to the mean of the years' own logits.
        fish = runs * totals[:, None]
        waiting = np.cumsum(fish[:, ::-1], axis=1)[:, ::-1] - fish
        usual += weights @ np.log((fish + 0.3) / (waiting * np.exp(usual) + 0.3))
        slope = np.gradient(gaussian_filter1d(usual, 0.15 * width, mode="nearest"))
        return cls(usual, slope, opening)


@renamed(memory="autocorrelation")
@dataclass(frozen=True)
class Dynamics:
    """How a season departs from the usual curve; see `hazard_filter`."""

    level: float
    variance: np.ndarray
    autocorrelation: np.ndarray
    noise: float

    def filter(
        self, so_far: np.ndarray, totals: np.ndarray, curve: Curve
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        by_day, means, covariances = self.filter_days(so_far, totals, curve)
        return by_day[:, -1], means, covariances

    def filter_days(
        self, so_far: np.ndarray, totals: np.ndarray, curve: Curve
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `filter`, with a log likelihood for each of the last days that had no fish."""
        from salmonlib.timing.hazard_filter import filter_days

        early = so_far[: curve.opening].nonzero()[0]
        start = early[0] if len(early) else curve.opening
        usual, slope = curve.usual[start:] + self.level, curve.slope[start:]
        return filter_days(
            so_far[start:], totals, usual, slope, self.variance, self.autocorrelation, self.noise
        )


@dataclass(frozen=True)
class Size:
    """Student's t for the log of a new season's total."""

    centre: float
    scale: float
    freedom: float

    @classmethod
    def of(
        cls, totals: np.ndarray, weights: np.ndarray, prior_sd: float, prior_years: float
    ) -> "Size":
        logs, years = np.log(totals), 1 / np.sum(weights**2)
        centre = weights @ logs
        freedom = prior_years + years - 1
        variance = (prior_years * prior_sd**2 + years * weights @ (logs - centre) ** 2) / freedom
        return cls(centre, np.sqrt(variance * (1 + 1 / years)), min(freedom, 6))

    def log_density(self, totals: np.ndarray) -> np.ndarray:
        """Of the total itself, less a constant. A total of no fish is scored as half of one."""
        logs = np.log(np.maximum(totals, 0.5))
        distance = ((logs - self.centre) / self.scale) ** 2
        return -(self.freedom + 1) / 2 * np.log1p(distance / self.freedom) - logs


@dataclass(frozen=True)
class FittedHazard(DailyPercents):
    curve: Curve
    dynamics: Dynamics
    size: Size
    seed: int

    def to_come(self, so_far: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior of the fish still to come: whole numbers, and the probability of each.

        Large numbers stand for their neighbours too. The likelihood is smooth in the log of the
        number, so the filter runs at a few nodes and a spline joins them.
        """
        fish, chances = self._to_come(checked_counts(so_far), np.array([0]))
        return fish, chances[0]

    def _to_come(self, so_far: np.ndarray, ago: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row of probabilities for each number of days `ago`, since when no fish has come."""
        seen = so_far.sum()
        most = np.log1p(200 * max(seen, np.exp(self.size.centre)))
        nodes = most * _EVEN_NODES
        by_day = self.dynamics.filter_days(so_far, seen + np.expm1(nodes), self.curve)[0]
        fish = np.expm1(most * _EVEN_CELLS).round()
        fish = fish[np.concatenate([[True], fish[1:] > fish[:-1]])]
        weights = _between_nodes(by_day[:, -1 - ago], np.log1p(fish) / nodes[1])
        weights += self.size.log_density(seen + fish) + np.log(np.gradient(fish))
        return fish, shares(np.exp(weights - weights.max(axis=1, keepdims=True)))

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Days that share one count so far weigh the same totals, so one filter serves them all."""
        so_far, estimates = checked_counts(so_far), np.zeros((len(days), len(LEVELS)))
        seen = so_far.cumsum()[days]
        for count in np.unique(seen[seen > 0]):
            alike = days[seen == count]
            fish, chances = self._to_come(so_far[: alike.max() + 1], alike.max() - alike)
            places = [np.searchsorted(row, _LEVELS_TO_COME) for row in chances.cumsum(axis=1)]
            estimates[seen == count] = 100 * count / (count + fish[np.array(places)])
        return estimates

    def paths(self, so_far: np.ndarray, through: float = 100) -> np.ndarray:
        """Draws of the whole season's daily counts: those so far, then simulated ones.

        Once `through` percent has passed, a draw puts its remaining fish on the last day.
        """
        so_far = checked_counts(so_far)
        today, rng = len(so_far), seeded(self.seed, "timing", len(so_far))
        fish, chance = self.to_come(so_far)
        chance = shares(chance * (fish + so_far.sum() > 0))
        drawn = np.searchsorted(np.cumsum(chance), (np.arange(_PATHS) + 0.5) / _PATHS)
        distinct, which = np.unique(fish[drawn], return_inverse=True)
        _, means, covariances = self.dynamics.filter(so_far, so_far.sum() + distinct, self.curve)
        roots = np.linalg.cholesky(covariances)[which]
        states = means[which] + np.einsum("pij,pj->pi", roots, rng.normal(size=(_PATHS, 3)))

        autocorrelation, noise = self.dynamics.autocorrelation, np.sqrt(self.dynamics.noise)
        renewal = np.sqrt(self.dynamics.variance * (1 - autocorrelation**2))
        # Scatter in the logit raises the mean chance of passing, which would end runs early. So a
        # spell fades to the level at which that mean is the usual one.
        resting = np.array([0, -self.dynamics.level - self.dynamics.variance[1] / 2, 0])
        waiting = fish[drawn].astype(np.int64)
        spare = (1 - through / 100) * (so_far.sum() + waiting)
        counts = np.zeros((DAYS, _PATHS))
        counts[:today] = so_far[:, None]
        for day in range(max(today, self.curve.opening * (not so_far.any())), DAYS):
            if not len(live := np.flatnonzero(waiting > spare)):
                break
            shocks = rng.standard_normal((len(live), 3))
            logit = self.curve.usual[day] + self.dynamics.level + noise * shocks[:, 0]
            logit += states[live] @ [self.curve.slope[day], 1, 1]
            passing = rng.binomial(waiting[live], expit(logit))
            counts[day, live] = passing
            waiting[live] -= passing
            states[live] = resting + autocorrelation * (states[live] - resting) + renewal * shocks
        counts[-1] += waiting
        return counts.T

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        wanted = checked_percents(percents)
        reached = day_reaching(self.paths(so_far, wanted.max()), wanted)
        bounds = np.quantile(reached, LEVELS, axis=0, method="inverted_cdf")
        return [Estimate(*column) for column in bounds.T.astype(float).tolist()]
