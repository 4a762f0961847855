"""The recommended total: one that a few quiet days, or one huge one, do not swing.

Two models of the fish to come are averaged: the filter of `lulls`, and `RunSize` on counts that
the filter has evened out. A yearly predictor adds a third, the regression of `regression`. A large
move is then taken only in part, until later days confirm it. Where the counts are an index, all
this predicts the index's total, and `index` turns that into the run.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from salmonlib.evaluation.distributions import even_probabilities
from salmonlib.timing import regression
from salmonlib.timing.covariates import TimingEffect
from salmonlib.timing.curves import shares
from salmonlib.timing.gaps import last_recorded
from salmonlib.timing.index import Catchability, between_days_fished
from salmonlib.timing.lulls import LullFilter, Lulls, spared_shares
from salmonlib.timing.memory import keep
from salmonlib.timing.predictor import LEVELS, checked_counts
from salmonlib.timing.preseason import Expectation
from salmonlib.timing.run_size import SIZE_LEVELS, FittedRunSize, RunSize
from salmonlib.timing.seasons import LEAST_YEARS, Seasons

_RECORD_YEARS = 15


@dataclass(frozen=True)
class SteadyRunSize:
    """The settings, which are the same for every stream.

    It reads `past.preseason`, `past.conditions`, `past.predictor` and `past.runs`.

    Attributes:
        run_size, lulls: the settings of the two models.
        filter_weight: the filter's share in their mean.
        free_move: the day's change in the log total that is taken in full.
        damping: the share of any change beyond that which is taken on that day.
        degrees_of_freedom, interval_scale: of the Student's t that gives the range.
    """

    run_size: RunSize = field(default=RunSize(time_constants=(0.15,)))
    lulls: Lulls = field(default=Lulls())
    filter_weight: float = 0.5
    free_move: float = 0.06
    damping: float = 0.3
    degrees_of_freedom: float = 8
    interval_scale: float = 0.92

    def fit(self, past: Seasons, year: int) -> "FittedSteadyRunSize":
        """Learn from the finished seasons in `past`, to predict the season of `year`."""
        counts = self.run_size.fit(past, year)
        past = past.usable(0)
        if past.runs is None:
            expected = Expectation.of(past, year, steady_bias=True)
            return FittedSteadyRunSize(self, past, expected, replace(counts, expected=expected))
        past = replace(past, runs={one: run for one, run in past.runs.items() if one < year})
        expected, catchability = Catchability.of(past, year)
        # The index is taken in units of the run, so that its own units change nothing.
        in_fish = replace(counts.past, counts=counts.past.counts / catchability.index_per_fish)
        of_index = replace(expected, sd=catchability.surprise_sd)
        counts = replace(counts, past=in_fish, expected=of_index)
        return FittedSteadyRunSize(self, past, expected, counts, catchability)


@dataclass(frozen=True)
class Track:
    """A season, as it was seen on each day. The total is `seen` + exp(`centre` + `sd` t).

    Attributes:
        expected: the count that was expected, or NaN outside the run.
        lull: the chance that the day was in a lull.
        evened: the count, had no fish been held back.
    """

    seen: np.ndarray
    centre: np.ndarray
    sd: np.ndarray
    expected: np.ndarray
    lull: np.ndarray
    evened: np.ndarray

    @property
    def log_total(self) -> np.ndarray:
        return np.log(self.seen + np.exp(self.centre))

    def moved_to(self, log_total: np.ndarray) -> "Track":
        """With another median, which keeps at least half of the fish to come."""
        to_come = np.maximum(np.exp(log_total) - self.seen, np.exp(self.centre) / 2)
        return replace(self, centre=np.log(to_come))


@dataclass(frozen=True, eq=False)
class FittedSteadyRunSize:
    """
    Attributes:
        expected: the run, before the season.
        counts: the `RunSize` of the daily series.
        catchability: what an index says of the run; None if the counts add up to the run.
    """

    settings: SteadyRunSize
    past: Seasons
    expected: Expectation
    counts: FittedRunSize
    catchability: Catchability | None = None

    @property
    def year(self) -> int:
        return self.counts.year

    def effect(self, day: int) -> TimingEffect | None:
        """The covariate that has earned a place on `day`, if any has."""
        return self.counts.effect(day)

    def totals(
        self,
        so_far: np.ndarray,
        days: Sequence[int] | np.ndarray | None = None,
        levels: Sequence[float] = tuple(SIZE_LEVELS.values()),
        catch: np.ndarray | None = None,
    ) -> np.ndarray:
        """Quantiles of the total, a row for each of `days`, from the counts through that day.

        The default is the last day. NaN is a day with no record, on which the total stays put.
        `catch` is the part of each day's count that was caught.
        """
        so_far, settings = checked_counts(so_far, gaps=True), self.settings
        track = self.track(so_far, catch)
        asked = np.maximum(last_recorded(so_far)[[-1] if days is None else np.asarray(days)], 0)
        to_come = self._to_come(track, levels)[asked]
        if self.catchability:
            return to_come
        seen = track.seen[asked, None]
        if (last := self.past.last_day(self.year)) is not None:
            usual = shares(self.past.counts).mean(axis=0)[: len(so_far)]
            missed = np.cumsum(np.isnan(so_far) * usual)[asked]
            to_come[(asked >= last) & (missed < settings.run_size.floor)] = 0
        return np.maximum((seen + to_come) / (1 + settings.run_size.floor), seen)

    def chance_below(self, so_far: np.ndarray, goal: float) -> float:
        """The chance that the season ends with fewer fish than `goal`."""
        return float(np.mean(self.totals(so_far, levels=even_probabilities(2000).tolist()) < goal))

    def index_shares(self, so_far: np.ndarray, levels: Sequence[float]) -> np.ndarray:
        """On each day, the index so far over these quantiles of its own total."""
        track = self._of_index(so_far)
        seen = track.seen[:, None]
        totals = (seen + self._to_come(track, levels)) / (1 + self.settings.run_size.floor)
        return np.minimum(seen / totals, 1)

    def days_reaching(
        self, so_far: np.ndarray, percents: Sequence[float], catch: np.ndarray | None = None
    ) -> np.ndarray:
        """The day of each percent and its 95% range, as `RunSize` gives them on evened counts."""
        day = np.maximum(last_recorded(so_far)[-1:], 0)
        found = self.counts.condition(self.track(so_far, catch).evened, day, percents)
        return found.centre[0, 1:, None] + found.sd[0, 1:, None] * self._steps(LEVELS)

    def _steps(self, levels: Sequence[float]) -> np.ndarray:
        return self.settings.interval_scale * stdtrit(self.settings.degrees_of_freedom, levels)

    def _to_come(self, track: Track, levels: Sequence[float]) -> np.ndarray:
        return np.exp(
            np.minimum(track.centre[:, None] + np.outer(track.sd, self._steps(levels)), 40)
        )

    def track(self, so_far: np.ndarray, catch: np.ndarray | None = None) -> Track:
        """Every day through the last of `so_far`, each from the counts through that day."""
        track = self._from_counts(so_far, catch)
        if (weight := self.regression_weight) is not None:
            theirs = self._by_regression(so_far)
            track = track.moved_to(
                track.log_total + weight[: len(so_far)] * (theirs - track.log_total)
            )
        return self._damped(track, ~np.isnan(so_far))

    def _from_counts(self, so_far: np.ndarray, catch: np.ndarray | None) -> Track:
        packed = so_far.tobytes(), None if catch is None else catch[: len(so_far)].tobytes()
        key = self.settings, self.past.known_in(self.year).fingerprint, self.year, packed
        return keep(key, lambda: self._of_run(so_far, catch))

    def _of_run(self, so_far: np.ndarray, catch: np.ndarray | None) -> Track:
        if not (index := self.catchability):
            return self._of_series(so_far, spared_shares(so_far, catch))
        fished, track = ~np.isnan(so_far), self._of_index(so_far)
        index_sd = track.sd * np.exp(track.centre - track.log_total)
        centre, sd = index.run(self.expected.centre, track.log_total, index_sd)
        expected = np.where(fished, track.expected * index.index_per_fish, np.nan)
        return replace(track, seen=np.zeros(len(sd)), centre=centre, sd=sd, expected=expected)

    def _of_index(self, so_far: np.ndarray) -> Track:
        assert self.catchability is not None
        series = between_days_fished(so_far) / self.catchability.index_per_fish
        return self._of_series(series, np.zeros(len(so_far)))

    def _of_series(self, so_far: np.ndarray, spared: np.ndarray) -> Track:
        """The mean of the two models. Each reading of a covariate gives them new curves."""
        model, share = self.counts, self.settings.filter_weight
        prior = model.expected.centre, model.expected.sd
        columns = np.vstack([np.outer([*prior, np.nan, 0], np.ones(len(so_far))), so_far])
        first = min([model.past.span().start, *np.flatnonzero(so_far > 0)[:1]])
        for days in model.periods(np.arange(first, len(so_far))):
            runs, known = model.possible_runs(model.effect(days[0])), so_far[: days[-1] + 1]
            lulls = LullFilter.of(self.settings.lulls, model.past.counts, runs, model.width, prior)
            filtered = lulls.run(known, spared, model.settings.floor)
            regressed = model.condition(filtered.evened, days)
            # Fish that were awaited and never came must not count toward the run.
            real = np.nancumsum(known) + filtered.held + 1
            to_come = (
                regressed.centre[:, 0] + np.log(real / (np.nancumsum(filtered.evened) + 1))[days]
            )
            centre = (1 - share) * to_come + share * filtered.centre[days]
            columns[:, days] = (
                np.log(np.exp(np.minimum(centre, 40)) + filtered.held[days]),
                (1 - share) * regressed.sd[:, 0] + share * filtered.sd[days],
                filtered.expected[days],
                filtered.lull[days],
                filtered.evened[days],
            )
        return Track(np.nancumsum(so_far), *columns)

    def _damped(self, track: Track, recorded: np.ndarray) -> Track:
        """A large move is taken in part, and the range widens by the part that is left."""
        wanted, least = track.log_total, np.log(track.seen + np.exp(track.centre) / 2)
        taken, days = wanted.copy(), np.flatnonzero(recorded).tolist()
        for before, day in pairwise(days):
            move, free = wanted[day] - taken[before], self.settings.free_move * (day - before)
            left = (1 - self.settings.damping) * (move - min(max(move, -free), free))
            taken[day] = max(wanted[day] - left, least[day])
        damped = track.moved_to(taken)
        return replace(damped, sd=np.hypot(track.sd, damped.centre - track.centre))

    def _by_regression(self, so_far: np.ndarray) -> np.ndarray:
        series = between_days_fished(so_far) if self.catchability else so_far
        return regression.log_totals(self.past, self.year, series)

    @cached_property
    def regression_weight(self) -> np.ndarray | None:
        """On each day, by the misses of earlier seasons. None if it has no record to go by."""
        if not regression.can_run(self.past, self.year):
            return None
        past, totals, misses = self.past, self.past.targets, {}
        for year in past.before(self.year).years[LEAST_YEARS:][-_RECORD_YEARS:].tolist():
            if year in totals and regression.can_run(past.before(year), year):
                known = past.before(year + 1).known_in(year)
                key = _misses, self.settings, known.fingerprint
                misses[year] = keep(key, partial(_misses, self.settings, known, year))
        return regression.weight(misses, self.year) if misses else None


def _misses(model: SteadyRunSize, seasons: Seasons, year: int) -> np.ndarray:
    """A season's daily misses in logs: a row for the counts' two models, and the regression's."""
    fitted, counts = model.fit(seasons.before(year), year), seasons.recorded(year)
    ours = fitted._from_counts(counts, seasons.catch_of(year)).log_total
    said = np.array([ours, fitted._by_regression(counts)])
    return said[:, np.maximum(last_recorded(counts), 0)] - np.log(seasons.targets[year])
