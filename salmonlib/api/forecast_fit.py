"""A table of returns, read and forecast: all that `Forecaster.fit` finds."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from salmonlib.ages import total_age
from salmonlib.api.suspect_cells import SuspectCell, suspect_cell
from salmonlib.evaluation import Model, Target, point_forecasts
from salmonlib.forecast_run import COMBINED, ISSUED, ForecastRun, ours
from salmonlib.forecasting import rank_by_age
from salmonlib.history import TOTAL, History
from salmonlib.readers import Source
from salmonlib.readers.returns import ReturnsFile
from salmonlib.readers.returns.usable_predictors import Usable
from salmonlib.subject import Subject
from salmonlib.text import as_given


@dataclass(frozen=True, eq=False)
class ForecastFit:
    """`run` keeps the distributions.

    Attributes:
        read: the whole table. `usable` is the part of it that the models see.
        years: by stock, the years to forecast.
        lead: the model that leads the report.
        ruled_out: the models that the table's columns cannot support, with the reason.
        unnamed: the table has one stock, and nobody has named it.
        remarks: sentences on what was assumed about indices.
    """

    read: ReturnsFile
    usable: Usable
    years: dict[str, list[int]]
    models: list[Model]
    lead: Model
    ruled_out: dict[str, str]
    run: ForecastRun
    unnamed: bool
    sources: list[Source]
    remarks: list[str]
    _cuts: dict[int, History] = field(default_factory=dict, init=False, repr=False)

    @property
    def history(self) -> History:
        return self.usable.history

    def known(self, year: int) -> History:
        """What a forecast of `year` could use. It keeps its fits, so they are made once."""
        if year not in self._cuts:
            self._cuts[year] = self.history.cut(year - 1)
        return self._cuts[year]

    @cached_property
    def headline(self) -> pd.DataFrame:
        """The leading model's coming totals, in the table's order of stocks."""
        rows = ours(self.run.coming, self.lead.name)
        order = {stock: place for place, stock in enumerate(self.years)}
        return rows.sort_values("stock", key=lambda stocks: stocks.map(order), kind="stable")

    @cached_property
    def next_runs(self) -> list[Target]:
        first = self.headline.drop_duplicates("stock")
        return [Target(row.stock, int(row.year)) for row in first.itertuples()]

    @cached_property
    def species(self) -> dict[str, str]:
        return pd.DataFrame(self.history.stocks)["species"].to_dict()

    @cached_property
    def regions(self) -> dict[str, str]:
        """Each stock's region, if the table has several. Two species are never in one."""
        facts = pd.DataFrame(self.history.stocks)
        facts = facts[facts["region"] != ""]
        if facts["region"].nunique() < 2:
            return {}
        mixed = facts["species"].nunique() > 1
        return (facts["region"] + (" " + facts["species"] if mixed else "")).str.strip().to_dict()

    @cached_property
    def skipped(self) -> pd.DataFrame:
        """Each stock and model with no forecast of the coming run, and why."""
        failures, columns = self.run.failures, ["stock", "model", "reason"]
        first = failures["stock"].map(lambda stock: self.years[stock][0])
        failed = failures[failures["year"] >= first].drop_duplicates(["stock", "model"])
        rows = [(stock, *item) for stock in self.years for item in self.ruled_out.items()]
        rows += failed[columns].itertuples(index=False, name=None)
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Every score by stock, age and model, one run ahead."""
        past = self.run.past
        return rank_by_age(past[~past["model"].isin([ISSUED, COMBINED]) & (past["horizon"] == 1)])

    @cached_property
    def suspects(self) -> list[SuspectCell]:
        answers = point_forecasts(self.headline.drop_duplicates("stock"))
        ours_too = set(ours(self.run.coming)["stock"])
        found = (
            suspect_cell(self.known(target.year), target, self.lead, answer)
            for target, answer in zip(self.next_runs, answers, strict=True)
            if target.stock in ours_too
        )
        return list(filter(None, found))

    def suspect_warnings(self, subject: Subject) -> list[str]:
        return [self._suspect_warning(cell, subject) for cell in self.suspects]

    def _suspect_warning(self, cell: SuspectCell, subject: Subject) -> str:
        place = f"the count for {cell.year}"
        if cell.age != TOTAL:
            place = f"age {cell.age} in {cell.year} (brood year {cell.year - total_age(cell.age)})"
        whose = f"For {cell.stock}, check" if len(self.years) > 1 else "Check"
        guide = "its past suggests" if cell.age == TOTAL else "its siblings and its past suggest"
        return (
            f"{whose} {place}, which is {as_given(cell.given)} where {guide} about "
            f"{subject.figure(cell.expected)}. Without it, and with that in its place, the "
            f"forecast would be about {subject.amount(cell.without)}."
        )

    def subjects(self, given: Subject) -> dict[str, Subject]:
        """`given`, with each stock's own species, unless it says more, as "spring Chinook" does."""
        return {
            stock: given if kind in given.species.lower() else replace(given, species=kind)
            for stock, kind in self.species.items()
        }

    def subject(
        self, species: str | None = None, quantity: str | None = None, units: str | None = None
    ) -> Subject:
        """What the table counts, where the arguments do not say."""
        returns, read = self.history.returns, self.read
        totals = returns["returns"][returns["age"] == TOTAL]
        return Subject.of(
            species, quantity, units, heading=read.heading, titles=read.source.titles, values=totals
        )
