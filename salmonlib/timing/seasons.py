"""One stream's daily counts, cut into seasons that share an axis of days."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.ndimage import binary_opening

from salmonlib.errors import InputError

DAYS = 366
# The report's rule for a stream worth predicting.
LEAST_YEARS, LEAST_FISH = 3, 30
# The usual timing is that of this many seasons.
USUAL_YEARS = 10
# In a file that lists only the days with fish, an empty stretch is an outage if the days on both
# sides have this many fish, and at that rate it would have held this many.
_STEADY_DAY, UNLIKELY_FISH = 3, 10
_LASTING_DAYS = 4


@dataclass(frozen=True, order=True)
class SeasonStart:
    """The month and day on which each season opens. A season takes the year in which it does.

    Days are counted from there, so 29 February is a day like any other.

    >>> SeasonStart.parse("07-01").locate(pd.Timestamp("2024-03-01"))
    (2023, 244)
    """

    month: int = 1
    day: int = 1

    @classmethod
    def parse(cls, text: str, flag: str = "--season-start") -> "SeasonStart":
        found = re.fullmatch(r"(\d\d?)[-/](\d\d?)", text.strip())
        try:
            opening = date(2001, *map(int, found.groups() if found else (0, 0)))
        except ValueError:
            raise InputError(
                f"{flag} takes a month and day that every year has, such as 07-01, not {text!r}"
            ) from None
        return cls(opening.month, opening.day)

    def date(self, year: int, day: float = 0) -> pd.Timestamp:
        return pd.Timestamp(year, self.month, self.day) + pd.Timedelta(days=round(day))

    def length(self, year: int) -> int:
        return (self.date(year + 1) - self.date(year)).days

    def locate(self, when: pd.Timestamp) -> tuple[int, int]:
        """The season of a date, and its day in that season, from 0."""
        year = when.year - ((when.month, when.day) < (self.month, self.day))
        return year, (when - self.date(year)).days

    def locate_all(self, dates: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """`locate`, for many dates."""
        when = pd.DatetimeIndex(dates)
        early = 100 * when.month + when.day < 100 * self.month + self.day
        years = when.year.to_numpy(int) - early
        distinct, which = np.unique(years, return_inverse=True)
        openings = pd.DatetimeIndex([self.date(year) for year in distinct.tolist()])
        return years, (when - openings[which]).days.to_numpy(int)


NEW_YEAR = SeasonStart()


@dataclass(frozen=True, eq=False)
class Seasons:
    """`counts` has a row for each of `years` and a column for each day of the season.

    Attributes:
        unknown: true on the days with no record, whose `counts` are 0 until `gaps.completed`
            estimates them. None means that every day is known.
        preseason: the forecast of each season's total, where one was made.
        conditions: daily covariates such as flow, indexed by date.
        predictor: a yearly sign of each season's size, such as the year before's jacks.
        catch: the part of `counts` that was caught, if that is known.
        runs: each year's run, if `counts` are only an index of it.
        end: the month and day on which each season closes, if that is before the next opens.
    """

    stream: str
    years: np.ndarray
    counts: np.ndarray
    start: SeasonStart = NEW_YEAR
    unknown: np.ndarray | None = None
    preseason: Mapping[int, float] = field(default_factory=dict)
    conditions: pd.DataFrame | None = None
    predictor: Mapping[int, float] = field(default_factory=dict)
    catch: np.ndarray | None = None
    runs: Mapping[int, float] | None = None
    end: SeasonStart | None = None

    def __len__(self) -> int:
        return len(self.years)

    @property
    def totals(self) -> np.ndarray:
        return self.counts.sum(axis=1)

    @property
    def targets(self) -> dict[int, float]:
        """What is to be predicted, by year: the totals, or the runs that an index stands for."""
        if self.runs is not None:
            return dict(sorted(self.runs.items()))
        return dict(zip(self.years.tolist(), self.totals.tolist(), strict=True))

    def last_day(self, year: int) -> int | None:
        """The day of the season on which it closes, if it has an `end`."""
        if self.end is None:
            return None
        return self.start.locate(self.end.date(year + (self.end < self.start)))[1]

    def until(self, end: SeasonStart) -> "Seasons":
        """With no fish after `end`, which parts one run from the next."""
        cut = replace(self, end=end)
        within = np.arange(DAYS) <= np.array([[cut.last_day(year)] for year in self.years.tolist()])
        unknown = None if self.unknown is None else self.unknown & within
        catch = None if self.catch is None else self.catch * within
        return replace(cut, counts=self.counts * within, unknown=unknown, catch=catch)

    def catch_of(self, year: int) -> np.ndarray | None:
        return None if self.catch is None else self.catch[self.years == year].sum(axis=0)

    def of(self, year: int) -> np.ndarray:
        """One season's daily counts; zeros if it has no record."""
        return self.counts[self.years == year].sum(axis=0)

    def recorded(self, year: int) -> np.ndarray:
        """One season's daily counts as they were reported: NaN on the days with no record."""
        if self.unknown is None:
            return self.of(year)
        return np.where(self.unknown[self.years == year].all(axis=0), np.nan, self.of(year))

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for equal contents, so that a fit can be kept and used again."""
        parts = [self.years, self.counts, np.zeros(0) if self.unknown is None else self.unknown]
        if self.conditions is not None:
            parts += [self.conditions.index.to_numpy(), self.conditions.to_numpy(float)]
        parts += [] if self.catch is None else [self.catch]
        yearly = [sorted(one.items()) for one in (self.preseason, self.predictor, self.runs or {})]
        labels = repr((self.start, self.end, yearly, [part.shape for part in parts])).encode()
        return hashlib.sha256(labels + b"".join(part.tobytes() for part in parts)).digest()

    def where(self, keep: np.ndarray) -> "Seasons":
        unknown = None if self.unknown is None else self.unknown[keep]
        catch = None if self.catch is None else self.catch[keep]
        years, counts = self.years[keep], self.counts[keep]
        return replace(self, years=years, counts=counts, unknown=unknown, catch=catch)

    def known_in(self, year: int) -> "Seasons":
        """Without the forecasts, predictors, runs and covariates of seasons after `year`."""

        def cut(values: Mapping[int, float]) -> dict[int, float]:
            return {one: value for one, value in values.items() if one <= year}

        known = replace(self, preseason=cut(self.preseason), predictor=cut(self.predictor))
        if self.conditions is not None:
            earlier = self.conditions.index < self.start.date(year + 1)
            known = replace(known, conditions=self.conditions[earlier])
        return known if self.runs is None else replace(known, runs=cut(self.runs))

    def without(self, year: int) -> "Seasons":
        return self.where(self.years != year)

    def before(self, year: int) -> "Seasons":
        return self.where(self.years < year)

    def nearest(self, year: int, most: int) -> "Seasons":
        order = np.argsort(np.abs(self.years - year), kind="stable")
        return self.where(np.sort(order[:most]))

    def usable(self, least_fish: float = LEAST_FISH) -> "Seasons":
        """The seasons with enough fish to show the shape of the run."""
        return self.where((self.totals >= least_fish) & (self.totals > 0))

    def span(self) -> range:
        """The days from the earliest first fish of any season to the latest last one."""
        days = np.flatnonzero(self.counts.any(axis=0))
        return range(days[0], days[-1] + 1)

    def table(self) -> pd.DataFrame:
        """`stream, date, count`, for the days with fish."""
        rows, days = np.nonzero(self.counts)
        dates = list(map(self.start.date, self.years[rows].tolist(), days.tolist()))
        return pd.DataFrame(
            {"stream": self.stream, "date": dates, "count": self.counts[rows, days]}
        )


def split_seasons(
    table: pd.DataFrame,
    start: SeasonStart = NEW_YEAR,
    *,
    gaps_unknown: bool = False,
    index: bool = False,
) -> dict[str, Seasons]:
    """A table of `stream, date, count` as each stream's seasons.

    A day with no row has no fish, as is right for tag detections. For daily counts, give
    `gaps_unknown` to mark such days as unknown, and then see `completed`. In an `index`, no such
    day is taken for a quiet one. A column `catch` is the part of the count that was caught.
    """
    if not (np.isfinite(table["count"]) & (table["count"] >= 0)).all():
        raise InputError("counts must be numbers from 0 up")
    streams = {}
    for stream, rows in table.groupby("stream", sort=False):
        year, day = start.locate_all(rows["date"])
        years, row = np.unique(year, return_inverse=True)
        counts = np.zeros((len(years), DAYS))
        np.add.at(counts, (row, day), rows["count"].to_numpy(float))
        unknown = None
        if gaps_unknown:
            unknown = np.ones(counts.shape, bool)
            unknown[row, day] = False
            for own, missing in zip(counts, unknown, strict=True):
                if own[~missing].all() and not index:
                    _clear_quiet_stretches(own, missing)
        catch = None
        if "catch" in rows:
            catch = np.zeros(counts.shape)
            np.add.at(catch, (row, day), rows["catch"].fillna(0).to_numpy(float))
        streams[str(stream)] = Seasons(str(stream), years, counts, start, unknown, catch=catch)
    return streams


def stretches(marked: np.ndarray) -> list[tuple[int, int]]:
    """Where each run of true values starts and stops.

    >>> stretches(np.array([True, False, True, True]))
    [(0, 1), (2, 4)]
    """
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _clear_quiet_stretches(counts: np.ndarray, unknown: np.ndarray) -> None:
    """A season that records no zero may list only its days with fish. Its end stays unknown."""
    for first, stop in stretches(unknown):
        if first == 0:
            unknown[:stop] = counts[stop] >= UNLIKELY_FISH
        elif stop < DAYS:
            rate = min(counts[first - 1], counts[stop])
            unknown[first:stop] = rate >= _STEADY_DAY and rate * (stop - first) >= UNLIKELY_FISH


def composite(name: str, members: Iterable[Seasons]) -> Seasons:
    """Pool the fish of several streams, in every year that any of them has."""
    members = list(members)
    if len({member.start for member in members}) != 1:
        raise InputError(f"the composite {name!r} needs streams whose seasons open on one date")
    years = np.unique(np.concatenate([member.years for member in members]))
    counts = np.array([sum(member.of(year) for member in members) for year in years])
    unknown = None
    if any(member.unknown is not None for member in members):
        unknown = np.array([_pooled_gaps(members, year) for year in years])
    pooled = Seasons(name, years, counts, members[0].start, unknown)
    if not (fished := [member for member in members if member.catch is not None]):
        return pooled
    catches = [[member.catch_of(year) for member in fished] for year in years]
    return replace(pooled, catch=np.array(catches).sum(axis=1))


def _pooled_gaps(members: Sequence[Seasons], year: int) -> np.ndarray:
    """A pooled day is unknown if the streams without a record usually hold a tenth of its fish."""
    counted = [member for member in members if year in member.years]
    missing = np.isnan([member.recorded(year) for member in counted])
    usual = np.array([m.counts[m.years <= year].mean(axis=0) for m in counted])
    # A stream that is silent for a few days, while others are counted, may just have had no fish.
    lasting = binary_opening(missing, np.ones((1, _LASTING_DAYS), bool))
    return missing.all(axis=0) | ((usual * lasting).sum(axis=0) > 0.1 * usual.sum(axis=0))


def with_composites(
    streams: Mapping[str, Seasons], groups: Mapping[str, Sequence[str]]
) -> dict[str, Seasons]:
    """The streams, and after them a composite of each group of their names."""
    pooled = dict(streams)
    for name, members in groups.items():
        if name in streams:
            raise InputError(f"the composite {name!r} has the name of a stream; choose another")
        pooled[name] = composite(name, pick(streams, members).values())
    return pooled


def pick(streams: Mapping[str, Seasons], names: Iterable[str]) -> dict[str, Seasons]:
    """The named streams, in any letter case."""
    known = {name.casefold(): name for name in streams}
    picked = {}
    for name in names:
        if (found := known.get(name.casefold())) is None:
            raise InputError(f"no stream is named {name!r}; there are {', '.join(streams)[:400]}")
        picked[found] = streams[found]
    return picked
