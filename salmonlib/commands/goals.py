"""What an escapement goal adds to any command's result: its tables, sentences and figure."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from salmonlib.commands.result import RECOMMENDED
from salmonlib.evaluation import Backtest
from salmonlib.evaluation.goals import goal_record, goal_table
from salmonlib.history import TOTAL
from salmonlib.options.goals import GoalOptions
from salmonlib.readers import Source
from salmonlib.readers.goals import GivenGoals, read_goals
from salmonlib.subject import Subject
from salmonlib.text import counted
from salmonlib.views.memo import chance_text
from salmonlib.views.report import Section
from salmonlib.views.report_parts import Parts
from salmonlib.views.style import BASELINE, OURS, PUBLISHED, Plot, count_axis, panels, styled
from salmonlib.views.tables import Shown

_RISKS = (0.05, 0.1, 0.25, 0.5)


def given_goals(options: GoalOptions) -> GivenGoals | None:
    """Call it before any slow fit, so that a bad goal is refused at once."""
    return None if options.goal is None else read_goals(options.goal)


@dataclass(frozen=True, eq=False)
class Decision:
    """Each coming run against its goal. With no goal it is empty, and says nothing.

    Attributes:
        coming: the leading model's backtest rows of totals.
        tables: `goals` and `goals_backtest`.
    """

    coming: pd.DataFrame = field(default_factory=pd.DataFrame)
    risk: float = np.nan
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        given: GivenGoals | None,
        risk: float,
        coming: pd.DataFrame,
        past: pd.DataFrame,
        runs: Mapping[str, pd.Series],
        subject: Subject,
        *,
        unnamed: bool = False,
    ) -> "Decision":
        """`past` has one row a stock and year. Rows keep their `distribution`; see `goal_table`."""
        if given is None:
            return cls()
        if coming.empty:
            return cls(warnings=["The goal was not used, because there is no run to forecast."])
        year = int(coming["year"].max())
        goals, warnings = given.for_stocks(runs, year, subject, unnamed=unnamed)
        tables = {
            "goals": goal_table(goals, coming, risk),
            "goals_backtest": goal_record(goals, past, risk),
        }
        return cls(coming, risk, tables, given.sources, warnings)

    @classmethod
    def of_one_stock(
        cls,
        given: GivenGoals | None,
        options: GoalOptions,
        run: Backtest,
        runs: pd.Series,
        subject: Subject,
        name: str | None,
    ) -> "Decision":
        """For a backtest of one stock that `recommended` leads. `name` finds it among the goals."""
        rows = run.table[(run.table["model"] == RECOMMENDED) & (run.table["age"] == TOTAL)]
        stock = name or rows["stock"].iloc[0]
        rows = rows.assign(stock=stock).sort_values(["year", "horizon"]).drop_duplicates("year")
        coming, past = rows[rows["year"] > runs.index[-1]], rows[rows["observed"].notna()]
        past = past[past["horizon"] == past["horizon"].min()]
        return cls.of(given, options.risk, coming, past, {stock: runs}, subject, unnamed=not name)

    @property
    def stock(self) -> str:
        """The first, or the only one."""
        return self.coming["stock"].iloc[0] if len(self.coming) else ""

    def by_year(self, subject: Subject) -> dict[int, str]:
        """The sentences of the first stock."""
        years = self._rows("goals", self.stock).index
        return {year: self.sentences(self.stock, year, subject) for year in years}

    def _rows(self, table: str, stock: str) -> pd.DataFrame:
        rows = self.tables.get(table, pd.DataFrame(columns=["stock", "year"]))
        return rows[rows["stock"] == stock].set_index("year")

    def _forecast(self, stock: str, year: int) -> pd.Series:
        rows = self.coming
        return rows[(rows["stock"] == stock) & (rows["year"] == year)].iloc[0]

    def sentences(self, stock: str, year: int, subject: Subject) -> str:
        """For the manager's paragraph: the goal, the chance of meeting it, and the harvest."""
        if year not in (rows := self._rows("goals", stock)).index:
            return ""
        row, begun = rows.loc[year], self._forecast(stock, year).get("caught", 0) > 0
        lower, below = subject.exact(row["lower"]), chance_text(row["chance_below"])
        if below == f"{self.risk:.0%}":
            below = f"just {'under' if row['safe_harvest'] > 0 else 'over'} {below}"
        # Past escapements were what the usual fishing left.
        usual = subject.quantity == "escapement"
        more = "more " if begun else "extra " if usual else ""
        if np.isnan(row["upper"]):
            goal = (
                f"at least {lower}. With no {more}harvest, the chance of falling short is {below}"
            )
        else:
            within, above = chance_text(row["chance_within"]), chance_text(row["chance_above"])
            goal = (
                f"{lower} to {subject.exact(row['upper'])}. With no {more}harvest, the chance of "
                f"falling short is {below}, of being within it {within}, and of exceeding it "
                f"{above}"
            )
        surplus = "The forecast leaves no surplus over the lower bound"
        if row["surplus"] > 0:
            surplus = f"The forecast leaves a surplus of {subject.figure(row['surplus'])}"
        limit = f"the chance of falling short under {self.risk:.0%}"
        harvest = f"no {more}harvest is safe at a risk of {self.risk:.0%}"
        if row["safe_harvest"] > 0:
            most = subject.at_most(row["safe_harvest"])
            harvest = f"up to {most} {'more ' if more else ''}can be taken with {limit}"
        but = (row["surplus"] > 0) != (row["safe_harvest"] > 0)
        return f"The escapement goal is {goal}. {surplus}, {'but' if but else 'and'} {harvest}."

    def record(self, stock: str) -> str:
        """How often the same rule would have missed the goal."""
        if (past := self._rows("goals_backtest", stock)).empty:
            return ""
        fished = past[past["safe_harvest"] > 0]
        years, closed = counted(len(past), "past year"), past[past["safe_harvest"] == 0]
        if fished.empty:
            text = f"The same rule would have allowed no harvest in any of {years}."
        else:
            text = (
                f"The same rule would have allowed a harvest in {len(fished)} of {years}, and "
                f"taking it would have missed the goal in {fished['fell_short'].sum() or 'none'}."
            )
        if short := closed["fell_short"].sum():
            text += f" In {short} of the years with none, the run fell short all the same."
        return text

    def parts(self, stock: str, subject: Subject, *, drawn: bool = True) -> Parts:
        if (rows := self._rows("goals", stock)).empty:
            return []
        year, lower = rows.index[0], rows["lower"].iloc[0]
        forecast = self._forecast(stock, year)
        risks = np.union1d(np.linspace(0.005, 0.9, 180), [self.risk, *_RISKS])
        spare = forecast["distribution"].quantile(risks) - forecast.get("caught", 0) - lower
        harvests = pd.Series(spare, risks)
        chosen = harvests[sorted({self.risk, *_RISKS})].clip(0)
        chosen = np.floor(chosen) if subject.units == "fish" else chosen
        table = pd.DataFrame([chosen.to_numpy()], columns=[f"{risk:.0%}" for risk in chosen.index])
        caption = (
            f"The most that can be taken in {year} ({subject.measure}), for each chance of falling "
            "short of the goal."
        )
        parts: Parts = [Shown(table, caption, subject.formats(table))]
        if drawn:
            now = rows["chance_below"].iloc[0]
            parts.insert(0, _harvest_plot(harvests, now, self.risk, year, subject, lower))
        return parts

    def sections(self, stock: str, subject: Subject) -> list[Section]:
        parts = self.parts(stock, subject)
        return [Section("Harvest and the goal", parts)] if parts else []


@styled
def _harvest_plot(
    harvests: pd.Series, unfished: float, risk: float, year: int, subject: Subject, lower: float
) -> Plot:
    """`harvests` is the most that can be taken, by the chance of falling short."""
    figure, (axes,) = panels(height=2.8)
    open_ = harvests[harvests > 0]
    amounts, chances = np.append(0, open_), 100 * np.append(unfished, open_.index)
    if open_.empty:
        amounts, chances = np.array([0, lower]), np.array([100 * unfished, 100])
    axes.plot(amounts, chances, color=OURS, ls=":" if open_.empty else "-")
    axes.axhline(100 * risk, color=BASELINE, ls="--", lw=1)
    caption = f"The chance that {year} falls short of the goal, for each harvest."
    if (safe := harvests[risk]) > 0:
        axes.plot(safe, 100 * risk, "o", color=PUBLISHED)
        caption += f" The dot is the most that keeps it under {risk:.0%}: {subject.at_most(safe)}."
    else:
        caption += f" It is above {risk:.0%}, the dashed line, even with none."
    count_axis(axes, f"Harvest ({subject.measure})", which="x")
    axes.set(xlim=(0, None), ylim=(0, 100), ylabel="Chance of falling short (%)")
    return Plot(figure, caption, "The chance of missing the goal rises with the harvest.")
