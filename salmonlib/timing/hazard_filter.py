"""The likelihood of a season's daily counts, if its total were known.

Each fish still to come passes on day t with a chance whose logit is

    usual[t] + slope[t] * shift + spell[t] + pulse[t] + noise[t].

`shift` lasts all season, `spell` and `pulse` are a slow and a fast AR(1), and `noise` is white.
The filter keeps the three states normal (assumed-density filtering): each day it integrates the
binomial count over the logit by quadrature, and passes the logit's new mean and variance back to
the states. No kept library has this filter, and it runs for every candidate total on every day,
so it is compiled.
"""

from math import exp, lgamma, log, log1p, sqrt

import numpy as np
from numba import njit

from salmonlib._moved import renamed
from salmonlib.jit import cached

_compiled = cached(njit, error_model="numpy", fastmath={"contract", "arcp", "reassoc"})
STATES = 3
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@_compiled
def _softplus(logit: float, odds: float) -> float:
    """log(1 + odds), where `odds` is exp(`logit`), which may have overflowed."""
    return logit if logit > 36 else log1p(odds) if odds < 1e-3 else log(1 + odds)


@_compiled
def observe(
    count: float, waiting: float, mean: float, variance: float
) -> tuple[float, float, float]:
    """`count` of `waiting` fish pass, with a chance whose logit is normal.

    Returns the log probability less the binomial coefficient, and the logit's posterior mean and
    variance. The Gauss-Hermite nodes are centred on the mode, which Newton's method finds.
    """
    precision = count * (waiting - count) / waiting
    own = log((count + 0.5) / (waiting - count + 0.5))
    mode = (mean / variance + precision * own) / (1 / variance + precision)
    for _ in range(50):
        chance = 1 / (1 + exp(-mode))
        precision = waiting * chance * (1 - chance) + 1 / variance
        step = (count - waiting * chance - (mode - mean) / variance) / precision
        mode += min(max(step, -1.0), 1.0)
        if step**2 * precision < 1e-4:
            break
    sd, odds = 1 / sqrt(precision), exp(mode)
    at_mode = _softplus(mode, odds)
    top = count * mode - waiting * at_mode - 0.5 * (mode - mean) ** 2 / variance
    # The middle node is the mode. The others come in pairs, which share an exponential.
    mass, first, second = _WEIGHTS[2], 0.0, 0.0
    for i in (3, 4):
        factor = exp(sd * _NODES[i])
        for node, its_odds in ((_NODES[i], odds * factor), (-_NODES[i], odds / factor)):
            step = sd * node
            height = count * step - waiting * (_softplus(mode + step, its_odds) - at_mode)
            height -= step * (mode - mean + step / 2) / variance
            weight = _WEIGHTS[i] * exp(height + 0.5 * node**2)
            mass, first, second = mass + weight, first + weight * node, second + weight * node**2
    first, second = first / mass, second / mass
    return top + log(mass * sd / sqrt(variance)), mode + sd * first, sd**2 * (second - first**2)


@_compiled
def filter_days(
    counts: np.ndarray,
    totals: np.ndarray,
    usual: np.ndarray,
    slope: np.ndarray,
    variance: np.ndarray,
    rho: np.ndarray,
    noise: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `filter_season`, with a column of log likelihoods for each number of days, from none.

    They hold only from the day of the last fish on, since each has all the binomial coefficients.
    """
    likelihoods = np.zeros((len(totals), len(counts) + 1))
    means = np.zeros((len(totals), STATES))
    covariances = np.zeros((len(totals), STATES, STATES))
    loading, gain = np.ones(STATES), np.zeros(STATES)
    for k, total in enumerate(totals):
        mean, covariance, waiting = means[k], covariances[k], total
        for i in range(STATES):
            covariance[i, i] = variance[i]
        for day, count in enumerate(counts):
            if waiting <= 1e-6:
                likelihoods[k, day + 1 :] = likelihoods[k, day]
                break
            loading[0] = slope[day]
            logit, spread = usual[day], noise
            for i in range(STATES):
                gain[i] = 0.0
                for j in range(STATES):
                    gain[i] += covariance[i, j] * loading[j]
                logit += loading[i] * mean[i]
                spread += loading[i] * gain[i]
            fit, new_logit, new_spread = observe(min(count, waiting), waiting, logit, spread)
            likelihoods[k, day + 1] = likelihoods[k, day] + fit
            waiting = max(waiting - count, 0.0)
            moved, narrowed = (new_logit - logit) / spread, (spread - new_spread) / spread**2
            for i in range(STATES):
                mean[i] = rho[i] * (mean[i] + gain[i] * moved)
                for j in range(STATES):
                    covariance[i, j] -= gain[i] * gain[j] * narrowed
                    covariance[i, j] *= rho[i] * rho[j]
                covariance[i, i] += variance[i] * (1 - rho[i] ** 2)
        # The binomial coefficients of all the days, which telescope.
        likelihoods[k] += lgamma(total + 1) - lgamma(waiting + 1)
    return likelihoods, means, covariances


@renamed(memory="rho")
def filter_season(
    counts: np.ndarray,
    totals: np.ndarray,
    usual: np.ndarray,
    slope: np.ndarray,
    variance: np.ndarray,
    rho: np.ndarray,
    noise: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each total: the log likelihood, and the states' mean and covariance on the next day.

    `variance` is each state's stationary variance and `rho` its one-day autocorrelation.
    The likelihood leaves out the factorials of the counts, which no total or parameter changes.
    """
    by_day, means, covariances = filter_days(counts, totals, usual, slope, variance, rho, noise)
    return by_day[:, -1], means, covariances
