"""From the files of `salmonlib timing` to each stream's finished seasons, with what was assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from salmonlib.advice import Advice
from salmonlib.errors import Choice, InputError
from salmonlib.readers import ReadOptions, Source, Tabular, choices
from salmonlib.readers.predictors import range_warning
from salmonlib.readers.several import Input, share_options
from salmonlib.readers.timing import FIELDS, Passage, preseason, yearly
from salmonlib.readers.timing.counts import OUTAGE
from salmonlib.readers.timing.season import season_opening
from salmonlib.text import as_given, listing
from salmonlib.timing import Seasons, SeasonStart, completed, regression, split_seasons
from salmonlib.timing.curves import percent_passed
from salmonlib.timing.index import completed_index
from salmonlib.timing.seasons import LEAST_FISH, LEAST_YEARS, composite, pick, with_composites

_MOSTLY_OVER = 95
# An estimate of this share of a season's fish could change a decision.
_MATTERS = 0.05
# A preseason figure this many times any past total is not for what is counted.
_OTHER_QUANTITY = 20


def shared_options(
    reading: ReadOptions | None,
    files: Sequence[Tabular],
    forecasts: Tabular | None,
    totals: Tabular | None = None,
    predictor: Tabular | None = None,
) -> list[ReadOptions]:
    """For the counts, and for each of the yearly tables."""
    inputs = [Input(files[0] if files else None, FIELDS), Input(forecasts, preseason.FIELDS)]
    inputs += [Input(totals, yearly.TOTAL_FIELDS), Input(predictor, yearly.PREDICTOR_FIELDS)]
    return share_options(reading, inputs)


def season_start(passage: Passage, given: str | None) -> SeasonStart:
    """The one that was given, or else the one that the counts show, which is then saved."""
    opening = season_opening(passage.table) if given is None else given
    start, source = SeasonStart.parse(opening), passage.sources[0]
    source.settled["season_start"] = opening
    if given is None and start != SeasonStart():
        cause = f"the run spans the new year, so each season opens on {opening} and takes that year"
        calendar = Choice("Each calendar year is a season", {"season_start": "01-01"})
        source.warn(Advice(cause, [calendar]))
    return start


@dataclass
class Streams:
    """
    Attributes:
        found: every season through today, as it was recorded.
        past: the finished seasons to learn from, of each stream that has enough.
        is_index: whether the daily series only stands for the runs.
    """

    passage: Passage
    today: pd.Timestamp | None
    found: dict[str, Seasons]
    past: dict[str, Seasons] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    is_index: bool = False

    @classmethod
    def of(
        cls,
        passage: Passage,
        today: pd.Timestamp | None,
        start: SeasonStart,
        wanted: Sequence[str],
        groups: Mapping[str, Sequence[str]],
        end: SeasonStart | None = None,
        *,
        is_index: bool = False,
    ) -> "Streams":
        counts = passage.table if today is None else passage.table[passage.table["date"] <= today]
        apart = split_seasons(counts, start, gaps_unknown=not passage.tagged, index=is_index)
        for name in apart.keys() & passage.conditions.keys():
            apart[name] = replace(apart[name], conditions=passage.conditions[name].loc[:today])
        members = {name: list(pick(apart, own or apart)) for name, own in groups.items()}
        found = with_composites(apart, members)
        if end is not None:
            found = {name: seasons.until(end) for name, seasons in found.items()}
        streams = cls(passage, today, pick(found, wanted) if wanted else found, is_index=is_index)
        if is_index:
            _forget_missing_days(passage.sources)
        with_zeros = set(counts["stream"][counts["count"] == 0])
        for name, seasons in streams.found.items():
            streams._add(seasons, lists_zeros=not with_zeros.isdisjoint(members.get(name, [name])))
        if not streams.past:
            cause = f"no stream has {LEAST_YEARS} finished seasons of {LEAST_FISH} fish or more"
            ways = []
            if is_index:
                cause = f"no stream has {LEAST_YEARS} finished seasons of the index"
            elif end is not None:
                cause += f" by the season's end, {end.month:02}-{end.day:02}"
            elif (counts["count"] % 1 > 0).any():
                cause += "; if the counts are an index, give the yearly runs with --totals FILE"
            elif len(apart) > 1 and not (groups or wanted):
                pooled = cls(passage, today, {})
                pooled._add(composite("pooled", apart.values()), lists_zeros=bool(with_zeros))
                if pooled.past:
                    ways.append(Choice("Pool the streams", {"composites": ["pooled"]}))
            cut = [text for text in streams.warnings if "no record" in text]
            raise InputError(
                ". ".join([cause, *cut[:1]]).rstrip("."), file=passage.sources[0].path, choices=ways
            )
        return streams

    @property
    def unnamed(self) -> bool:
        """Whether there is one stream, with no name but its file's."""
        alone = len(self.past) == 1 and self.past.keys() <= self.passage.recorded_to.keys()
        return alone and not self.passage.named

    def _add(self, seasons: Seasons, *, lists_zeros: bool) -> None:
        name, today, ends = seasons.stream, self.today, self.passage.recorded_to
        recorded_to, source = ends.get(name, max(ends.values())), self.passage.sources[0]
        earlier = seasons if today is None else seasons.before(seasons.start.locate(today)[0])
        past = earlier.usable(0 if self.is_index else LEAST_FISH)
        few = "no fish" if self.is_index else f"under {LEAST_FISH} fish"
        if thin := sorted(set(earlier.years) - set(past.years)):
            source.notes.append(f"left out {listing(thin, 8)} of {name}, with {few}")
        if today is None and _is_unfinished(past, recorded_to):
            cause = f"{name}: {past.years[-1]} looks unfinished and is left out."
            predict = Choice("Predict it", {"today": f"{recorded_to:%Y-%m-%d}"})
            self.warnings.append(Advice(cause, [predict]))
            past = past.before(past.years[-1])
        if today is not None and self.passage.tagged and recorded_to < today:
            self.warnings.append(
                f"{name}: records end on {recorded_to:%Y-%m-%d}; later days count as no fish."
            )
        if not (lists_zeros or self.is_index) and len(completed(past)[0]) < LEAST_YEARS <= len(
            past
        ):
            past = self._without_gaps(seasons, past)
        else:
            past = self._completed(past)
        if len(past) >= LEAST_YEARS:
            self.past[name] = past
        else:
            self.warnings.append(
                f"{name} is left out: it needs {LEAST_YEARS} finished seasons of {LEAST_FISH} "
                f"fish, and has {len(past)}."
            )

    def _without_gaps(self, seasons: Seasons, past: Seasons) -> Seasons:
        """Where no zero is listed and nearly every season has holes, the holes may be the zeros."""
        self.warnings.append(
            f"{seasons.stream}: only days with fish are listed, so the days with no record were "
            "taken to have none. If fish passed uncounted on them, the totals are too low and the "
            "dates are in doubt. Enter 0 for the days with no fish to tell the two apart."
        )
        # The days since the latest count are still unknown.
        unknown = np.zeros(seasons.counts.shape, bool)
        unknown[-1, np.flatnonzero(seasons.counts[-1])[-1] + 1 :] = True
        if self.today is not None and seasons.years[-1] < seasons.start.locate(self.today)[0]:
            unknown[-1] = False
        known = replace(seasons, unknown=unknown)
        self.found[seasons.stream] = known.until(seasons.end) if seasons.end else known
        return replace(past, unknown=None)

    def _completed(self, seasons: Seasons) -> Seasons:
        past, hidden = (completed_index if self.is_index else completed)(seasons)
        if lost := sorted(set(seasons.years) - set(past.years)):
            self.warnings.append(
                f"{past.stream}: left out {listing(lost, 8)}, where too much of the run fell on "
                "days with no record. If no fish passed on those days, enter 0."
            )
        shares = {year: hidden[year] for year in past.years.tolist() if hidden.get(year, 0) > 0.005}
        if shares:
            text = (
                f"{past.stream}: estimated the fish on days with no record, which are "
                + listing((f"{share:.0%} of {year}" for year, share in shares.items()), 8)
            )
            if max(shares.values()) > _MATTERS:
                self.warnings.append(f"{text}.")
            else:
                self.passage.sources[0].notes.append(text)
        return past

    def _year(self, past: Seasons) -> int:
        """The season under way; or with no `today`, the one after the last."""
        return int(past.years[-1]) + 1 if self.today is None else past.start.locate(self.today)[0]

    def add_totals(self, file: Tabular, options: ReadOptions) -> Source:
        """The runs that an index stands for. A year's is known only after its season."""
        read = yearly.read_totals(file, list(self.past), options)
        for name, past in list(self.past.items()):
            runs = {y: run for y, run in read.values.get(name, {}).items() if y < self._year(past)}
            lacking = sorted(set(past.years.tolist()) - runs.keys())
            if (both := len(past) - len(lacking)) < LEAST_YEARS:
                del self.past[name]
                cause = f"needs {LEAST_YEARS} finished seasons with a total, and has {both}"
                if not self.past:
                    raise InputError(f"{name} {cause}", file=read.source.path)
                self.warnings.append(f"{name} is left out: it {cause}.")
                continue
            if lacking:
                read.source.notes.append(f"has no total of {name} for {listing(lacking, 8)}")
            self.past[name] = replace(past, runs=runs, catch=None)
        return read.source

    def add_predictor(self, file: Tabular, options: ReadOptions) -> Source:
        read = yearly.read_predictor(file, list(self.past), options)
        for name, past in self.past.items():
            year, values = self._year(past), read.values.get(name, {})
            own = {one: value for one, value in values.items() if one <= year}
            self.past[name] = past = replace(past, predictor=own)
            if self.today is None:
                continue
            if year not in own:
                self.warnings.append(f"{name} has no predictor for {year}, so none is used.")
            elif not regression.can_run(past.before(past.years[-1]), year):
                self.warnings.append(
                    f"{name}: the predictor is not used, since it needs "
                    f"{regression.LEAST_SEASONS + 1} past seasons."
                )
            elif far := range_warning(
                f"The predictor of {name}", year, own[year], pd.Series(own).drop(year)
            ):
                self.warnings.append(far)
        return read.source

    def expect_number(self, forecast: float) -> None:
        """Take one number as the preseason forecast of the season under way."""
        (name, past), *others = self.past.items()
        if others:
            raise InputError(
                f"the preseason forecast is one number, but there are {len(self.past)} streams; "
                "keep one, or give a table of stream, year and forecast",
                choices=choices.only("streams", self.past),
            )
        assert self.today is not None
        self._expect({name: {past.start.locate(self.today)[0]: forecast}})

    def expect_table(self, file: Tabular, options: ReadOptions, units: float = 1) -> list[Source]:
        """`units` is the fish in one of the table's."""
        read = preseason.read_preseason(file, list(self.past), options)
        self._expect(
            {name: {y: units * n for y, n in own.items()} for name, own in read.forecasts.items()}
        )
        return read.sources

    def _expect(self, forecasts: Mapping[str, Mapping[int, float]]) -> None:
        for name, past in self.past.items():
            own = forecasts.get(name, {})
            last = past.years[-1] if self.today is None else past.start.locate(self.today)[0]
            own = {year: value for year, value in own.items() if year <= last}
            if self.today is not None and last not in own:
                self.warnings.append(
                    f"{name} has no preseason forecast for {last}, so its total and its record "
                    "both start from recent totals."
                )
            elif not own:
                self.warnings.append(f"{name} has no preseason forecast; recent totals stand in.")
            else:
                self.past[name], year = replace(past, preseason=own), max(own)
                label, totals = f"The preseason forecast of {name}", pd.Series(past.targets).round()
                if not self.is_index and own[year] > _OTHER_QUANTITY * totals.max():
                    raise InputError(
                        f"the preseason forecast of {as_given(own[year])} is over "
                        f"{_OTHER_QUANTITY} times the largest season of these counts "
                        f"({as_given(totals.max())}). If they are an index of the run, such as a "
                        "test fishery's, give the yearly runs with --totals FILE (stream, year, "
                        "total). If not, give the forecast in the counts' units"
                    )
                if far := range_warning(label, year, own[year], totals):
                    self.warnings.append(far)


def _forget_missing_days(sources: Sequence[Source]) -> None:
    """An index is not fished on every day, and the reader's advice to enter 0 would harm it."""
    for source in sources:
        for texts in (source.notes, source.warnings):
            texts[:] = [text for text in texts if not text.startswith(OUTAGE)]


def _is_unfinished(seasons: Seasons, recorded_to: pd.Timestamp) -> bool:
    """Whether the records stop before any earlier season was nearly over."""
    year, day = seasons.start.locate(recorded_to)
    if len(seasons) < 2 or year != seasons.years[-1]:
        return False
    return bool(percent_passed(seasons.counts[:-1])[:, day].max() < _MOSTLY_OVER)
