"""What the models of a stock with ages share: one forecast an age, and their joint total."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from salmonlib.errors import ModelError, NotEnoughData
from salmonlib.evaluation import Failure, Forecast, Model, Target
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.forecast import FIT_ERRORS
from salmonlib.evaluation.sums import Count, Sum, error_correlation, total_of, widening
from salmonlib.history import TOTAL, History
from salmonlib.models.regression import Fit
from salmonlib.models.runs import Runs, runs_of

LEAST_ERRORS = 3
# In multiples of a stock's largest run so far. No forecast beyond the first is given; it just
# spares the wildest of ForecastR's stored forecasts, which is 35 times the Alagnak's largest run.
# No range reaches beyond the second. A mean that has to be replaced counts no outcome as larger
# than the third.
BEYOND_REASON, RANGE_CEILING, TAIL_CEILING = 40, 4, 2

# The forecast of each age, and the correlation of their log errors.
Parts = tuple[dict[str, Count], Floats]


class Estimate(NamedTuple):
    """One age's forecast, and its past log errors over `Runs.years`, NaN where there is none.

    `terms` are the fitted coefficients, by name.
    """

    forecast: Count
    errors: Floats
    terms: Mapping[str, float] = MappingProxyType({})

    def with_terms(self, names: Iterable[str], values: Iterable[float]) -> "Estimate":
        return self._replace(terms=dict(zip(names, map(float, values), strict=True)))


@dataclass(kw_only=True)
class RunModel(Model):
    """A model that builds a run from parts.

    Attributes:
        by_age: report the parts beside the total.
        within_reason: hold the point forecast to the stock's record; see `held_to_record`. It is
            off where a published comparison is repeated, since wild forecasts are among its
            findings. The ranges are ours, and are always held; see `under_ceiling`.
    """

    by_age: bool = False
    within_reason: bool = False

    @property
    def has_published_mean(self) -> bool:
        """Whether `mean` is a published method's point forecast, and so the model's answer."""
        return True

    @abstractmethod
    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        """The ages of one run, or ModelError."""

    def coefficients(self, known: History, runs: Runs, year: int) -> dict[str, Mapping[str, float]]:
        """By age, the fitted terms behind the forecast of `year`, if the model has any to show."""
        return {}

    def total(self, known: History, runs: Runs, year: int, parts: Parts) -> Count | Sum:
        """The whole run: the sum of its ages, unless the model says otherwise."""
        counts, correlation = parts
        return total_of(list(counts.values()), correlation)

    def forecast(
        self, known: History, targets: Sequence[Target], rng: np.random.Generator
    ) -> Iterator[Forecast | Failure]:
        point = "mean" if self.has_published_mean else "median"
        for target in targets:
            try:
                runs = runs_of(known, target.stock)
                counts, correlation = self.parts(known, runs, target.year)
                if self.within_reason:
                    counts = held_to_record(counts, runs, self.has_published_mean)
                counts = under_ceiling(counts, runs)
                total = self.total(known, runs, target.year, (counts, correlation))
            except FIT_ERRORS as error:
                yield Failure(target, str(error))
                continue
            yield Forecast(target, total, point=point)
            for age, count in counts.items():
                if self.by_age and age != TOTAL:
                    yield Forecast(target, count, age, point=point)


def under_ceiling(counts: dict[str, Count], runs: Runs) -> dict[str, Count]:
    """The ages of a run, with ranges that stop at a few times the largest run so far.

    Years with almost no fish swell a variance in logs, and the upper tail then reaches runs that
    no river could hold.
    """
    centre = sum(count.median for count in counts.values())
    ceiling = max(RANGE_CEILING * runs.largest, TAIL_CEILING * centre)
    return {age: Count(c.mu, c.sigma, c.offset, c.mean, ceiling) for age, c in counts.items()}


def held_to_record(counts: dict[str, Count], runs: Runs, published: bool) -> dict[str, Count]:
    """The ages of a run with means that the stock's record can bear, or ModelError.

    A regression in logs runs away in two ways. An input far outside its data carries off the
    whole distribution, and that forecast is refused. Or years with almost no fish swell the
    variance s^2, and exp(s^2 / 2) lifts the mean far above any run that has been seen. The
    mean is then taken with the upper tail cut. A `published` mean is the model's answer, so it is
    never changed: it stands, or is refused.
    """
    largest = runs.largest
    centre = sum(count.median for count in counts.values())
    mean = sum(count.mean for count in counts.values())
    if (max(centre, mean) if published else centre) > BEYOND_REASON * largest > 0:
        raise ModelError(
            f"gives over {BEYOND_REASON} times the largest run so far; an input may lie far "
            "outside those that it was fitted to"
        )
    if published or mean <= largest:
        return counts
    ceiling = TAIL_CEILING * max(largest, centre)
    return {
        age: replace(count, mean=min(count.mean, count.mean_up_to(ceiling)))
        for age, count in counts.items()
    }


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
