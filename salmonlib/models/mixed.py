"""The multi-stock Ricker model of Mueter et al. (2002), as Haeseker et al. (2008) used it.

    y[i,t] = alpha + a[i] - b[i] S[i,t] + (gamma + g[i]) SST[i,t] + e[i,t]

a and g are independent normal effects of stock i, and e is AR(1). No Python library fits random
effects with AR(1) errors, so this does, by REML. The tests hold it to R's nlme.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from salmonlib.errors import ModelError
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.regression import LARGEST_CORRELATION, ar1_kernel
from salmonlib.models.runs import Years

# SciPy's own step for a finite difference. Here the four points are worked out in one pass.
_NUDGE = 1e-8


class StockSeries(NamedTuple):
    """One stock's complete broods. `productivity` is log(recruits / spawners)."""

    years: Years
    spawners: Floats
    sst: Floats
    productivity: Floats


@dataclass(frozen=True)
class MixedFit:
    """`sd` is that of e itself; `sd_intercept` and `sd_sst` are those of a and g."""

    alpha: float
    gamma: float
    phi: float
    sd: float
    sd_intercept: float
    sd_sst: float

    def predict(
        self, own: StockSeries, years: Years, spawners: Floats, sst: Floats, bounded: bool = False
    ) -> tuple[Floats, Floats, float]:
        """The mean and covariance of a stock's other broods, and its own innovation variance.

        As in the paper, the stock's residuals set the scale, not those of all stocks. With
        `bounded`, a negative b is held at zero.
        """
        fitted = slice(len(own.years))
        coming = slice(len(own.years), None)
        all_years, all_sst = np.concatenate([own.years, years]), np.concatenate([own.sst, sst])
        effects = (self.sd_intercept**2 + self.sd_sst**2 * np.outer(all_sst, all_sst)) / self.sd**2
        kernel = effects + ar1_kernel(self.phi, all_years, all_years)
        precision = np.linalg.inv(kernel[fitted, fitted])
        response = own.productivity - self.alpha - self.gamma * own.sst
        weighted = precision @ own.spawners
        information = float(weighted @ own.spawners)
        slope = float(weighted @ response) / information
        if bounded and slope > 0:
            slope, information = 0.0, np.inf
        surprises = precision @ (response - slope * own.spawners)

        errors = response - slope * own.spawners - effects[fitted, fitted] @ surprises
        carried = self.phi ** np.diff(own.years)
        shocks = (errors[1:] - carried * errors[:-1]) / np.sqrt(1 - carried**2)
        variance = (errors[0] ** 2 + shocks @ shocks) / (len(errors) - 2)

        across = kernel[coming, fitted]
        mean = self.alpha + self.gamma * sst + slope * spawners + across @ surprises
        leverage = spawners - across @ weighted
        covariance = kernel[coming, coming] - across @ precision @ across.T
        covariance += np.outer(leverage, leverage) / information
        return mean, variance * covariance, float(variance * (1 - self.phi**2))


def fit_mixed(stocks: Sequence[StockSeries]) -> MixedFit:
    """Restricted maximum likelihood. The work grows in step with the number of stocks."""
    from scipy.optimize import minimize

    # Columns: the two random effects, the stock's own slope, the two fixed effects, the response.
    rows = [
        np.column_stack(
            [s.sst**0, s.sst, s.spawners / s.spawners.max(), s.sst**0, s.sst, s.productivity]
        )
        for s in stocks
    ]
    steps = np.unique(np.concatenate([np.diff(s.years) for s in stocks]))
    # Sums of products for each distance between broods make the likelihood cheap in phi.
    now, cross, before = np.zeros((3, len(steps), len(stocks), 6, 6))
    counts = np.zeros(len(steps))
    for i, (stock, data) in enumerate(zip(stocks, rows, strict=True)):
        for k, step in enumerate(steps):
            at = np.flatnonzero(np.diff(stock.years) == step)
            late, early = data[at + 1], data[at]
            now[k, i], before[k, i] = late.T @ late, early.T @ early
            cross[k, i] = late.T @ early + early.T @ late
            counts[k] += len(at)
    first = np.array([np.outer(data[0], data[0]) for data in rows])
    sums = np.concatenate([now, cross, before]).reshape(3 * len(steps), -1)
    freedom = sum(map(len, rows)) - len(stocks) - 2

    def solve(points: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row of phi and the two variance ratios: deviance, fixed effects and variance."""
        carried = points[:, :1] ** steps
        left = 1 - carried**2
        weights = np.hstack([1 / left, -carried / left, carried**2 / left])
        scale = np.hstack([np.sqrt(points[:, 1:]), np.ones((len(points), 4))])
        products = first + (weights @ sums).reshape(-1, *first.shape)
        products *= scale[:, None, :, None] * scale[:, None, None, :]
        products[..., [0, 1], [0, 1]] += 1
        deviance = np.log(left) @ counts
        # Eliminate each stock's own three columns, and then pool what is left.
        for _ in range(3):
            pivot = products[..., :1, :1]
            deviance += np.log(pivot).sum(axis=(1, 2, 3))
            products = products[..., 1:, 1:] - products[..., 1:, :1] * products[..., :1, 1:] / pivot
        pooled = products.sum(axis=1)
        fixed = np.linalg.solve(pooled[:, :2, :2], pooled[:, :2, 2:])[..., 0]
        variance = (pooled[:, 2, 2] - (pooled[:, 2, :2] * fixed).sum(axis=1)) / freedom
        if not (variance > 1e-12).all():
            raise ModelError("the broods have no scatter about the curve")
        deviance += freedom * np.log(variance) + np.linalg.slogdet(pooled[:, :2, :2])[1]
        return deviance / freedom, fixed, variance

    def deviance_and_slopes(parameters: Floats) -> tuple[float, Floats]:
        deviance = solve(parameters + _NUDGE * np.eye(4, 3, k=-1))[0]
        return deviance[0], (deviance[1:] - deviance[0]) / _NUDGE

    bounds = [(-LARGEST_CORRELATION, LARGEST_CORRELATION), (0, 1e3), (0, 1e3)]
    best = minimize(
        deviance_and_slopes, [0.3, 0.3, 0.05], method="L-BFGS-B", jac=True, bounds=bounds, tol=1e-10
    ).x
    _, [(alpha, gamma)], [variance] = solve(best[None])
    return MixedFit(alpha, gamma, best[0], *np.sqrt(variance * np.r_[1, best[1:]]))
