"""Combine lognormal members by their record in a sliding window (Leeman et al. 2023).

A table of members has `stock, covariates, year, mu, sigma, observed`; a failed member has NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from salmonlib.errors import InputError, ModelError
from salmonlib.evaluation.backtest import FAILURE_COLUMNS, FILE_COLUMNS, Backtest, describe
from salmonlib.evaluation.distributions import Floats, even_probabilities
from salmonlib.evaluation.selection import select_on_earlier_years
from salmonlib.evaluation.sums import DRAWS, Gridded
from salmonlib.history import TOTAL

METHODS = ("mape_weighted", "rmse_weighted", "msa_weighted", "stacked", "best_single", "mixture")
BEST_METHOD = "best_method"
LEAST_RECORD = 3


@dataclass(frozen=True, eq=False)
class AveragedBounds(Gridded):
    """Each quantile is the weighted mean of the members', as in the report."""

    mu: Floats
    sigma: Floats
    weights: Floats

    @property
    def mean(self) -> float:
        return float(self.weights @ np.exp(self.mu + self.sigma**2 / 2))

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.exp(self.mu + np.multiply.outer(ndtri(probability), self.sigma)) @ self.weights

    def ordered(self) -> Floats:
        return self.quantile(even_probabilities(DRAWS))


class Mixture(AveragedBounds):
    """The run follows one member, drawn by weight, so that disagreement widens the interval."""

    def quantile(self, probability: ArrayLike) -> Floats:
        reach = 5 * self.sigma
        logs = np.linspace((self.mu - reach).min(), (self.mu + reach).max(), 1000)
        below = ndtr((logs[:, None] - self.mu) / self.sigma) @ self.weights
        return np.exp(np.interp(np.asarray(probability, float), below, logs))


def stacking_weights(forecasts: Floats, observed: Floats) -> Floats:
    """The weights, summing to 1, with the least MAPE. `forecasts` has a column a member.

    With each relative error split into an excess and a shortfall, this is a linear programme.
    """
    from scipy.optimize import linprog  # Slow to load, and a forecast has no other use for it.

    years, members = forecasts.shape
    fit = np.hstack([forecasts / observed[:, None], -np.eye(years), np.eye(years)])
    is_weight = np.r_[np.ones(members), np.zeros(2 * years)]
    found = linprog(1 - is_weight, A_eq=np.vstack([fit, is_weight]), b_eq=np.ones(years + 1))
    if not found.success:
        raise ModelError(f"stacking failed: {found.message}")
    return np.maximum(found.x[:members], 0)


def _mape(forecasts: Floats, observed: Floats) -> Floats:
    return np.abs(forecasts / observed[:, None] - 1).mean(axis=0)


def _weights(method: str, forecasts: Floats, observed: Floats) -> Floats:
    """For members in order of MAPE."""
    if method == "stacked":
        return stacking_weights(forecasts, observed)
    if method == "best_single":
        return np.eye(1, forecasts.shape[1])[0]
    if method == "rmse_weighted":
        errors = np.sqrt(((forecasts - observed[:, None]) ** 2).mean(axis=0))
    elif method == "msa_weighted":
        errors = np.expm1(np.abs(np.log(forecasts / observed[:, None])).mean(axis=0))
    else:
        errors = _mape(forecasts, observed)
    inverse = 1 / np.maximum(errors, 1e-12)
    return inverse / inverse.sum()


class _Record:
    """A table of members by year and name, and how they stood before any year."""

    def __init__(self, members: pd.DataFrame) -> None:
        self.names = members["covariates"].unique()
        wide = members.pivot(index="year", columns="covariates", values=["mu", "sigma"])
        self.mu, self.sigma = wide["mu"][self.names], wide["sigma"][self.names]
        self.yearly = members.drop_duplicates("year").set_index("year").sort_index()
        self._scored = self.mu.index[(self.yearly["observed"] > 0) & self.mu.notna().any(axis=1)]

    def ranked(self, year: int, window: int) -> tuple[NDArray[np.intp], Floats, Floats]:
        """The members able to forecast `year`, best first; and the window's medians and runs."""
        record = self._scored[self._scored < year][-window:]
        past = np.exp(self.mu.loc[record].to_numpy())
        observed = self.yearly["observed"][record].to_numpy()
        now = self.mu.reindex([year]).to_numpy()[0]
        able = np.flatnonzero(np.isfinite(past).all(axis=0) & np.isfinite(now))
        if len(record) < LEAST_RECORD:
            return able[:0], past, observed
        return able[np.argsort(_mape(past[:, able], observed), kind="stable")], past, observed


def medians_by_setting(
    members: pd.DataFrame, windows: Sequence[int], sizes: Sequence[int]
) -> pd.DataFrame:
    """The MAPE-weighted median of every year that has a record, for each `window` and `members`."""
    record, rows = _Record(members), []
    for window, year in product(windows, record.mu.index):
        order, past, observed = record.ranked(year, window)
        now, run = np.exp(record.mu.loc[year].to_numpy()), record.yearly.at[year, "observed"]
        for size in sizes if order.size else ():
            weights = _weights("mape_weighted", past[:, order[:size]], observed)
            rows.append((window, size, year, now[order[:size]] @ weights, run))
    table = pd.DataFrame(rows, columns=["window", "members", "year", "median", "observed"])
    return table.assign(stock=members["stock"].iloc[0], age=TOTAL, horizon=1)


def sliding_ensembles(
    members: pd.DataFrame,
    years: Sequence[int],
    *,
    window: int = 15,
    size: int = 10,
    methods: Sequence[str] = METHODS,
) -> Backtest:
    """Combine the `size` members with the least MAPE in the last `window` scored years.

    A member must have forecast all of those years. "mixture" has the MAPE weights. Each row's
    `weights` maps its members to their weights, best first.
    """
    if window < LEAST_RECORD or size < 1 or not set(methods) <= set(METHODS):
        raise InputError(f"needs a window of {LEAST_RECORD} or more, and methods among {METHODS}")
    record = _Record(members)
    rows, failures = [], []
    for year in years:
        order, past, observed = record.ranked(year, window)
        keys = {"stock": members["stock"].iloc[0], "year": year, "horizon": 1}
        if not order.size:
            reason = f"no member has a forecast and a record of {LEAST_RECORD} years or more"
            failures += [keys | {"model": method, "reason": reason} for method in methods]
            continue
        best, outcome = order[:size], record.yearly.loc[year]
        mu, sigma = (table.loc[year].to_numpy()[best] for table in (record.mu, record.sigma))
        for method in methods:
            weights = _weights(method, past[:, best], observed)
            kind = Mixture if method == "mixture" else AveragedBounds
            row = describe(kind(mu, sigma, weights), outcome["observed"])
            row["naive_mae"] = outcome.get("naive_mae", np.nan)
            row["weights"] = dict(zip(record.names[best], weights, strict=True))
            rows.append(keys | {"age": TOTAL, "model": method} | row)
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=FILE_COLUMNS)
    return Backtest(table, pd.DataFrame(failures, columns=FAILURE_COLUMNS))


def best_method(ensembles: pd.DataFrame, window: int = 15) -> pd.DataFrame:
    """Each year, the row of the report's method with the least MAPE in the last `window` years.

    The report proposes this, and does not test it. Its own choice, the MAPE weights, stands until
    the methods have a record of three years. The column `chosen` names the method.
    """
    offered = ensembles[ensembles["model"] != "mixture"]
    chosen = select_on_earlier_years(
        offered, BEST_METHOD, score="mape", least_years=LEAST_RECORD, window=window
    )
    early = offered[(offered["model"] == "mape_weighted") & ~offered["year"].isin(chosen["year"])]
    early = early.assign(chosen="mape_weighted", model=BEST_METHOD)
    return pd.concat([early, chosen], ignore_index=True) if len(chosen) else early
