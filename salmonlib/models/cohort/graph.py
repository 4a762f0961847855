"""The model in PyMC. Every size is symbolic, so one compiled copy serves any data and any Spec.

For cohort t, with J smolts, survival s and age shares p:

    returns, dead ~ Multinomial(J, [s p, 1 - s]), with the ages not yet seen pooled with the dead
    s ~ Beta(phi m_s, (1 - phi) m_s + phi),  logit phi = b0 + X b + rho_s e[t-1]
    p ~ Dirichlet(alpha m_p),                log alpha = mu + Z g + rho_p d[t-1] + constant

    e = log (s / (1 - s) + f) - log (exp(b0 + X b) + f)
    d = log (s p + f) - log (s softmax(mu + Z g) + f)

where f is FLOOR_FISH / J, and X and Z are covariates. With many fish, e is logit s less b0 + X b,
and d is log p less mu + Z g. The report's MA(1) measures e from logit phi in place of b0 + X b. The
last phi in the beta is slight at any salmon's survival, and keeps s from piling up at 1. If J is
unknown or counts have error, J is Poisson about a lognormal mean, which makes the returns
independent Poissons; error in the adult counts makes them negative binomials.

Large counts fix s p for the ages seen so far, which is a thin curved ridge in s and p. The sampler
therefore moves in the log odds of each fate: a seen age against all that is unseen, and an unseen
age against death. The likelihood then holds each coordinate by itself. The densities are written
as potentials because they are needed in those coordinates, and on the log scale.

Nothing holds a cell with no fish from below. Its log odds have a tail of length 1 / shape, which is
a funnel when the Dirichlet's shape is small. Such a cell moves as z - BEND exp(-z). In z the tail
has one width and lies near the log of the shape, so z is measured from there.

A cohort with no fish at all has such a tail in its survival too. It gets one more coordinate, bent
in the same way: its `level`, the log of the sum of its odds. Its cells are then the logs of the
independent gammas that make a Dirichlet. Their sum affects nothing, and has its own gamma density.
Those that no count bears on are `free`, and take their place and width from the usual shapes.
A cohort that mostly survived gets a level too, unbent, since its few dead fix its odds loosely.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.design import BEND
from salmonlib.models.cohort.priors import (
    AGE,
    INTERCEPT,
    LOG_AGE_PRECISION,
    LOG_STEADINESS,
    SLOPE,
)

Data = dict[str, Any]


def _lagged(residuals: Any) -> Any:
    """The previous cohort's value. The first cohort has none."""
    return pt.zeros_like(residuals)[1:].set(residuals[:-1])


def _log_row_sums(logs: Any) -> Any:
    top = pytensor.gradient.disconnected_grad(logs.max(axis=1))
    return top + pt.log(pt.exp(logs - top[:, None]).sum(axis=1))


def _carried(odds: Any, trend: Any, floor: Any, rho: Any, survival_ma: Any) -> Any:
    """rho_s e[t-1]. With MA(1), each e depends on the one before."""

    def carry(came: Any, own_trend: Any, f: Any, carried: Any, rho: Any, ma: Any) -> Any:
        return rho * pt.log((came + f) / (pt.exp(own_trend + ma * carried) + f))

    with warnings.catch_warnings():
        # The newer signature is not in the oldest PyTensor that we support.
        warnings.filterwarnings("ignore", "Scan return signature")
        onward, _ = pytensor.scan(carry, [odds, trend, floor], pt.zeros(()), [rho, survival_ma])
    return _lagged(onward)


def _uniform_correlation(name: str) -> Any:
    """Uniform from -1 to 1, by way of a normal, whose tails suit the sampler."""
    return pt.erf(pm.Normal(name) / np.sqrt(2))


def build_model(values: Data) -> pm.Model:
    """The model for `Design.data`. Its variables are in the order of `Design.blocks`."""
    with pm.Model(check_bounds=False) as model:
        data = {name: pm.Data(f"{name}_data", value) for name, value in values.items()}
        seen, uncertain, levelled = data["seen"], data["uncertain"], data["levelled"]

        intercept = pm.Normal("intercept", *INTERCEPT)
        log_steadiness = pm.Normal("log_steadiness", *LOG_STEADINESS)
        age_precision = pt.exp(pm.Normal("log_age_precision", *LOG_AGE_PRECISION))
        survival_rho = _uniform_correlation("survival_rho") * data["survival_ar"]
        age_rho = _uniform_correlation("age_rho") * data["age_ar"]
        slopes = pm.Normal("slopes", *SLOPE, shape=(data["covariates"].shape[1],))
        age_means = pm.Normal("age_means", *AGE, shape=(data["age_axes"].shape[1],))
        by_axis = (data["age_covariates"].shape[1], data["age_axes"].shape[1])
        age_slopes = pm.Normal("age_slopes", *SLOPE, shape=by_axis)
        gaps = pm.Normal("gaps", shape=(data["gap_cohort"].shape[0],))
        shifts = pm.Flat("shifts", shape=(uncertain.shape[0],))
        levels = pm.Flat("levels", shape=(levelled.shape[0],))
        fates = pm.Flat("fates", shape=(seen.shape[0], seen.shape[1]))

        mu = (data["age_axes"] * age_means).sum(axis=1)
        usual = pt.exp(mu) / pt.exp(mu).sum()

        # From the sampler's coordinates to the log chance of each fate.
        no_fish, free, shapes = data["no_fish"], data["free"], age_precision * usual
        log_width = -free * pt.log1p(shapes) / 2
        z = fates * pt.exp(log_width) - no_fish * pt.log1p(1 / shapes)
        bent = BEND * no_fish * pt.exp(-z * no_fish)
        bent_levels = BEND * pt.eq(data["level_fish"], 0) * pt.exp(-levels)
        pm.Potential("bends", (pt.log1p(bent) + log_width).sum() + pt.log1p(bent_levels).sum())
        log_odds = data["centre"] + data["scale"] * z - bent
        log_odds += free * pt.log(usual + 1 / age_precision)
        spare = _log_row_sums(log_odds)[levelled]
        size = age_precision + data["level_fish"]
        gamma = size * (pt.log(size) + spare - pt.exp(spare)) - pt.gammaln(size)
        pm.Potential("spare", gamma.sum())
        level = data["level_centre"] + data["level_scale"] * levels - bent_levels
        shift = pt.zeros_like(data["unseen"])[uncertain].inc(shifts * data["smolt_sd"])
        log_odds += (-shift)[levelled].inc(level - spare)[:, None]
        odds = pt.exp(log_odds)
        seen_odds, later_odds = (odds * seen).sum(axis=1), (odds * (1 - seen)).sum(axis=1)
        log_unseen = -pt.log1p(seen_odds)
        log_dead = log_unseen - pt.log1p(later_odds)
        log_rates = log_odds + seen * log_unseen[:, None] + (1 - seen) * log_dead[:, None]
        log_survival = _log_row_sums(log_rates)
        log_shares = log_rates - log_survival[:, None]
        log_smolts = data["log_base"][uncertain].inc((shift - log_unseen)[uncertain])
        pm.Deterministic("survival", pt.exp(log_survival))
        pm.Deterministic("age_shares", pt.exp(log_shares))

        trend = intercept + (data["covariates"] * slopes).sum(axis=1)
        trend = trend[data["gap_cohort"]].inc(gaps * (data["gap_loadings"] * slopes).sum(axis=1))
        floor, survival_odds = data["floor"], pt.exp(log_survival - log_dead)
        carried = _carried(survival_odds, trend, floor, survival_rho, data["survival_ma"])
        mean = pt.sigmoid(trend + carried)
        own_precision = pt.exp(log_steadiness) * (1 + pt.exp(-intercept))
        precision = pt.switch(data["shared_precision"], age_precision, own_precision)
        alive, dead = precision * mean, precision * (1 - mean) + mean

        imputed = gaps[:, None] * data["age_gap_loadings"]
        age_covariates = data["age_covariates"][data["gap_cohort"]].inc(imputed)
        by_age = (age_slopes[:, None, :] * data["age_axes"]).sum(axis=2)
        age_trend = mu + (age_covariates[:, :, None] * by_age).sum(axis=1)
        expected = pt.exp(age_trend + (log_survival - _log_row_sums(age_trend))[:, None])
        surprises = pt.log((pt.exp(log_rates) + floor[:, None]) / (expected + floor[:, None]))
        weights = pt.exp(age_trend + age_rho * _lagged(surprises))
        alpha = weights * (age_precision / weights.sum(axis=1, keepdims=True))

        # The Jacobian of the coordinates is s (1 - s) prod(p): it cancels each exponent's "- 1".
        cohorts = seen.shape[0]
        beta = alive * log_survival + dead * log_dead - pt.gammaln(alive) - pt.gammaln(dead)
        pm.Potential("beta", (beta + pt.gammaln(precision + mean)).sum())
        dirichlet = alpha * log_shares - pt.gammaln(alpha)
        pm.Potential("dirichlet", dirichlet.sum() + cohorts * pt.gammaln(age_precision))
        errors = (log_smolts[uncertain] - data["smolt_mean"]) / data["smolt_sd"]
        pm.Potential("smolts", -(errors**2).sum() / 2)

        # A cohort is multinomial, with `inexact` zero, or negative binomial, with `unseen` zero.
        inexact = data["inexact"]
        log_means = log_rates + log_smolts[:, None]
        counts = data["returns"] * pt.switch(inexact, log_means, log_rates)
        counts -= inexact * pt.log1p(pt.exp(log_means - data["log_size"]))
        pm.Potential("counts", counts.sum() + (data["unseen"] * log_unseen).sum())
    return model


def compile_density(example: Data, mode: str = "NUMBA") -> Callable[..., tuple[float, Floats]]:
    """PyMC's log density and gradient, as a function of one flat point and any `Design.data`."""
    model = build_model(example)
    point, start, pieces = pt.dvector("point"), 0, {}
    for variable, value in zip(model.free_RVs, model.value_vars, strict=True):
        shape = [variable.owner.op.size_param(variable.owner)[i] for i in range(value.ndim)]
        stop = start + np.prod(shape, dtype=object)
        pieces[value], start = point[start:stop].reshape(shape) if shape else point[start], stop
    inputs = {model[f"{name}_data"]: model[f"{name}_data"].type(name) for name in example}
    with warnings.catch_warnings():
        # This model multiplies no matrices.
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        outputs = pytensor.clone_replace([model.logp(), model.dlogp()], pieces)
        outputs = pytensor.clone_replace(outputs, inputs)
        function = pytensor.function(
            [point, *inputs.values()], outputs, mode=mode, on_unused_input="ignore"
        )
    function.trust_input = True

    def density(x: Floats, data: Data) -> tuple[float, Floats]:
        value, gradient = function(x, *data.values())
        return float(value), gradient

    return density
