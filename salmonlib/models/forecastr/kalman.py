"""ForecastR's Kalman sibling regression, on counts of fish:

    y[t] = a[t] + b x[t] + e[t],    a[t] = a[t-1] + w[t].

The first intercept is that of least squares, and is taken as known. The later years give b and the
variances of e and w by maximum likelihood. A forecast uses the mean of the last five smoothed
intercepts. This is the filter's likelihood in matrix form, which leaves one number to search for:
the share of the variance that is drift.
"""

import numpy as np

from salmonlib.errors import ModelError
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.regression import least_squares
from salmonlib.models.runs import Years

AVERAGED_INTERCEPTS = 5
_ROOT_SHARES = np.linspace(0, 1, 41)


def kalman_forecasts(x: Floats, y: Floats, years: Years, drift: bool = True) -> Floats:
    """For each `x`, the forecast from the years before it, with the parameters of the whole fit.

    `x` has one more value than `y`, for the year to come. The first forecast is NaN.
    """
    start = least_squares(np.column_stack([np.ones(len(y)), x[:-1]]), y, years).coefficients[0]
    walk = np.minimum.outer(years[1:], years[1:]) - float(years[0])
    share = _drift_share(x[1:-1], y[1:] - start, walk) if drift else 0.0
    whiten = np.linalg.inv(np.linalg.cholesky(share * walk + (1 - share) * np.eye(len(walk))))
    white_x, white_y = whiten @ x[1:-1], whiten @ (y[1:] - start)
    slope = (white_x @ white_y) / (white_x @ white_x)

    # Row s, column t: how far the intercept of year s has moved, judged from the years up to t.
    moved = np.pad(np.cumsum(share * walk @ whiten.T * (white_y - slope * white_x), axis=1), (1, 0))
    recent = [moved[: t + 1, t][-AVERAGED_INTERCEPTS:].mean() for t in range(len(y))]
    return np.append(np.nan, start + np.array(recent) + slope * x[1:])


def _drift_share(x: Floats, y: Floats, walk: Floats) -> float:
    """The likelihood is flat near no drift and can have two peaks, so a grid comes first."""
    from scipy.optimize import minimize_scalar

    roots, vectors = np.linalg.eigh(walk)
    x, y = x @ vectors, y @ vectors

    def deviance(root_share: float) -> float:
        variances = 1 + root_share**2 * (roots - 1)
        weighted = x / variances
        residuals = y - x * (weighted @ y) / (weighted @ x)
        return len(y) * np.log(residuals**2 @ (1 / variances) + 1e-300) + np.log(variances).sum()

    if not x.any():
        raise ModelError("the younger sibling has had no fish")
    best = int(np.argmin([deviance(root) for root in _ROOT_SHARES]))
    near = _ROOT_SHARES[max(best - 1, 0) : best + 2]
    inside = minimize_scalar(deviance, bounds=near[[0, -1]], options={"xatol": 1e-8}).x
    return float(min(_ROOT_SHARES[best], inside, key=deviance) ** 2)
