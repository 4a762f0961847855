"""What `salmonlib timing` says of a stream: the manager's paragraph, and then the record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from salmonlib.commands.goals import Decision
from salmonlib.commands.timing.figures import day_text
from salmonlib.subject import Subject, rounded
from salmonlib.text import counted, number
from salmonlib.timing import Outlook, score_run_size
from salmonlib.timing.size_outlook import RECORD_YEARS, SizeOutlook
from salmonlib.views import memo

OURS, UNNAMED = "recommended", "The run"
# A run is all but over when its range reaches no further than this above the count.
_LAST_FISH = 0.02
# The least change in the total that is news, and the miss within which a count is as expected.
_NEWS, _AS_EXPECTED = 0.01, 0.1
# An index that cuts the miss by less than this share adds nothing.
_LEAST_GAIN = 0.03
# By the date when this percent has usually passed, a run with no fish is more than slow to start.
_UNDER_WAY = 10


@dataclass(frozen=True)
class Update:
    """One stream today. `backtest` holds the totals that were predicted in past seasons."""

    timing: Outlook
    size: SizeOutlook
    backtest: pd.DataFrame
    threshold: float | None = None
    tagged: bool = False
    name: str = UNNAMED
    subject: Subject = field(default_factory=Subject)
    decision: Decision = field(default_factory=Decision)

    @property
    def stream(self) -> str:
        return self.timing.past.stream

    @cached_property
    def total(self) -> pd.Series:
        return self.size.today.set_index("model").loc[OURS]

    def _date(self, day: int) -> pd.Timestamp:
        return self.timing.past.start.date(self.size.fitted.year, day)

    def paragraph(self) -> str:
        """For a manager, so it has no flag and no statistics."""
        today = self.timing.today
        sentences = [
            f"{self.name}, {day_text(today)} {today.year}: {self._count()}",
            self._expected(),
            self._change(),
            self._comparison(),
            self._preseason(),
            self._worth_of_index(),
            self._passed(),
            self._threshold(),
            self.decision.sentences(self.stream, self.size.fitted.year, self.subject),
            self._already_passed(),
        ]
        return " ".join(filter(None, sentences))

    def _count(self) -> str:
        if (last := self.size.last_count) < 0:
            return "no count is in yet."
        late = f" through {day_text(self._date(last))}" if last < len(self.size.so_far) - 1 else ""
        seen, fish = self.size.seen, self.subject.fish
        if self.size.is_index:
            return f"the index adds up to {number(seen)}{late}."
        if self.size.catch is not None and seen:
            caught = self.size.caught
            late += f": {caught:,.0f} caught and {seen - caught:,.0f} escaped"
        verb = f"tagged {fish} have been detected" if self.tagged else f"{fish} have been counted"
        return f"{f'{seen:,.0f}' if seen else 'no'} {verb}{late}."

    @property
    def _in_hand(self) -> float:
        """The fish of the run that have been counted. An index counts none."""
        return 0.0 if self.size.is_index else self.size.seen

    @property
    def _is_over(self) -> bool:
        return bool(self.total["q90"] < (1 + _LAST_FISH) * self._in_hand)

    def _expected(self) -> str:
        seen, figure = self._in_hand, self.subject.figure
        values = self.total[["median", "q10", "q90"]].to_numpy(float)
        if self._is_over:
            if values[2] - seen < 1:
                return "The run is over."
            more = f"about {figure(values[0] - seen)}" if values[0] - seen >= 1 else "few if any"
            return f"The run is all but over, and we expect {more} more."
        beside = values[0]
        if seen > 0.75 * values[1]:
            # Two figures would now hide the fish to come, or round the total to below the count.
            unit = 10.0 ** max(math.floor(math.log10(seen)) - 2, 0)
            values, beside = np.maximum(values, unit * math.ceil(seen / unit)), beside / 100
        median, low, high = (figure(value, beside) for value in values)
        span = f" (80% range {low} to {high})" if low != high else ""
        return f"We expect the season's total to be about {median} {self.subject.fish}{span}."

    def _change(self) -> str:
        """What has changed since yesterday, and why."""
        now = self.size.update(self.timing.now(OURS).median)
        if self._is_over or np.isnan(now["total_yesterday"]) or not self.size.seen:
            return ""
        if np.isnan(now["count_today"]):
            return "With no new count, that is the same as yesterday."
        change = now["total"] / max(now["total_yesterday"], 1e-9) - 1
        text = "That is about the same as yesterday"
        if abs(change) >= _NEWS:
            before = self.subject.figure(now["total_yesterday"], now["total"] / 10)
            way = "up" if change > 0 else "down"
            text = f"That is {way} {abs(change):.0%} from yesterday's {before}"
        why = self._why(now, change)
        return f"{text}: {why}." if why else f"{text}."

    def _why(self, now: Mapping[str, float], change: float) -> str:
        size, count, expected = self.size, now["count_today"], now["count_expected"]
        day = (
            f"today's index, {number(count)}," if size.is_index else f"today's count, {count:,.0f},"
        )
        effect = size.effect
        if (
            abs(change) >= _NEWS
            and effect
            and effect is not size.fitted.effect(max(size.last_count - 1, 0))
        ):
            return f"we have a new reading of the {effect.name}"
        if np.isnan(expected):
            return "few fish are usual on this date" if abs(change) >= _NEWS else ""
        usual = f"the {rounded(expected) if size.is_index else self.subject.figure(expected)}"
        usual = f"{usual.replace('the under 1', 'the one or none')} that we expected"
        if now["chance_of_lull"] > 0.5 and count < expected:
            if size.catch is not None and size.caught and not size.catch[size.last_count]:
                return f"{day} is low because none were caught, so we wait for those fish upriver"
            return f"{day} is far below {usual}, which we take for a lull and not the run's end"
        side = 0 if abs(count - expected) < _AS_EXPECTED * expected else np.sign(count - expected)
        text = f"{day} is {['close to', 'above', 'below'][int(side)]} {usual}"
        if abs(change) >= _NEWS and side != np.sign(change):
            way = "larger" if change > 0 else "smaller"
            text += f", but the last days together point to a {way} run"
        return text

    def _comparison(self) -> str:
        text = memo.comparison(self.total["median"], self.size.past_totals, self.subject)
        return text.replace("That is", "The total is", 1)

    def _worth_of_index(self) -> str:
        if not self.size.is_index or (rows := self._same_day).empty:
            return ""
        mape = score_run_size(rows, ["model"]).set_index("model")["mape"]
        if mape[OURS] < (1 - _LEAST_GAIN) * mape["preseason"]:
            return ""
        start = "the preseason forecast" if self.size.fitted.expected.given else "recent totals"
        return f"By this date in past seasons, the index has added nothing to {start}."

    def _preseason(self) -> str:
        expected = self.size.fitted.expected
        if not expected.given:
            figure = self.subject.figure(expected.figure)
            return f"With no preseason forecast, we started from recent totals ({figure})."
        # Whoever issued a forecast must know it again; one that was computed keeps three figures.
        figure = self.subject.figure(expected.figure, expected.figure / 10)
        if expected.figure % 1 == 0:
            figure = self.subject.exact(expected.figure)
        how = memo.relative(self.total["median"], expected.figure)
        return f"Our figure is {how} the preseason forecast of {figure}."

    def _passed(self) -> str:
        if self._is_over:
            return ""
        percent, usual = (self.timing.now(model).median for model in (OURS, "calendar"))
        text = f"About {percent:.0f}% has passed, where {usual:.0f}% is usual by this date"
        if percent < 0.5 and usual >= _UNDER_WAY:
            return f"Next to none has passed, where {usual:.0f}% is usual by this date."
        if percent < 0.5:
            text = "The run has yet to get under way"
        late = self.timing.dates.set_index(["model", "percentile"])["median"][OURS, 90]
        if percent < 89.5 and late > self.timing.today:
            return f"{text}, and nine tenths should have passed by {day_text(late)}."
        return f"{text}."

    def _threshold(self) -> str:
        if self.threshold is None:
            return ""
        if self._in_hand >= self.threshold:
            return f"The count has already reached {self.threshold:,.10g}."
        chance = memo.chance_text(self.size.chance_below(self.threshold))
        return f"The chance of ending below {self.threshold:,.10g} is {chance}."

    def _already_passed(self) -> str:
        """A fishery below the counter cannot take the fish that have gone by it."""
        goals = self.decision.tables.get("goals")
        if goals is None or (own := goals[goals["stock"] == self.stream]).empty:
            return ""
        beyond = self._in_hand - self.size.caught - own["lower"].iloc[0]
        if beyond < 1:
            return ""
        return f"Of those, about {self.subject.figure(beyond)} have already passed the counter."

    @cached_property
    def _same_day(self) -> pd.DataFrame:
        """The last seasons' totals, as predicted at the point where this season's counts stand."""
        rows = self.backtest[self.backtest["stream"] == self.stream]
        rows = rows[rows["year"].isin(rows["year"].unique()[-RECORD_YEARS:])]
        if rows.empty:
            return rows
        start, day = self.timing.past.start, max(self.size.last_count, 0)
        same = rows["year"].map({year: start.date(year, day) for year in rows["year"].unique()})
        apart = (rows["date"] - same).abs()
        return rows[apart == apart.groupby(rows["year"]).transform("min")]

    def record(self) -> str:
        if (rows := self._same_day).empty:
            return "There are too few earlier seasons to test the method on."
        scores = score_run_size(rows, ["model"]).set_index("model")
        years, expected = int(scores["years"][OURS]), self.size.fitted.expected
        held = round(scores["coverage80"][OURS] * years / 100)
        had = rows["year"].drop_duplicates().isin(self.size.fitted.past.preseason).sum()
        start = "the preseason figure" if had else "recent totals"
        text = (
            f"At this point of the last {f'{years} seasons' if years > 1 else 'season'}, using "
            f"earlier years only, the total was missed by {scores['mape'][OURS]:.0f}% on average "
            f"({start} alone: {scores['mape']['preseason']:.0f}%), and fell inside the 80% range "
            f"in {held} of {years}."
        )
        if expected.given and had < years:
            text += f" {had or 'None'} of those tests had a preseason forecast."
        return f"{text} {self.decision.record(self.stream)}".strip()


def record_text(stream: str, tables: Mapping[str, pd.DataFrame], name: str) -> str:
    """A stream's record, for a run with no day to predict."""
    percents, sizes = (tables[table] for table in ("forward_scores", "run_size_scores"))
    percents = percents[percents["stream"] == stream].set_index("model")
    if percents.empty or stream not in set(sizes["stream"]):
        return f"{name}: a fourth season is needed to test the method on earlier years only."
    mape = sizes[sizes["stream"] == stream].set_index(["model", "percent"])["mape"]
    return (
        f"{name}: tested on {counted(percents['years'][OURS], 'past season')} from earlier years "
        f"only, the total was missed by {mape[OURS, 25]:.0f}% on average on the date when a "
        f"quarter has usually passed, and by {mape[OURS, 50]:.0f}% at half (before the season: "
        f"{mape['preseason', 50]:.0f}%). The timing models missed the percent passed by "
        f"{percents['mad'][OURS]:.1f} points, and by {percents['mad']['calendar']:.1f} going by "
        "the calendar alone."
    )
