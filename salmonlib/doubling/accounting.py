"""From counts to natural production: equation 1, and the two recipes of section 6.2.2.

Tables have a row for each stream and year, and the columns
`spawners` (in the river), `hatchery` (fish that entered one), `h` (the share born in a
hatchery), and `stream_catch` or `u` (freshwater catch over escapement, not a harvest rate).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from salmonlib.doubling.averages import RatioDraws
from salmonlib.doubling.production import GOAL
from salmonlib.doubling.state_space import RatioPosterior
from salmonlib.errors import InputError

_HIGHEST_H = 0.98


def natural_production(
    ocean_catch: ArrayLike, freshwater_catch: ArrayLike, spawners: ArrayLike, strays: ArrayLike
) -> np.ndarray:
    """Equation 1, for naturally born fish. The last axis is age; `strays` entered a hatchery.

    >>> print(natural_production([10, 40], [1, 4], [5, 30], [0, 2]))
    92
    """
    parts = ocean_catch, freshwater_catch, spawners, strays
    return np.sum([np.atleast_1d(part).sum(axis=-1) for part in parts], axis=0)


def _check(table: pd.DataFrame, *counts: str) -> None:
    for column in ("year", "spawners", "hatchery", "h", *counts):
        if column not in table:
            raise InputError(f"the table has no column {column!r}")
        if (table[column] < 0).any():
            raise InputError("cannot be negative", column=column)
    if (table["h"] > 1).any():
        raise InputError("is a share from 0 to 1, not a percent", column="h")


def _shared_out(table: pd.DataFrame, run: pd.Series, catch: pd.Series | float) -> pd.Series:
    """Each stream's part of a mixed catch. One unknown run leaves all of that year's unknown."""
    yearly = table["year"].map(catch) if isinstance(catch, pd.Series) else catch
    total = run.groupby(table["year"]).transform(lambda runs: runs.sum(skipna=False))
    return (yearly * run / total).mask((run == 0) | (yearly == 0), 0.0)


def afrp_production(
    table: pd.DataFrame, ocean_catch: pd.Series | float, lower_river_catch: pd.Series | float
) -> pd.Series:
    """The restoration plan's five steps. The catches are valley totals, indexed by year.

    `table` must hold every stream and run that those catches came from.
    """
    _check(table, "stream_catch")
    run = table["stream_catch"] + table["spawners"] + table["hatchery"]
    caught = _shared_out(table, run, ocean_catch) + _shared_out(table, run, lower_river_catch)
    return (1 - table["h"]) * (run + caught)


def kingprod_production(table: pd.DataFrame, ocean_catch: pd.Series | float = 0.0) -> pd.Series:
    """The agency spreadsheet's three steps. With no ocean catch, this is freshwater production."""
    _check(table, "u")
    run = (1 + table["u"]) * (table["spawners"] + table["hatchery"])
    return (1 - table["h"]) * (run + _shared_out(table, run, ocean_catch))


def production_from_counts(
    table: pd.DataFrame, mixed_catch: pd.Series | None = None, total_run: pd.Series | None = None
) -> pd.DataFrame:
    """Either recipe, for a valley in which some streams went unsurveyed, with its steps.

    `mixed_catch` and `total_run`, the freshwater run of all the streams that shared that catch,
    are indexed by year. The default `total_run` is that of the streams surveyed. `table` may have
    `u`, `stream_catch` or both, and `own_catch`: a mixed catch already credited to the stream.
    """
    _check(table, *table.columns.intersection(["u", "stream_catch", "own_catch"]))
    escapement = table["spawners"] + table["hatchery"]
    run = (1 + table.get("u", 0)) * escapement + table.get("stream_catch", 0)
    shared = pd.Series(0.0, table.index)
    if mixed_catch is not None:
        total = run.groupby(table["year"]).sum() if total_run is None else total_run
        catch = table["year"].map(mixed_catch)
        shared = (catch * run / table["year"].map(total)).mask((run == 0) & catch.notna(), 0.0)
    production = (1 - table["h"]) * (run + shared + table.get("own_catch", 0))
    return pd.DataFrame({"freshwater_run": run, "shared_catch": shared, "production": production})


def exploitation_rate(u: float) -> float:
    """The share of the freshwater run that is caught."""
    return u / (1 + u)


def implied_homing_rate(table: pd.DataFrame) -> pd.Series:
    """Fish that entered the hatchery, over the hatchery-born fish that `h` puts in the stream.

    Above 1, `h` is too low, or naturally born fish entered the hatchery.
    """
    _check(table)
    born_there = table["h"] * (table["spawners"] + table["hatchery"])
    return table["hatchery"] / born_there.where(born_there > 0)


@dataclass(frozen=True)
class FactorDoubt:
    """How wrong u and h may be. Each period's true value is uniform around the assumed one.

    Attributes:
        u_within: as a share of u.
        h_within: in h's own units, so that an assumed 0 can be wrong too.
        same_in_both: whether both periods share one error, which then cancels from the ratio.
    """

    u_within: float = 0.5
    h_within: float = 0.2
    same_in_both: bool = False

    def ratio_errors(self, u: float, h: float, rng: np.random.Generator, count: int) -> np.ndarray:
        """Draws of the true ratio of means over the one that the assumed u and h give."""
        size = (1 if self.same_in_both else 2, count)
        true_u = u * rng.uniform(max(1 - self.u_within, 0), 1 + self.u_within, size)
        true_h = rng.uniform(max(h - self.h_within, 0), min(h + self.h_within, _HIGHEST_H), size)
        factors = (1 + true_u) * (1 - true_h)
        return factors[-1] / factors[0]

    def probability(
        self,
        fit: RatioPosterior | RatioDraws,
        u: float,
        h: float,
        rng: np.random.Generator,
        count: int = 2000,
    ) -> float:
        """P(doubled), averaged over the errors.

        The counts say nothing of u and h, and rescaling a period only rescales the ratio, so an
        error moves the goal and nothing is refitted.
        """
        errors = np.quantile(self.ratio_errors(u, h, rng, count), (np.arange(200) + 0.5) / 200)
        return float(np.mean([fit.probability(GOAL / error) for error in errors]))
