"""A run in season: its total, the percent that has passed, and the dates of the rest."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

import pandas as pd

from salmonlib.api.base import Estimator, stream_to_plot
from salmonlib.api.in_season_inputs import Streams, season_start, shared_options
from salmonlib.api.in_season_record import record, with_weights
from salmonlib.api.in_season_warnings import count_warnings, covariate_warnings, two_run_warnings
from salmonlib.arguments import names, whole_names
from salmonlib.errors import InputError
from salmonlib.options.definition import Tabular
from salmonlib.options.shared import check_threshold
from salmonlib.options.timing import Files, InSeasonOptions, composite_members, flat
from salmonlib.readers import ReadOptions, Source
from salmonlib.readers.cells import parse_date
from salmonlib.readers.timing import Passage, read_passage
from salmonlib.readers.timing.preseason import as_number
from salmonlib.subject import Subject
from salmonlib.timing import (
    AllYears,
    Blend,
    Calendar,
    Outlook,
    Predictor,
    Remainder,
    SeasonStart,
    Synchronised,
    outlook,
)
from salmonlib.timing.index import in_fish
from salmonlib.timing.size_backtest import SIZE_COLUMNS
from salmonlib.timing.size_outlook import ShareOfTotal, SizeOutlook

if TYPE_CHECKING:
    from salmonlib.views.style import Plot

LATEST = "latest"
_YEARLY = ("preseason", "totals", "predictor")


@dataclass(frozen=True, eq=False)
class AsOf:
    """What was known on `today`; with none, the finished seasons alone. Each dict is by stream."""

    today: pd.Timestamp | None
    streams: Streams
    sources: list[Source]
    predictors: list[Predictor]
    jobs: int | None

    @cached_property
    def timing(self) -> dict[str, Outlook]:
        if self.today is None:
            return {}
        return {name: self._outlook(name, self.today) for name in self.streams.past}

    def _outlook(self, name: str, today: pd.Timestamp) -> Outlook:
        own = self.streams.past[name]
        seasons, (past, fish) = in_fish(self.streams.found[name], own)[0], in_fish(own, own)
        predictors = [
            replace(with_weights(model, past), name="blend") if isinstance(model, Blend) else model
            for model in self.predictors
        ]
        ours = {"recommended": ShareOfTotal(self.sizes[name])}
        found = outlook(seasons, past, today, predictors, fits=ours)
        return replace(found, daily=found.daily.assign(fish=found.daily["fish"] / fish))

    @cached_property
    def sizes(self) -> dict[str, SizeOutlook]:
        if self.today is None:
            return {}
        return {
            name: SizeOutlook.of(self.streams.found[name], past, self.today)
            for name, past in self.streams.past.items()
        }

    @cached_property
    def record(self) -> dict[str, pd.DataFrame]:
        """The command's backtests and scores, by the name of their CSV file."""
        return record(list(self.streams.past.values()), self.predictors, self.jobs)

    @property
    def warnings(self) -> list[str]:
        found = []
        for name, size in self.sizes.items():
            found += count_warnings(self.streams.past[name], size) + covariate_warnings(size)
        for past in self.streams.past.values():
            found += two_run_warnings(past)
        return found + self.streams.warnings


@dataclass(frozen=True, eq=False)
class InSeasonFit:
    """The counts as read, how to read the yearly tables, and the days asked for so far."""

    passage: Passage
    start: SeasonStart
    end: SeasonStart | None
    readings: dict[str, ReadOptions]
    days: dict[pd.Timestamp | None, AsOf] = field(default_factory=dict)

    @property
    def last_day(self) -> pd.Timestamp:
        return max(self.passage.recorded_to.values())


class InSeason(Estimator[InSeasonFit], InSeasonOptions):
    """Predict a run from its daily counts so far, with the numbers of `salmonlib timing`.

    The methods take `today`, and use nothing after it. A prediction's default is "latest", the last
    day with a record.
    """

    def fit(self, table: Files) -> Self:
        """Read stream, date and count from DataFrames or files, one or a list. Returns itself."""
        inputs = flat(table)
        end = SeasonStart.parse(self.season_end, "--season-end") if self.season_end else None
        for_counts, *others = shared_options(
            self.reading, inputs, self._preseason_table, self.totals, self.predictor
        )
        pooled = [name for group in composite_members(self.composites).values() for name in group]
        passage = read_passage(
            inputs,
            sites=names(self.sites) or [],
            species=names(self.species) or [],
            options=for_counts,
            streams=[*(whole_names(self.streams) or []), *pooled],
            covariates=names(self.covariates),
        )
        if self._multiple > 1:
            counts = passage.table.filter(["count", "catch"]) * self._multiple
            passage = replace(passage, table=passage.table.assign(**counts))
        start = season_start(passage, self.season_start)
        self._fit = InSeasonFit(passage, start, end, dict(zip(_YEARLY, others, strict=True)))
        return self

    @property
    def _multiple(self) -> float:
        """The fish in one of the files' units."""
        multiple = Subject(units=self.units or "fish").multiple
        if multiple == 1 and self.units not in (None, "fish"):
            raise InputError(f"--units takes fish, thousands or millions, not {self.units!r}")
        return multiple

    @property
    def _preseason_table(self) -> Tabular | None:
        return cast(Tabular | None, None if as_number(self.preseason) else self.preseason)

    def day(self, today: str | date | None) -> pd.Timestamp | None:
        """The date that `today` stands for."""
        if str(today).lower() == LATEST:
            return self.fitted.last_day
        return parse_today(today, self.reading)

    def as_of(self, today: str | date | None) -> AsOf:
        """All that is known on a day. With None, the finished seasons alone."""
        fit, day = self.fitted, self.day(today)
        if day not in fit.days:
            streams, sources = self._streams(day)
            predictors = [
                Blend(seed=self.seed),
                Calendar(),
                Remainder(),
                AllYears(),
                Synchronised(),
            ]
            fit.days[day] = AsOf(day, streams, sources, predictors, self.jobs)
        return fit.days[day]

    def _streams(self, day: pd.Timestamp | None) -> tuple[Streams, list[Source]]:
        # Each day adds its own notes to the sources.
        fit = self.fitted
        passage = replace(fit.passage, sources=deepcopy(fit.passage.sources))
        wanted, groups = whole_names(self.streams) or [], composite_members(self.composites)
        is_index, sources = self.totals is not None, list(passage.sources)
        streams = Streams.of(passage, day, fit.start, wanted, groups, fit.end, is_index=is_index)
        if self.totals is not None:
            sources.append(streams.add_totals(self.totals, fit.readings["totals"]))
        if self.predictor is not None:
            sources.append(streams.add_predictor(self.predictor, fit.readings["predictor"]))
        if (table := self._preseason_table) is not None:
            sources += streams.expect_table(table, fit.readings["preseason"], self._multiple)
        elif day is not None and (number := as_number(self.preseason)):
            streams.expect_number(number)
        return streams, sources

    def _in_season(self, today: str | date | None) -> AsOf:
        return self.as_of(LATEST if today is None else today)

    @property
    def warnings(self) -> list[str]:
        """What is in doubt about the counts, and about each day that you have asked for."""
        found = []
        for known in list(self.fitted.days.values()) or [self.as_of(None)]:
            found += known.warnings
            found += [text for source in known.sources for text in source.warnings]
        return list(dict.fromkeys(found))

    def predict(self, today: str | date | None = None) -> pd.DataFrame:
        """The season's total, by stream and model: run_size.csv."""
        sizes = self._in_season(today).sizes.values()
        return pd.concat([size.today for size in sizes], ignore_index=True)

    def update(self, today: str | date | None = None) -> pd.DataFrame:
        """Each stream's total beside yesterday's, and the day's count that moved it: update.csv."""
        known = self._in_season(today)
        percents = {name: one.now("recommended").median for name, one in known.timing.items()}
        return pd.DataFrame([size.update(percents[name]) for name, size in known.sizes.items()])

    def percent_passed(self, today: str | date | None = None) -> pd.DataFrame:
        """The percent of the run that had passed, as estimated on each day so far: today.csv."""
        outlooks = self._in_season(today).timing.values()
        return pd.concat([one.daily for one in outlooks], ignore_index=True)

    def dates(self, today: str | date | None = None) -> pd.DataFrame:
        """When given percents of the run will have passed: dates.csv."""
        outlooks = self._in_season(today).timing.values()
        return pd.concat([one.dates for one in outlooks], ignore_index=True)

    def chance_below(self, threshold: float, today: str | date | None = None) -> pd.DataFrame:
        """The chance that each stream's season ends under `threshold`: threshold.csv."""
        check_threshold(threshold)
        rows = [
            size.today.query("model == 'recommended'")[SIZE_COLUMNS[:4]].assign(
                threshold=threshold, chance_below=size.chance_below(threshold)
            )
            for size in self._in_season(today).sizes.values()
        ]
        return pd.concat(rows, ignore_index=True)

    def backtest(self, today: str | date | None = None) -> pd.DataFrame:
        """Finished seasons' totals, each from earlier years alone: run_size_backtest.csv.

        `as_of(today).record` also has the backtests of the percent passed.
        """
        return self.as_of(today).record["run_size_backtest"].copy()

    def scores(self, today: str | date | None = None) -> pd.DataFrame:
        """That backtest's errors, by stream, model and stage of the run: run_size_scores.csv."""
        return self.as_of(today).record["run_size_scores"].copy()

    def plot(
        self,
        today: str | date | None = None,
        stream: str | None = None,
        threshold: float | None = None,
    ) -> "Plot":
        """One stream's total, as it was expected on each day. The default is the first."""
        from salmonlib.views.seasons import total_plot

        known = self._in_season(today)
        plot = total_plot(known.sizes[stream_to_plot(stream, known.sizes)], threshold)
        return plot.simulated(any(source.simulated for source in known.sources))


def parse_today(given: str | date | None, reading: ReadOptions | None) -> pd.Timestamp | None:
    if given is None:
        return None
    try:
        return pd.Timestamp(parse_date(str(given), (reading and reading.dates) or "mdy"))
    except ValueError:
        raise InputError(
            f"--today takes a date such as 2024-05-01, or latest, not {given!r}"
        ) from None
