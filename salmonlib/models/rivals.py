"""Three regressions on covariates that the ARIMA ensemble is measured against."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import LogNormal, Sample, Target, TargetModel, even_probabilities
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import History

LEAST_YEARS = 10
_VARIANCE_RATIOS = np.geomspace(1e-3, 1e2, 11)


def _training(known: History, target: Target, names: Sequence[str]) -> tuple[pd.DataFrame, Floats]:
    """Complete past years' covariates with the target's as a last row, and those years' runs."""
    covariates, returns = known.covariates(target.stock, names).dropna(), known.series(target.stock)
    years = covariates.index.intersection(returns.index[returns > 0])
    if len(years) < LEAST_YEARS:
        raise NotEnoughData(f"needs {LEAST_YEARS} complete years, has {len(years)}")
    if target.year not in covariates.index:
        raise NotEnoughData(f"a covariate is missing in {target.year}")
    return covariates.loc[[*years, target.year]], returns[years].to_numpy()


@dataclass
class JackRegression(TargetModel):
    """The 1996 OPI-H method: least squares on the scale of fish, with an intercept."""

    covariates: Sequence[str] = ("jacks", "delayed_smolt_index")
    name: str = "jack_regression"

    def predict(self, known: History, target: Target, rng: np.random.Generator) -> Sample:
        table, runs = _training(known, target, self.covariates)
        design = np.column_stack([np.ones(len(table)), table])
        solver, new = np.linalg.pinv(design[:-1]), design[-1]
        freedom = len(runs) - len(new)
        noise = np.sum((runs - design[:-1] @ solver @ runs) ** 2) / freedom
        spread = np.sqrt(noise * (1 + np.sum((new @ solver) ** 2)))
        draws = new @ solver @ runs + spread * stdtrit(freedom, even_probabilities(1001))
        return Sample(np.maximum(draws, 0))


@dataclass
class DriftingRidge(TargetModel):
    """Ridge regression of log returns, whose intercept is a random walk.

    The penalty and the drift are those with the highest marginal likelihood at each origin.
    """

    covariates: Sequence[str]
    name: str = "drifting_ridge"

    def predict(self, known: History, target: Target, rng: np.random.Generator) -> LogNormal:
        table, runs = _training(known, target, self.covariates)
        past, logs = table.iloc[:-1], np.log(runs)
        x = ((table - past.mean()) / past.std().replace(0, 1)).to_numpy()
        elapsed = np.asarray(table.index - table.index[0])
        y, best = logs - logs.mean(), (np.inf, 0.0, 0.0)
        for slopes, drift in product(_VARIANCE_RATIOS, repeat=2):
            # In units of the noise variance; the constant is a vague prior on the first intercept.
            cover = (
                slopes * x @ x.T + drift * np.minimum.outer(elapsed, elapsed) + np.eye(len(x)) + 1e4
            )
            solved = np.linalg.solve(cover[:-1, :-1], np.column_stack([y, cover[:-1, -1]]))
            noise = max(y @ solved[:, 0] / (len(y) - 1), 1e-12)
            deviance = (len(y) - 1) * np.log(noise) + np.linalg.slogdet(cover[:-1, :-1])[1]
            mean, explained = cover[-1, :-1] @ solved
            best = min(best, (deviance, mean, noise * (cover[-1, -1] - explained)))
        return LogNormal(logs.mean() + best[1], np.sqrt(best[2]))


@dataclass
class BoostedTrees(TargetModel):
    """scikit-learn's boosted trees at their defaults, on the covariates and the year.

    The spread is their cross-validated error in the training years.
    """

    covariates: Sequence[str]
    name: str = "boosted_trees"

    def predict(self, known: History, target: Target, rng: np.random.Generator) -> LogNormal:
        from sklearn.ensemble import GradientBoostingRegressor
        from sklearn.model_selection import cross_val_predict

        table, runs = _training(known, target, self.covariates)
        x, logs = np.column_stack([table, table.index]), np.log(runs)
        trees = GradientBoostingRegressor(random_state=int(rng.integers(2**31)))
        errors = cross_val_predict(trees, x[:-1], logs, cv=5) - logs
        return LogNormal(trees.fit(x[:-1], logs).predict(x[-1:])[0], np.sqrt(np.mean(errors**2)))
