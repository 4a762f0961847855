"""What the reports of `gp` and `ensemble` share: one yearly series, its forecasts and record."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from salmonlib.errors import cause
from salmonlib.evaluation import Backtest
from salmonlib.evaluation.control_rule import rule_sentence
from salmonlib.subject import Subject
from salmonlib.views import memo
from salmonlib.views.forecasts import chances_table, outcome_table
from salmonlib.views.report import Section
from salmonlib.views.report_parts import (
    INTERVAL,
    Parts,
    failure_sections,
    record_chart,
    record_table,
)
from salmonlib.views.tables import Shown

_OURS, _RIVAL = "recommended", "mean3"
_SAYS_ONLY_WHAT = re.compile(
    r"(total|adults?|runs?|returns?|escapement|spawners|catch|harvest|abundance|counts?|terminal"
    r"|fish|in|of|thousands|millions|[\W\d_])+",
    re.IGNORECASE,
)


@dataclass
class SeriesReport:
    """`runs` is the column `response` by year. It arrives `gap` years late.

    `rule` and `threshold` are the command's tables of those names, if it has them. `name` is the
    user's for the stock. `goals` has the sentences on any escapement goal, by year.
    """

    run: Backtest
    runs: pd.Series
    response: str
    subject: Subject
    threshold: pd.DataFrame | None = None
    rule: pd.DataFrame | None = None
    gap: int = 0
    name: str | None = None
    goals: Mapping[int, str] = field(default_factory=dict)
    goal_record: str = ""

    @property
    def whose(self) -> str:
        """A heading such as "Alder Creek" names a stock; one such as "returns" does not."""
        if self.name:
            return self.name
        return "" if _SAYS_ONLY_WHAT.fullmatch(self.response) else self.response

    def _coming(self, rows: pd.DataFrame) -> pd.DataFrame:
        own = rows[(rows["model"] == _OURS) & (rows["year"] > self.runs.index[-1])]
        return own.sort_values("year")

    def title(self) -> str:
        return memo.title(self.whose, self.subject, self._coming(self.run.table)["year"])

    def paragraphs(self, run: Backtest) -> list[str]:
        """For the years of `run`, which share their predictors and so their record.

        The first is of the season to come: with a gap, earlier runs are over but not yet counted.
        """
        season = self.runs.index[-1] + 1 + self.gap
        coming = self._coming(run.table).sort_values(
            "year", key=lambda years: years < season, kind="stable"
        )
        past = run.past[run.past["model"] == _OURS]
        lines = [
            self._forecast(row, None if place else past)
            for place, (_, row) in enumerate(coming.iterrows())
        ]
        lines += [
            f"No forecast for {row.year}: {cause(row.reason)}."
            for row in self._coming(run.failures).itertuples()
        ]
        first, *later = lines or [
            "The file has no year to forecast; add a row with a blank response and its predictors."
        ]
        record = [memo.record(run.past, _OURS, _RIVAL)]
        # The goal's record is of the first set of predictors, whose years `self.run` has.
        if set(coming["year"]) & set(self._coming(self.run.table)["year"][:1]):
            record.append(self.goal_record)
        return [first, memo.joined(record), *later]

    def _forecast(self, row: pd.Series, past: pd.DataFrame | None) -> str:
        """With the `past` forecasts, it tells of the usual run and the last one too."""
        parts = [
            memo.expectation(row, self.subject, self.whose),
            memo.comparison(row["median"], self.runs, self.subject),
        ]
        if past is not None:
            parts.append(memo.usual_run(self.runs, row["year"], self.subject))
            parts.append(memo.last_run(self.runs, past, self.subject))
        parts.append(self.goals.get(row["year"], ""))
        if self.threshold is not None:
            goal = self.threshold.set_index("year").loc[row["year"]]
            parts.append(memo.goal(goal["threshold"], goal["chance_below"], self.subject))
        if self.rule is not None:
            parts.append(rule_sentence(self.rule.set_index("year", drop=False).loc[row["year"]]))
        return memo.joined(parts)

    def sections(self, evidence: list[Section], method: list[str]) -> list[Section]:
        """`evidence` is what the command has to show of its own model."""
        past, coming = self.run.past, self._coming(self.run.table)
        own = past[past["model"] == _OURS]
        goals = [] if self.threshold is None else list(self.threshold["threshold"])
        sections = []
        if len(own) or len(coming):
            chart = record_chart(own, coming, self.runs, self.subject, next(iter(goals), None))
            title = "The forecast" if len(coming) else "The record"
            tables = [chances_table(coming, self.subject)] if len(coming) else []
            sections.append(Section(title, [chart, *tables]))
        sections += evidence
        if len(own):
            table = outcome_table(own, self.subject)
            sections.append(Section("Past forecasts and what came", [table]))
        sections.append(Section("Method", method))
        return [*sections, *self._other_models(), *failure_sections(self.run.failures)]

    def _other_models(self) -> list[Section]:
        rows = self.run.table[self.run.table["year"] > self.runs.index[-1]].sort_values(
            "year", kind="stable"
        )
        parts: Parts = []
        if len(rows):
            columns = {"year": "Year", "model": "Model", **INTERVAL}
            table = rows.assign(model=rows["model"].map(memo.plain_name))[list(columns)]
            caption = (
                f"Every model's forecast ({self.subject.measure}), as a check on the recommended "
                "one. Picking the model with the best record, after the fact, seldom helps."
            )
            parts.append(Shown(table.rename(columns=columns).reset_index(drop=True), caption))
        if len(self.run.past):
            opening = "The models' record, on the years that all of them forecast."
            parts.append(record_table(self.run.past, opening, memo.plain_name))
        return [Section("Other models", parts, folded=True)]
