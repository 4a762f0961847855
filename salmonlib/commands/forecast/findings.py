"""What the parts of the forecast's report draw on, looked up by stock."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from salmonlib.api.forecast_fit import ForecastFit
from salmonlib.commands.goals import Decision
from salmonlib.evaluation import point_forecasts
from salmonlib.forecast_run import ISSUED, ours
from salmonlib.history import TOTAL
from salmonlib.models.adaptive import Adaptive
from salmonlib.options.forecast import ForecastOptions
from salmonlib.subject import Subject

OURS = Adaptive.name
# Past these, a stock has no appendix and no line in the terminal; and then no figures.
DETAILED_STOCKS, DRAWN_STOCKS = 12, 40


@dataclass(frozen=True, eq=False)
class Findings:
    """`tables` are the command's, and `subjects` say what each stock's numbers count."""

    fit: ForecastFit
    options: ForecastOptions
    tables: Mapping[str, pd.DataFrame]
    subjects: Mapping[str, Subject]
    decision: Decision

    @property
    def lead(self) -> str:
        return self.fit.lead.name

    @cached_property
    def headline(self) -> pd.DataFrame:
        """The leading model's totals, with its own answer under `median`."""
        rows = self.fit.headline.assign(median=point_forecasts(self.fit.headline))
        return rows.merge(self.tables["threshold"]) if "threshold" in self.tables else rows

    @cached_property
    def stocks(self) -> list[str]:
        return list(self.headline["stock"].unique())

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Every model's past totals."""
        return self.fit.run.past[self.fit.run.past["age"] == TOTAL]

    @cached_property
    def _totals_by_stock(self) -> dict[str, pd.DataFrame]:
        return dict(list(self.totals.groupby("stock")))

    def past(self, stock: str, horizon: int | None = 1) -> pd.DataFrame:
        rows = self._totals_by_stock.get(stock, self.totals[:0])
        return rows if horizon is None else rows[rows["horizon"] == horizon]

    def coming(self, stock: str) -> pd.DataFrame:
        return self.headline[self.headline["stock"] == stock]

    def runs(self, stock: str, before: int | None = None) -> pd.Series:
        """All that the table has, whatever years the models were fitted to."""
        runs = self.fit.read.history.series(stock)
        return runs if before is None else runs.loc[: before - 1]

    def issued(self, stock: str) -> pd.Series:
        """The user's own forecasts, by year."""
        if (table := self.fit.read.issued) is None:
            return pd.Series(dtype=float)
        return table[table["stock"] == stock].set_index("year")[ISSUED]

    def by_age(self, stock: str, year: int, model: str) -> pd.DataFrame:
        rows = self.fit.run.coming
        return rows[(rows["stock"] == stock) & (rows["year"] == year) & (rows["model"] == model)]

    def our_total(self, stock: str, year: int) -> pd.Series | None:
        rows = ours(self.by_age(stock, year, OURS))
        return rows.iloc[0] if len(rows) else None

    def name(self, stock: str) -> str:
        """What to call a stock. One that nobody has named is just "the run"."""
        if len(self.fit.years) > 1:
            return stock
        return self.options.name or ("" if self.fit.unnamed else stock)
