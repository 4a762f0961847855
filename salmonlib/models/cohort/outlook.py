"""Joint draws of coming returns, given the siblings already seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import even_probabilities
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.design import Design
from salmonlib.models.cohort.posterior import Fit
from salmonlib.models.cohort.process import State
from salmonlib.parallel import seeded

# Far under one fish in any cohort. Without a floor, the mean of a log rate need not exist.
LEAST_RATE = 1e-10


@dataclass(frozen=True, eq=False)
class Outlook:
    """`returns` and `rates` per smolt are draws by `years` by `ages`. A draw is one future."""

    years: range
    ages: tuple[int, ...]
    total_ages: tuple[int, ...]
    returns: Floats
    rates: Floats

    @property
    def totals(self) -> Floats:
        """Draws by years of the sum over `total_ages`."""
        return self.returns[:, :, np.isin(self.ages, self.total_ages)].sum(axis=2)


def predict(fit: Fit, years: range) -> Outlook:
    """The posterior predictive returns of some calendar years. Counted returns stay as counted."""
    design, ages = fit.design, fit.design.cohorts.ages
    rng = seeded(fit.seed, "predict", fit.name, years[0])
    cohorts = design.cohorts.through(max(years[-1] - ages[0], design.cohorts.years[-1]))
    if years[0] - ages[-1] < cohorts.years[0]:
        raise NotEnoughData(f"the returns of {years[0]} come in part from before the first cohort")
    fitted, covariates = len(design.fitted.years), design.standardised(cohorts)
    smolt_mean, smolt_sd = design.smolt_prior(cohorts)
    floors = design.floor_rates(cohorts)
    first = min(years[0] - ages[-1] - cohorts.years[0], fitted - 1)
    states, sampled_smolts = fit.states(first)
    size = len(sampled_smolts)

    returns, rates = np.empty((2, size, len(years), len(ages)))
    state = None
    for t in range(first, years[-1] - ages[0] - cohorts.years[0] + 1):
        if t < fitted:
            state = states.cohort(t - first)
        else:
            state = fit.process.next_cohort(covariates[t], floors[t], state, rng)
        if t in design.data["uncertain"]:
            log_smolts = sampled_smolts[:, t - first]
        else:
            log_smolts = rng.normal(smolt_mean[t], smolt_sd[t], size)
        counts = _fill_in(design, state, cohorts.smolts[t], log_smolts, cohorts.returns[t], rng)
        for a, age in enumerate(ages):
            if (year := int(cohorts.years[t] + age)) in years:
                returns[:, years.index(year), a] = counts[:, a]
                rates[:, years.index(year), a] = np.exp(state.log_rates[:, a])
    rates = np.clip(rates, LEAST_RATE, 1 - LEAST_RATE)
    return Outlook(years, ages, cohorts.total_ages, returns, rates)


def _fill_in(
    design: Design,
    state: State,
    smolts: float,
    log_smolts: Floats,
    counted: Floats,
    rng: np.random.Generator,
) -> Floats:
    """One cohort's returns, as draws by ages, with those not yet counted drawn."""
    rates, unknown = np.exp(state.log_rates), np.isnan(counted)
    counts = np.tile(np.nan_to_num(counted), (len(rates), 1))
    if smolts == 0:
        return counts
    if smolts > 0 and design.spec.exact_counts:
        # The fish not yet seen are shared among the remaining ages and death.
        fates = np.column_stack([rates[:, unknown], expit(-state.logit_survival)])
        at_large = round(smolts - np.nansum(counted))
        drawn = rng.multinomial(at_large, fates / fates.sum(axis=1, keepdims=True))
        counts[:, unknown] = drawn[:, :-1]
    else:
        means = np.exp(log_smolts)[:, None] * rates[:, unknown]
        error = rng.gamma(design.count_size, 1 / design.count_size, means.shape)
        counts[:, unknown] = rng.poisson(np.minimum(means * error, 1e15))
    return counts


def mixture(outlooks: Sequence[Outlook], weights: Floats, seed: int = 0) -> Outlook:
    """Each future comes whole from one of the outlooks, in proportion to `weights`."""
    first = outlooks[0]
    draws = np.arange(len(first.returns))
    shares = np.cumsum(weights) / np.sum(weights)
    source = seeded(seed, "mixture").permutation(
        shares.searchsorted(even_probabilities(draws.size))
    )
    returns = np.stack([outlook.returns for outlook in outlooks])[source, draws]
    rates = np.stack([outlook.rates for outlook in outlooks])[source, draws]
    return Outlook(first.years, first.ages, first.total_ages, returns, rates)
