"""`recommended`: the predictors, weighed by how each has done on this stream in earlier years.

Smolts pass in pulses that the weather sets, and the calendar does badly. Adults at a dam keep to
their dates, and it does well. No one predictor suits both, so the stream's own record decides.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import nnls

from salmonlib.timing.baseline import Calendar, Remainder
from salmonlib.timing.curves import day_reaching, percent_passed, shares
from salmonlib.timing.gaps import AcrossGaps
from salmonlib.timing.hazard import Hazard
from salmonlib.timing.memory import keep
from salmonlib.timing.predictor import (
    DailyPercents,
    Estimate,
    Fitted,
    Predictor,
    checked_counts,
    checked_percents,
    daily_percents,
)
from salmonlib.timing.run_size import RunSize, agreeing
from salmonlib.timing.seasons import Seasons

# A season's record is taken on the days when these percents had passed, and usually have.
_RECORD_PERCENTS = np.array([10, 30, 50, 70, 90])
# Its record for dates is that of the second percents, as foreseen at the first.
_MADE_AT, _FORESEEN = np.array([25, 60]), (75.0, 90.0)
_RECORD_YEARS, _FIRST_RECORD = 15, 2
# A predictor with less weight than this is not worth running.
_LEAST_WEIGHT = 0.08
# With this many seasons of record, the blend may be this far behind the calendar, and no further.
_GUARD_YEARS, _MOST_BEHIND = 3, 1.1


def fit_once(model: Predictor, past: Seasons, year: int) -> Fitted:
    """`model.fit`. A hazard fit is slow to make and small to keep, so it is used again."""
    if type(model) is not Hazard:
        return model.fit(past, year)
    return keep((model, past.fingerprint, year), lambda: model.fit(past, year))


def stacked(misses: np.ndarray, prior: np.ndarray, worth: float) -> np.ndarray:
    """Weights from 0 up that add to 1, and would have made the least squared miss.

    `misses` has a season, a case and a predictor on its axes. The pull toward `prior` is that of
    `worth` seasons in which each predictor made a typical miss of its own.

    >>> misses = np.array([[[1.0, -3.0]]] * 50)
    >>> stacked(misses, np.array([0.5, 0.5]), 0).round(2)
    array([0.75, 0.25])
    """
    if not misses.any():
        return prior
    rows = misses.reshape(-1, len(prior)) / np.sqrt(np.mean(misses**2) * misses.shape[1])
    pull, firm = np.sqrt(worth) * np.eye(len(prior)), np.full((1, len(prior)), 1e4)
    design = np.vstack([rows, pull, firm])
    weights = shares(nnls(design, np.concatenate([np.zeros(len(rows)), pull @ prior, [1e4]]))[0])
    return shares(np.where(weights >= _LEAST_WEIGHT, weights, 0))


def guarded(misses: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`weights`, moved toward the last predictor until their record is not much worse than its.

    The pull toward a prior could otherwise hold back a calendar that has been all but exact.
    """
    if len(misses) < _GUARD_YEARS:
        return weights
    steps = np.linspace(weights, np.eye(len(weights))[-1], 21)
    record = np.abs(misses @ steps.T).mean(axis=(0, 1))
    return steps[np.argmax(record <= _MOST_BEHIND * record[-1])]


@dataclass(frozen=True)
class Blend(Predictor):
    """A weighted mean of `members`: the hazard model, the run size, the remainder and the calendar.

    Attributes:
        prior, date_prior: the weights for percents and for dates, on a stream with no record.
        worth: the seasons of record that those weights are worth.
        weights, date_weights: given here, they are not learned.
    """

    prior: tuple[float, ...] = (0.5, 0.4, 0.0, 0.1)
    date_prior: tuple[float, ...] = (0.3, 0.4, 0.1, 0.2)
    worth: float = 4.0
    seed: int = 0
    name: str = "recommended"
    weights: tuple[float, ...] | None = None
    date_weights: tuple[float, ...] | None = None

    @property
    def members(self) -> tuple[Predictor, ...]:
        return Hazard(seed=self.seed, name="hazard"), RunSize(), Remainder(), Calendar()

    def fit(self, past: Seasons, year: int) -> "FittedBlend":
        fitted = super().fit(past, year)
        assert isinstance(fitted, FittedBlend)
        return fitted

    def _fit(self, past: Seasons, year: int) -> "FittedBlend":
        return FittedBlend(self, past, year)


def _percent_misses(fits: Sequence[Fitted], past: Seasons, year: int) -> np.ndarray:
    usual = shares(past.before(year).counts[-10:]).mean(axis=0)
    days = day_reaching(np.array([past.of(year), usual]), _RECORD_PERCENTS).ravel()
    said = [daily_percents(fitted, past.of(year), days.tolist())[:, 0] for fitted in fits]
    return np.transpose(said - percent_passed(past.of(year))[days])


def _date_misses(fits: Sequence[Fitted], past: Seasons, year: int) -> np.ndarray:
    counts = past.of(year)
    truth = day_reaching(counts, np.array(_FORESEEN))
    return np.hstack(
        [
            [np.array(fitted.days(counts[: day + 1], _FORESEEN))[:, 0] - truth for fitted in fits]
            for day in day_reaching(counts, _MADE_AT)
        ]
    ).T


@dataclass(frozen=True, eq=False)
class FittedBlend(DailyPercents):
    settings: Blend
    past: Seasons
    year: int

    def record(self, misses: Callable[[Sequence[Fitted], Seasons, int], np.ndarray]) -> np.ndarray:
        """The members' misses in each earlier season, predicted from the seasons before it."""
        members = self.settings.members

        def season(year: int) -> np.ndarray:
            known = self.past.before(year + 1)
            return keep(
                (misses, members, known.fingerprint),
                lambda: misses(
                    [fit_once(m, known.before(year), year) for m in members], known, year
                ),
            )

        years = self.past.before(self.year).years[_FIRST_RECORD:][-_RECORD_YEARS:]
        return np.array([season(year) for year in years.tolist()])

    @cached_property
    def weights(self) -> np.ndarray:
        """Of each member, in the percent passed."""
        if self.settings.weights:
            return np.array(self.settings.weights)
        return self._learned(self.record(_percent_misses), self.settings.prior)

    @cached_property
    def date_weights(self) -> np.ndarray:
        if self.settings.date_weights:
            return np.array(self.settings.date_weights)
        return self._learned(self.record(_date_misses), self.settings.date_prior)

    def _learned(self, misses: np.ndarray, prior: Sequence[float]) -> np.ndarray:
        return guarded(misses, stacked(misses, np.array(prior), self.settings.worth))

    @cached_property
    def _fits(self) -> dict[Predictor, Fitted]:
        return {}

    def _mean(self, weights: np.ndarray, say: Callable[[Fitted], Any]) -> np.ndarray:
        parts = []
        for weight, member in zip(weights, self.settings.members, strict=True):
            if weight:
                if member not in self._fits:
                    self._fits[member] = fit_once(member, self.past, self.year)
                parts.append(weight * np.asarray(say(self._fits[member])))
        return np.sum(parts, axis=0)

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        so_far = checked_counts(so_far)
        begun, estimates = so_far.cumsum()[days] > 0, np.zeros((len(days), 3))
        asked = days[begun].tolist()
        estimates[begun] = self._mean(self.weights, lambda fit: daily_percents(fit, so_far, asked))
        return np.clip(estimates, 0, 100)

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        so_far, wanted = checked_counts(so_far), checked_percents(percents)
        days = self._mean(self.date_weights, lambda fit: fit.days(so_far, wanted.tolist()))
        return agreeing(days, wanted, so_far, self.percent(so_far))


def fit_across_gaps(model: Predictor, past: Seasons, year: int) -> AcrossGaps:
    """How the drivers fit a predictor, since a season's counts may have days with no record."""
    return AcrossGaps.of(fit_once(model, past, year), past, year)
