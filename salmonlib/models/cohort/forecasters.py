"""The cohort model under the backtest driver, alone or as an average over screened candidates.

The models of one origin share their fits. Their draws therefore come from `sampling.seed`, and
not from the driver's stream, which differs from model to model.
"""

import warnings
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from salmonlib.errors import InputError, ModelError
from salmonlib.evaluation import Failure, Forecast, Model, Sample, Target
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.forecast import FIT_ERRORS
from salmonlib.history import TOTAL, History
from salmonlib.models.cohort.cohorts import Cohorts
from salmonlib.models.cohort.criteria import loo, loo_weights
from salmonlib.models.cohort.design import Spec
from salmonlib.models.cohort.outlook import Outlook, mixture, predict
from salmonlib.models.cohort.posterior import Fit, fit_cohorts
from salmonlib.models.cohort.sampler import Sampling
from salmonlib.models.cohort.screening import candidates, screen
from salmonlib.parallel import seeded

WEIGHTS = ("equal", "loo", "best")
# The default, which differs from a `Spec()` that the caller chose only by identity.
_UNSTATED = Spec()


def _fit(known: History, stock: str, spec: Spec, sampling: Sampling) -> Fit:
    return fit_cohorts(known.memo(Cohorts.of, stock), spec, sampling)


def _predict(_known: History, fit: Fit, years: range) -> Outlook:
    return predict(fit, years)


def _screen(known: History, stock: str, names: tuple[str, ...], most: int) -> pd.DataFrame:
    return screen(known.memo(Cohorts.of, stock), names, most)


def _warn_of_unused_covariates(known: History, stock: str) -> None:
    if names := tuple(known.memo(Cohorts.of, stock).covariates):
        warnings.warn(
            f"the table has covariates that this cohort model was not given; pass Spec({names}) "
            "to use them, or Spec() to leave them out",
            stacklevel=2,
        )


class CohortMixture(Model):
    """Fits some versions of the model at each origin, and mixes their futures."""

    sampling: Sampling

    @abstractmethod
    def specs(self, known: History, stock: str) -> list[Spec]:
        """The versions to fit."""

    def weigh(self, fits: Sequence[Fit]) -> Floats:
        return np.full(len(fits), 1 / len(fits))

    def outlook(self, known: History, fits: Sequence[Fit], years: range) -> Outlook:
        outlooks = [known.memo(_predict, fit, years) for fit in fits]
        return mixture(outlooks, self.weigh(fits), self.sampling.seed)

    def forecast(
        self, known: History, targets: Sequence[Target], rng: np.random.Generator
    ) -> Iterator[Forecast | Failure]:
        for stock in dict.fromkeys(target.stock for target in targets):
            own = [target for target in targets if target.stock == stock]
            try:
                specs = self.specs(known, stock)
                fits = [known.memo(_fit, stock, spec, self.sampling) for spec in specs]
                years = range(min(t.year for t in own), max(t.year for t in own) + 1)
                yield from forecasts(self.outlook(known, fits, years), fits, own)
            except FIT_ERRORS as error:
                yield from (Failure(target, str(error)) for target in own)


def forecasts(outlook: Outlook, fits: Sequence[Fit], targets: list[Target]) -> Iterator[Forecast]:
    """Each age and the total, as Samples whose draws are joint across ages and years.

    A total's details hold `fits`, the checks of each fit behind it. An age's hold the posterior
    means of log(rate) and log(1 - rate), from which its deviance follows once the count is known.
    """
    checks = {fit.name: fit.diagnostics for fit in fits}
    for target in targets:
        at = outlook.years.index(target.year)
        yield Forecast(target, Sample(outlook.totals[:, at]), TOTAL, {"fits": checks})
        for a, age in enumerate(outlook.ages):
            rates = outlook.rates[:, at, a]
            logs = {"log_rate": np.log(rates).mean(), "log_rest": np.log1p(-rates).mean()}
            yield Forecast(target, Sample(outlook.returns[:, at, a]), str(age), logs)


@dataclass
class CohortModel(CohortMixture):
    """One version of the model, on a History from `cohort_history`."""

    spec: Spec = _UNSTATED
    sampling: Sampling = field(default_factory=Sampling)
    name: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or self.spec.name
        self._stated = self.spec is not _UNSTATED

    def specs(self, known: History, stock: str) -> list[Spec]:
        if not self._stated:
            _warn_of_unused_covariates(known, stock)
        return [self.spec]


@dataclass
class CohortAverage(CohortMixture):
    """Screen the covariates on what is known at the origin, and average the candidates' futures.

    Attributes:
        base: the version that every candidate follows. Its covariates are those to screen.
        weights: "equal"; "loo" for pseudo-BMA+; or "best" for the subset with the lowest AICc.
        most_covariates: in one subset.
        most_subsets: to fit, of those within 2 AICc units.
    """

    base: Spec = _UNSTATED
    sampling: Sampling = field(default_factory=Sampling)
    weights: str = "equal"
    most_covariates: int = 6
    most_subsets: int = 10
    name: str = "cohort average"

    def __post_init__(self) -> None:
        self._stated = self.base is not _UNSTATED
        if self.weights not in WEIGHTS:
            raise InputError(f"the weights are one of {', '.join(WEIGHTS)}, not {self.weights!r}")
        if self.weights == "loo" and not self.base.exact_counts:
            raise InputError("LOO weights need exact counts; with count error, use equal weights")

    def ranking(self, known: History, stock: str) -> pd.DataFrame:
        return known.memo(_screen, stock, self.base.covariates, self.most_covariates)

    def specs(self, known: History, stock: str) -> list[Spec]:
        if not self._stated:
            _warn_of_unused_covariates(known, stock)
        specs = candidates(self.ranking(known, stock), self.base, self.most_subsets)
        return specs[:1] if self.weights == "best" else specs

    def weigh(self, fits: Sequence[Fit]) -> Floats:
        if self.weights != "loo":
            return super().weigh(fits)
        results = [result for result in map(loo, fits) if result is not None]
        weights = loo_weights(results, seeded(self.sampling.seed, "weights"))
        if not np.isfinite(weights).all():
            raise ModelError("PSIS-LOO gave no usable weights")
        return weights
