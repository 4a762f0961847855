"""Days with no record. They are unknown: the counter was out, or the count is not in yet.

A finished season has its gaps estimated, or is left out if they hide too much. In the season
under way an outage is estimated once counting resumes, and after the last count the run is
carried forward as past runs went on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from salmonlib.timing.curves import percent_passed, shares, smooth
from salmonlib.timing.predictor import (
    DailyPercents,
    Estimate,
    Fitted,
    checked_counts,
    checked_percents,
    daily_percents,
)
from salmonlib.timing.seasons import (
    DAYS,
    LEAST_YEARS,
    UNLIKELY_FISH,
    USUAL_YEARS,
    Seasons,
    stretches,
)

# Before counting opens and after it closes, fewer fish than this share of the run are strays.
NEGLIGIBLE = 0.02
# A season is left out if more of it than this has to be estimated, or if its gaps usually hold
# more than the second share: its few records then say little of its size.
MOST_ESTIMATED, _MOST_HIDDEN = 0.25, 0.5
_DAYS_BESIDE = 3
# The level beside a gap is pulled toward the season's own as if by this share of the run.
_PULL = 0.005


@dataclass(frozen=True)
class Usual:
    """The usual share of the run on each day, and the usual total."""

    share: np.ndarray
    total: float

    @classmethod
    def of(cls, counts: np.ndarray) -> "Usual":
        mean = shares(counts).mean(axis=0)
        # A run that is cut off on one date each year must not be smoothed past it.
        inside = (mean.cumsum() > 0) & (mean[::-1].cumsum()[::-1] > 0)
        return cls(shares(smooth(mean, 1) * inside), float(np.median(counts.sum(axis=1))))

    def filled(self, counts: np.ndarray) -> np.ndarray:
        """Each gap follows the usual curve, at the level of the counts on its two sides.

        Nothing after a gap's first new count is used, so the result is the same on any later day.
        """
        result, known = np.nan_to_num(counts), ~np.isnan(counts)
        for first, stop in stretches(~known):
            days = np.flatnonzero(known[: stop + 1])
            overall = self._level(result, days, self.total)
            sides = days[days < first][-_DAYS_BESIDE:], days[days >= stop]
            levels = [self._level(result, side, overall) for side in sides if len(side)] or [
                overall
            ]
            fish = self.share[first:stop] * np.linspace(levels[0], levels[-1], stop - first)
            if first == 0 or stop == len(counts):
                quiet = result[np.concatenate(sides)].max(initial=0) < UNLIKELY_FISH
                if quiet or fish.sum() < NEGLIGIBLE * (overall if first else self.total):
                    continue
            result[first:stop] = fish
        return result

    def _level(self, counts: np.ndarray, days: np.ndarray, prior: float) -> float:
        return (counts[days].sum() + _PULL * prior) / (self.share[days].sum() + _PULL)


def completed(seasons: Seasons) -> tuple[Seasons, dict[int, float]]:
    """The finished seasons with their gaps estimated, and the share that the gaps hide in each.

    A season whose share is over MOST_ESTIMATED is left out. The usual curve is that of the ten
    seasons before, so a backtest learns nothing from later years. The first three, which no
    backtest from earlier years predicts, take it from one another.
    """
    if seasons.unknown is None or len(seasons) < 2:
        return seasons, {}
    counts, hidden = seasons.counts.astype(float), {}
    keep = seasons.totals > 0
    for row in np.flatnonzero(keep & seasons.unknown.any(axis=1)):
        kept, year = np.flatnonzero(keep), int(seasons.years[row])
        others = kept[kept < row][-USUAL_YEARS:]
        if len(others) < LEAST_YEARS:
            others = np.setdiff1d(kept[:LEAST_YEARS], row)
        if not len(others):
            continue
        usual, missing = Usual.of(counts[others]), seasons.unknown[row]
        reported = seasons.recorded(year)
        # A pooled day that lacks one stream still has the others' fish.
        counts[row] = np.maximum(usual.filled(reported), counts[row])
        hidden[year] = 1 - seasons.totals[row] / counts[row].sum()
        share = usual.share[missing].sum()
        # A run that tailed off to nothing before the records stop was early, not cut short.
        if share > _MOST_HIDDEN and not _tailed_off(reported, usual):
            hidden[year] = max(hidden[year], share)
        keep[row] = hidden[year] <= MOST_ESTIMATED
    return replace(seasons, counts=counts).where(keep), hidden


def _tailed_off(reported: np.ndarray, usual: Usual) -> bool:
    counts = reported[~np.isnan(reported)]
    ends = max(counts[:_DAYS_BESIDE].mean(), counts[-_DAYS_BESIDE:].mean())
    return bool(counts.sum() > usual.total / 2 and ends < 0.05 * counts.max())


@dataclass(frozen=True)
class AcrossGaps(DailyPercents):
    """Any fitted predictor, made to take NaN for a day with no record."""

    fitted: Fitted
    past: np.ndarray

    @classmethod
    def of(cls, fitted: Fitted, past: Seasons, year: int) -> "AcrossGaps":
        return cls(fitted, past.usable(0).nearest(year, USUAL_YEARS).counts)

    def percents(self, so_far: np.ndarray, days: np.ndarray) -> np.ndarray:
        so_far = checked_counts(so_far, gaps=True)
        if not np.isnan(so_far).any() or getattr(self.fitted, "ignores_counts", False):
            return daily_percents(self.fitted, so_far, days.tolist())
        last = last_recorded(so_far)[days]
        counted, which = np.unique(np.maximum(last, 0), return_inverse=True)
        filled = Usual.of(self.past).filled(so_far)
        estimates = daily_percents(self.fitted, filled, counted.tolist())[which]
        curves = percent_passed(self.past)
        for day in np.unique(last[last < days]):
            rows = (last == day) & (days > day)
            if day >= 0 and filled[: day + 1].any():
                estimates[rows] = _carried(estimates[rows][0], days[rows] - day, curves)
            else:
                # With no fish to go by, the rest of the run is as likely as any past one.
                before = curves[:, [day]] * (day >= 0)
                since = 100 * (curves[:, days[rows]] - before) / np.maximum(100 - before, 1e-9)
                estimates[rows] = np.array([since.mean(0), since.min(0), since.max(0)]).T
        return estimates

    def days(self, so_far: np.ndarray, percents: Sequence[float]) -> list[Estimate]:
        """As they were foreseen on the day of the last count."""
        so_far, wanted = checked_counts(so_far, gaps=True), checked_percents(percents)
        if np.isnan(so_far).any():
            so_far = Usual.of(self.past).filled(so_far)[: max(last_recorded(so_far)[-1], 0) + 1]
        return self.fitted.days(so_far, wanted.tolist())


def last_recorded(counts: np.ndarray) -> np.ndarray:
    """For each day, the latest day with a record, or -1.

    >>> last_recorded(np.array([np.nan, 4, np.nan, 0]))
    array([-1,  1,  1,  3])
    """
    return np.maximum.accumulate(np.where(np.isnan(counts), -1, np.arange(len(counts))))


def _carried(then: np.ndarray, waits: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """An Estimate, `waits` days on: each past run goes on from where it reached that percent."""
    axis = np.arange(DAYS)
    moved = np.array(
        [
            np.interp(np.interp(then, curve + 1e-9 * axis, axis) + waits[:, None], axis, curve)
            for curve in curves
        ]
    )
    usual, scatter = moved.mean(axis=0), 2 * moved[..., 0].std(axis=0)
    middle = usual[:, :1]
    reach = np.hypot(usual[:, 1:] - middle, scatter[:, None])
    # Days without news cannot make us surer, until the run nears its end and the room runs out.
    room = np.minimum((100 - middle) / max(100 - then[0], 1e-9), 0.5) / 0.5
    reach *= np.maximum(room * (then[2] - then[1]) / np.maximum(reach.sum(1)[:, None], 1e-9), 1)
    bounds = np.clip(middle + [-1, 1] * reach, then[1], 100)
    return np.hstack([middle, bounds])
