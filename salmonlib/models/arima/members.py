"""An automatic ARIMA of log returns for every subset of the covariates."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from joblib import parallel_config
from threadpoolctl import threadpool_limits

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import Backtest, Failure, Forecast, Model, Target, backtest
from salmonlib.evaluation.ensembles import Mixture
from salmonlib.history import History
from salmonlib.models.arima.fit import Order, auto_arima_subsets, load_kernel
from salmonlib.models.subsets import covariate_subsets


@dataclass
class SubsetArima(Model):
    """Its forecast is the even mixture of its members, which it lists in the detail `members`.

    With no covariates, its one member is a plain ARIMA. `step` is 2 for a stock that returns
    every other year.
    """

    covariates: Sequence[str]
    most: int = 6
    period: int = 1
    name: str = "all_members"
    step: int = 1

    def __post_init__(self) -> None:
        self.subsets = covariate_subsets(self.covariates, self.most) or [()]
        self.member_names = ["+".join(subset) or "none" for subset in self.subsets]

    def forecast(
        self, known: History, targets: Sequence[Target], rng: np.random.Generator
    ) -> Iterator[Forecast | Failure]:
        for target in targets:
            try:
                members = self._members(known, target)
            except NotEnoughData as error:
                yield Failure(target, str(error))
                continue
            mu, sigma = members[["mu", "sigma"]].dropna().to_numpy().T
            mixture = Mixture(mu, sigma, np.full(mu.size, 1 / mu.size))
            yield Forecast(target, mixture, details={"members": members})

    def _members(self, known: History, target: Target) -> pd.DataFrame:
        returns = known.series(target.stock)
        if returns.empty or (returns <= 0).any():
            raise NotEnoughData("needs past returns, all above zero")
        first, last = returns.index[0], returns.index[-1]
        if ((returns.index - target.year) % self.step).any():
            raise NotEnoughData(f"needs runs {self.step} years apart")
        regressors = known.covariates(target.stock, self.covariates)
        fits = auto_arima_subsets(
            np.log(returns.reindex(range(first, last + 1, self.step))),
            regressors.reindex(range(first, target.year + 1, self.step)),
            [[name in subset for name in self.covariates] for subset in self.subsets],
            period=self.period,
            horizon=(target.year - last) // self.step,
        )
        mu = fits.mean[:, -1]
        lacking = f"a covariate is missing in {target.year}"
        reasons = [
            why or (lacking if np.isnan(m) else "") for why, m in zip(fits.reason, mu, strict=True)
        ]
        if all(reasons):
            raise NotEnoughData(reasons[0])
        orders = [str(Order(*order)) for order in fits.orders.tolist()]
        return pd.DataFrame(
            {
                "covariates": self.member_names,
                "mu": mu,
                "sigma": fits.sd[:, -1],
                "order": np.where(np.isnan(mu), "", orders),
                "aicc": fits.aicc,
                "failure": reasons,
            }
        )


def backtest_members(
    history: History, model: SubsetArima, years: Sequence[int], jobs: int | None = None
) -> tuple[pd.DataFrame, Backtest]:
    """A row for each member and year, and the backtest that they came from."""
    load_kernel()
    # The kernel frees the interpreter, so threads do as well as processes and start at once.
    # BLAS limits and warning filters are the whole process's: threads may restore them out of turn.
    with parallel_config("threading"), threadpool_limits(1), warnings.catch_warnings():
        run = backtest(history, [model], years, jobs=jobs, progress="ARIMA searches")
    shared = ["stock", "year", "observed", "naive_mae"]
    tables = [row["members"].assign(**row[shared].to_dict()) for _, row in run.table.iterrows()]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(), run
