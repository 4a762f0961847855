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
from scipy.signal import lfilter
from scipy.special import stdtrit

from salmonlib.timing.covariates import TimingEffect, timing_effect
from salmonlib.timing.curves import day_reaching, fading, percent_passed, shares
from salmonlib.timing.gaps import last_recorded
from salmonlib.timing.hazard import run_width
from salmonlib.timing.predictor import (
    LEVELS,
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


@dataclass(frozen=True)
class RunSize(Predictor):
    """The settings, which are the same for every stream. Times are in widths; see `run_width`.

    Attributes:
        recency: the years over which a past season's weight falls by a factor of e.
        memories: of the fading sums that stand for the last days' counts.
        floor: the share of the run that is added to each share, so that none has a log of zero.
        shift_sd: how far a year's timing is taken to stray, before any is seen.
        widening: the variance of timing, over that of the past years themselves.
        noise: the sd of a recent count, in logs, that past runs do not account for.
        shape_sd: the sd of a log share that one past run leaves unknown. More runs shrink it.
        freedom: of the Student's t that stands for surprises in the total and its interval.
        spread: scales the intervals, so that they held as often as they claim in the design years.
    """

    recency: float = 8.0
    memories: tuple[float, ...] = (0.04, 0.2)
    floor: float = 0.003
    shift_sd: float = 0.13
    widening: float = 1.3
    noise: float = 0.05
    shape_sd: float = 0.2
    freedom: float = 8
    spread: float = 0.95
    name: str = "run_size"

    def fit(self, past: Seasons, year: int) -> "FittedRunSize":
        fitted = super().fit(past, year)
        assert isinstance(fitted, FittedRunSize)
        return fitted

    def _fit(self, past: Seasons, year: int) -> "FittedRunSize":
        expected, past = Expectation.of(past, year), past.nearest(year, _MOST_YEARS)
        weights = fading(past.years, year, self.recency)
        return FittedRunSize(self, expected, past, year, weights, run_width(past.counts, weights))


@dataclass(frozen=True)
class Conditioned:
    """The normal posterior of some quantities, with a row a day."""

    centre: np.ndarray
    sd: np.ndarray


@dataclass(frozen=True, eq=False)
class FittedRunSize:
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

    def possible_runs(self, effect: TimingEffect | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Daily shares of the run, a row for each past year at each shift, and their weights."""
        settings, weights = self.settings, self.weights
        moves = np.zeros(len(weights)) if effect is None else effect.moves
        middles, years = self._middles + moves, 1 / np.sum(weights**2)
        seen = weights @ (middles - weights @ middles) ** 2
        # The assumed sd is worth two years, and a new year strays from an uncertain mean.
        assumed = 2 * (settings.shift_sd * self.width) ** 2
        variance = (years * seen + assumed) / (years + 1) * (1 + 1 / years)
        shifts = np.sqrt(max(settings.widening * variance - seen, 0.01)) * _SHIFTS
        curves = np.concatenate(
            [
                np.interp(_AXIS - (move + shifts)[:, None], _AXIS, curve, left=0)
                for curve, move in zip(self._curves, moves, strict=True)
            ]
        )
        curves[:, -1] = 1
        chances = np.outer(weights, shares(np.exp(-(_SHIFTS**2) / 2))).ravel()
        return np.diff(curves, prepend=0), chances

    def _signals(self, daily: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The sum so far, and the fading sums of the last days, along a new last axis."""
        kept = [np.exp(-1 / (memory * self.width)) for memory in self.settings.memories]
        sums = [daily.cumsum(axis=-1), *(lfilter([1], [1, -keep], daily) for keep in kept)]
        return np.stack([values[..., days] for values in sums], axis=-1)

    def condition(
        self, so_far: np.ndarray, days: np.ndarray, percents: Sequence[float] = ()
    ) -> Conditioned:
        """On `days`, which share one covariate: the log fish to come, then the days of `percents`.

        A day with no record is left out of the past runs too, and its fish are still to come.
        """
        settings, expected, floor = self.settings, self.expected, self.settings.floor
        runs, chances = self.possible_runs(self.effect(days[0]))
        counts = self._signals(np.nan_to_num(so_far), days)
        parts = self._signals(runs[:, : len(so_far)] * ~np.isnan(so_far), days).swapaxes(0, 1)
        k = counts.shape[1]
        columns = [np.log(parts + floor), np.log(np.maximum(1 - parts[..., :1], 0) + floor)]
        if len(percents):
            reached = day_reaching(runs, np.asarray(percents))
            columns.append(np.broadcast_to(reached, (len(days), *reached.shape)))
        values = np.concatenate(columns, axis=-1)
        usual = chances @ values
        apart = values - usual[:, None]
        timing = apart.swapaxes(1, 2) * chances @ apart

        # How far each quantity moves with the log total. The floor mutes a share that is tiny.
        loading = np.zeros(usual.shape)
        loading[:, :k], loading[:, k] = chances @ (parts / (parts + floor)), 1
        unseen = settings.shape_sd**2 * np.sum(self.weights**2)
        noise = np.zeros(usual.shape)
        noise[:, 1:k] = settings.noise**2 + unseen
        noise[:, :k] += (1 - loading[:, :k]) ** 2 + 1e-8
        noise[:, k] = unseen
        timing += noise[..., None] * np.eye(usual.shape[1])

        # The floor in fish, and the room that a surprise needs, depend on the total: so iterate.
        size = np.log(np.maximum(np.exp(expected.centre), counts[:, 0]))
        variance = np.full(len(days), expected.sd**2)
        for _ in range(3):
            surprise = np.log(counts / np.exp(size)[:, None] + floor) - usual[:, :k]
            surprise += loading[:, :k] * (size - expected.centre)[:, None]
            joint = timing + variance[:, None, None] * loading[..., None] * loading[:, None]
            inverse = np.linalg.inv(joint[:, :k, :k])
            gain = joint[:, k:, :k] @ inverse
            centre = usual[:, k:] + np.einsum("dij,dj->di", gain, surprise)
            centre[:, 0] += expected.centre
            size = np.log(np.maximum(counts[:, 0] + np.exp(centre[:, 0]), 1))
            squares = settings.freedom * expected.sd**2 + (size - expected.centre) ** 2
            variance = squares / (settings.freedom + 1)
        left = np.einsum("dii->di", joint[:, k:, k:] - gain @ joint[:, :k, k:])
        # As in a multivariate t, counts unlike any past run's widen the interval.
        strangeness = np.einsum("di,dij,dj->d", surprise, inverse, surprise)
        told = loading[:, :k].sum(axis=1)
        stretch = (settings.freedom + strangeness) / (settings.freedom + told)
        return Conditioned(centre, np.sqrt(np.maximum(left, 0) * stretch[:, None]))

    def _quantiles(self, found: Conditioned, levels: Sequence[float]) -> np.ndarray:
        steps = self.settings.spread * stdtrit(self.settings.freedom, levels)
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
        periods = np.searchsorted(sorted(self._effects), counted, side="right")
        to_come = np.concatenate(
            [
                self._quantiles(self.condition(so_far, counted[periods == period]), levels)[:, 0]
                for period in np.unique(periods)
            ]
        )
        seen = np.nancumsum(so_far)[counted, None]
        totals = (seen + np.exp(np.minimum(to_come, 40))) / (1 + self.settings.floor)
        return np.maximum(totals, seen)[which]

    def chance_below(self, so_far: np.ndarray, goal: float) -> float:
        """The chance that the season ends with fewer fish than `goal`."""
        levels = (np.arange(2000) + 0.5) / 2000
        return float(np.mean(self.totals(so_far, levels=levels.tolist()) < goal))

    def percent(self, so_far: np.ndarray) -> Estimate:
        return Estimate(*self.percents(so_far, np.array([len(so_far) - 1]))[0].tolist())

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        totals = self.totals(checked_counts(so_far), days, [1 - level for level in LEVELS])
        return 100 * np.cumsum(so_far)[days, None] / np.maximum(totals, 1e-9)

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        so_far, wanted = checked_counts(so_far), checked_percents(percents)
        found = self.condition(so_far, np.array([len(so_far) - 1]), wanted.tolist())
        return agreeing(self._quantiles(found, LEVELS)[0, 1:], wanted, so_far, self.percent(so_far))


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
