"""Each stock's part of a History as plain arrays, built once an origin and shared by its models."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from salmonlib.ages import age_order, total_age, younger_sibling
from salmonlib.errors import NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import TOTAL, History

Flags = NDArray[np.bool_]
Years = NDArray[np.int64]
# The fewest past runs from which a model that borrows from other stocks will forecast.
LEAST_RUNS = 3


@dataclass(frozen=True, eq=False)
class Runs:
    """One stock. Arrays run over `years`, which all stocks share, with NaN where unknown.

    Attributes:
        ages: those that have had fish, youngest first. A stock without ages has only "total".
        by_age: a row an age.
        sampled: the same, less the values whose age was assumed.
        counted: the ages that make up `total`.
        observed: `spawners` by brood year, and any other yearly measurement of the stock.
    """

    stock: str
    years: Years
    ages: list[str]
    by_age: Floats
    sampled: Floats
    counted: Flags
    total: Floats
    observed: dict[str, Floats]
    species: str
    region: str

    def at(self, values: Floats, years: ArrayLike) -> Floats:
        """`values` in the given years, which may lie outside the record."""
        position = np.asarray(years) - self.years[0]
        inside = (position >= 0) & (position < len(self.years))
        return np.where(inside, values[..., position * inside], np.nan)

    @property
    def has_ages(self) -> bool:
        return self.ages != [TOTAL]

    @cached_property
    def total_ages(self) -> Years:
        return np.array([total_age(age) for age in self.ages])

    @cached_property
    def largest(self) -> float:
        """The largest run so far, counting years in which only some ages are known."""
        return float(np.fmax(self.total, np.nansum(self.by_age[self.counted], axis=0)).max())

    @cached_property
    def shares(self) -> Floats:
        """The part of all returns so far that each age has made up."""
        means = np.nansum(self.by_age, axis=1) / np.maximum(np.isfinite(self.by_age).sum(axis=1), 1)
        return means / (means.sum() or 1)

    @cached_property
    def siblings(self) -> dict[int, int]:
        """The row of each age that has a younger sibling -> the row of that sibling."""
        rows = {age: row for row, age in enumerate(self.ages)}
        younger = map(younger_sibling, self.ages if self.has_ages else [])
        return {row: rows[age] for row, age in enumerate(younger) if age in rows}


def runs_of(known: History, stock: str) -> Runs:
    if (runs := known.memo(all_runs).get(stock)) is None:
        raise NotEnoughData("there are no past returns")
    return runs


def all_runs(known: History) -> dict[str, Runs]:
    """Call it as `known.memo(all_runs)`."""
    blank = known.returns["returns"].isna()
    table = known.returns[~blank] if blank.any() else known.returns
    if table.empty:
        return {}
    measured = {name: rows for name, rows in known.observations.items() if name in rows}
    stamps = np.concatenate([rows["year"].to_numpy(int) for rows in (table, *measured.values())])
    years = np.arange(stamps.min(), stamps.max() + 1)
    stock_of, stocks = pd.factorize(table["stock"])
    age_of, age_index = pd.factorize(table["age"])
    ages = age_index.tolist()

    def flag(name: str) -> Flags:
        return table[name].to_numpy(bool) if name in table else np.ones(len(table), dtype=bool)

    cell = (stock_of, age_of, table["year"].to_numpy(int) - years[0])
    values, sampled = np.full((2, len(stocks), len(ages), len(years)), np.nan)
    values[cell] = table["returns"].to_numpy(float)
    sampled[cell] = np.where(flag("sampled"), values[cell], np.nan)
    counted = np.ones(values.shape[:2], dtype=bool)
    counted[cell[:2]] = flag("counted")

    observed = {}
    for name, rows in measured.items():
        observed[name] = np.full((len(stocks) + 1, len(years)), np.nan)  # A last row takes strays.
        where = stocks.get_indexer(rows["stock"]), rows["year"].to_numpy(int) - years[0]
        observed[name][where] = rows[name].to_numpy(float)
    species, regions = (
        {} if known.stocks is None or name not in known.stocks else known.stocks[name].to_dict()
        for name in ("species", "region")
    )

    order = sorted(range(len(ages)), key=lambda row: age_order(ages[row]))
    has_fish = (values > 0).sum(axis=2) > 0
    found = {}
    for i, stock in enumerate(stocks.tolist()):
        kept = [row for row in order if ages[row] != TOTAL and has_fish[i, row]]
        total = values[i, order[-1]] if TOTAL in ages else np.full(len(years), np.nan)
        own = {name: series[i] for name, series in observed.items()}
        if counted[i, kept].any():
            rows_kept = (
                [ages[row] for row in kept],
                values[i, kept],
                sampled[i, kept],
                counted[i, kept],
            )
        else:
            rows_kept = [TOTAL], total[None], total[None], np.array([True])
        labels = [text if isinstance(text := k.get(stock), str) else "" for k in (species, regions)]
        found[stock] = Runs(stock, years, *rows_kept, total, own, labels[0], labels[1])
    return found


def neighbourhoods(known: History) -> dict[tuple[str, str], tuple[str, ...]]:
    """The stocks of each species and region that have had fish."""
    groups: dict[tuple[str, str], list[str]] = {}
    for stock, runs in known.memo(all_runs).items():
        if (runs.total > 0).any():
            groups.setdefault((runs.species, runs.region), []).append(stock)
    return {key: tuple(sorted(stocks)) for key, stocks in groups.items()}


def parents_of(runs: Runs, years: Years, whole: Floats) -> Floats:
    """Spawners; where they are unknown, the run times the share that has usually spawned."""
    spawners = runs.at(runs.observed.get("spawners", runs.total * np.nan), years)
    both = (spawners > 0) & (whole > 0)
    if both.sum() < 3:
        return whole
    return np.where(np.isnan(spawners), whole * np.median(spawners[both] / whole[both]), spawners)
