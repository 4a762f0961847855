"""The fish to come, from each day's count, on a run that has spells, bursts and lulls.

For each curve that the run might follow, a Kalman filter tracks

    log count[t] = log curve[t] + log total + spell[t] + noise[t].

A spell of fast or slow passage is an AR(1). The noise is Student's t, so one burst moves little.
A day may instead be in a lull, when most of its fish hold back. Lulls start and end as a Markov
chain, and their days say nothing of the total. The curves are weighed by how well they have
foretold the counts. This is a switching Kalman filter, run on hundreds of curves at once, which no
kept library does.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from salmonlib.timing.curves import fading_sum, shares

# The filter runs between the days when these shares of the run have usually passed.
_OPENS, _CLOSES = 0.02, 0.998
_LEAST_NOISE, _LEAST_CHANCE = 0.1, 0.005
# The sd of the log of the share that passes in a lull.
_LULL_SD = 0.8
# A lull can follow this many days of the run, and can last as long.
_LEAST_DAYS = 3
# The days that fish take from the fishery to the counter.
_TRAVEL_DAYS = 3
# A closure that spares this share of a day's fish has this chance of making a lull.
_LEAST_SPARED, _LULL_IF_CLOSED = 0.2, 0.9


@dataclass(frozen=True)
class Lulls:
    """The settings, which are the same for every stream. Times are in widths; see `run_width`.

    Attributes:
        bandwidth: of the kernel that smooths past runs into curves.
        spell_sd, spell_length: how far the log count strays in a spell, and how long that lasts.
        degrees_of_freedom: of a day's noise.
        floor: the share of a usual day that is added to each count, so that none has a log of zero.
        starts, lasts: the chance of a lull after an ordinary day, and after a day of lull.
        longest: the time after which low counts are taken at their word.
        depth: the share of a day's fish that pass in a lull.
        patience: the time over which we stop waiting for the fish that a lull held back.
        tempering: the power of the likelihood that weighs the curves, since none is exact.
    """

    bandwidth: float = 0.1
    spell_sd: float = 0.5
    spell_length: float = 0.6
    degrees_of_freedom: float = 5
    floor: float = 0.15
    starts: float = 0.03
    lasts: float = 0.8
    longest: float = 0.25
    depth: float = 0.15
    patience: float = 0.6
    tempering: float = 0.4


@dataclass(frozen=True)
class Filtered:
    """Each has a value for each day, from the counts through that day.

    Attributes:
        centre, sd: of the log of the fish to come, without those that are `held`.
        expected: the count that was expected the day before.
        lull: the chance that the day was in a lull.
        held: the fish that lulls have held back, and that are still awaited.
        evened: the count, had no fish been held back.
    """

    centre: np.ndarray
    sd: np.ndarray
    expected: np.ndarray
    lull: np.ndarray
    held: np.ndarray
    evened: np.ndarray


class _States(NamedTuple):
    """The normal posterior of the log total and the spell, for each curve."""

    total: np.ndarray
    spell: np.ndarray
    total_variance: np.ndarray
    spell_variance: np.ndarray
    covariance: np.ndarray

    @classmethod
    def before_the_run(cls, curves: int, centre: float, sd: float, spell_sd: float) -> "_States":
        return cls(*np.outer([centre, 0, sd**2, spell_sd**2, 0], np.ones(curves)))

    def variance(self, spell_slope: np.ndarray | float) -> np.ndarray:
        """Of the log total plus `spell_slope` times the spell."""
        cross = 2 * self.covariance + spell_slope * self.spell_variance
        return self.total_variance + spell_slope * cross

    def updated(self, miss: np.ndarray, slope: np.ndarray, precision: np.ndarray) -> "_States":
        """Kalman's step, for a log count with this `slope` on both states."""
        with_total = slope * (self.total_variance + self.covariance)
        with_spell = slope * (self.spell_variance + self.covariance)
        total_gain, spell_gain = with_total * precision, with_spell * precision
        return _States(
            self.total + total_gain * miss,
            self.spell + spell_gain * miss,
            self.total_variance - total_gain * with_total,
            self.spell_variance - spell_gain * with_spell,
            self.covariance - total_gain * with_spell,
        )

    def next_day(self, kept: float, spell_sd: float) -> "_States":
        return self._replace(
            spell=kept * self.spell,
            spell_variance=kept**2 * self.spell_variance + (1 - kept**2) * spell_sd**2,
            covariance=kept * self.covariance,
        )


@dataclass(frozen=True, eq=False)
class LullFilter:
    """
    Attributes:
        curves, chances: the daily shares that the run might have, a row a day, and their weights.
        centre, sd: of the log total, before the season.
        noise: the scale of a day's noise, in logs.
        floor: in shares of the run.
    """

    settings: Lulls
    curves: np.ndarray
    chances: np.ndarray
    width: float
    centre: float
    sd: float
    noise: float
    floor: float

    @classmethod
    def of(
        cls,
        settings: Lulls,
        past: np.ndarray,
        possible_runs: tuple[np.ndarray, np.ndarray],
        width: float,
        log_total: tuple[float, float],
    ) -> "LullFilter":
        """`past` has the daily counts of past seasons, and `log_total` a centre and an sd."""
        runs, chances = possible_runs
        likely = chances >= _LEAST_CHANCE * chances.max()
        curves = gaussian_filter1d(runs[likely], settings.bandwidth * width, mode="constant")
        # On a small run, one fish more or less is no surprise.
        floor = settings.floor / width + np.exp(-log_total[0])
        noise = daily_noise(past, floor)
        by_day = np.ascontiguousarray(shares(curves).T)
        return cls(settings, by_day, shares(chances[likely]), width, *log_total, noise, floor)

    def run(self, so_far: np.ndarray, spared: np.ndarray, least_share: float) -> Filtered:
        """NaN is a day with no record, whose fish are still to come.

        `spared` is from `spared_shares`. `least_share` is added to the share to come.
        """
        settings, weights = self.settings, self.chances
        kept = math.exp(-1 / (settings.spell_length * self.width))
        opens, closes = np.searchsorted((self.curves @ self.chances).cumsum(), [_OPENS, _CLOSES])
        states = _States.before_the_run(len(weights), self.centre, self.sd, settings.spell_sd)
        expected, lull = np.full(len(so_far), np.nan), np.zeros(len(so_far))
        history, lulls = [(*states, weights)], list[float]()
        for day in range(opens, min(closes + 1, len(so_far))):
            if not math.isnan(count := so_far[day]):
                before = self._lull_chance(lulls, closed=spared[day] > 0)
                depth = max(1 - spared[day], settings.depth) if spared[day] else settings.depth
                expected[day] = np.exp(weights @ (states.total + states.spell + self._logs[day]))
                states, lull[day], fits = self._observe(states, weights, day, count, before, depth)
                weights = shares(weights * fits**settings.tempering)
                lulls.append(lull[day])
            states = states.next_day(kept, settings.spell_sd)
            history.append((*states, weights))

        # From here on, each array has a row a day and a column a curve.
        steps = np.clip(np.arange(len(so_far)) - opens + 1, 0, len(history) - 1)
        *by_day, weights = np.array(history).swapaxes(0, 1)[:, steps]
        states = _States(*by_day)
        to_come, spell_slope = self._shares_to_come(so_far, kept, least_share)
        centres = states.total + spell_slope * states.spell + np.log(to_come)
        centre = np.sum(weights * centres, axis=1)
        variances = states.variance(spell_slope) + (centres - centre[:, None]) ** 2
        sd = np.sqrt(np.sum(weights * variances, axis=1))
        return Filtered(centre, sd, expected, lull, *self._held_back(so_far, expected, lull))

    @cached_property
    def _logs(self) -> np.ndarray:
        return np.log(self.curves + 1e-9)

    def _lull_chance(self, earlier: list[float], *, closed: bool) -> float:
        """Before today's count, given the chance of a lull on each `earlier` day with a record.

        A lull is a short break in a run that has begun. Otherwise it would explain a failed run.
        """
        settings, longest = self.settings, max(self.settings.longest * self.width, _LEAST_DAYS)
        if len(earlier) < _LEAST_DAYS:
            return 0.0
        chance = earlier[-1] * settings.lasts + (1 - earlier[-1]) * settings.starts
        chance = _LULL_IF_CLOSED if closed else chance
        spent = sum(earlier[-round(3 * longest) :])
        return chance * math.exp(-((spent / longest) ** 6))

    def _shares_to_come(
        self, so_far: np.ndarray, kept: float, least_share: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """By day and curve: the share not yet counted, and its log's slope on tomorrow's spell."""
        days = len(so_far)
        counted = (self.curves[:days] * ~np.isnan(so_far)[:, None]).cumsum(axis=0)
        to_come = np.maximum(1 - counted, 0) + least_share
        in_spell = fading_sum(self.curves[::-1].T, kept).T[::-1]
        return to_come, np.pad(in_spell, [(0, 1), (0, 0)])[1 : days + 1] / to_come

    def _observe(
        self,
        states: _States,
        weights: np.ndarray,
        day: int,
        count: float,
        lull_before: float,
        depth: float,
    ) -> tuple[_States, float, np.ndarray]:
        """The new states, the chance that the day was in a lull, and each curve's likelihood."""
        settings, share, floor = self.settings, self.curves[day], self.floor
        level, nu = np.exp(states.total + states.spell), settings.degrees_of_freedom
        seen, slope = count / level + floor, share / (share + floor)
        miss, variance = np.log(seen / (share + floor)), slope**2 * states.variance(1)
        variance += self.noise**2
        ordinary = (1 - lull_before) * _t_density(miss, variance, nu)
        trickle = depth * share + floor
        lull_variance = self.noise**2 + (_LULL_SD * (1 - floor / trickle)) ** 2
        in_lull = lull_before * _t_density(np.log(seen / trickle), lull_variance, nu)
        either = ordinary + in_lull
        # A burst is taken as a noisier day, and a day counts only as far as it is ordinary.
        widened = np.maximum((nu * variance + miss**2) / (nu + 1), variance)
        states = states.updated(miss, slope, ordinary / either / widened)
        likelihood = either / (seen * level)
        lull = (weights * likelihood) @ (in_lull / either) / (weights @ likelihood)
        return states, float(lull), likelihood

    def _held_back(
        self, so_far: np.ndarray, expected: np.ndarray, lull: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The fish that a lull lacks are awaited, and later counts above the expected are those."""
        kept = np.exp(-1 / (self.settings.patience * self.width))
        held, evened, waiting = np.zeros(len(so_far)), so_far.copy(), 0.0
        for day, short in enumerate(np.nan_to_num(expected - so_far).tolist()):
            waiting *= kept
            moved = lull[day] * short if short > 0 else -min(waiting, -short)
            waiting += moved
            held[day], evened[day] = waiting, evened[day] + moved
        return held, evened


def _t_density(miss: np.ndarray, variance: np.ndarray, nu: float) -> np.ndarray:
    """Student's, less its constant."""
    return (1 + miss**2 / (nu * variance)) ** (-(nu + 1) / 2) / np.sqrt(variance)


def daily_noise(past: np.ndarray, floor: float) -> float:
    """The sd of a day's log count about its two neighbours, in the thick of past runs."""
    daily = shares(past)
    thick = ((daily.cumsum(axis=1) > 0.05) & (daily.cumsum(axis=1) - daily < 0.9))[:, 1:-1]
    # A second difference has six times the variance, and its mean size is 0.8 of its sd.
    bends = np.abs(np.diff(np.log(daily + floor), 2))[thick]
    return max(float(bends.sum() / max(len(bends), 1) / 0.8 / np.sqrt(6)), _LEAST_NOISE)


def spared_shares(so_far: np.ndarray, catch: np.ndarray | None) -> np.ndarray:
    """On each closed day, the share of its fish that would have been caught, as on the days before.

    Fish that a closure spares reach the counter days later, so a long one explains no low count.
    """
    spared = np.zeros(len(so_far))
    if catch is not None:
        catch, kept = catch[: len(so_far)], np.exp(-1 / _TRAVEL_DAYS)
        share = fading_sum(catch, kept) / np.maximum(fading_sum(np.nan_to_num(so_far), kept), 1e-9)
        spared[1:] = np.where((catch[1:] == 0) & (share[:-1] >= _LEAST_SPARED), share[:-1], 0)
    return spared
