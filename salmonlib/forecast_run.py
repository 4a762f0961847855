"""A table's coming forecasts, with the record of each: by horizon, and beside the user's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from salmonlib.ages import run_step
from salmonlib.evaluation import QUANTILES, Model, Target, describe, point_forecasts
from salmonlib.evaluation.backtest import recent_runs
from salmonlib.evaluation.joint import joint_sum
from salmonlib.forecasting import run_models
from salmonlib.history import TOTAL, History
from salmonlib.models.adaptive import Adaptive
from salmonlib.parallel import seeded

ISSUED, COMBINED = "issued", "combined"
# A forecast this many runs ahead gets a record of its own without being asked for one.
_FURTHEST_UNASKED = 3
_SUM_COLUMNS = [
    *("species", "year", "stocks", "mean", "median", *QUANTILES, "observed", "apportioned")
]


@dataclass(frozen=True)
class ForecastRun:
    """Rows of a backtest, whose `horizon` counts runs from the stock's last known one.

    Attributes:
        coming: the forecasts asked for. Only these are sure to keep their distributions.
        past: the forecasts of known runs.
        lead: the model whose stocks are added up. Its past totals keep their distributions too.
    """

    coming: pd.DataFrame
    past: pd.DataFrame
    failures: pd.DataFrame
    lead: str = Adaptive.name

    def with_issued(self, issued: pd.DataFrame) -> "ForecastRun":
        """With a user's `stock, year, issued` as one model, and its mean with ours as another."""
        coming, past = (_beside_issued(rows, issued) for rows in (self.coming, self.past))
        return replace(self, coming=coming, past=past)

    def sums(self, species: Mapping[str, str], seed: int = 0) -> pd.DataFrame:
        """For each species, the sum of the stocks that are forecast for its most usual year.

        `apportioned` adds up the stocks' own point forecasts. The rest is of their joint draws.
        """
        rows = [self._sum(name, own, seed) for name, own in self._to_add(species).items()]
        return pd.DataFrame(rows, columns=_SUM_COLUMNS)

    def past_sums(self, species: Mapping[str, str], seed: int = 0) -> pd.DataFrame:
        """The same sums, in each earlier year in which all of their stocks were forecast."""
        rows = []
        for name, members in self._to_add(species).items():
            past = self._record[self._record["stock"].isin(members["stock"])]
            whole = (own for _, own in past.groupby("year") if len(own) == len(members))
            rows += [self._sum(name, own, seed) for own in whole]
        return pd.DataFrame(rows, columns=_SUM_COLUMNS)

    @cached_property
    def _record(self) -> pd.DataFrame:
        return ours(self.past[self.past["horizon"] == 1], self.lead)

    def _to_add(self, species: Mapping[str, str]) -> dict[str, pd.DataFrame]:
        coming = ours(self.coming, self.lead)
        groups = coming.groupby(coming["stock"].map(species), sort=False)
        usual = {name: own[own["year"] == own["year"].mode()[0]] for name, own in groups}
        return {name: own for name, own in usual.items() if len(own) > 1}

    def _sum(self, species: str, members: pd.DataFrame, seed: int) -> dict[str, object]:
        """One year's forecasts, tied together by how their earlier errors went together."""
        year = members["year"].iloc[0]
        earlier = self._record[self._record["year"] < year]
        pits = earlier.pivot(index="stock", columns="year", values="pit").reindex(members["stock"])
        total = joint_sum(list(members["distribution"]), pits.to_numpy(float), seeded(seed, "sum"))
        labels = {"species": species, "year": year, "stocks": "; ".join(members["stock"])}
        parts = {"apportioned": point_forecasts(members).sum()}
        return labels | describe(total, members["observed"].sum(skipna=False)) | parts


def ours(table: pd.DataFrame, model: str = Adaptive.name) -> pd.DataFrame:
    """The recommended model's totals."""
    return table[(table["model"] == model) & (table["age"] == TOTAL)]


def forecast_run(
    history: History,
    models: Sequence[Model],
    coming: Mapping[str, Sequence[int]],
    from_year: int | None = None,
    horizon: int = 1,
    jobs: int | None = None,
    lead: str = Adaptive.name,
) -> ForecastRun:
    """Forecast each stock's `coming` years, and backtest up to `horizon` runs ahead."""
    first = {stock: years[0] for stock, years in coming.items()}
    tested = {
        stock: _years_to_test(history, stock, year, from_year) for stock, year in first.items()
    }
    targets = [Target(stock, year) for stock in coming for year in [*tested[stock], *coming[stock]]]
    # Workers take longer to start than a few stocks take to run.
    jobs = jobs or (None if len(targets) > 120 else 1)
    run = run_models(history, models, targets, first, jobs, lead=lead)
    ahead = run.table["year"] >= run.table["stock"].map(first)
    forecasts = run.table[ahead]
    leads = [
        _runs_ahead(history, *key)
        for key in zip(forecasts["stock"], forecasts["year"], strict=True)
    ]
    past, failures = [run.table[~ahead]], [run.failures]

    further: dict[tuple[int, int], list[Target]] = {}
    for stock, years in coming.items():
        needed = {min(_runs_ahead(history, stock, year), _FURTHEST_UNASKED) for year in years}
        step = run_step(history.observed(stock, TOTAL)[0])
        for runs in sorted({*range(2, horizon + 1), *needed} - {1}):
            further.setdefault((runs, step), []).extend(Target(stock, y) for y in tested[stock])
    for (runs, step), own in further.items():
        if own:
            later = run_models(history, models, own, first, jobs, (runs - 1) * step + 1, lead)
            past.append(later.table.assign(horizon=runs))
            failures.append(later.failures.assign(horizon=runs))
    return ForecastRun(
        forecasts.assign(horizon=leads),
        _stacked(past).dropna(subset="observed"),
        _stacked(failures),
        lead,
    )


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _years_to_test(history: History, stock: str, coming: int, from_year: int | None) -> list[int]:
    if from_year is None:
        return recent_runs(history, stock, coming)
    return [int(year) for year in history.observed(stock, TOTAL)[0] if from_year <= year < coming]


def _runs_ahead(history: History, stock: str, year: int) -> int:
    seen = history.observed(stock, TOTAL)[0]
    return -(-(year - int(seen[seen < year].max(initial=0) or year - 1)) // run_step(seen))


def _beside_issued(table: pd.DataFrame, issued: pd.DataFrame) -> pd.DataFrame:
    """The combination has our spread about the mean of the two, and the user's figure has none."""
    own = ours(table)
    own = own[own["horizon"] == own.groupby(["stock", "year"])["horizon"].transform("min")]
    rows = []
    for row in own.merge(issued).to_dict("records"):
        point, ours_alone = row.pop(ISSUED), row["distribution"]
        blank = dict.fromkeys([*QUANTILES, "pit", "crps"], np.nan) | {"distribution": None}
        rows.append(row | blank | {"model": ISSUED, "mean": point, "median": point})
        if (mean := (row["median"] + point) / 2) > 0:
            moved = ours_alone.with_median(mean)
            rows.append(row | describe(moved, row["observed"]) | {"model": COMBINED})
    return _stacked([table, pd.DataFrame(rows)])
