"""Did the chains converge? Rank-normalised split R-hat and bulk ESS (Vehtari et al. 2021).

Written by hand because ArviZ takes the parameters one at a time, which costs more than the fit.
The tests hold both statistics to ArviZ's values.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import ndtri

from salmonlib.evaluation.distributions import Floats

MOST_RHAT, LEAST_ESS = 1.01, 400


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat and bulk ESS over every sampled quantity, and the divergences.

    >>> Diagnostics(rhat=1.03, ess=900, divergences=2).faults
    ['R-hat is 1.030, over 1.01', '2 draws diverged']
    """

    rhat: float
    ess: float
    divergences: int
    attempts: int = 1

    @classmethod
    def of(cls, points: Floats, divergences: int, attempts: int = 1) -> "Diagnostics":
        rhat, ess = rhat_and_ess(points)
        return cls(float(rhat.max()), float(ess.min()), divergences, attempts)

    @property
    def mixed(self) -> bool:
        return self.rhat <= MOST_RHAT and self.ess >= LEAST_ESS

    @property
    def faults(self) -> list[str]:
        draws = "draws" if self.divergences > 1 else "draw"
        checks = {
            f"R-hat is {self.rhat:.3f}, over {MOST_RHAT}": self.rhat <= MOST_RHAT,
            f"bulk ESS is {self.ess:.0f}, under {LEAST_ESS}": self.ess >= LEAST_ESS,
            f"{self.divergences} {draws} diverged": not self.divergences,
        }
        return [fault for fault, passed in checks.items() if not passed]


def rhat_and_ess(points: Floats) -> tuple[Floats, Floats]:
    """Both statistics for each parameter of `points`, which is chains by draws by parameters."""
    chains, draws, count = points.shape
    half = draws // 2
    halves = np.concatenate([points[:, :half], points[:, -half:]], axis=1)
    series = np.ascontiguousarray(halves.reshape(-1, count).T)
    bulk, median = _normal_scores(series)
    folded, _ = _normal_scores(np.abs(series - median))
    bulk, folded = (scores.reshape(count, 2 * chains, half) for scores in (bulk, folded))
    return np.maximum(_rhat(bulk), _rhat(folded)), _ess(bulk)


def _normal_scores(series: Floats) -> tuple[Floats, Floats]:
    """Each row's ranks as normal quantiles, and its median."""
    size = series.shape[1]
    order = np.argsort(series, axis=1)
    scores = np.empty_like(series)
    np.put_along_axis(scores, order, ndtri((np.arange(size) + 5 / 8) / (size + 1 / 4)), axis=1)
    middle = np.take_along_axis(series, order[:, size // 2 - 1 : size // 2 + 1], axis=1)
    return scores, middle.mean(axis=1, keepdims=True)


def _variances(chains: Floats) -> tuple[Floats, Floats]:
    """The variance within chains, and the estimate that adds the variance between them."""
    within = chains.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / chains.shape[2]) + chains.mean(axis=2).var(axis=1, ddof=1)


def _rhat(chains: Floats) -> Floats:
    within, pooled = _variances(chains)
    return np.sqrt(pooled / within)


def _ess(chains: Floats) -> Floats:
    count, size, length = chains.shape
    spectrum = fft.rfft(chains - chains.mean(axis=2, keepdims=True), 2 * length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = fft.irfft(power)[:, : length - length % 2] / length
    within, pooled = _variances(chains)
    correlation = 1 - (within[:, None] - covariance) / pooled[:, None]
    correlation[:, 0] = 1
    # Geyer's rule: sum the pairs of lags while they stay positive, never letting them rise.
    pairs = np.minimum.accumulate(correlation.reshape(count, -1, 2).sum(axis=2), axis=1)
    stop = np.minimum((pairs > 0).sum(axis=1), pairs.shape[1] - 1)
    next_lag = np.maximum(correlation[np.arange(count), 2 * stop], 0)
    time = 2 * np.maximum(pairs, 0).sum(axis=1) - 1 + next_lag
    return size * length / np.maximum(time, 1 / np.log10(size * length))
