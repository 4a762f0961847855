"""Rank models stock by stock, as Haeseker et al. (2008) did, and choose among them in real time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from salmonlib.evaluation.averaging import raw_errors
from salmonlib.evaluation.scores import common_targets, summarise
from salmonlib.history import TOTAL

PAPER_MEASURES = ("rmse", "me", "mae", "mpe")
# The paper tried these too, to see whether its ranks turned on the measure.
OTHER_MEASURES = ("mape", "median_e", "median_ae", "median_pe", "largest_errors")
LARGEST_ERRORS = 5
# The paper's shortest record. On fewer runs a correlation says nothing.
LEAST_RUNS = 5


def mean_rank(scores: pd.DataFrame) -> pd.Series:
    """Each model's mean rank, from a row a stock and a column a model. Low scores rank first.

    A rank is one plus the number of rivals that do better. Each rival is met only on the stocks
    that both forecast, so a model gains nothing from stocks where the field is small. With no
    blanks this is the plain mean of the ranks. A tie, or no shared stock, counts a half.

    >>> scores = pd.DataFrame({"a": [2, 1, 1], "b": [3, 2, 2], "c": [1, None, None]})
    >>> mean_rank(scores).to_dict()
    {'a': 2.0, 'b': 3.0, 'c': 1.0}
    """
    values = scores.to_numpy(float)
    ran = ~np.isnan(values)
    own, rival = values[:, :, None], values[:, None, :]
    margin = (own > rival).sum(axis=0) - (own < rival).sum(axis=0)
    shared = (ran[:, :, None] & ran[:, None, :]).sum(axis=0)
    entered = ran.any(axis=0)
    ranks = (entered.sum() + 1 + (margin / np.maximum(shared, 1)).sum(axis=1)) / 2
    # Rounding keeps equal ranks equal, whatever the order of the sum.
    return pd.Series(ranks.round(12), scores.columns).where(entered)


def _medians_and_largest(table: pd.DataFrame) -> pd.DataFrame:
    """By stock and model: the median raw, absolute and percent error, and the mean largest ones."""
    error = (table["mean"] - table["observed"]).astype(float)
    errors = table[["stock", "model"]].assign(
        median_e=error,
        median_ae=error.abs(),
        median_pe=100 * error / table["observed"].where(table["observed"] != 0).astype(float),
    )
    keys = ["stock", "model"]
    largest = errors.sort_values("median_ae", ascending=False).groupby(keys).head(LARGEST_ERRORS)
    medians = errors.groupby(keys).median()
    return medians.assign(largest_errors=largest.groupby(keys)["median_ae"].mean())


@dataclass(frozen=True, eq=False)
class League:
    """The models of a backtest, judged on their `mean` and on the targets that all forecast."""

    table: pd.DataFrame
    models: list[str]

    @classmethod
    def of(cls, table: pd.DataFrame, models: Sequence[str]) -> "League":
        rows = table[table["model"].isin(models) & (table["age"] == TOTAL)]
        rows = common_targets(rows[rows["observed"].notna()])
        entered = set(rows["model"])
        return cls(rows, [model for model in models if model in entered])

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row a stock and model. `miscoverage` is how far 80% intervals are from holding 80%."""
        scores = summarise(self.table, point="mean", common=False)
        scores = scores.join(_medians_and_largest(self.table), on=["stock", "model"])
        return scores.assign(miscoverage=(scores["coverage80"] - 80).abs().round(9))

    @cached_property
    def overall(self) -> pd.DataFrame:
        """By model, with each stock-year counting once."""
        scores = summarise(self.table, ["model"], point="mean", common=False)
        return scores.set_index("model").loc[self.models]

    @property
    def stock_years(self) -> int:
        return len(self.table.drop_duplicates(["stock", "year"]))

    @property
    def stocks_entered(self) -> pd.Series:
        """The number of stocks on which each model is judged."""
        return self.table.groupby("model")["stock"].nunique().loc[self.models]

    def by_stock(self, measure: str) -> pd.DataFrame:
        return self.scores.pivot(index="stock", columns="model", values=measure)[self.models]

    def ranks(self, measure: str, among: Sequence[str] | None = None) -> pd.DataFrame:
        """1 is best, by absolute value. Ties share their mean rank."""
        field = [model for model in self.models if among is None or model in among]
        return self.by_stock(measure)[field].abs().rank(axis=1)

    def stock_ranks(self, measures: Sequence[str] = PAPER_MEASURES) -> pd.DataFrame:
        """A row a stock and model, and a column a measure, like the paper's appendix."""
        ranks = pd.DataFrame({measure: self.ranks(measure).stack() for measure in measures})
        return ranks.dropna(how="all")

    def mean_ranks(self, measures: Sequence[str] = PAPER_MEASURES) -> pd.DataFrame:
        """By model, meeting each rival on the stocks that both forecast: see `mean_rank`."""
        return pd.DataFrame({m: mean_rank(self.by_stock(m).abs()) for m in measures})

    def places(self, measures: Sequence[str] = PAPER_MEASURES) -> pd.Series:
        """Each model's place by mean rank over `measures`, with all judged on its stocks."""
        scores = pd.concat([self.by_stock(measure).abs() for measure in measures])
        return pd.Series(
            {
                model: mean_rank(scores[scores[model].notna()]).rank(method="min")[model]
                for model in self.models
            }
        )

    def firsts(self, measure: str, among: Sequence[str] | None = None) -> pd.DataFrame:
        """By stock, 1 for the model that comes first and 0 for the rest. A tie splits the place."""
        ranks = self.ranks(measure, among).dropna(how="all")
        first = ranks.eq(ranks.min(axis=1), axis=0)
        return first.div(first.sum(axis=1), axis=0)

    def first_places(self, measure: str, among: Sequence[str] | None = None) -> pd.Series:
        """The percent of all stocks in which each model comes first."""
        return 100 * self.firsts(measure, among).mean()

    def wins(self, models: Sequence[str], rival: str) -> pd.Series:
        """By stock, whether one of `models` has a lower RMSE than `rival`."""
        rmse = self.by_stock("rmse").reindex(columns=[*models, rival]).dropna(subset=rival)
        best = rmse[list(models)].min(axis=1).dropna()
        # A Kalman fit with no drift is the plain Ricker, and rounding must not make that a win.
        return best < rmse.loc[best.index, rival] * (1 - 1e-9)

    def beats(self, models: Sequence[str], rival: str) -> float:
        """The percent of stocks in which one of `models` has a lower RMSE than `rival`."""
        return float(100 * self.wins(models, rival).mean())

    def correlations(self) -> pd.DataFrame:
        """Of the raw errors, over all stocks and years."""
        return raw_errors(self.table, self.models).corr()

    def best_by_stock(self) -> pd.DataFrame:
        """Each stock's model of lowest RMSE, and how near it came.

        `r2` is the paper's measure, the squared correlation of forecast and run, which forgives
        bias and even the wrong sign. `explained` is 1 - SSE/SST, and can be negative.
        """
        best = self.scores.loc[self.scores.groupby("stock", sort=False)["rmse"].idxmin()]
        enough = best["n"] >= LEAST_RUNS
        best = best.assign(explained=best["r2"].where(enough), r2=(best["r"] ** 2).where(enough))
        return best.set_index("stock")[["model", "n", "rmse", "r2", "explained"]]


def choose_by_record(
    table: pd.DataFrame, models: Sequence[str], name: str, *, each_stock: bool, least_years: int = 3
) -> pd.DataFrame:
    """For each target, the forecast of the model with the best RMSE in earlier years.

    With `each_stock`, a stock with `least_years` of record goes by its own. Otherwise all take
    the model of best mean rank over the stocks. The choice is named in the column `chosen`.
    """
    offered = table[table["model"].isin(models) & (table["age"] == TOTAL)]
    squares = raw_errors(common_targets(offered), models).dropna(how="all") ** 2
    years = squares.index.get_level_values("year")
    picked = []
    for year, rows in offered.groupby("year"):
        record = squares[years < year].groupby("stock")
        ranks = record.mean().where(record.count() >= least_years).rank(axis=1)
        merit = rows["model"].map(mean_rank(ranks)).astype(float)
        if each_stock:
            keys = pd.MultiIndex.from_frame(rows[["stock", "model"]])
            own = pd.Series(ranks.stack().reindex(keys).to_numpy(float), index=rows.index)
            merit = own.where(own.notna().groupby(rows["stock"]).transform("any"), merit)
        picked += merit.dropna().groupby(rows["stock"]).idxmin().tolist()
    chosen = offered.loc[picked]
    return chosen.assign(chosen=chosen["model"], model=name)


def in_mean_runs(table: pd.DataFrame) -> pd.DataFrame:
    """A backtest in units of each stock's mean run, so that big stocks do not drown the rest."""
    once = table.drop_duplicates(["stock", "year"])
    size = table["stock"].map(once.groupby("stock")["observed"].mean())
    columns = [name for name in ("mean", "median", "observed", "crps") if name in table]
    return table.assign(**{name: table[name] / size.where(size > 0) for name in columns})
