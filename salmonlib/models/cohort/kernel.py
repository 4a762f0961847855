"""The log density of `graph.build_model` and its gradient, compiled by numba.

Written by hand for speed alone: a rolling refit is hundreds of fits, and the code that PyTensor
generates takes a minute to compile and several times as long to run. The tests hold this density
and gradient to PyMC's, and `Sampling(engine="pymc")` samples PyMC's own.

`_all_steps` lists the steps, in the symbols of `graph`; `kernel_arrays` gives each array's shape.
A step that has a term of the density adds it to `total`, and adds its derivatives to the arrays.
A name that starts with `d_` is the derivative of the log density by the rest of the name. An
array is filled with arguments, and then `take_exp` or `take_log` turns it into what its name says.
"""

import math
from typing import Any

from numba import carray, cfunc, types

from salmonlib.evaluation.distributions import Floats
from salmonlib.jit import cached
from salmonlib.models.cohort.array_maths import (
    compiled,
    inlined,
    log_gamma,
    step,
    take_exp,
    take_log,
    take_log1p,
)
from salmonlib.models.cohort.design import BEND
from salmonlib.models.cohort.kernel_arrays import (
    Blocks,
    ByAge,
    ByCell,
    ByCohort,
    Data,
    Gammas,
    Scalars,
    blocks,
    name_rows,
    unpack,
    workspace,
)
from salmonlib.models.cohort.kernel_arrays import pack as pack
from salmonlib.models.cohort.priors import AGE, INTERCEPT, LOG_AGE_PRECISION, LOG_STEADINESS, SLOPE


@compiled
def log_density(x: Floats, packed: Floats, d_x: Floats) -> float:
    """The log posterior at `x`, up to a constant. Its gradient is left in `d_x`."""
    d_x[:] = 0
    return _all_steps(x, packed, d_x, workspace(packed))


@step
def _all_steps(x: Floats, packed: Floats, d_x: Floats, work: tuple[Floats, ...]) -> float:
    data = unpack(packed)
    at = blocks(data)
    cohort, cell, age, gamma = name_rows(data, work)

    total = _priors(x, d_x, at)
    par = _natural_scales(x, data)
    _usual_shares(x, data, at, par, age)
    _survival_trend(x, data, at, cohort)
    _smolt_shifts(x, data, at, cohort)
    total = _log_odds(total, x, data, at, cohort, cell, age)
    _survival(data, cohort, cell)
    total = _likelihood(total, data, cohort, cell)
    total = _smolt_error(total, data, cohort)
    if data.survival_ma:
        _moving_average(data, par, cohort)
    _beta_shapes(data, par, cohort, gamma)
    total, d_precision = _beta_density(total, data, par, cohort, gamma)
    if data.age_covariates:
        _age_effects(x, data, at, cell, age)
    _age_residuals(data, cohort, cell, age)
    _dirichlet_shapes(data, par, cell, age)
    total, d_age_precision, d_age_rho = _dirichlet_density(
        total, data, par, cohort, cell, age, gamma
    )

    # The chain rule, back to the sampler's coordinates.
    d_survival_rho = _back_through_residuals(data, par, cohort)
    if data.age_covariates:
        _back_to_age_slopes(x, d_x, data, at, cell, age)
    _back_to_log_odds(data, cohort, cell)
    total, d_age_precision = _spare_sums(total, d_x, data, at, cohort, cell, gamma, d_age_precision)
    _back_to_fates(x, d_x, data, at, par, cell, age)
    _back_to_trend(x, d_x, data, at, cohort)
    _back_to_ages(d_x, data, at, age)
    d_par = Scalars(d_precision, d_age_precision, d_survival_rho, d_age_rho)
    _back_to_scalars(x, d_x, data, par, d_par)
    return total


@step
def _priors(x: Floats, d_x: Floats, at: Blocks) -> float:
    """The normal priors of all but the latent states."""
    total = _normal(x, d_x, 0, 1, INTERCEPT) + _normal(x, d_x, 1, 2, LOG_STEADINESS)
    total += _normal(x, d_x, 2, 3, LOG_AGE_PRECISION) + _normal(x, d_x, 3, 5, (0.0, 1.0))
    slopes = _normal(x, d_x, at.slopes, at.ages, SLOPE)
    total += slopes + _normal(x, d_x, at.ages, at.age_slopes, AGE)
    total += _normal(x, d_x, at.age_slopes, at.gaps, SLOPE)
    total += _normal(x, d_x, at.gaps, at.shifts, (0.0, 1.0))
    return total


@step
def _natural_scales(x: Floats, data: Data) -> Scalars:
    """The precisions m_s and m_p, and the autocorrelations, which are uniform on (-1, 1)."""
    age_precision = math.exp(x[2])
    precision = age_precision if data.shared else math.exp(x[1]) * (1 + math.exp(-x[0]))
    survival_rho = data.survival_ar * math.erf(x[3] / math.sqrt(2))
    age_rho = data.age_ar * math.erf(x[4] / math.sqrt(2))
    return Scalars(precision, age_precision, survival_rho, age_rho)


@step
def _usual_shares(x: Floats, data: Data, at: Blocks, par: Scalars, age: ByAge) -> None:
    """softmax(mu), and the place and width that it gives a cell with no fish."""
    ages = data.ages
    for a in range(ages):
        for k in range(ages - 1):
            age.mu[a] += data.age_axes[a * (ages - 1) + k] * x[at.ages + k]
        age.usual[a] = math.exp(age.mu[a])
    usual = age.usual
    usual /= usual.sum()
    for a in range(ages):
        age.offset[a] = math.log1p(1 / (par.age_precision * age.usual[a]))
        age.log_width[a] = -math.log1p(par.age_precision * age.usual[a]) / 2


@step
def _survival_trend(x: Floats, data: Data, at: Blocks, cohort: ByCohort) -> None:
    """b0 + X b, with each missing covariate at its imputed value."""
    for t in range(data.cohorts):
        cohort.trend[t] = x[0]
        for k in range(data.covariates):
            cohort.trend[t] += data.design[t * data.covariates + k] * x[at.slopes + k]
    for g in range(data.gaps):
        for k in range(data.covariates):
            slope = data.gap_loadings[g * data.covariates + k] * x[at.slopes + k]
            cohort.trend[int(data.gap_cohort[g])] += x[at.gaps + g] * slope


@step
def _smolt_shifts(x: Floats, data: Data, at: Blocks, cohort: ByCohort) -> None:
    """How far each uncertain count of smolts is moved, in logs."""
    for j in range(data.shifts):
        cohort.shift[int(data.uncertain[j])] = x[at.shifts + j] * data.smolt_sd[j]
        cohort.is_uncertain[int(data.uncertain[j])] = 1


@step
def _log_odds(
    total: float, x: Floats, data: Data, at: Blocks, cohort: ByCohort, cell: ByCell, age: ByAge
) -> float:
    """From the sampler's coordinates to the log odds of each fate, with the Jacobian.

    The odds of a cohort with no fish can underflow, so all odds are kept `relative` to the
    cohort's `lift`, whose log is its `level`.
    """
    ages = data.ages
    fates = x[at.fates :]
    for t in range(data.cohorts):
        for i in _cells(t, ages):
            if data.no_fish[i]:
                a = i - t * ages
                z = fates[i] * math.exp(data.free[i] * age.log_width[a]) - age.offset[a]
                cell.bent[i] = BEND * math.exp(-z)
                total += math.log1p(cell.bent[i]) + data.free[i] * age.log_width[a]
                cell.relative[i] = (
                    data.centre[i] + z - cell.bent[i] - data.free[i] * (2 * age.log_width[a] + x[2])
                )
            else:
                cell.relative[i] = data.centre[i] + data.scale[i] * fates[i]
    for j in range(data.levels):
        t, z = int(data.levelled[j]), x[at.levels + j]
        cohort.bent_level[t] = 0.0 if data.level_fish[j] else BEND * math.exp(-z)
        total += math.log1p(cohort.bent_level[t])
        cohort.level[t] = data.level_centre[j] + data.level_scale[j] * z - cohort.bent_level[t]
        for i in _cells(t, ages):
            cohort.spare[t] += math.exp(cell.relative[i])
        for i in _cells(t, ages):
            cell.relative[i] -= math.log(cohort.spare[t])
    for t in range(data.cohorts):
        cohort.level[t] -= cohort.shift[t]
        cohort.lift[t] = cohort.level[t]
        for i in _cells(t, ages):
            cell.log_odds[i] = cell.relative[i] + cohort.level[t]
    take_exp(cohort.lift)
    take_exp(cell.relative)
    return total


@step
def _survival(data: Data, cohort: ByCohort, cell: ByCell) -> None:
    """From the odds of the fates to survival s."""
    for t in range(data.cohorts):
        back = later = 0.0
        for i in _cells(t, data.ages):
            back += cell.relative[i] * data.seen[i]
            later += cell.relative[i] * (1 - data.seen[i])
        cohort.seen_odds[t], cohort.later_odds[t] = back * cohort.lift[t], later * cohort.lift[t]
        cohort.odds[t] = back * (1 + cohort.later_odds[t]) + later
        cohort.logit[t] = cohort.odds[t]
        cohort.log_unseen[t] = cohort.seen_odds[t]
        cohort.expected_odds[t] = cohort.trend[t]
    take_log(cohort.logit)
    take_log1p(cohort.log_unseen)
    take_exp(cohort.expected_odds)
    for t in range(data.cohorts):
        cohort.log_unseen[t] = -cohort.log_unseen[t]
        cohort.log_dead[t] = cohort.log_unseen[t] - (
            math.log1p(cohort.later_odds[t]) if cohort.later_odds[t] else 0.0
        )
        cohort.log_survival[t] = cohort.level[t] + cohort.logit[t] + cohort.log_dead[t]
        cohort.survival[t] = cohort.odds[t] * cohort.lift[t] / (1 + cohort.odds[t] * cohort.lift[t])
        cohort.residual[t] = (cohort.odds[t] * cohort.lift[t] + data.floor[t]) / (
            cohort.expected_odds[t] + data.floor[t]
        )


@step
def _likelihood(total: float, data: Data, cohort: ByCohort, cell: ByCell) -> float:
    """returns, dead ~ Multinomial(J, [s p, 1 - s]); negative binomial where inexact."""
    for t in range(data.cohorts):
        total += data.unseen[t] * cohort.log_unseen[t]
        cohort.d_log_unseen[t] = data.unseen[t]
        for i in _cells(t, data.ages):
            log_against = cohort.log_unseen[t] if data.seen[i] else cohort.log_dead[t]
            log_rate = cell.log_odds[i] + log_against
            cell.log_shares[i] = log_rate - cohort.log_survival[t]
            if data.inexact[i]:
                log_mean = log_rate + data.log_base[t] + cohort.shift[t]
                log_mean -= cohort.log_unseen[t] * cohort.is_uncertain[t]
                ratio = math.exp(log_mean - data.log_size)
                total += data.returns[i] * log_mean - data.inexact[i] * math.log1p(ratio)
                cell.d_log_rates[i] = data.returns[i] - data.inexact[i] * ratio / (1 + ratio)
                cohort.d_shift[t] += cell.d_log_rates[i]
                cohort.d_log_unseen[t] -= cell.d_log_rates[i] * cohort.is_uncertain[t]
            else:
                total += data.returns[i] * log_rate
                cell.d_log_rates[i] = data.returns[i]
    return total


@step
def _smolt_error(total: float, data: Data, cohort: ByCohort) -> float:
    """An uncertain J is lognormal."""
    for j in range(data.shifts):
        t = int(data.uncertain[j])
        log_smolts = data.log_base[t] + cohort.shift[t] - cohort.log_unseen[t]
        error = (log_smolts - data.smolt_mean[j]) / data.smolt_sd[j]
        total -= error * error / 2
        cohort.d_shift[t] -= error / data.smolt_sd[j]
        cohort.d_log_unseen[t] += error / data.smolt_sd[j]
    return total


@step
def _moving_average(data: Data, par: Scalars, cohort: ByCohort) -> None:
    """Measure each e again, from logit phi, which needs the e before it."""
    for t in range(1, data.cohorts):
        cohort.expected_odds[t] *= cohort.residual[t - 1] ** par.survival_rho
        came = cohort.odds[t] * cohort.lift[t]
        cohort.residual[t] = (came + data.floor[t]) / (cohort.expected_odds[t] + data.floor[t])


@step
def _beta_shapes(data: Data, par: Scalars, cohort: ByCohort, gamma: Gammas) -> None:
    """logit phi = b0 + X b + rho_s e[t-1], and the log-gammas of the shapes that follow."""
    cohorts = data.cohorts
    take_log(cohort.residual)
    for t in range(cohorts):
        carried = par.survival_rho * cohort.residual[t - 1] if t else 0.0
        cohort.death_odds[t] = -cohort.trend[t] - carried
    take_exp(cohort.death_odds)
    for t in range(cohorts):
        cohort.mean[t] = 1 / (1 + cohort.death_odds[t])
        gamma.shapes[t] = par.precision * cohort.mean[t]
        gamma.shapes[cohorts + t] = gamma.shapes[t] * cohort.death_odds[t] + cohort.mean[t]
        gamma.shapes[2 * cohorts + t] = par.precision + cohort.mean[t]
    gamma.shapes[gamma.at_precision] = par.age_precision
    for j in range(data.levels):
        gamma.shapes[gamma.at_precision + 1 + j] = par.age_precision + data.level_fish[j]
    log_gamma(gamma.shapes, gamma.logs, gamma.digammas)


@step
def _beta_density(
    total: float, data: Data, par: Scalars, cohort: ByCohort, gamma: Gammas
) -> tuple[float, float]:
    """s ~ Beta(phi m_s, (1 - phi) m_s + phi). Also returns the derivative by m_s."""
    cohorts = data.cohorts
    d_precision = 0.0
    for t in range(cohorts):
        alive, dead = gamma.shapes[t], gamma.shapes[cohorts + t]
        total += alive * cohort.log_survival[t] + dead * cohort.log_dead[t]
        total += gamma.logs[2 * cohorts + t] - gamma.logs[t] - gamma.logs[cohorts + t]
        cohort.d_log_survival[t] += alive
        cohort.d_log_dead[t] += dead
        d_alive = cohort.log_survival[t] - gamma.digammas[t] + gamma.digammas[2 * cohorts + t]
        d_dead = cohort.log_dead[t] - gamma.digammas[cohorts + t] + gamma.digammas[2 * cohorts + t]
        d_precision += d_alive * cohort.mean[t] + d_dead * (1 - cohort.mean[t])
        cohort.d_logit_mean[t] = (
            (par.precision * (d_alive - d_dead) + d_dead) * cohort.mean[t] * (1 - cohort.mean[t])
        )
    return total, d_precision


@step
def _age_effects(x: Floats, data: Data, at: Blocks, cell: ByCell, age: ByAge) -> None:
    """Z g, with each missing covariate at its imputed value, and softmax(mu + Z g)."""
    ages, count = data.ages, data.age_covariates
    for k in range(count):
        for a in range(ages):
            slope = _age_slope(x, data, at, k, a)
            for t in range(data.cohorts):
                cell.effect[t * ages + a] += data.age_design[t * count + k] * slope
            for g in range(data.gaps):
                imputed = data.age_gap_loadings[g * count + k] * x[at.gaps + g]
                cell.effect[int(data.gap_cohort[g]) * ages + a] += imputed * slope
    for t in range(data.cohorts):
        weight = 0.0
        for i in _cells(t, ages):
            cell.usual[i] = math.exp(age.mu[i - t * ages] + cell.effect[i])
            weight += cell.usual[i]
        for i in _cells(t, ages):
            cell.usual[i] /= weight


@step
def _age_slope(x: Floats, data: Data, at: Blocks, covariate: int, age: int) -> float:
    """One element of g. Like mu, it is sampled along `age_axes`."""
    axes, slope = data.ages - 1, 0.0
    for j in range(axes):
        slope += data.age_axes[age * axes + j] * x[at.age_slopes + covariate * axes + j]
    return slope


@step
def _age_residuals(data: Data, cohort: ByCohort, cell: ByCell, age: ByAge) -> None:
    """d = log(s p + f) - log(s softmax(mu + Z g) + f), filed under the cohort that it steers."""
    ages = data.ages
    cell.residual[:ages] = 1
    for t in range(data.cohorts - 1):
        to_rate = cohort.survival[t] / cohort.odds[t]
        for i in _cells(t, ages):
            came = cell.relative[i] * (1 + cohort.later_odds[t] * data.seen[i]) * to_rate
            usual = cell.usual[i] if data.age_covariates else age.usual[i - t * ages]
            expected = cohort.survival[t] * usual
            cell.residual[i + ages] = (came + data.floor[t]) / (expected + data.floor[t])
            cell.above_floor[i] = came / (came + data.floor[t])
            cell.expected_above_floor[i] = expected / (expected + data.floor[t])
    take_log(cell.residual)


@step
def _dirichlet_shapes(data: Data, par: Scalars, cell: ByCell, age: ByAge) -> None:
    """log alpha = mu + Z g + rho_p d[t-1] + constant, scaled to add up to m_p."""
    ages = data.ages
    for t in range(data.cohorts):
        for i in _cells(t, ages):
            cell.alpha[i] = age.mu[i - t * ages] + cell.effect[i] + par.age_rho * cell.residual[i]
    take_exp(cell.alpha)
    for t in range(data.cohorts):
        weight = 0.0
        for i in _cells(t, ages):
            weight += cell.alpha[i]
        for i in _cells(t, ages):
            cell.alpha[i] *= par.age_precision / weight
    log_gamma(cell.alpha, cell.terms, cell.digamma)


@step
def _dirichlet_density(
    total: float,
    data: Data,
    par: Scalars,
    cohort: ByCohort,
    cell: ByCell,
    age: ByAge,
    gamma: Gammas,
) -> tuple[float, float, float]:
    """p ~ Dirichlet(alpha m_p). Also returns the derivatives by m_p and rho_p."""
    ages, cohorts = data.ages, data.cohorts
    d_age_rho = 0.0
    total += cohorts * gamma.logs[gamma.at_precision]
    d_age_precision = cohorts * gamma.digammas[gamma.at_precision]
    for t in range(cohorts):
        d_mean_alpha = 0.0
        for i in _cells(t, ages):
            total += cell.alpha[i] * cell.log_shares[i] - cell.terms[i]
            cell.d_log_rates[i] += cell.alpha[i]
            d_mean_alpha += (
                (cell.log_shares[i] - cell.digamma[i]) * cell.alpha[i] / par.age_precision
            )
        cohort.d_log_survival[t] -= par.age_precision
        d_age_precision += d_mean_alpha
        for i in _cells(t, ages):
            d_log_weight = cell.alpha[i] * (cell.log_shares[i] - cell.digamma[i] - d_mean_alpha)
            age.d_mu[i - t * ages] += d_log_weight
            cell.d_effect[i] = d_log_weight
            if t:
                d_age_rho += d_log_weight * cell.residual[i]
                cell.d_log_rates[i - ages] += (
                    d_log_weight * par.age_rho * cell.above_floor[i - ages]
                )
                d_log_expected = -d_log_weight * par.age_rho * cell.expected_above_floor[i - ages]
                cohort.d_log_survival[t - 1] += d_log_expected
                if data.age_covariates:
                    cell.d_log_usual[i - ages] = d_log_expected
                else:
                    age.d_log_usual[i - t * ages] += d_log_expected
    return total, d_age_precision, d_age_rho


@step
def _back_through_residuals(data: Data, par: Scalars, cohort: ByCohort) -> float:
    """The chain rule through `_beta_shapes` and `_moving_average`. Returns that by rho_s."""
    if data.survival_ma:
        for t in range(data.cohorts - 1, 0, -1):
            d_residual = cohort.d_logit_mean[t] * par.survival_rho
            expected = cohort.expected_odds[t - 1]
            cohort.d_logit_mean[t - 1] -= d_residual * expected / (expected + data.floor[t - 1])
    d_survival_rho = 0.0
    for t in range(data.cohorts):
        cohort.d_trend[t] += cohort.d_logit_mean[t]
        if t:
            d_survival_rho += cohort.d_logit_mean[t] * cohort.residual[t - 1]
            d_residual = cohort.d_logit_mean[t] * par.survival_rho
            came = cohort.odds[t - 1] * cohort.lift[t - 1]
            cohort.d_logit[t - 1] += d_residual * came / (came + data.floor[t - 1])
            if not data.survival_ma:
                expected = cohort.expected_odds[t - 1]
                cohort.d_trend[t - 1] -= d_residual * expected / (expected + data.floor[t - 1])
    return d_survival_rho


@step
def _back_to_age_slopes(
    x: Floats, d_x: Floats, data: Data, at: Blocks, cell: ByCell, age: ByAge
) -> None:
    """The chain rule through `_age_effects`."""
    ages, count = data.ages, data.age_covariates
    for t in range(data.cohorts):
        d_all = 0.0
        for i in _cells(t, ages):
            d_all += cell.d_log_usual[i]
        for i in _cells(t, ages):
            d_log_weight = cell.d_log_usual[i] - cell.usual[i] * d_all
            age.d_mu[i - t * ages] += d_log_weight
            cell.d_effect[i] += d_log_weight
    for k in range(count):
        for a in range(ages):
            slope, d_slope = _age_slope(x, data, at, k, a), 0.0
            for t in range(data.cohorts):
                d_slope += cell.d_effect[t * ages + a] * data.age_design[t * count + k]
            for g in range(data.gaps):
                d_effect = cell.d_effect[int(data.gap_cohort[g]) * ages + a]
                d_product = d_effect * data.age_gap_loadings[g * count + k]
                d_x[at.gaps + g] += d_product * slope
                d_slope += d_product * x[at.gaps + g]
            for j in range(ages - 1):
                along = data.age_axes[a * (ages - 1) + j]
                d_x[at.age_slopes + k * (ages - 1) + j] += d_slope * along


@step
def _back_to_log_odds(data: Data, cohort: ByCohort, cell: ByCell) -> None:
    """The chain rule through `_survival`."""
    for t in range(data.cohorts):
        for i in _cells(t, data.ages):
            cohort.d_log_unseen[t] += cell.d_log_rates[i] * data.seen[i]
            cohort.d_log_dead[t] += cell.d_log_rates[i] * (1 - data.seen[i])
        cohort.d_logit[t] += cohort.d_log_survival[t]
        cohort.d_log_dead[t] += cohort.d_log_survival[t]
        cohort.d_log_unseen[t] += cohort.d_log_dead[t]
        d_seen = cohort.d_logit[t] * (1 + cohort.later_odds[t]) / cohort.odds[t]
        d_seen -= cohort.d_log_unseen[t] * cohort.lift[t] / (1 + cohort.seen_odds[t])
        d_later = cohort.d_logit[t] * (1 + cohort.seen_odds[t]) / cohort.odds[t]
        d_later -= cohort.d_log_dead[t] * cohort.lift[t] / (1 + cohort.later_odds[t])
        for i in _cells(t, data.ages):
            d_odds = d_seen if data.seen[i] else d_later
            cell.d_log_odds[i] = cell.d_log_rates[i] + cell.relative[i] * d_odds
            cohort.d_level[t] += cell.d_log_odds[i]
        cohort.d_shift[t] -= cohort.d_level[t]


@step
def _spare_sums(
    total: float,
    d_x: Floats,
    data: Data,
    at: Blocks,
    cohort: ByCohort,
    cell: ByCell,
    gamma: Gammas,
    d_age_precision: float,
) -> tuple[float, float]:
    """The gamma density of each spare sum, and the chain rule to its cohort's level."""
    for j in range(data.levels):
        t, at_size = int(data.levelled[j]), gamma.at_precision + 1 + j
        d_x[at.levels + j] = cohort.d_level[t] * (data.level_scale[j] + cohort.bent_level[t])
        d_x[at.levels + j] -= cohort.bent_level[t] / (1 + cohort.bent_level[t])
        size = gamma.shapes[at_size]
        exponent = math.log(size * cohort.spare[t]) - cohort.spare[t]
        total += size * exponent - gamma.logs[at_size]
        d_age_precision += exponent + 1 - gamma.digammas[at_size]
        for i in _cells(t, data.ages):
            cell.d_log_odds[i] += cell.relative[i] * (
                size * (1 - cohort.spare[t]) - cohort.d_level[t]
            )
    return total, d_age_precision


@step
def _back_to_fates(
    x: Floats, d_x: Floats, data: Data, at: Blocks, par: Scalars, cell: ByCell, age: ByAge
) -> None:
    """The chain rule through `_log_odds`."""
    fates, d_fates = x[at.fates :], d_x[at.fates :]
    for t in range(data.cohorts):
        for i in _cells(t, data.ages):
            if data.no_fish[i]:
                a = i - t * data.ages
                shape = par.age_precision * age.usual[a]
                width = math.exp(data.free[i] * age.log_width[a])
                d_z = cell.d_log_odds[i] * (1 + cell.bent[i]) - cell.bent[i] / (1 + cell.bent[i])
                d_fates[i] = d_z * width
                d_log_width = data.free[i] * (d_fates[i] * fates[i] + 1 - 2 * cell.d_log_odds[i])
                d_log_shape = (d_z - d_log_width * shape / 2) / (1 + shape)
                age.d_log_usual[a] += d_log_shape
                d_x[2] += d_log_shape - data.free[i] * cell.d_log_odds[i]
            else:
                d_fates[i] = cell.d_log_odds[i] * data.scale[i]


@step
def _back_to_trend(x: Floats, d_x: Floats, data: Data, at: Blocks, cohort: ByCohort) -> None:
    """The chain rule through `_survival_trend` and `_smolt_shifts`."""
    for t in range(data.cohorts):
        d_x[0] += cohort.d_trend[t]
        for k in range(data.covariates):
            d_x[at.slopes + k] += cohort.d_trend[t] * data.design[t * data.covariates + k]
    for j in range(data.shifts):
        d_x[at.shifts + j] = cohort.d_shift[int(data.uncertain[j])] * data.smolt_sd[j]
    for g in range(data.gaps):
        for k in range(data.covariates):
            d_trend = cohort.d_trend[int(data.gap_cohort[g])]
            d_product = d_trend * data.gap_loadings[g * data.covariates + k]
            d_x[at.gaps + g] += d_product * x[at.slopes + k]
            d_x[at.slopes + k] += d_product * x[at.gaps + g]


@step
def _back_to_ages(d_x: Floats, data: Data, at: Blocks, age: ByAge) -> None:
    """The chain rule through `_usual_shares`."""
    ages = data.ages
    for a in range(ages):
        age.d_mu[a] += age.d_log_usual[a] - age.usual[a] * age.d_log_usual.sum()
        for k in range(ages - 1):
            d_x[at.ages + k] += age.d_mu[a] * data.age_axes[a * (ages - 1) + k]


@step
def _back_to_scalars(x: Floats, d_x: Floats, data: Data, par: Scalars, d_par: Scalars) -> None:
    """The chain rule through `_natural_scales`."""
    d_age_precision = d_par.age_precision
    if data.shared:
        d_age_precision += d_par.precision
    else:
        d_x[0] -= d_par.precision * math.exp(x[1] - x[0])
        d_x[1] += d_par.precision * par.precision
    d_x[2] += d_age_precision * par.age_precision
    d_x[3] += (
        d_par.survival_rho * data.survival_ar * math.sqrt(2 / math.pi) * math.exp(-(x[3] ** 2) / 2)
    )
    d_x[4] += d_par.age_rho * data.age_ar * math.sqrt(2 / math.pi) * math.exp(-(x[4] ** 2) / 2)


@step
def _cells(cohort: int, ages: int) -> range:
    return range(cohort * ages, (cohort + 1) * ages)


@inlined
def _normal(x: Floats, d_x: Floats, start: int, stop: int, prior: tuple[float, float]) -> float:
    total = 0.0
    for i in range(start, stop):
        z = (x[i] - prior[0]) / prior[1]
        total -= z * z / 2
        d_x[i] -= z / prior[1]
    return total


_DOUBLES = types.CPointer(types.double)
# nutpie treats a positive code as a divergence, and goes on.
_NOT_FINITE = 3


@cached(cfunc, types.int64(types.uint64, *[_DOUBLES] * 4))
def density_callback(size: int, x: Any, gradient: Any, density: Any, packed: Any) -> int:
    d_x = carray(gradient, size)
    density[0] = log_density(carray(x, size), carray(packed, int(packed[0])), d_x)
    return 0 if math.isfinite(density[0] + d_x.sum()) else _NOT_FINITE


@cached(cfunc, types.int64(types.uint64, types.uint64, *[_DOUBLES] * 3))
def keep_callback(size: int, _kept: int, x: Any, kept: Any, _packed: Any) -> int:
    """What nutpie stores of each draw: the point itself."""
    for i in range(size):
        kept[i] = x[i]
    return 0
