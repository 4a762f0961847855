"""Everything a preseason forecaster may learn from, stamped with when it became known."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from salmonlib.errors import InputError

TOTAL = "total"
RETURN_KEYS = ["stock", "year", "age"]

T = TypeVar("T")
Observed = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class History:
    """Long tables for one stock or many.

    Attributes:
        returns: `stock, year, age, returns`: what is forecast, by return year. `age` is a text
            label or "total". NaN marks a value that is missing or still to come.
        predictors: `stock, year` and covariates, filed under the return year that they predict.
            The row of year t is known before the run of year t.
        observations: other named tables (spawners, smolts, temperatures). Each has a `year`
            column: the year in which the row was measured.
        stocks: fixed facts (species, region, position), indexed by stock. Nothing that was
            computed from the series belongs here, because this table is never cut.
        counts: the columns of `predictors` that the table marks as counts of young fish.
    """

    returns: pd.DataFrame
    predictors: pd.DataFrame | None = None
    observations: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    stocks: pd.DataFrame | None = None
    counts: tuple[str, ...] = ()
    _memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        needs = [("returns", self.returns, [*RETURN_KEYS, "returns"])]
        needs += [(name, table, ["year"]) for name, table in self.observations.items()]
        if self.predictors is not None:
            needs.append(("predictors", self.predictors, ["stock", "year"]))
        for name, table, columns in needs:
            if missing := [column for column in columns if column not in table]:
                raise InputError(f"the {name} table lacks {', '.join(missing)}")
        repeated = self.returns[self.returns.duplicated(RETURN_KEYS)]
        if len(repeated):
            stock, year, age = repeated.iloc[0][RETURN_KEYS]
            raise InputError(f"returns are given twice for {stock}, {year}, age {age}")

    @classmethod
    def from_series(cls, table: pd.DataFrame, response: str, stock: str = "stock") -> "History":
        """One stock without ages, from `year`, the response, and any predictors beside them."""
        table = table.sort_values("year", ignore_index=True)
        returns = pd.DataFrame(
            {"stock": stock, "year": table["year"], "age": TOTAL, "returns": table[response]}
        )
        return cls(returns, table.drop(columns=response).assign(stock=stock))

    @classmethod
    def of(cls, table: Any) -> "History":
        """From a DataFrame or a file, as `salmonlib forecast` reads it; or from `read_returns`."""
        if isinstance(table, History):
            return table
        # The readers make Histories, so they cannot be imported before this module is.
        from salmonlib.readers.returns.usable_predictors import usable_history

        return usable_history(table)

    @property
    def stock_names(self) -> list[str]:
        return list(self.returns["stock"].unique())

    def cut(self, origin: int, gap: int = 0) -> "History":
        """What was known after year `origin`, when measurements arrive `gap` years late."""

        def through(table: pd.DataFrame, last: int) -> pd.DataFrame:
            # A boolean mask copies, so nothing later can be reached through the result.
            return table[table["year"] <= last].reset_index(drop=True)

        return replace(
            self,
            returns=through(self.returns, origin - gap),
            predictors=None if self.predictors is None else through(self.predictors, origin + 1),
            observations={k: through(v, origin - gap) for k, v in self.observations.items()},
        )

    def since(self, year: int) -> "History":
        """As if the record began in `year`."""

        def from_then(table: pd.DataFrame) -> pd.DataFrame:
            return table[table["year"] >= year].reset_index(drop=True)

        return self._with_each_table(from_then)

    def renamed(self, names: Mapping[str, str]) -> "History":
        """With other names for some stocks."""
        history = self._with_each_table(lambda table: table.replace({"stock": dict(names)}))
        return replace(history, stocks=None if self.stocks is None else self.stocks.rename(names))

    def _with_each_table(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "History":
        return replace(
            self,
            returns=change(self.returns),
            predictors=None if self.predictors is None else change(self.predictors),
            observations={name: change(table) for name, table in self.observations.items()},
        )

    def memo(self, derive: Callable[..., T], *args: Hashable) -> T:
        """`derive(self, *args)`, computed once, so that the models of one origin share the work."""
        key = (derive, args)
        if key not in self._memo:
            self._memo[key] = derive(self, *args)
        return self._memo[key]

    def series(self, stock: str, age: str = TOTAL) -> pd.Series:
        """The observed returns of one stock and age, indexed by year, without missing values."""
        return self.memo(_observed_series, stock, age)

    def observed(self, stock: str, age: str = TOTAL) -> Observed:
        """The years and values of `series` as plain arrays, for hot loops."""
        return self.memo(_observed_arrays).get((stock, age), (np.empty(0, int), np.empty(0)))

    def covariates(self, stock: str, columns: Iterable[str]) -> pd.DataFrame:
        """The named predictors of one stock, indexed by the return year that they predict."""
        names = list(columns)
        if self.predictors is None or (absent := set(names) - set(self.predictors)):
            wanted = names if self.predictors is None else sorted(absent)
            raise InputError(f"no such predictor: {', '.join(wanted)}")
        rows = self.predictors[self.predictors["stock"] == stock]
        return rows.set_index("year")[names].sort_index().astype(float)


def _observed_arrays(history: History) -> dict[tuple[str, str], Observed]:
    table = history.returns.dropna(subset="returns").sort_values("year", kind="stable")
    years, values = table["year"].to_numpy(int), table["returns"].to_numpy(float)
    groups = table.groupby(["stock", "age"], sort=False).indices
    return {key: (years[rows], values[rows]) for key, rows in groups.items()}


def _observed_series(history: History, stock: str, age: str) -> pd.Series:
    years, values = history.observed(stock, age)
    return pd.Series(values, index=years)
