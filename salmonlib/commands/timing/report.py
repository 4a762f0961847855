"""What `salmonlib timing` says: a paragraph for a memo on each stream, and then the evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from salmonlib.api.in_season_warnings import count_warnings, unrecorded_shares
from salmonlib.commands.timing.figures import (
    NAMES,
    day_text,
    error_by_percent,
    outlook_plot,
    timing_scores,
)
from salmonlib.commands.timing.size_figures import counts_plot, size_scores
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.timing import Outlook, score_run_size
from salmonlib.timing.covariates import LEAST_SEASONS
from salmonlib.timing.size_backtest import SizeOutlook
from salmonlib.views import memo
from salmonlib.views.report import Section
from salmonlib.views.seasons import total_plot
from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown

_OURS, _RECORD_YEARS = "recommended", 15
# Days with no record that usually hold this share of the run are worth a warning.
_MATTERS = 0.01
# The percent passed and the total are estimated apart; a gap of this many points is pointed out.
_DISAGREE = 5
_FISH = Subject()


@dataclass(frozen=True)
class Update:
    """One stream today. `backtest` holds the totals that were predicted in past seasons."""

    timing: Outlook
    size: SizeOutlook
    backtest: pd.DataFrame
    threshold: float | None = None
    tagged: bool = False

    @property
    def stream(self) -> str:
        return self.timing.past.stream

    @property
    def seen(self) -> float:
        return float(np.nansum(self.size.so_far))

    @cached_property
    def total(self) -> pd.Series:
        return self.size.today.set_index("model").loc[_OURS]

    @cached_property
    def chance_below(self) -> float:
        return self.size.fitted.chance_below(self.size.so_far, self.threshold or 0)

    def _date(self, day: int) -> pd.Timestamp:
        return self.timing.past.start.date(self.size.fitted.year, day)

    def paragraph(self) -> str:
        past, today, total = self.timing.past, self.timing.today, self.total
        expected = _FISH.estimate(total["median"], total["q10"], total["q90"])
        if _FISH.figure(total["q10"], total["median"]) == _FISH.figure(
            total["q90"], total["median"]
        ):
            expected = f"about {_FISH.amount(total['median'])}"
        sentences = [
            f"{self.stream}, {day_text(today)} {today.year}: {self._count()}",
            f"We expect the season's total to be {expected}.",
            memo.comparison(total["median"], pd.Series(past.totals, past.years), _FISH),
            self._preseason(),
            self._goal(),
            self._passed(),
            self._record(),
        ]
        return " ".join(filter(None, sentences))

    def _count(self) -> str:
        if (last := self.size.last_count) < 0:
            return "no count is in yet."
        late = f" through {day_text(self._date(last))}" if last < len(self.size.so_far) - 1 else ""
        verb = "tagged fish have been detected" if self.tagged else "fish have been counted"
        return f"{f'{self.seen:,.0f}' if self.seen else 'no'} {verb}{late}."

    def _preseason(self) -> str:
        expected = self.size.fitted.expected
        # A forecast keeps a third figure, so that whoever issued it will know it.
        figure = _FISH.figure(expected.figure, expected.figure / 10 if expected.given else None)
        change = self.total["median"] / expected.figure - 1
        if not expected.given:
            return f"With no preseason forecast, we started from recent totals ({figure})."
        how = f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
        how = (
            "close to" if abs(change) < 0.05 else f"{change + 1:.1f} times" if change >= 1 else how
        )
        return f"Our figure is {how} the preseason forecast of {figure}."

    def _goal(self) -> str:
        if self.threshold is None:
            return ""
        if self.seen >= self.threshold:
            return f"The count has already reached {self.threshold:,.10g}."
        chance = memo.chance_text(self.chance_below)
        return f"The chance of ending below {self.threshold:,.10g} is {chance}."

    def _passed(self) -> str:
        now = self.timing.now(_OURS)
        late = self.timing.dates.set_index(["model", "percentile"])["median"][_OURS, 90]
        if now.q025 >= 99.5:
            return "The run is over."
        tense = "had passed by" if late <= self.timing.today else "should have passed by"
        ending = f"and 90% {tense} {day_text(late)}."
        if now.q975 < 0.5:
            return f"The run has yet to get under way, {ending}"
        text = (
            f"About {now.median:.0f}% has passed (95% range {now.q025:.0f} to {now.q975:.0f}%; "
            f"{self.timing.now('calendar').median:.0f}% is usual by this date), {ending}"
        )
        implied = 100 * self.seen / max(self.total["median"], 1)
        if (
            abs(implied - now.median) > _DISAGREE
            and unrecorded_shares(self.timing.past, self.size).sum() < _MATTERS
        ):
            text += (
                f" That percent draws on more models than the total, which implies {implied:.0f}%."
            )
        return text

    def _same_day(self) -> pd.DataFrame:
        """The last seasons' totals, as predicted at the point where this season's counts stand."""
        rows = self.backtest[self.backtest["stream"] == self.stream]
        rows = rows[rows["year"].isin(rows["year"].unique()[-_RECORD_YEARS:])]
        start, day = self.timing.past.start, max(self.size.last_count, 0)
        same = rows["year"].map({year: start.date(year, day) for year in rows["year"].unique()})
        if rows.empty:
            return rows
        apart = (rows["date"] - same).abs()
        return rows[apart == apart.groupby(rows["year"]).transform("min")]

    def _record(self) -> str:
        if (rows := self._same_day()).empty:
            return "There are too few earlier seasons to test the method on."
        scores = score_run_size(rows, ["model"]).set_index("model")
        years, expected = int(scores["years"][_OURS]), self.size.fitted.expected
        held = round(scores["coverage80"][_OURS] * years / 100)
        had = rows["year"].drop_duplicates().isin(self.timing.past.preseason).sum()
        start = "the preseason figure" if had else "recent totals"
        text = (
            f"At this point of the last {f'{years} seasons' if years > 1 else 'season'}, using "
            f"earlier years only, the total was missed by {scores['mape'][_OURS]:.0f}% on average "
            f"({start} alone: {scores['mape']['preseason']:.0f}%), and fell inside the 80% range "
            f"in {held} of {years}."
        )
        if expected.given and had < years:
            text += f" {had or 'None'} of those tests had a preseason forecast."
        return text

    def warnings(self) -> list[str]:
        return count_warnings(self.timing.past, self.size)

    def _basis(self) -> str:
        """How far the preseason figure is trusted, and what became of the covariates."""
        expected, conditions = self.size.fitted.expected, self.timing.past.conditions
        text = "No preseason forecast was given, so the total starts from recent totals."
        if expected.given and expected.record:
            seasons = "seasons" if expected.record > 1 else "season"
            text = (
                f"By its record in {expected.record} past {seasons}, the "
                f"preseason forecast gets {expected.trust:.0%} of the weight beside recent totals. "
                f"Allowing for bias, we started from {_FISH.amount(np.exp(expected.centre))}."
            )
        elif expected.given:
            text = (
                "The preseason forecast has no record here, so it is taken to be as reliable as "
                "recent totals have been. Give past years' forecasts in a table to test it."
            )
        if effect := self.size.effect:
            text += (
                f" The covariate {effect.name} has earned a place: it points to a run "
                f"{abs(effect.days_late):.1f} days "
                f"{'later' if effect.days_late > 0 else 'earlier'} than usual."
            )
        elif conditions is not None:
            text += (
                f" Not used: {listing(conditions)}. A covariate must have foretold the run's "
                f"timing in {LEAST_SEASONS} or more past seasons, and be measured in this one."
            )
        return text

    def section(self) -> Section:
        totals = self.size.today.set_index("model").rename(NAMES).rename_axis("Model")
        headings = {"median": "Total", "q10": "80% from", "q90": "80% to"}
        totals = totals[list(headings)].rename(columns=headings)
        rows = self.timing.dates[self.timing.dates["model"] == _OURS]
        headings = {"median": "Date", "q025": "Earliest", "q975": "Latest"}
        days = {heading: rows[column].dt.strftime("%d %b") for column, heading in headings.items()}
        dates = {"Percent": rows["percentile"].astype(int), **days, "Days from today": rows["days"]}
        parts: list[str | Plot | Shown] = [
            counts_plot(self.size),
            total_plot(self.size, self.threshold),
            self._basis(),
            Shown(
                totals,
                "The season's total in fish, by our model and two simple ones.",
                dict.fromkeys(totals, ",.0f"),
            ),
            outlook_plot(self.timing),
            Shown(pd.DataFrame(dates), "When each percent passes, with its 95% range."),
        ]
        return Section(self.stream, parts)


def record_text(stream: str, tables: Mapping[str, pd.DataFrame]) -> str:
    """A stream's record, for a run with no day to predict."""
    percents, sizes = (tables[name] for name in ("forward_scores", "run_size_scores"))
    percents = percents[percents["stream"] == stream].set_index("model")
    if percents.empty:
        return f"{stream}: a fourth season is needed to test the method on earlier years only."
    mape = sizes[sizes["stream"] == stream].set_index(["model", "percent"])["mape"]
    years = percents["years"][_OURS]
    seasons = "seasons" if years > 1 else "season"
    return (
        f"{stream}: tested on {years} past {seasons} from earlier years only, "
        f"the total was missed by {mape[_OURS, 25]:.0f}% on average on the date when a quarter has "
        f"usually passed, and by {mape[_OURS, 50]:.0f}% at half (before the season: "
        f"{mape['preseason', 50]:.0f}%). The percent passed was missed by "
        f"{percents['mad'][_OURS]:.1f} points, and by {percents['mad']['calendar']:.1f} going by "
        "the calendar alone. Give --today to predict a season under way."
    )


def record_sections(tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    shown = ["stream", "model", "years", "mad", "bias", "coverage95"]
    left_out = timing_scores(
        tables["scores"][shown],
        "Misses in points, on the days when 20, 25 ... 95% had passed. This is the test of Skalski "
        "et al. (1994). It lets later years inform earlier ones, so it is no record of forecasts.",
    )
    sections = [Section("With each year left out in turn", [left_out], folded=True)]
    if tables["forward"].empty:
        return sections
    by_date = tables["forward_scores_by_date"].groupby(["model", "percent"], sort=False)
    record = Section(
        "The record, from earlier years only",
        [
            size_scores(tables["run_size_scores"]),
            error_by_percent(by_date["mad"].mean().reset_index(), on_fixed_dates=True),
            timing_scores(
                tables["forward_scores"][shown],
                "The percent passed: misses in points, on the days when 20, 25 ... 95% had passed.",
            ),
        ],
    )
    return [record, *sections]
