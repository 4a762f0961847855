"""Gaussian process regression of log returns on covariates (Rogers and O'Farrell 2023).

With the response and each predictor centred and scaled on the training years,

    cov(y, y') = s2 * exp(-sum_j phi_j (x_j - x'_j)^2) + ve * [y is y'].

Each phi_j is half-normal with variance pi/4, and s2/5 and ve/5 are Beta(2, 2). The fit is the
posterior mode. It is written out because scikit-learn's process takes no priors.

The report gives no number for the prior on phi. Its package, GPEDM, states pi/2 but halves the
likelihood's gradient in phi, and so stops where the prior of pi/4 has its mode. That returns
Table 2 to rounding, where pi/2 misses by up to 7%.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.special import expit, logit

from salmonlib.errors import ModelError, NotEnoughData
from salmonlib.evaluation import LogNormal, Target, TargetModel
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import History

LEAST_YEARS = 5
PHI_PRIOR_VARIANCE = np.pi / 4
_LARGEST_VARIANCE = 5.0
# Searches that end this close in log posterior have found the same mode.
_SAME_HEIGHT = 0.01


@dataclass(frozen=True)
class Hyperparameters:
    """Inverse length scales `phi`, signal variance `s2` and noise variance `ve`."""

    phi: Floats
    s2: float
    ve: float

    @classmethod
    def from_free(cls, free: Floats) -> "Hyperparameters":
        s2, ve = _LARGEST_VARIANCE * expit(free[-2:])
        return cls(np.exp(free[:-2]), s2, ve)

    def to_free(self) -> Floats:
        return np.r_[np.log(self.phi), logit(np.array([self.s2, self.ve]) / _LARGEST_VARIANCE)]

    def signal(self, squared_distances: Floats) -> Floats:
        return self.s2 * np.exp(-squared_distances @ self.phi)


def _squared_distances(a: Floats, b: Floats) -> Floats:
    return (a[:, None, :] - b[None, :, :]) ** 2


def log_likelihood(hyper: Hyperparameters, x: Floats, y: Floats) -> tuple[float, Floats]:
    """The log marginal likelihood, and its gradient in (phi, s2, ve)."""
    distances = _squared_distances(x, x)
    signal = hyper.signal(distances)
    factor = cho_factor(signal + hyper.ve * np.eye(len(y)))
    precision = cho_solve(factor, np.eye(len(y)))
    weights = precision @ y
    value = -y @ weights / 2 - np.log(np.diag(factor[0])).sum() - len(y) * np.log(2 * np.pi) / 2
    slope = (np.outer(weights, weights) - precision) / 2
    by_phi = -np.einsum("ab,abj->j", slope * signal, distances)
    return float(value), np.r_[by_phi, (slope * signal).sum() / hyper.s2, np.trace(slope)]


def negative_log_posterior(free: Floats, x: Floats, y: Floats) -> tuple[float, Floats]:
    """The objective and its gradient. No Jacobian is added: the mode is that of phi, s2 and ve."""
    hyper = Hyperparameters.from_free(free)
    value, gradient = log_likelihood(hyper, x, y)
    share = expit(free[-2:])
    value += -np.sum(hyper.phi**2) / (2 * PHI_PRIOR_VARIANCE) + np.sum(np.log(share * (1 - share)))
    gradient *= np.r_[hyper.phi, _LARGEST_VARIANCE * share * (1 - share)]
    gradient += np.r_[-(hyper.phi**2) / PHI_PRIOR_VARIANCE, 1 - 2 * share]
    return -value, -gradient


def posterior_mode(x: Floats, y: Floats) -> Hyperparameters:
    """The mode that Rprop, the report's search, reaches from the report's starting point.

    Short series often have several modes, and a quasi-Newton search can leap to another one.
    Rprop steps against the sign of the gradient, further while that sign holds.
    """
    free = Hyperparameters(np.full(x.shape[1], 0.1), s2=1.0, ve=0.001).to_free()
    steps, last_gradient = np.full(free.size, 0.1), np.zeros(free.size)
    for _ in range(2000):
        gradient = negative_log_posterior(free, x, y)[1]
        if np.linalg.norm(gradient) < 1e-4:
            return Hyperparameters.from_free(free)
        turn = np.sign(gradient * last_gradient)
        steps = np.clip(steps * np.where(turn > 0, 1.2, np.where(turn < 0, 0.5, 1.0)), 1e-6, 50)
        free, last_gradient = np.clip(free - np.sign(gradient) * steps, -30, 15), gradient
    raise ModelError("the search for the posterior mode did not converge")


def condition(hyper: Hyperparameters, x: Floats, y: Floats, new: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the latent function at `new`. An observation adds `ve`."""
    factor = cho_factor(hyper.signal(_squared_distances(x, x)) + hyper.ve * np.eye(len(y)))
    cross = hyper.signal(_squared_distances(new, x))
    variance = hyper.s2 - np.sum(cross * cho_solve(factor, cross.T).T, axis=1)
    return cross @ cho_solve(factor, y), np.maximum(variance, 0)


class GaussianProcessFit:
    """A fit to training years. Scaling uses every value there; incomplete rows then drop out."""

    def __init__(self, predictors: pd.DataFrame, log_response: pd.Series) -> None:
        complete = predictors.notna().all(axis=1) & log_response.notna()
        if complete.sum() < LEAST_YEARS:
            raise NotEnoughData(f"needs {LEAST_YEARS} complete years, has {complete.sum()}")
        if flat := [str(name) for name, values in predictors.items() if values.nunique() < 2]:
            raise NotEnoughData(f"{flat[0]} does not vary in the training years")
        if log_response.nunique() < 2:
            raise NotEnoughData("the response does not vary in the training years")
        self.predictors = predictors
        self._centre, self._scale = predictors.mean(), predictors.std()
        self._level, self._spread = log_response.mean(), log_response.std()
        self._x = self._standardise(predictors[complete])
        self._y = ((log_response[complete] - self._level) / self._spread).to_numpy()
        self.hyper = posterior_mode(self._x, self._y)

    def _standardise(self, predictors: pd.DataFrame) -> Floats:
        return ((predictors[self.predictors.columns] - self._centre) / self._scale).to_numpy()

    def predict(self, new: pd.DataFrame, *, noise: bool = True) -> tuple[Floats, Floats]:
        """The mean and standard deviation of the log response; of its trend if not `noise`."""
        mean, variance = condition(self.hyper, self._x, self._y, self._standardise(new))
        sd = np.sqrt(variance + noise * self.hyper.ve)
        return self._level + self._spread * mean, self._spread * sd

    @property
    def log_posterior(self) -> float:
        """Up to a constant."""
        return -negative_log_posterior(self.hyper.to_free(), self._x, self._y)[0]

    def modes(self) -> list["GaussianProcessFit"]:
        """This fit, and one at each other mode that six more searches reach; the highest first."""
        found = [self]
        for phi, (s2, ve) in product((0.01, 0.1, 1.0), [(1.0, 0.1), (0.5, 0.8)]):
            start = Hyperparameters(np.full(self._x.shape[1], phi), s2, ve).to_free()
            end = minimize(
                negative_log_posterior,
                start,
                args=(self._x, self._y),
                jac=True,
                method="L-BFGS-B",
                bounds=[(-20, 10)] * start.size,
                options={"ftol": 1e-13, "gtol": 1e-7},
            )
            if all(abs(end.fun + fit.log_posterior) > _SAME_HEIGHT for fit in found):
                found.append(copy(self))
                found[-1].hyper = Hyperparameters.from_free(end.x)
        return sorted(found, key=lambda fit: -fit.log_posterior)

    def parameters(self) -> pd.DataFrame:
        """All that a forecast needs besides the data. The last four are of the log response."""
        own = pd.DataFrame({"phi": self.hyper.phi, "centre": self._centre, "scale": self._scale})
        rows = [(name, *item) for name, values in own.iterrows() for item in values.items()]
        shared = {"s2": self.hyper.s2, "ve": self.hyper.ve}
        shared |= {"centre": self._level, "scale": self._spread}
        rows += [(None, *item) for item in shared.items()]
        return pd.DataFrame(rows, columns=["predictor", "parameter", "value"])

    def conditional_effects(self, points: int = 60) -> pd.DataFrame:
        """The trend along each predictor's range, with the others held at their means."""
        effects = []
        for name, values in self.predictors.items():
            grid = pd.DataFrame([self._centre] * points)
            grid[name] = np.linspace(values.min(), values.max(), points)
            mean, sd = self.predict(grid, noise=False)
            effects.append(
                pd.DataFrame({"predictor": name, "value": grid[name], "mean": mean, "sd": sd})
            )
        return pd.concat(effects, ignore_index=True)


@dataclass
class GaussianProcess(TargetModel):
    """A lognormal forecast, whose median is exp of the predictive mean."""

    predictors: Sequence[str]
    name: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or "+".join(self.predictors)

    def fit(self, known: History, stock: str) -> GaussianProcessFit:
        returns = known.series(stock)
        if (returns <= 0).any():
            raise ModelError("a return of zero has no logarithm")
        training = known.covariates(stock, self.predictors)
        training = training[training.index <= returns.index.max()]
        return GaussianProcessFit(training, np.log(returns).reindex(training.index))

    def predict(self, known: History, target: Target, rng: np.random.Generator) -> LogNormal:
        new = known.covariates(target.stock, self.predictors).reindex([target.year])
        if absent := [str(name) for name in new.columns[new.isna().any()]]:
            raise NotEnoughData(f"{target.year} has no value of {', '.join(absent)}")
        mean, sd = self.fit(known, target.stock).predict(new)
        return LogNormal(mean[0], sd[0])
