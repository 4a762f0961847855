"""The kinds of model that agency forecasters use, each fitted to one age at a time.

The simple and log-power sibling regressions are ForecastR's. The others differ from its models of
the same kind, mostly by working in logs; `forecastr` has those as it defines them.

As there, an age with no younger sibling takes the mean of its last five returns in a sibling
model. So does a rare age on which a model cannot be fitted. Unlike there, a total's interval comes
from joint draws of its ages, and gaps and zeros are allowed.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from salmonlib.ages import NEGLIGIBLE
from salmonlib.errors import InputError, ModelError, NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.forecast import FIT_ERRORS
from salmonlib.evaluation.sums import Count, widening
from salmonlib.history import History
from salmonlib.models.arima import auto_arima
from salmonlib.models.by_age import (
    Estimate,
    Parts,
    RunModel,
    around_point,
    counted_rows,
    from_log_fit,
    joined,
    log_offset,
)
from salmonlib.models.covariates import covariates_by_age, table_covariates
from salmonlib.models.hybrid import require_siblings
from salmonlib.models.naive import age_mean
from salmonlib.models.regression import Fit, drifting_level, least_squares
from salmonlib.models.runs import Flags, Runs

STAND_IN_YEARS = 5
LEAST_YEARS = 6
LEAST_SERIES_YEARS = 10
MOST_COVARIATES = 3
# A search is not worth its time on an age that is rarer than this.
_WORTH_A_SEARCH = 0.005
# As a share of an age's typical return. A published model sets aside only rounding error.
_TRACE, _ROUNDING = 0.001, 1e-7


@dataclass(kw_only=True)
class AgeModel(RunModel):
    """A model that forecasts each age by itself."""

    within_reason: bool = True

    @property
    def has_published_mean(self) -> bool:
        return False

    @abstractmethod
    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate | None:
        """One age's forecast, or None if the model does not apply to that age."""

    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        return joined(runs, self.estimates(known, runs, year))

    def coefficients(self, known: History, runs: Runs, year: int) -> dict[str, Mapping[str, float]]:
        return {runs.ages[row]: one.terms for row, one in self.estimates(known, runs, year).items()}

    def estimates(self, known: History, runs: Runs, year: int) -> dict[int, Estimate]:
        estimates = {}
        for row in counted_rows(runs):
            try:
                estimate = self.estimate(known, runs, row, year)
            except FIT_ERRORS as error:
                if runs.shares[row] >= NEGLIGIBLE:
                    raise ModelError(
                        f"{error} (age {runs.ages[row]})" if runs.has_ages else str(error)
                    ) from None
                estimate = None
            if estimate is None:
                mean = known.memo(age_mean, runs.stock, row, STAND_IN_YEARS, year)
                estimate = mean.with_terms([f"mean of last {STAND_IN_YEARS}"], [mean.forecast.mean])
            estimates[row] = estimate
        return estimates


def enough(usable: Flags, least: int = LEAST_YEARS) -> Flags:
    if usable.sum() < least:
        raise NotEnoughData(f"needs {least} usable years, has {usable.sum()}")
    return usable


def _logs(values: Floats, *, as_published: bool = False) -> tuple[Floats, float]:
    """Plain logarithms, unless there are zeros, or traces of fish that are as good as zeros.

    A run reconstruction can leave 1e-12 fish in an age, and its log would rule any fit.
    """
    trace = (_ROUNDING if as_published else _TRACE) * float(np.nanmean(np.sqrt(values))) ** 2
    offset = log_offset(values) if (values <= trace).any() else 0.0
    return np.log(values + offset), offset


def known_covariates(
    known: History, runs: Runs, names: tuple[str, ...], row: int, year: int
) -> Floats:
    """The covariates with a value for `year`: a row each, over `runs.years` and then `year`."""
    values = known.memo(covariates_by_age, runs.stock, names, year)[:, row]
    values = np.column_stack([values[:, : len(runs.years)], values[:, -1]])
    if not (present := np.isfinite(values[:, -1])).any():
        raise NotEnoughData(f"needs {' or '.join(names)} for {year}")
    return values[present]


def sibling_pairs(runs: Runs, row: int, year: int) -> tuple[Floats, Flags]:
    """An age's younger sibling, over `runs.years` and then `year`, and the years to fit on."""
    x = runs.at(runs.sampled[runs.siblings[row]], np.append(runs.years, year) - 1)
    if np.isnan(x[-1]):
        raise NotEnoughData(f"needs the younger sibling of {year - 1}")
    # ForecastR's brood table starts with the first brood whose youngest age was seen.
    first_brood = runs.years[np.isfinite(runs.by_age[0])][0] - runs.total_ages[0]
    pairs = np.isfinite(x[:-1] + runs.sampled[row])
    later = pairs & (runs.years - runs.total_ages[row] >= first_brood)
    return x, enough(later if later.sum() >= LEAST_YEARS else pairs)


def long_covariates(covariates: Floats, usable: Flags) -> tuple[Floats, Flags]:
    """The covariates whose records are long enough to keep, and the years that have them all."""
    # A covariate with a short record must not cost the others their years.
    present = np.isfinite(covariates[:, :-1]) & usable
    kept = present.sum(axis=1) >= min(0.6 * usable.sum(), present.sum(axis=1).max())
    return covariates[kept], enough(present[kept].all(axis=0), LEAST_SERIES_YEARS)


def _with_best_covariates(
    design: Floats, y: Floats, years: np.ndarray, usable: Flags, covariates: Floats
) -> tuple[Fit, Floats]:
    """Add the covariate that lowers AICc most, while one does. The coming year is the last row."""
    covariates, usable = long_covariates(covariates, usable)
    count = int(usable.sum())

    def scored(columns: Floats) -> tuple[float, Fit, Floats]:
        fit = least_squares(columns[:-1][usable], y[usable], years[usable])
        size = columns.shape[1] + 1
        deviance = count * np.log(fit.variance * fit.freedom / count + 1e-300)
        return deviance + 2 * size * count / (count - size - 1), fit, columns

    best = scored(design)
    for _ in range(MOST_COVARIATES):
        options = []
        for values in covariates:
            try:
                options.append(scored(np.column_stack([best[2], values])))
            except ModelError:
                continue  # It is in already, or does not vary.
        if (better := min([best, *options], key=lambda option: option[0])) is best:
            break
        best = better
    return best[1], best[2]


def _named(
    known: History, runs: Runs, names: tuple[str, ...], row: int, year: int, columns: Floats
) -> list[str]:
    """The names of the covariates that are these columns of a design."""
    offered = known.memo(covariates_by_age, runs.stock, names, year)[:, row, : len(runs.years)]
    return [
        next(n for n, v in zip(names, offered, strict=True) if np.array_equal(v, column, True))
        for column in columns[:-1].T
    ]


@dataclass
class SiblingRegression(AgeModel):
    """Each age on the same brood's younger age of the year before.

    Attributes:
        form: "simple" is a line through the origin. "log_power" is a line in logs, whose mean adds
            RSS / 2n. "kalman" lets that line's intercept drift. "covariate" adds the covariates
            that lower AICc.
        covariates: the columns to choose from. The default is the table's.
    """

    form: str = "log_power"
    covariates: tuple[str, ...] = ()
    name: str = ""

    def __post_init__(self) -> None:
        if self.form not in ("simple", "log_power", "kalman", "covariate"):
            raise InputError(f"there is no sibling regression {self.form!r}")
        self.name = self.name or f"sibling_{self.form}"

    @property
    def has_published_mean(self) -> bool:
        return self.form in ("simple", "log_power")

    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        require_siblings(runs, year)
        return super().parts(known, runs, year)

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate | None:
        if row not in runs.siblings or (
            self.form == "kalman" and runs.shares[row] < _WORTH_A_SEARCH
        ):
            return None
        (x, pairs), y = sibling_pairs(runs, row, year), runs.sampled[row]
        if self.form == "simple":
            if not x[:-1][pairs].any():
                raise NotEnoughData("the younger sibling has had no fish")
            products, squares = x[:-1][pairs] @ y[pairs], x[:-1][pairs] @ x[:-1][pairs]
            points, ratio = x * products / squares, products / squares
            offset = max(log_offset(y), 0.01 * np.nanmean(y))
            estimate = around_point(float(points[-1]), points[:-1], y, offset, fitted=1)
            return estimate.with_terms(["ratio"], [ratio])
        logs, offset = _logs(y, as_published=self.has_published_mean)
        younger, added = _logs(x, as_published=self.has_published_mean)
        design = np.column_stack([np.ones(len(x)), younger])
        if self.form == "covariate":
            names = self.covariates or known.memo(table_covariates)
            covariates = known_covariates(known, runs, names, row, year)
            fit, chosen = _with_best_covariates(design, logs, runs.years, pairs, covariates)
            terms = ["intercept", "slope", *_named(known, runs, names, row, year, chosen[:, 2:])]
            estimate = from_log_fit(runs, fit, chosen[-1], year, offset)
            return estimate.with_terms(terms, fit.coefficients)
        fitter = drifting_level if self.form == "kalman" else least_squares
        fit = fitter(design[:-1][pairs], logs[pairs], runs.years[pairs])
        noise = fit.noise * fit.freedom / pairs.sum()
        estimate = from_log_fit(runs, fit, design[-1], year, offset, noise)
        # A drifting intercept is given as it stands now.
        slope = fit.coefficients[1]
        line = [estimate.forecast.mu - slope * younger[-1], slope, np.sqrt(noise), pairs.sum()]
        terms = ["intercept", "slope", "residual sd", "pairs"]
        if offset or added:
            terms, line = [*terms, "added to y", "added to x"], [*line, offset, added]
        return estimate.with_terms(terms, line)


@dataclass
class CovariateRegression(AgeModel):
    """Log returns on the covariates that lower AICc. It needs no ages."""

    covariates: tuple[str, ...]
    name: str = "covariate_regression"

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate:
        logs, offset = _logs(runs.by_age[row])
        covariates = known_covariates(known, runs, self.covariates, row, year)
        design = np.ones((len(logs) + 1, 1))
        fit, chosen = _with_best_covariates(design, logs, runs.years, np.isfinite(logs), covariates)
        terms = ["intercept", *_named(known, runs, self.covariates, row, year, chosen[:, 1:])]
        return from_log_fit(runs, fit, chosen[-1], year, offset).with_terms(terms, fit.coefficients)


@dataclass
class ReturnRate(AgeModel):
    """A predictor, such as smolts, times the mean of the last `years` returns per unit of it."""

    predictor: str
    years: int = 5
    name: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or f"return_rate({self.predictor})"

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate:
        (released,) = known_covariates(known, runs, (self.predictor,), row, year)
        values = runs.by_age[row]
        seen = np.flatnonzero(enough(np.isfinite(values) & (released[:-1] > 0)))
        sums = np.convolve(values[seen] / released[seen], np.ones(self.years))[: seen.size]
        rates = sums / np.minimum(np.arange(1, seen.size + 1), self.years)
        past = np.full(len(values), np.nan)
        past[seen[1:]] = rates[:-1] * released[seen[1:]]
        offset = max(log_offset(values), 0.01 * np.nanmean(values))
        estimate = around_point(float(rates[-1] * released[-1]), past, values, offset)
        return estimate.with_terms(["rate", self.predictor], [rates[-1], released[-1]])


@dataclass
class ExponentialSmoothing(AgeModel):
    """Simple exponential smoothing of log returns, in its state-space form, which allows gaps."""

    name: str = "exponential_smoothing"

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate | None:
        if runs.shares[row] < _WORTH_A_SEARCH:
            return None
        logs, offset = _logs(runs.by_age[row])
        seen = enough(np.isfinite(logs))
        fit = drifting_level(np.ones((seen.sum(), 1)), logs[seen], runs.years[seen])
        variance = fit.predict(np.ones((1, 1)), np.array([year]))[1].item()
        estimate = from_log_fit(runs, fit, np.ones(1), year, offset, variance)
        return estimate.with_terms(["log level"], [estimate.forecast.mu])


@dataclass
class AgeArima(AgeModel):
    """An ARIMA model of log returns, chosen by the search of Hyndman and Khandakar (2008)."""

    name: str = "arima"

    def estimate(self, known: History, runs: Runs, row: int, year: int) -> Estimate | None:
        if runs.shares[row] < _WORTH_A_SEARCH:
            return None
        logs, offset = _logs(runs.by_age[row])
        seen = enough(np.isfinite(logs), LEAST_SERIES_YEARS)
        fit = auto_arima(logs, horizon=year - int(runs.years[-1]))
        mu, sd = float(fit.mean[-1]), float(fit.sd[-1])
        sigma = sd * widening(int(seen.sum()) - len(fit.arma) - len(fit.coefficients))
        mean = max(np.exp(min(mu + sd**2 / 2, 700)) - offset, 0)
        # The search keeps no residuals, so the ages are tied by the errors of their recent means.
        errors = known.memo(age_mean, runs.stock, row, STAND_IN_YEARS, year).errors
        return Estimate(Count(mu, sigma, offset, mean), errors)
