"""How well a fit accounts for its own data: DIC, and PSIS-LOO where it is valid."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax, xlogy

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.nutpie_import import load_nutpie
from salmonlib.models.cohort.posterior import Fit

MOST_PARETO_K = 0.7


def dic(fit: Fit) -> tuple[float, float]:
    """DIC and its effective number of parameters, for the multinomial given each cohort's s and p.

    This is the report's DIC, over the cohorts with a smolt count. It is NaN with count error,
    where the likelihood is not the multinomial.
    """
    if not fit.design.spec.exact_counts:
        return np.nan, np.nan
    data, counted = fit.design.data, fit.design.fitted.smolts > 0
    counts = np.column_stack([data["returns"], data["unseen"]])[counted]
    ways = gammaln(counts.sum(axis=1) + 1).sum() - gammaln(counts + 1).sum()

    def deviance(rates: Floats) -> float:
        fates = np.concatenate([rates, 1 - rates.sum(axis=2, keepdims=True)], axis=2)
        return float(-2 * (ways + xlogy(counts, fates).sum(axis=(1, 2)).mean()))

    rates = (np.exp(fit.states()[0].log_rates) * data["seen"])[:, counted]
    mean = deviance(rates)
    effective = mean - deviance(rates.mean(axis=0, keepdims=True))
    return mean + effective, effective


def cohort_log_likelihood(fit: Fit) -> Floats:
    """Draws by complete cohorts: the log chance of each one's counts, given the cohort before.

    The cohort's own s and p are integrated out, which gives a beta-binomial times a
    Dirichlet-multinomial. Left in, they would fit the counts so closely that no importance
    sampler could leave the cohort out.
    """
    cohorts, (states, _) = fit.design.fitted, fit.states()
    columns = []
    for t in np.flatnonzero(cohorts.complete).tolist():
        own, last = states.cohort(t), states.cohort(t - 1) if t else None
        shapes = fit.process.shapes(own.trend, last, own.age_effects)
        returns = cohorts.returns[t]
        fates = np.array([returns.sum(), cohorts.smolts[t] - returns.sum()])
        columns.append(sum(map(_dirichlet_multinomial, (fates, returns), shapes)))
    return np.column_stack(columns)


def _dirichlet_multinomial(counts: Floats, shapes: Floats) -> Floats:
    count, precision = counts.sum(), shapes.sum(axis=1)
    each = gammaln(counts + shapes) - gammaln(shapes) - gammaln(counts + 1)
    return each.sum(axis=1) + gammaln(count + 1) + gammaln(precision) - gammaln(count + precision)


@dataclass(frozen=True)
class Loo:
    """The expected log predictive density of each complete cohort, and its Pareto k."""

    pointwise: Floats
    pareto_k: Floats

    @property
    def elpd(self) -> float:
        return float(self.pointwise.sum())

    @property
    def unreliable(self) -> int:
        return int((self.pareto_k > MOST_PARETO_K).sum())


def loo(fit: Fit) -> Loo | None:
    """PSIS-LOO by cohort, or None with count error, where the integral has no closed form.

    Without AR(1) this leaves the cohort out. With it, the cohort is predicted from the one before,
    and is left out as an outcome but stays as the predictor of the next. So too with MA(1).
    """
    if not fit.design.spec.exact_counts:
        return None
    load_nutpie()
    from arviz import psislw

    log_likelihood = cohort_log_likelihood(fit).T
    with np.errstate(over="ignore"):
        log_weights, pareto_k = psislw(-log_likelihood)
    return Loo(np.logaddexp.reduce(log_weights + log_likelihood, axis=1), np.asarray(pareto_k))


def loo_weights(results: list[Loo], rng: np.random.Generator, resamples: int = 1000) -> Floats:
    """Pseudo-BMA+ (Yao et al. 2018): weights by elpd, softened by a bootstrap over cohorts."""
    pointwise = np.column_stack([result.pointwise for result in results])
    resampled = rng.dirichlet(np.ones(len(pointwise)), resamples) @ pointwise * len(pointwise)
    return softmax(resampled, axis=1).mean(axis=0)
