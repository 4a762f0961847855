"""Exponential smoothing with its form chosen by AICc (Hyndman et al. 2002): R's `ets("ZZZ")`.

    f[t] = l[t-1] + phi b[t-1]
    l[t] = f[t] + alpha (y[t] - f[t])
    b[t] = phi b[t-1] + beta (y[t] - f[t])

The trend is absent, straight (phi = 1) or damped, and the errors add to f or, in a series above
zero, multiply it. statsmodels has these models, and the tests hold the likelihood to it. They are
written out because R's simplex search often stops short of the maximum, so its forecasts are
reached only by the same search from the same start.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from salmonlib.errors import ModelError
from salmonlib.evaluation.distributions import Floats

TRENDS = ("none", "damped", "straight")
LEAST_WEIGHT, MOST_WEIGHT = 1e-4, 0.9999
LEAST_PHI, MOST_PHI = 0.8, 0.98
_STARTING_YEARS = 10
_MOST_EVALUATIONS = 2000
_TOLERANCE = math.sqrt(np.finfo(float).eps)
_OUT_OF_BOUNDS = 1e35

Point = list[float]


@dataclass(frozen=True)
class Smoothing:
    """One form, fitted.

    Attributes:
        parameters: alpha, beta, phi, and the level and slope before the first year.
        size: how many of them were estimated.
        deviance: minus twice the log likelihood, less a constant.
        forecasts: of each year, from the years before it.
    """

    trend: str
    multiplicative: bool
    parameters: Point
    size: int
    deviance: float
    aicc: float
    forecasts: Floats

    def variance_ratios(self, series: Floats) -> Floats:
        """The variance of each year's forecast over that of one made a year ahead."""
        alpha, beta, phi = self.parameters[:3]
        carried = alpha + beta * np.cumsum(phi ** np.arange(1, len(series)))
        by_lead = np.cumsum(np.append(1, carried**2))
        years = np.arange(len(series))
        last_seen = np.maximum.accumulate(np.where(np.isnan(series), 0, years))
        return by_lead[np.append(0, years[:-1] - last_seen[:-1])]


def best_smoothing(series: Floats, additive_only: bool = False) -> Smoothing:
    """`series` starts with a known year. It is NaN in gaps, and in any years to forecast."""
    errors = [False] if additive_only or np.nanmin(series) <= 0 else [False, True]
    fits = [fit_smoothing(series, trend, times) for times in errors for trend in TRENDS]
    return min(fits, key=lambda fit: fit.aicc)


def fit_smoothing(series: Floats, trend: str, multiplicative: bool) -> Smoothing:
    seen = np.flatnonzero(np.isfinite(series))
    values, count = series[: seen[-1] + 1].tolist(), seen.size

    def in_full(free: Point) -> Point:
        if trend == "none":
            return [free[0], 0.0, 1.0, free[1], 0.0]
        return free if trend == "damped" else [*free[:2], 1.0, *free[2:]]

    def deviance(free: Point) -> float:
        alpha, beta, phi, *_ = full = in_full(free)
        if not (
            LEAST_WEIGHT <= alpha <= MOST_WEIGHT
            and (trend == "none" or LEAST_WEIGHT <= beta <= alpha)
            and (trend != "damped" or LEAST_PHI <= phi <= MOST_PHI)
        ):
            return _OUT_OF_BOUNDS
        squares, logs = 0.0, 0.0
        for value, forecast in zip(values, _forecasts(values, *full), strict=True):
            if value != value:
                continue
            if not multiplicative:
                squares += (value - forecast) ** 2
            elif forecast:
                squares += (value / forecast - 1) ** 2
                logs += math.log(abs(forecast))
            else:
                return _OUT_OF_BOUNDS
        if not squares:
            raise ModelError("the returns have no scatter about their trend")
        return count * math.log(squares) + 2 * logs

    free, least = simplex_search(deviance, _start(series, seen[:_STARTING_YEARS], trend))
    full, estimated = in_full(free), len(free) + 1
    aicc = least + 2 * estimated * count / (count - estimated - 1)
    forecasts = np.array(_forecasts(series.tolist(), *full))
    return Smoothing(trend, multiplicative, full, len(free), least, aicc, forecasts)


def _start(series: Floats, early: np.ndarray, trend: str) -> Point:
    alpha = LEAST_WEIGHT + 0.2 * (MOST_WEIGHT - LEAST_WEIGHT)
    if trend == "none":
        return [alpha, float(series[early].mean())]
    beta = LEAST_WEIGHT + 0.1 * (alpha - LEAST_WEIGHT)
    phi = [LEAST_PHI + 0.99 * (MOST_PHI - LEAST_PHI)] if trend == "damped" else []
    slope, level = np.polyfit(early + 1, series[early], 1).tolist()
    return [alpha, beta, *phi, level, slope]


def _forecasts(
    values: list[float], alpha: float, beta: float, phi: float, level: float, slope: float
) -> list[float]:
    found = []
    for value in values:
        slope *= phi
        level += slope
        found.append(level)
        if value == value:  # Not NaN, and quicker than a call in the search's inner loop.
            error = value - level
            level += alpha * error
            slope += beta * error
    return found


def simplex_search(function: Callable[[Point], float], start: Point) -> tuple[Point, float]:
    """Nelder and Mead's search in Nash's variant, which R uses: the least point, and its value.

    Unlike scipy's, it first steps the same distance along every axis, and it tries a contraction
    after any reflection that does not give a new best point.

    >>> point, _ = simplex_search(lambda p: 1 + (p[0] - 3) ** 2 + (p[1] + 1) ** 2, [1.0, 1.0])
    >>> np.round(point, 2).tolist()
    [3.0, -1.0]
    """

    def towards(origin: Point, end: Point, share: float) -> Point:
        return [(1 - share) * a + share * b for a, b in zip(origin, end, strict=True)]

    size, step = len(start), 0.1 * max(map(abs, start)) or 0.1
    points = [start, *([*start[:i], start[i] + step, *start[i + 1 :]] for i in range(size))]
    values = [function(point) for point in points]
    close, evaluations = _TOLERANCE * (abs(values[0]) + _TOLERANCE), size + 1
    best, width = 0, size * step
    while evaluations <= _MOST_EVALUATIONS:
        best = min(best, *range(size + 1), key=values.__getitem__)
        worst = max(range(size + 1), key=values.__getitem__)
        highest = values[worst]
        if highest <= values[best] + close:
            break
        centre = [(sum(axis) - axis[worst]) / size for axis in zip(*points, strict=True)]
        mirrored = towards(centre, points[worst], -1)
        reflection = function(mirrored)
        if reflection < highest:
            points[worst], values[worst] = mirrored, reflection
        trial = towards(centre, points[worst], 2 if reflection < values[best] else 0.5)
        evaluations += 2
        if (value := function(trial)) < values[worst]:
            points[worst], values[worst] = trial, value
        elif reflection >= highest:
            points = [towards(points[best], point, 0.5) for point in points]
            narrower = float(np.abs(np.subtract(points, points[best])).sum())
            if narrower >= width:
                break
            values, width = [function(point) for point in points], narrower
            evaluations += size
    return points[best], values[best]
