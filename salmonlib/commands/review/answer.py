"""The sentences of `salmonlib review`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.ages import age_order
from salmonlib.commands.review.findings import RUN, against
from salmonlib.commands.review.inputs import Came
from salmonlib.commands.review.saved import Saved
from salmonlib.history import TOTAL
from salmonlib.text import as_given, counted, listing
from salmonlib.views.memo import plain_name, relative

_MOST_NAMED = 4
# So near a bound, a rounded range could seem to say the opposite of the sentence.
_NEAR = 0.06
_ONE_YEAR = "One year says little about which model is best."
_OF_GOAL = {"within": "within the goal", "below": "short of the goal", "above": "over the goal"}


def age_words(age: str) -> str:
    return "the total" if age == TOTAL else age if age.isalpha() else f"age {age}"


@dataclass(frozen=True, eq=False)
class Review:
    """`rows` are all models' forecasts of the runs that came; `goals` and `past` are findings."""

    saved: Saved
    came: Came
    rows: pd.DataFrame
    goals: pd.DataFrame
    past: pd.DataFrame

    @cached_property
    def led(self) -> pd.DataFrame:
        """The leading model's rows: in the forecast's order of stocks, by year and age."""
        rows = self.rows[self.rows["led"]]
        place = {stock: at for at, stock in enumerate(self.came.stocks)}
        keys = [(place[row.stock], row.year, age_order(row.age)) for row in rows.itertuples()]
        return rows.iloc[sorted(range(len(rows)), key=keys.__getitem__)]

    @cached_property
    def totals(self) -> pd.DataFrame:
        return self.led[self.led["age"] == TOTAL]

    @cached_property
    def models(self) -> pd.DataFrame:
        """Each model's totals, ranked within each run by the size of its error."""
        rows = self.rows[self.rows["age"] == TOTAL]
        ranks = rows["error"].abs().groupby([rows["stock"], rows["year"]]).rank(method="min")
        return rows.assign(rank=ranks.astype(int)).sort_values([*RUN, "rank"], kind="stable")

    @cached_property
    def league(self) -> pd.DataFrame:
        """The mean percent miss of each model that forecast every run with any fish."""
        rows = self.models.dropna(subset="percent_error")
        misses = rows["percent_error"].abs().groupby(rows["model"]).agg(["mean", "size"])
        return misses[misses["size"] == len(rows.drop_duplicates(RUN))].sort_values("mean")

    @property
    def is_lone(self) -> bool:
        return len(self.came.stocks) == 1

    def title(self) -> str:
        years = listing(sorted(self.totals["year"].unique()), 2)
        text = f"review of the {self.came.subject.quantity} forecast for {years}"
        whose = self.came.name or ("" if self.is_lone else f"{len(self.came.stocks)} stocks")
        return f"{whose}: {text}" if whose else text.capitalize()

    def answer(self) -> list[str]:
        runs = list(self.totals.itertuples())
        if self.is_lone:
            lines = [line for run in runs for line in (self.paragraph(run), self._rivals(run))]
        else:
            lines = [" ".join(self._overview()), self._league()]
        return [*filter(None, lines), self._revisions()]

    def _count(self, value: float) -> str:
        """Unrounded, but for parts of a fish."""
        subject = self.came.subject
        fish = value * subject.multiple
        return subject.exact(
            (round(fish) if fish >= 100 else float(f"{fish:.3g}")) / subject.multiple
        )

    def _miss(self, run: Any) -> str:
        """What came, and where it lay: the end of a sentence."""
        subject, bounds = self.came.subject, (run.q10, run.q90)
        noun = f" {subject.fish}" if subject.measure.endswith(subject.fish) else ""
        count = self._count(run.observed)
        text = (
            f"{count}{noun if count[-1].isdigit() else ''}, {relative(run.observed, run.forecast)} "
            f"the forecast of {subject.figure(run.forecast)}"
        )
        if not run.outcome:
            return f"{text}, which had no range."
        near = any(abs(run.observed - bound) <= _NEAR * bound for bound in bounds)
        low, high = (self._count(b) if near else subject.figure(b, run.forecast) for b in bounds)
        side = "inside" if run.outcome == "within" else run.outcome
        return f"{text}. That is {side} its 80% range of {low} to {high}."

    def paragraph(self, run: Any) -> str:
        name = self.came.name if self.is_lone else run.stock
        whose = f"The {run.year} {self.came.subject.quantity}{f' for {name}' if name else ''}"
        return " ".join([f"{whose} was {self._miss(run)}", *self._ages(run), *self._goal(run)])

    def _ages(self, run: Any) -> Iterator[str]:
        rows = _of(self.led, run)
        ages = rows[(rows["age"] != TOTAL) & ~rows["counted"].eq(False)]
        if len(ages) < 2:
            return
        known = ages.dropna(subset="observed")
        if known.empty:
            yield "The table does not give its ages."
            return
        worst = known.loc[known["error"].abs().idxmax()]
        yield (
            f"The largest miss was in {age_words(worst['age'])}: {self._count(worst['observed'])} "
            f"came, against a forecast of {self.came.subject.figure(worst['forecast'])}."
        )
        clauses = [
            f"{listing(map(age_words, own))} came {side} "
            + ("their ranges" if own[1:] else "its range")
            for side in ("below", "above")
            if (own := list(known["age"][known["outcome"] == side]))
        ]
        if text := "; ".join(clauses):
            yield f"{text[0].upper()}{text[1:]}."
        elif (known["outcome"] == "within").all():
            yield f"Every {'' if len(known) == len(ages) else 'counted '}age was inside its range."

    def _goal(self, run: Any) -> Iterator[str]:
        for goal in _of(self.goals, run).itertuples():
            exact = self.came.subject.exact
            bounds = f"at least {exact(goal.lower)}"
            if not np.isnan(goal.upper):
                bounds = f"{exact(goal.lower)} to {exact(goal.upper)}"
            opening = f"The escapement goal of {bounds}"
            if goal.escapement_outcome:
                met = {"below": "missed", "within": "met", "above": "exceeded"}
                yield (
                    f"{opening} was {met[goal.escapement_outcome]}, with "
                    f"{self._count(goal.escapement)} spawners."
                )
            elif goal.observed_outcome == "below":
                short = self._count(goal.lower - goal.observed)
                yield f"{opening} was missed: even with no harvest, the run was {short} short."
            else:
                spare = self._count(goal.observed - goal.lower)
                yield (
                    f"{opening} was met if no more than {spare} were taken; the table has no "
                    f"count of spawners for {run.year}."
                )
            if goal.safe_harvest > 0:
                yield (
                    f"Taking the safe harvest of {self._count(goal.safe_harvest)} from what came "
                    f"would have left {self._count(goal.after_safe_harvest)}, "
                    f"{_OF_GOAL[goal.after_safe_harvest_outcome]}."
                )

    def _rivals(self, run: Any) -> str:
        rows = _of(self.models, run)
        others = rows[~rows["led"]]
        if others.empty:
            return ""
        closer = others[others["error"].abs() < abs(run.error)]
        best = others.iloc[0]
        closest = f"“{plain_name(best['model'])}”, at {self.came.subject.figure(best['forecast'])}"
        if len(others) == 1:
            how = "came closer" if len(closer) else "came no closer"
            return f"The only other forecast for {run.year}, {closest}, {how}. {_ONE_YEAR}"
        text = f"Of {counted(len(others), 'other forecast')} for {run.year}, "
        text += f"{len(closer) or 'none'} came closer than this one (“{plain_name(run.model)}”)."
        return f"{text} The closest of the others was {closest}. {_ONE_YEAR}"

    def _label(self, runs: pd.DataFrame) -> str:
        years = "" if self.totals["year"].nunique() == 1 else " in " + runs["year"].astype(str)
        return listing(runs["stock"] + years, _MOST_NAMED)

    def _overview(self) -> Iterator[str]:
        totals, name = self.totals, self.came.name
        years = listing(sorted(totals["year"].unique()), 2)
        inside = int((totals["outcome"] == "within").sum())
        yield (
            f"Of {counted(len(totals), f'{name} run'.strip())} in {years}, {inside or 'none'} came "
            "inside the forecast's 80% range."
        )
        for side in ("below", "above"):
            if len(own := totals[totals["outcome"] == side]):
                yield f"{self._label(own)} came {side} it."
        for row in self.saved.sums.itertuples():
            stocks = row.stocks.split("; ")
            own = totals[totals["stock"].isin(stocks) & (totals["year"] == row.year)]
            if len(own) == len(stocks):
                whole = pd.DataFrame([row]).assign(observed=own["observed"].sum())
                outcome = against(whole["observed"], whole["q10"], whole["q90"])
                whole = whole.assign(forecast=row.median, outcome=outcome)
                which = listing(stocks, _MOST_NAMED) if len(own) < len(totals) else "they"
                yield f"Together {which} came to {self._miss(whole.iloc[0])}"
        if len(goals := self.goals):
            unknown = goals["escapement"].isna()
            short = goals["escapement"].fillna(goals["observed"]) < goals["lower"]
            reached, open_ = (~short & ~unknown).sum(), (~short & unknown).sum()
            clauses = [f"{reached} reached the lower bound"] if reached else []
            if short.any():
                clauses.append(f"{short.sum()} fell short ({self._label(goals[short])})")
            if open_:
                clauses.append(f"for {open_}, it depends on the harvest")
            yield f"Of {counted(len(goals), 'run')} with a goal, {'; '.join(clauses)}."

    def _league(self) -> str:
        misses, model = self.league["mean"], self.saved.model
        if model not in misses or len(misses) < 2:
            return ""
        others = misses.drop(model)
        closer = int((others < misses[model]).sum())
        return (
            f"These forecasts (“{plain_name(model)}”) missed by {misses[model]:.0f}% on average. "
            f"Of {counted(len(others), 'other model')} that forecast every run, "
            f"{closer or 'none'} missed by less. The closest of the others was "
            f"“{plain_name(others.index[0])}”, at {others.iloc[0]:.0f}%."
        )

    def _revisions(self) -> str:
        past, revised = self.past, self.past[self.past["revised"]]
        if past.empty:
            return "The folder and the table share no past year, so revisions cannot be checked."
        span = " to ".join(map(str, dict.fromkeys([past["year"].min(), past["year"].max()])))
        limit = (
            ""
            if self.saved.has_every_return
            else " The folder keeps only the years that it tested."
        )
        if revised.empty:
            return f"No number for {span} has been revised since the forecast.{limit}"
        # A total moves with its ages, and is no revision of its own.
        aged = revised["age"] != TOTAL
        own = revised[aged | ~aged.groupby([revised["stock"], revised["year"]]).transform("any")]
        size = (own["now"].fillna(0) - own["then"].fillna(0)).abs()
        named = "; ".join(map(self._revision, own.loc[size.nlargest(3).index].itertuples()))
        has = "has" if len(own) == 1 else "have"
        lead = ", the largest being" if len(own) > 3 else ":"
        return f"{counted(len(own), 'past number')} {has} since been revised{lead} {named}.{limit}"

    def _revision(self, row: Any) -> str:
        then, now = (
            "blank" if np.isnan(value) else as_given(value) for value in (row.then, row.now)
        )
        whose = "" if self.is_lone else f" for {row.stock}"
        return f"{age_words(row.age)}{whose} in {row.year}, from {then} to {now}"

    def warnings(self) -> list[str]:
        """If most past totals have moved, the table may not count what was forecast."""
        totals = self.past[self.past["age"] == TOTAL].dropna(subset=["then", "now"])
        moved = (totals["change"].abs() > 0.02 * totals["then"]).groupby(totals["stock"])
        shares = moved.mean()[moved.size() > 1]
        if not (stocks := list(shares.index[shares > 0.5])):
            return []
        whose = "" if self.is_lone else f" of {listing(stocks, _MOST_NAMED)}"
        return [
            f"Most past totals{whose} differ from those that the forecast was made from. If the "
            "table has other ages, units or fish, this review does not compare like with like."
        ]


def _of(table: pd.DataFrame, run: Any) -> pd.DataFrame:
    return table[(table["stock"] == run.stock) & (table["year"] == run.year)]
