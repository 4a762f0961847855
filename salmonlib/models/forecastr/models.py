"""ForecastR's point forecasts as Models, with intervals from their past errors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from salmonlib.errors import ModelError, NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.sums import Count, widening
from salmonlib.history import History
from salmonlib.models.agency import (
    LEAST_SERIES_YEARS,
    MOST_COVARIATES,
    AgeArima,
    AgeModel,
    enough,
    known_covariates,
    long_covariates,
    sibling_pairs,
)
from salmonlib.models.by_age import LEAST_ERRORS, Estimate, Parts, log_offset
from salmonlib.models.forecastr.kalman import kalman_forecasts
from salmonlib.models.forecastr.series import Path, arima_path, on_box_cox_scale, smoothing_path
from salmonlib.models.hybrid import require_siblings
from salmonlib.models.runs import Runs


class ForecastRModel(AgeModel):
    @property
    def has_published_mean(self) -> bool:
        return True


def from_past_errors(
    mean: float, forecasts: Floats, values: Floats, fitted: int, ratios: Floats | None = None
) -> Estimate:
    """The last of `forecasts`, moved and spread as the log errors of the others were.

    A forecast of the mean lies above most runs, so the median is not the forecast itself.
    `fitted` parameters were chosen on these years. `ratios` are the errors' relative variances.
    """
    ratios = np.ones(len(forecasts)) if ratios is None else ratios
    offset = max(log_offset(values), 0.01 * float(np.nanmean(values)))
    # A straight line can fall below zero, which says only that the run will be a small one.
    logs = np.log(np.where(forecasts <= 0, np.nanquantile(values, 0.1), forecasts) + offset)
    errors = np.log(values + offset) - logs[:-1]
    count = int(np.isfinite(errors).sum())
    if count < LEAST_ERRORS + 1:
        raise NotEnoughData(f"needs {LEAST_ERRORS + 1} past errors for its spread, has {count}")
    bias, freedom = float(np.nanmean(errors)), max(count - fitted - 1, LEAST_ERRORS - 1)
    variance = np.nansum((errors - bias) ** 2 / ratios[:-1]) / freedom * (ratios[-1] + 1 / count)
    sigma = float(np.sqrt(variance)) * widening(freedom)
    return Estimate(Count(logs[-1] + bias, sigma, offset, max(float(mean), 0.0)), errors - bias)


@dataclass
class KalmanSibling(ForecastRModel):
    """Each age on its younger sibling, in fish, with an intercept that drifts; see `kalman`.

    Without `drift` the intercept stays at its start, which is where ForecastR's optimiser often
    leaves it.
    """

    name: str = "forecastr_kalman"
    drift: bool = True

    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        require_siblings(runs, year)
        return super().parts(known, runs, year)

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate | None:
        if row not in runs.siblings:
            return None
        (x, pairs), y = sibling_pairs(runs, row, year), runs.sampled[row]
        forecasts, made = np.full(len(x), np.nan), np.append(pairs, True)
        forecasts[made] = kalman_forecasts(x[made], y[pairs], runs.years[pairs], self.drift)
        return from_past_errors(forecasts[-1], forecasts, y, fitted=2)


def _from_series(
    model: Callable[[Floats], Path], box_cox: bool, runs: Runs, row: int, year: int
) -> Estimate:
    values = runs.by_age[row]
    first = runs.years[enough(np.isfinite(values), LEAST_SERIES_YEARS)][0]
    series = runs.at(values, np.arange(first, year + 1))
    path, mean = on_box_cox_scale(model, series) if box_cox else (model(series), None)
    # The years before the first return have no forecast, and those after the last are not needed.
    kept = np.append(runs.years, year) - first
    forecasts, ratios = (np.where(kept < 0, np.nan, v[kept.clip(0)]) for v in path[:2])
    point = forecasts[-1] if mean is None else mean
    return from_past_errors(point, forecasts, values, path.size, ratios)


@dataclass
class Ets(ForecastRModel):
    """Exponential smoothing in the form with the least AICc, of fish or on a Box-Cox scale."""

    box_cox: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or ("forecastr_ets_boxcox" if self.box_cox else "forecastr_ets")

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate:
        model = partial(smoothing_path, additive_only=self.box_cox)
        return _from_series(model, self.box_cox, runs, row, year)


@dataclass
class Arima(ForecastRModel, AgeArima):
    """Automatic ARIMA with no drift, of fish or on a Box-Cox scale."""

    name: str = ""
    box_cox: bool = False

    def __post_init__(self) -> None:
        self.name = self.name or ("forecastr_arima_boxcox" if self.box_cox else "forecastr_arima")

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate:
        return _from_series(arima_path, self.box_cox, runs, row, year)


@dataclass
class WeightedReturnRate(ForecastRModel):
    """A predictor, such as smolts, times all past returns over all past values of it."""

    predictor: str
    name: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or f"forecastr_return_rate({self.predictor})"

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate:
        (released,) = known_covariates(known, runs, (self.predictor,), row, year)
        values = runs.by_age[row]
        seen = np.isfinite(values) & (released[:-1] >= 0)
        enough(seen & (released[:-1] > 0))
        back, out = np.cumsum(np.where(seen, [values, released[:-1]], 0), axis=1)
        forecasts = np.append(np.nan, back / np.where(out > 0, out, np.nan)) * released
        return from_past_errors(forecasts[-1], forecasts, values, fitted=0)


@dataclass
class PoissonRegression(ForecastRModel):
    """ForecastR's model for a run without ages: a Poisson GLM on covariates, with a log link.

    It takes the set of up to three with the least AIC. Runs scatter far more than Poisson counts,
    so that is seldom fewer than three, and the interval cannot come from the model. Where there are
    ages, each has a regression of its own.
    """

    covariates: tuple[str, ...]
    name: str = "forecastr_covariate"

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate:
        from statsmodels.genmod.families import Poisson
        from statsmodels.genmod.generalized_linear_model import GLM

        values = runs.by_age[row]
        covariates = known_covariates(known, runs, self.covariates, row, year)
        covariates, seen = long_covariates(covariates, np.isfinite(values))
        made, y = np.append(seen, True), values[seen]
        columns = [c - c[:-1].mean() for c in covariates[:, made] if np.ptp(c[:-1])]
        designs = [
            np.column_stack([np.ones(len(y) + 1), *(c / c[:-1].std() for c in chosen)])
            for size in range(1, MOST_COVARIATES + 1)
            for chosen in combinations(columns, size)
        ]
        # The years with fish must pin down every coefficient, or some would grow without end.
        designs = [x for x in designs if np.linalg.matrix_rank(x[:-1][y > 0], 1e-6) == x.shape[1]]
        if not (designs and np.ptp(y)):
            raise ModelError("the covariates or the returns do not vary")
        # Dividing the returns by their mean divides the deviance by it, and changes no slope.
        fits = [(GLM(y / y.mean(), x[:-1], Poisson()).fit(), x) for x in designs]
        fit, x = min(fits, key=lambda f: y.mean() * f[0].deviance + 2 * f[1].shape[1])
        logs = np.minimum(x @ fit.params + np.log(y.mean()), 700)

        # One Newton step gives each past year's forecast from the other years.
        means = np.exp(logs[:-1])
        pull = np.minimum(_leverage(x[:-1] * np.sqrt(means)[:, None], len(y)), 0.9)
        logs[:-1] -= pull / (1 - pull) * (y / means - 1)
        forecasts, ratios = np.full((2, len(made)), np.nan)
        forecasts[made], ratios[made] = np.exp(logs), 1 + _leverage(x, len(y))
        return from_past_errors(forecasts[-1], forecasts, values, 0, ratios)


def _leverage(design: Floats, fitted: int) -> Floats:
    """Of every row, in a regression on the first `fitted` rows."""
    return ((design @ np.linalg.pinv(design[:fitted])) ** 2).sum(axis=1)
