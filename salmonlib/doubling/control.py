"""Section 5: a restored stream against a control that shared its weather and its ocean."""

from dataclasses import replace

import numpy as np

from salmonlib.doubling.integration import integrate
from salmonlib.doubling.kalman import Process, Regression, filter_regression
from salmonlib.doubling.production import Production
from salmonlib.doubling.simple import Contrast, contrast
from salmonlib.doubling.state_space import RatioPosterior, autocorrelation_prior, on_scale
from salmonlib.errors import InputError, NotEnoughData


def _aligned(stream: Production, control: Production) -> tuple[Production, Production]:
    if (stream.years[0], stream.baseline_end) != (control.years[0], control.baseline_end):
        raise InputError("a stream and its control need the same baseline")
    last = min(stream.years[-1], control.years[-1])
    return stream.through(last), control.through(last)


def _without_zeros(production: Production) -> Production:
    if (production.estimate <= 0).any():
        raise NotEnoughData("a comparison of ratios needs both streams above zero in every year")
    return production


def paired_baci(
    stream: Production, control: Production, *, log: bool = True, pooled: bool = False
) -> Contrast:
    """The two-sample t test on each year's difference from the control, after against before.

    On logs, which suit streams that move in proportion, exp(estimate) is the factor by which
    the stream gained on its control.
    """
    pair = _aligned(stream, control)
    ours, theirs = (np.log(_without_zeros(p).estimate) if log else p.estimate for p in pair)
    return contrast(replace(pair[0], estimate=ours - theirs), 1, pooled=pooled)


def regress_pair(
    stream: Production, control: Production, autocorrelations: np.ndarray, sds: np.ndarray
) -> Regression:
    """Filter both streams' logs at given parameters, each (parameter, replicate, point).

    The autocorrelations are of the shared swings and of the streams' own; the sds are of the
    shared swings, the stream's own and the control's own. The coefficients are the two baseline
    means, the change that both saw, and the stream's further change.
    """
    scaled = [on_scale(production, "lognormal") for production in (stream, control)]
    values, variances = (
        np.stack([np.atleast_2d(one).T for one in both], axis=1)
        for both in zip(*scaled, strict=True)
    )
    after, one = stream.is_after.astype(float), np.ones(len(stream.years))
    design = np.array([[one, 0 * one, after, after], [0 * one, one, after, 0 * one]])
    loadings = [sds * np.reshape(mask, (3, 1, 1)) for mask in ([1, 1, 0], [1, 0, 1])]
    return filter_regression(
        Process.independent(autocorrelations[[0, 1, 1]]),
        [loadings] * len(after),
        design.transpose(2, 0, 1),
        values,
        variances,
        restart=int(after.argmax()),
    )


def fit_with_control(
    stream: Production, control: Production, rounds: tuple[int, ...] = (512, 512, 1024, 4096)
) -> RatioPosterior:
    """The posterior of the stream's ratio of means over the control's.

    The log of each stream's true production is its period's mean, plus AR(1) swings that the two
    share, plus AR(1) swings of its own. Either stream may lack years that the other has. Each sd
    is half-normal a priori, with a scale of 1 on the log scale.
    """
    pair = _aligned(stream, control)
    for production in pair:
        _without_zeros(production).require(3)
    latest: list[Regression] = []

    def log_posterior(free: np.ndarray) -> np.ndarray:
        autocorrelations, log_prior = autocorrelation_prior(free[:2])
        sds = np.exp(free[2:])
        latest[:] = [regress_pair(*pair, autocorrelations, sds)]
        return latest[0].log_marginal + log_prior + (free[2:] - sds**2 / 2).sum(axis=0)

    logs = np.log(np.atleast_2d(pair[0].estimate))
    log_sd = np.log(np.nanstd(logs[:, ~pair[0].is_after], axis=1) + 0.05)
    centre = np.array([0.5, 0.3, -0.3, -0.8, -0.8]) + np.outer(log_sd, [0, 0, 1, 1, 1])
    points = integrate(log_posterior, centre, 0.6**2 * np.eye(5), rounds)
    return RatioPosterior(points, latest[0], np.zeros(4), np.eye(4)[3], 0.0)
