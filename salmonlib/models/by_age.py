"""What the models of a stock with ages share: one forecast an age, and their joint total."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import Failure, Forecast, Model, Target
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.forecast import FIT_ERRORS
from salmonlib.evaluation.sums import Count, error_correlation, total_of, widening
from salmonlib.history import TOTAL, History
from salmonlib.models.regression import Fit
from salmonlib.models.runs import Runs, runs_of

LEAST_ERRORS = 3

# The forecast of each age, and the correlation of their log errors.
Parts = tuple[dict[str, Count], Floats]


class Estimate(NamedTuple):
    """One age's forecast, and its past log errors over `Runs.years`, NaN where there is none."""

    forecast: Count
    errors: Floats


@dataclass(kw_only=True)
class RunModel(Model):
    """A model that builds a run from parts. With `by_age` it reports them beside the total."""

    by_age: bool = False

    @abstractmethod
    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        """The ages of one run, or ModelError."""

    def forecast(
        self, known: History, targets: Sequence[Target], rng: np.random.Generator
    ) -> Iterator[Forecast | Failure]:
        for target in targets:
            try:
                counts, correlation = self.parts(known, runs_of(known, target.stock), target.year)
            except FIT_ERRORS as error:
                yield Failure(target, str(error))
                continue
            yield Forecast(target, total_of(list(counts.values()), correlation))
            if self.by_age:
                yield from (Forecast(target, c, age) for age, c in counts.items() if age != TOTAL)


def joined(runs: Runs, estimates: dict[int, Estimate]) -> Parts:
    """Estimates by row of `runs`, tied together by how their past errors went together."""
    counts = {runs.ages[row]: estimate.forecast for row, estimate in estimates.items()}
    return counts, error_correlation(np.array([e.errors for e in estimates.values()]))


def counted_rows(runs: Runs) -> list[int]:
    return np.flatnonzero(runs.counted).tolist()


def log_offset(values: Floats) -> float:
    """What to add before taking logs: enough to lift the least value to a tenth of a typical one.

    It is zero for a series that stays well above zero, and it scales with the units.
    """
    seen = values[np.isfinite(values)]
    if not seen.any():
        raise NotEnoughData("has had no fish so far")
    return max(0.1 * float(np.sqrt(seen).sum() / seen.size) ** 2 - float(seen.min()), 0.0)


def around_point(
    point: float, past: Floats, values: Floats, offset: float, fitted: int = 0
) -> Estimate:
    """A forecast with median `point`, as wide as the log errors of the `past` points were."""
    errors = np.log((values + offset) / (past + offset))
    seen = errors[np.isfinite(errors)]
    if seen.size - fitted < LEAST_ERRORS:
        raise NotEnoughData(
            f"needs {LEAST_ERRORS + fitted} past errors for its spread, has {seen.size}"
        )
    freedom = seen.size - fitted
    sigma = float(np.sqrt(seen @ seen / freedom)) * widening(freedom)
    return Estimate(Count(float(np.log(point + offset)), sigma, offset, point), errors)


def from_log_fit(
    runs: Runs, fit: Fit, design: Floats, year: int, offset: float, noise: float | None = None
) -> Estimate:
    """The forecast of a regression of log(count + offset). Its mean adds half of `noise`."""
    mean, covariance = fit.predict(design[None], np.array([year]))
    errors = np.full(len(runs.years), np.nan)
    errors[fit.years - runs.years[0]] = fit.surprises
    log_mean = min(mean[0] + (fit.noise if noise is None else noise) / 2, 700)
    sigma = float(np.sqrt(max(fit.spread(covariance)[0, 0], 0)))
    return Estimate(Count(mean[0], sigma, offset, max(np.exp(log_mean) - offset, 0)), errors)
