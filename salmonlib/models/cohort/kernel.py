"""The log density of `graph.build_model` and its gradient, in one numba function.

Written by hand for speed alone: a rolling refit is hundreds of fits, and the code that PyTensor
generates takes a minute to compile and several times as long to run. The tests hold this density
and gradient to PyMC's, and `Sampling(engine="pymc")` samples PyMC's own.

A name that starts with `d_` is the derivative of the log density by the rest of the name. An
array is filled with arguments, and then `take_exp` or `take_log` turns it into what its name says.
"""

import math
from typing import Any

import numpy as np
from numba import carray, cfunc, types

from salmonlib.evaluation.distributions import Floats
from salmonlib.jit import cached
from salmonlib.models.cohort.array_maths import (
    compiled,
    inlined,
    log_gamma,
    take_exp,
    take_log,
    take_log1p,
)
from salmonlib.models.cohort.design import BEND
from salmonlib.models.cohort.priors import AGE, INTERCEPT, LOG_AGE_PRECISION, LOG_STEADINESS, SLOPE


def pack(data: dict[str, Any]) -> Floats:
    """`Design.data` as the one vector that nutpie can hand to a compiled function."""
    cells = ("returns", "seen", "inexact", "centre", "scale", "no_fish", "free")
    rest = ["unseen", "log_base", "floor", "levelled", "level_centre", "level_scale", "level_fish"]
    rest += ["covariates", "age_axes", "gap_cohort", "gap_loadings"]
    rest += ["uncertain", "smolt_mean", "smolt_sd"]
    switches = ("survival_ar", "age_ar", "shared_precision", "log_size")
    sizes = [*data["seen"].shape, len(data["rotation"])]
    sizes += [len(data["gap_cohort"]), len(data["uncertain"]), len(data["levelled"])]
    body = np.concatenate([sizes, *(data[name].ravel() for name in (*switches, *cells, *rest))])
    return np.concatenate([[body.size + 1], body])


@inlined
def _take(vector: Floats, count: int) -> tuple[Floats, Floats]:
    return vector[:count], vector[count:]


@inlined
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


@compiled
def log_density(x: Floats, packed: Floats, d_x: Floats) -> float:
    """The log posterior at `x`, up to a constant. Its gradient is left in `d_x`."""
    cohorts, ages, covariates = int(packed[1]), int(packed[2]), int(packed[3])
    gaps, shifts, levels = int(packed[4]), int(packed[5]), int(packed[6])
    survival_ar, age_ar, shared, log_size = packed[7], packed[8], packed[9], packed[10]
    cells = cohorts * ages
    returns, rest = _take(packed[11:], cells)
    seen, rest = _take(rest, cells)
    inexact, rest = _take(rest, cells)
    centre, rest = _take(rest, cells)
    scale, rest = _take(rest, cells)
    no_fish, rest = _take(rest, cells)
    free, rest = _take(rest, cells)
    unseen, rest = _take(rest, cohorts)
    log_base, rest = _take(rest, cohorts)
    floor, rest = _take(rest, cohorts)
    levelled, rest = _take(rest, levels)
    level_centre, rest = _take(rest, levels)
    level_scale, rest = _take(rest, levels)
    level_fish, rest = _take(rest, levels)
    design, rest = _take(rest, cohorts * covariates)
    age_axes, rest = _take(rest, ages * (ages - 1))
    gap_cohort, rest = _take(rest, gaps)
    gap_loadings, rest = _take(rest, gaps * covariates)
    uncertain, rest = _take(rest, shifts)
    smolt_mean, smolt_sd = _take(rest, shifts)

    # Where each block starts in x, after the five single parameters.
    at_slopes = 5
    at_ages = at_slopes + covariates
    at_gaps = at_ages + ages - 1
    at_shifts = at_gaps + gaps
    at_levels = at_shifts + shifts
    at_fates = at_levels + levels

    trend, d_trend, shift, d_shift, is_uncertain, lift = _six_rows(cohorts)
    seen_odds, later_odds, odds, logit, d_logit, trend_odds = _six_rows(cohorts)
    log_unseen, d_log_unseen, log_dead, d_log_dead, level, survival = _six_rows(cohorts)
    log_survival, d_log_survival, surprise, death_odds, spare, d_level = _six_rows(cohorts)
    bent_level, mean, _, _, _, _ = _six_rows(cohorts)
    beta, beta_terms, beta_digamma, _, _, _ = _six_rows(3 * cohorts + 1 + levels)
    at_precision = 3 * cohorts
    log_odds, d_log_odds, relative, bent, log_shares, d_log_rates = _six_rows(cells)
    surprises, above_floor, expected_above_floor, alpha, terms, digamma = _six_rows(cells)
    mu, d_mu, usual, d_log_usual, offset, log_width = _six_rows(ages)
    fates, d_fates = x[at_fates:], d_x[at_fates:]

    d_x[:] = 0
    total = _normal(x, d_x, 0, 1, INTERCEPT) + _normal(x, d_x, 1, 2, LOG_STEADINESS)
    total += _normal(x, d_x, 2, 3, LOG_AGE_PRECISION) + _normal(x, d_x, 3, 5, (0.0, 1.0))
    total += _normal(x, d_x, at_slopes, at_ages, SLOPE) + _normal(x, d_x, at_ages, at_gaps, AGE)
    total += _normal(x, d_x, at_gaps, at_shifts, (0.0, 1.0))

    age_precision = math.exp(x[2])
    precision = age_precision if shared else math.exp(x[1]) * (1 + math.exp(-x[0]))
    survival_rho = survival_ar * math.erf(x[3] / math.sqrt(2))
    age_rho = age_ar * math.erf(x[4] / math.sqrt(2))
    for a in range(ages):
        for k in range(ages - 1):
            mu[a] += age_axes[a * (ages - 1) + k] * x[at_ages + k]
        usual[a] = math.exp(mu[a])
    usual /= usual.sum()
    for a in range(ages):
        offset[a] = math.log1p(1 / (age_precision * usual[a]))
        log_width[a] = -math.log1p(age_precision * usual[a]) / 2
    for t in range(cohorts):
        trend[t] = x[0]
        for k in range(covariates):
            trend[t] += design[t * covariates + k] * x[at_slopes + k]
    for g in range(gaps):
        for k in range(covariates):
            slope = gap_loadings[g * covariates + k] * x[at_slopes + k]
            trend[int(gap_cohort[g])] += x[at_gaps + g] * slope
    for j in range(shifts):
        shift[int(uncertain[j])] = x[at_shifts + j] * smolt_sd[j]
        is_uncertain[int(uncertain[j])] = 1

    # From the sampler's coordinates to log odds. The odds of a cohort with no fish can underflow,
    # so all odds are kept `relative` to the cohort's `lift`, whose log is its `level`.
    for t in range(cohorts):
        for i in _cells(t, ages):
            if no_fish[i]:
                a = i - t * ages
                z = fates[i] * math.exp(free[i] * log_width[a]) - offset[a]
                bent[i] = BEND * math.exp(-z)
                total += math.log1p(bent[i]) + free[i] * log_width[a]
                relative[i] = centre[i] + z - bent[i] - free[i] * (2 * log_width[a] + x[2])
            else:
                relative[i] = centre[i] + scale[i] * fates[i]
    for j in range(levels):
        t, z = int(levelled[j]), x[at_levels + j]
        bent_level[t] = 0.0 if level_fish[j] else BEND * math.exp(-z)
        total += math.log1p(bent_level[t])
        level[t] = level_centre[j] + level_scale[j] * z - bent_level[t]
        for i in _cells(t, ages):
            spare[t] += math.exp(relative[i])
        for i in _cells(t, ages):
            relative[i] -= math.log(spare[t])
    for t in range(cohorts):
        level[t] -= shift[t]
        lift[t] = level[t]
        for i in _cells(t, ages):
            log_odds[i] = relative[i] + level[t]
    take_exp(lift)
    take_exp(relative)

    # The chance of each fate, and the likelihood of the counts.
    for t in range(cohorts):
        back = later = 0.0
        for i in _cells(t, ages):
            back += relative[i] * seen[i]
            later += relative[i] * (1 - seen[i])
        seen_odds[t], later_odds[t] = back * lift[t], later * lift[t]
        odds[t] = back * (1 + later_odds[t]) + later
        logit[t], log_unseen[t], trend_odds[t] = odds[t], seen_odds[t], trend[t]
    take_log(logit)
    take_log1p(log_unseen)
    take_exp(trend_odds)
    for t in range(cohorts):
        log_unseen[t] = -log_unseen[t]
        log_dead[t] = log_unseen[t] - (math.log1p(later_odds[t]) if later_odds[t] else 0.0)
        log_survival[t] = level[t] + logit[t] + log_dead[t]
        survival[t] = odds[t] * lift[t] / (1 + odds[t] * lift[t])
        surprise[t] = (odds[t] * lift[t] + floor[t]) / (trend_odds[t] + floor[t])
        total += unseen[t] * log_unseen[t]
        d_log_unseen[t] = unseen[t]
        for i in _cells(t, ages):
            log_rate = log_odds[i] + (log_unseen[t] if seen[i] else log_dead[t])
            log_shares[i] = log_rate - log_survival[t]
            if inexact[i]:
                log_mean = log_rate + log_base[t] + shift[t] - log_unseen[t] * is_uncertain[t]
                ratio = math.exp(log_mean - log_size)
                total += returns[i] * log_mean - inexact[i] * math.log1p(ratio)
                d_log_rates[i] = returns[i] - inexact[i] * ratio / (1 + ratio)
                d_shift[t] += d_log_rates[i]
                d_log_unseen[t] -= d_log_rates[i] * is_uncertain[t]
            else:
                total += returns[i] * log_rate
                d_log_rates[i] = returns[i]
    for j in range(shifts):
        t = int(uncertain[j])
        error = (log_base[t] + shift[t] - log_unseen[t] - smolt_mean[j]) / smolt_sd[j]
        total -= error * error / 2
        d_shift[t] -= error / smolt_sd[j]
        d_log_unseen[t] += error / smolt_sd[j]

    # Beta survival. `beta` has the shapes of the alive, of the dead, and their sums. The
    # precision of the ages and of each spare sum follow, to share its log-gammas.
    take_log(surprise)
    for t in range(cohorts):
        death_odds[t] = -trend[t] - (survival_rho * surprise[t - 1] if t else 0.0)
    take_exp(death_odds)
    for t in range(cohorts):
        mean[t] = 1 / (1 + death_odds[t])
        beta[t] = precision * mean[t]
        beta[cohorts + t] = beta[t] * death_odds[t] + mean[t]
        beta[2 * cohorts + t] = precision + mean[t]
    beta[at_precision] = age_precision
    for j in range(levels):
        beta[at_precision + 1 + j] = age_precision + level_fish[j]
    log_gamma(beta, beta_terms, beta_digamma)
    d_precision = d_survival_rho = d_age_rho = 0.0
    for t in range(cohorts):
        alive, dead = beta[t], beta[cohorts + t]
        total += alive * log_survival[t] + dead * log_dead[t]
        total += beta_terms[2 * cohorts + t] - beta_terms[t] - beta_terms[cohorts + t]
        d_log_survival[t] += alive
        d_log_dead[t] += dead
        d_alive = log_survival[t] - beta_digamma[t] + beta_digamma[2 * cohorts + t]
        d_dead = log_dead[t] - beta_digamma[cohorts + t] + beta_digamma[2 * cohorts + t]
        d_precision += d_alive * mean[t] + d_dead * (1 - mean[t])
        d_logit_mean = (precision * (d_alive - d_dead) + d_dead) * mean[t] * (1 - mean[t])
        d_trend[t] += d_logit_mean
        if t:
            d_survival_rho += d_logit_mean * surprise[t - 1]
            d_surprise, came = d_logit_mean * survival_rho, odds[t - 1] * lift[t - 1]
            d_logit[t - 1] += d_surprise * came / (came + floor[t - 1])
            d_trend[t - 1] -= d_surprise * trend_odds[t - 1] / (trend_odds[t - 1] + floor[t - 1])

    # Dirichlet age shares. A cohort's `surprises` are filed under the next, which they steer.
    surprises[:ages] = 1
    for t in range(cohorts - 1):
        to_rate = survival[t] / odds[t]
        for i in _cells(t, ages):
            came = relative[i] * (1 + later_odds[t] * seen[i]) * to_rate
            expected = survival[t] * usual[i - t * ages]
            surprises[i + ages] = (came + floor[t]) / (expected + floor[t])
            above_floor[i] = came / (came + floor[t])
            expected_above_floor[i] = expected / (expected + floor[t])
    take_log(surprises)
    for t in range(cohorts):
        for i in _cells(t, ages):
            alpha[i] = mu[i - t * ages] + age_rho * surprises[i]
    take_exp(alpha)
    for t in range(cohorts):
        weight = 0.0
        for i in _cells(t, ages):
            weight += alpha[i]
        for i in _cells(t, ages):
            alpha[i] *= age_precision / weight
    log_gamma(alpha, terms, digamma)
    total += cohorts * beta_terms[at_precision]
    d_age_precision = cohorts * beta_digamma[at_precision]
    for t in range(cohorts):
        d_mean_alpha = 0.0
        for i in _cells(t, ages):
            total += alpha[i] * log_shares[i] - terms[i]
            d_log_rates[i] += alpha[i]
            d_mean_alpha += (log_shares[i] - digamma[i]) * alpha[i] / age_precision
        d_log_survival[t] -= age_precision
        d_age_precision += d_mean_alpha
        for i in _cells(t, ages):
            d_log_weight = alpha[i] * (log_shares[i] - digamma[i] - d_mean_alpha)
            d_mu[i - t * ages] += d_log_weight
            if t:
                d_age_rho += d_log_weight * surprises[i]
                d_log_rates[i - ages] += d_log_weight * age_rho * above_floor[i - ages]
                d_log_expected = -d_log_weight * age_rho * expected_above_floor[i - ages]
                d_log_survival[t - 1] += d_log_expected
                d_log_usual[i - t * ages] += d_log_expected

    # The chain rule, back to the sampler's coordinates.
    for t in range(cohorts):
        for i in _cells(t, ages):
            d_log_unseen[t] += d_log_rates[i] * seen[i]
            d_log_dead[t] += d_log_rates[i] * (1 - seen[i])
        d_logit[t] += d_log_survival[t]
        d_log_dead[t] += d_log_survival[t]
        d_log_unseen[t] += d_log_dead[t]
        d_seen = d_logit[t] * (1 + later_odds[t]) / odds[t]
        d_seen -= d_log_unseen[t] * lift[t] / (1 + seen_odds[t])
        d_later = d_logit[t] * (1 + seen_odds[t]) / odds[t]
        d_later -= d_log_dead[t] * lift[t] / (1 + later_odds[t])
        for i in _cells(t, ages):
            d_log_odds[i] = d_log_rates[i] + relative[i] * (d_seen if seen[i] else d_later)
            d_level[t] += d_log_odds[i]
        d_shift[t] -= d_level[t]
    for j in range(levels):
        t, at_size = int(levelled[j]), at_precision + 1 + j
        d_x[at_levels + j] = d_level[t] * (level_scale[j] + bent_level[t])
        d_x[at_levels + j] -= bent_level[t] / (1 + bent_level[t])
        size = beta[at_size]
        exponent = math.log(size * spare[t]) - spare[t]
        total += size * exponent - beta_terms[at_size]
        d_age_precision += exponent + 1 - beta_digamma[at_size]
        for i in _cells(t, ages):
            d_log_odds[i] += relative[i] * (size * (1 - spare[t]) - d_level[t])
    for t in range(cohorts):
        for i in _cells(t, ages):
            if no_fish[i]:
                a = i - t * ages
                shape, width = age_precision * usual[a], math.exp(free[i] * log_width[a])
                d_z = d_log_odds[i] * (1 + bent[i]) - bent[i] / (1 + bent[i])
                d_fates[i] = d_z * width
                d_log_width = free[i] * (d_fates[i] * fates[i] + 1 - 2 * d_log_odds[i])
                d_log_shape = (d_z - d_log_width * shape / 2) / (1 + shape)
                d_log_usual[a] += d_log_shape
                d_x[2] += d_log_shape - free[i] * d_log_odds[i]
            else:
                d_fates[i] = d_log_odds[i] * scale[i]
        d_x[0] += d_trend[t]
        for k in range(covariates):
            d_x[at_slopes + k] += d_trend[t] * design[t * covariates + k]
    for j in range(shifts):
        d_x[at_shifts + j] = d_shift[int(uncertain[j])] * smolt_sd[j]
    for g in range(gaps):
        for k in range(covariates):
            d_product = d_trend[int(gap_cohort[g])] * gap_loadings[g * covariates + k]
            d_x[at_gaps + g] += d_product * x[at_slopes + k]
            d_x[at_slopes + k] += d_product * x[at_gaps + g]
    for a in range(ages):
        d_mu[a] += d_log_usual[a] - usual[a] * d_log_usual.sum()
        for k in range(ages - 1):
            d_x[at_ages + k] += d_mu[a] * age_axes[a * (ages - 1) + k]
    if shared:
        d_age_precision += d_precision
    else:
        d_x[0] -= d_precision * math.exp(x[1] - x[0])
        d_x[1] += d_precision * precision
    d_x[2] += d_age_precision * age_precision
    d_x[3] += d_survival_rho * survival_ar * math.sqrt(2 / math.pi) * math.exp(-(x[3] ** 2) / 2)
    d_x[4] += d_age_rho * age_ar * math.sqrt(2 / math.pi) * math.exp(-(x[4] ** 2) / 2)
    return total


@inlined
def _six_rows(length: int) -> tuple[Floats, ...]:
    block = np.zeros((6, length))
    return block[0], block[1], block[2], block[3], block[4], block[5]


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
