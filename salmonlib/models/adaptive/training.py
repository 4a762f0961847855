"""Learn the prior from many stocks: empirical Bayes, by expectation-maximisation."""

import numpy as np

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.adaptive.design import Design
from salmonlib.models.adaptive.regression import LEAST_SHARE, Prior, evidence
from salmonlib.models.adaptive.signals import KINDS, SIGNALS, Panel
from salmonlib.models.runs import Flags

_ROUNDS, _STEPS = 3, 25
_MEAN_PENALTY = 30.0
_FIRST_SPREAD = 0.1


def fit_prior(panel: Panel, allowed: Flags, design: Design) -> Prior:
    """From the `allowed` rows and years alone. Common ages count for more."""
    size = len(SIGNALS)
    x, y = panel.signals[..., :size], np.where(allowed, panel.logs - panel.base, np.nan)
    mean, noise = np.zeros((len(KINDS), size)), np.full(len(KINDS), 0.6)
    covariance = np.tile(_FIRST_SPREAD**2 * np.eye(size), (len(KINDS), 1, 1))
    loadings = np.zeros((len(KINDS), size, design.rank))
    usable = (panel.shares >= LEAST_SHARE) & (np.isfinite(y).sum(axis=1) >= 8)
    for _ in range(_ROUNDS):
        misses = y - (x @ mean[panel.kinds][..., None])[..., 0]
        weights = evidence(panel, misses, noise, design)
        for kind in np.unique(panel.kinds[usable]):
            rows = np.flatnonzero(usable & (panel.kinds == kind))
            weighted = np.swapaxes(x[rows] * weights[rows, :, None], 1, 2)
            information, scores = weighted @ x[rows], weighted @ np.nan_to_num(y[rows])[..., None]
            row_weights = np.sqrt(panel.shares[rows])
            for _ in range(_STEPS):
                mean[kind], covariance[kind] = _step(
                    information, scores, row_weights, covariance[kind]
                )
            loadings[kind] = _main_factors(
                covariance[kind], np.average(information, 0, row_weights), design.rank
            )
            noise[kind] = np.exp(
                np.average(np.log(np.nanmean(misses[rows] ** 2, axis=1)), weights=row_weights)
            )
    return Prior(mean, loadings, noise)


def _step(
    information: Floats, scores: Floats, row_weights: Floats, covariance: Floats
) -> tuple[Floats, Floats]:
    """The generalised least-squares mean of the rows' coefficients, and their new covariance."""
    identity, weights = np.eye(len(covariance)), row_weights[:, None, None]
    shrinkage = np.linalg.inv(identity + information @ covariance)
    precision = (weights * (shrinkage @ information)).sum(axis=0) + _MEAN_PENALTY * identity
    mean = np.linalg.solve(precision, (weights * (shrinkage @ scores)).sum(axis=0))
    apart = covariance @ shrinkage @ (scores - information @ mean)
    moments = apart @ np.swapaxes(apart, 1, 2) + covariance @ shrinkage
    return mean[:, 0], np.average(moments, axis=0, weights=row_weights)


def _main_factors(covariance: Floats, information: Floats, rank: int) -> Floats:
    """The directions in which stocks' differences move their forecasts most."""
    root = np.linalg.cholesky((covariance + covariance.T) / 2)
    vectors = np.linalg.eigh(root.T @ information @ root)[1][:, ::-1][:, :rank]
    factors = root @ vectors
    return factors * np.sign(factors[np.abs(factors).argmax(axis=0), np.arange(rank)])
