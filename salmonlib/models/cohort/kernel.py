"""The log density of `graph.build_model` and its gradient, in one numba loop.

Written by hand for speed alone: a rolling refit is hundreds of fits, and the code that PyTensor
generates takes a minute to compile and several times as long to run. The tests hold this density
and gradient to PyMC's, and `Sampling(engine="pymc")` samples PyMC's own.

A name that starts with `d_` is the derivative of the log density by the rest of the name.
"""

import math
from typing import Any

import numpy as np
from numba import carray, cfunc, njit, types

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.priors import (
    AGE,
    INTERCEPT,
    LOG_AGE_PRECISION,
    LOG_STEADINESS,
    SHARE_FLOOR,
    SLOPE,
)

_compiled: Any = njit(cache=True, error_model="numpy", fastmath={"arcp", "contract"})
_inlined: Any = njit(inline="always", error_model="numpy")


def pack(data: dict[str, Any]) -> Floats:
    """`Design.data` as the one vector that nutpie can hand to a compiled function."""
    cells = ("returns", "seen", "inexact", "centre", "scale")
    rest = ["unseen", "log_base", "covariates", "age_axes", "gap_cohort", "gap_loadings"]
    rest += ["uncertain", "smolt_mean", "smolt_sd"]
    switches = ("survival_ar", "age_ar", "shared_precision", "log_size")
    sizes = [*data["seen"].shape, len(data["rotation"])]
    sizes += [len(data["gap_cohort"]), len(data["uncertain"])]
    body = np.concatenate([sizes, *(data[name].ravel() for name in (*switches, *cells, *rest))])
    return np.concatenate([[body.size + 1], body])


@_inlined
def _take(vector: Floats, count: int) -> tuple[Floats, Floats]:
    return vector[:count], vector[count:]


@_inlined
def _log_gamma_and_digamma(x: float) -> tuple[float, float]:
    """Stirling's series, after six steps of the recurrence if x is small. Good to 1e-10."""
    value = slope = 0.0
    if x < 6:
        pair = x * (x + 5)
        product = pair * (pair + 4) * (pair + 6)
        value = -math.log(product)
        slope = -(2 * x + 5) * (pair * (3 * pair + 20) + 24) / product
        x += 6
    log, inverse = math.log(x), 1 / x
    q = inverse * inverse
    value += (x - 0.5) * log - x + math.log(2 * math.pi) / 2
    value += inverse * (1 / 12 - q * (1 / 360 - q * (1 / 1260 - q * (1 / 1680 - q * (1 / 1188)))))
    slope += log - inverse / 2
    slope -= q * (1 / 12 - q * (1 / 120 - q * (1 / 252 - q * (1 / 240 - q * (1 / 132)))))
    return value, slope


@_inlined
def _normal(x: Floats, d_x: Floats, start: int, stop: int, prior: tuple[float, float]) -> float:
    total = 0.0
    for i in range(start, stop):
        z = (x[i] - prior[0]) / prior[1]
        total -= z * z / 2
        d_x[i] -= z / prior[1]
    return total


@_compiled
def log_density(x: Floats, packed: Floats, d_x: Floats) -> float:
    """The log posterior at `x`, up to a constant. Its gradient is left in `d_x`."""
    cohorts, ages, covariates = int(packed[1]), int(packed[2]), int(packed[3])
    gaps, shifts = int(packed[4]), int(packed[5])
    survival_ar, age_ar, shared, log_size = packed[6], packed[7], packed[8], packed[9]
    cells = cohorts * ages
    returns, rest = _take(packed[10:], cells)
    seen, rest = _take(rest, cells)
    inexact, rest = _take(rest, cells)
    centre, rest = _take(rest, cells)
    scale, rest = _take(rest, cells)
    unseen, rest = _take(rest, cohorts)
    log_base, rest = _take(rest, cohorts)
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
    at_fates = at_shifts + shifts

    trend, d_trend, shift, d_shift, log_unseen, d_log_unseen = _six_rows(cohorts)
    log_survival, d_log_survival, log_dead, d_log_dead, death_odds, is_uncertain = _six_rows(
        cohorts
    )
    log_shares, d_log_shares, d_log_rates, part, shares, _ = _six_rows(cells)
    mu, d_mu, residual, alpha, d_alpha, _ = _six_rows(ages)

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

    # The chance of each fate, and the likelihood of the counts.
    for t in range(cohorts):
        seen_odds = later_odds = 0.0
        for i in range(t * ages, (t + 1) * ages):
            log_shares[i] = centre[i] + scale[i] * x[at_fates + i] - shift[t]
            part[i] = math.exp(log_shares[i])
            seen_odds += part[i] * seen[i]
            later_odds += part[i] * (1 - seen[i])
        log_unseen[t] = -math.log1p(seen_odds)
        log_dead[t] = log_unseen[t] - (math.log1p(later_odds) if later_odds else 0.0)
        survival_odds = seen_odds * (1 + later_odds) + later_odds
        log_survival[t] = math.log(survival_odds) + log_dead[t]
        death_odds[t] = 1 / survival_odds
        total += unseen[t] * log_unseen[t]
        d_log_unseen[t] = unseen[t]
        for i in range(t * ages, (t + 1) * ages):
            log_rate = log_shares[i] + (log_unseen[t] if seen[i] else log_dead[t])
            log_shares[i] = log_rate - log_survival[t]
            shares[i] = part[i] * (1 + later_odds * seen[i]) * death_odds[t]
            part[i] /= 1 + (seen_odds if seen[i] else later_odds)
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

    # Beta survival.
    value, slope = _log_gamma_and_digamma(precision)
    total += cohorts * value
    d_precision, d_survival_rho = cohorts * slope, 0.0
    for t in range(cohorts):
        last = log_survival[t - 1] - log_dead[t - 1] - trend[t - 1] if t else 0.0
        mean = 1 / (1 + math.exp(-trend[t] - survival_rho * last))
        alive, dead = precision * mean, precision * (1 - mean)
        alive_value, alive_slope = _log_gamma_and_digamma(alive)
        dead_value, dead_slope = _log_gamma_and_digamma(dead)
        total += alive * log_survival[t] + dead * log_dead[t] - alive_value - dead_value
        d_log_survival[t] += alive
        d_log_dead[t] += dead
        d_alive, d_dead = log_survival[t] - alive_slope, log_dead[t] - dead_slope
        d_precision += d_alive * mean + d_dead * (1 - mean)
        d_logit = (d_alive - d_dead) * alive * (1 - mean)
        d_trend[t] += d_logit
        if t:
            d_survival_rho += d_logit * last
            d_log_survival[t - 1] += d_logit * survival_rho
            d_log_dead[t - 1] -= d_logit * survival_rho
            d_trend[t - 1] -= d_logit * survival_rho

    # Dirichlet age shares.
    value, slope = _log_gamma_and_digamma(age_precision)
    total += cohorts * value
    d_age_precision, d_age_rho = cohorts * slope, 0.0
    for t in range(cohorts):
        weight = d_mean_alpha = 0.0
        for a in range(ages):
            residual[a] = math.log(shares[(t - 1) * ages + a] + SHARE_FLOOR) - mu[a] if t else 0.0
            alpha[a] = math.exp(mu[a] + age_rho * residual[a])
            weight += alpha[a]
        for a in range(ages):
            i, share = t * ages + a, alpha[a] / weight
            alpha[a] = share * age_precision
            value, slope = _log_gamma_and_digamma(alpha[a])
            total += alpha[a] * log_shares[i] - value
            d_log_shares[i] += alpha[a]
            d_alpha[a] = log_shares[i] - slope
            d_mean_alpha += d_alpha[a] * share
        d_age_precision += d_mean_alpha
        for a in range(ages):
            d_log_weight = alpha[a] * (d_alpha[a] - d_mean_alpha)
            d_mu[a] += d_log_weight
            if t:
                d_age_rho += d_log_weight * residual[a]
                before = (t - 1) * ages + a
                above_floor = shares[before] / (shares[before] + SHARE_FLOOR)
                d_log_shares[before] += d_log_weight * age_rho * above_floor
                d_mu[a] -= d_log_weight * age_rho

    # The chain rule, back to the sampler's coordinates.
    for t in range(cohorts):
        for i in range(t * ages, (t + 1) * ages):
            d_log_rates[i] += d_log_shares[i]
            d_log_survival[t] -= d_log_shares[i]
            d_log_unseen[t] += d_log_rates[i] * seen[i]
            d_log_dead[t] += d_log_rates[i] * (1 - seen[i])
        d_log_dead[t] -= d_log_survival[t] * death_odds[t]
        d_log_unseen[t] += d_log_dead[t]
        for i in range(t * ages, (t + 1) * ages):
            d_log_odds = d_log_rates[i] - part[i] * (d_log_unseen[t] if seen[i] else d_log_dead[t])
            d_x[at_fates + i] = d_log_odds * scale[i]
            d_shift[t] -= d_log_odds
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


@_inlined
def _six_rows(length: int) -> tuple[Floats, ...]:
    block = np.zeros((6, length))
    return block[0], block[1], block[2], block[3], block[4], block[5]


_DOUBLES = types.CPointer(types.double)
# nutpie treats a positive code as a divergence, and goes on.
_NOT_FINITE = 3


@cfunc(types.int64(types.uint64, *[_DOUBLES] * 4), cache=True)
def density_callback(size: int, x: Any, gradient: Any, density: Any, packed: Any) -> int:
    d_x = carray(gradient, size)
    density[0] = log_density(carray(x, size), carray(packed, int(packed[0])), d_x)
    return 0 if math.isfinite(density[0] + d_x.sum()) else _NOT_FINITE


@cfunc(types.int64(types.uint64, types.uint64, *[_DOUBLES] * 3), cache=True)
def keep_callback(size: int, _kept: int, x: Any, kept: Any, _packed: Any) -> int:
    """What nutpie stores of each draw: the point itself."""
    for i in range(size):
        kept[i] = x[i]
    return 0
