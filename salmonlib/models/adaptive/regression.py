"""The regression of each age's log return on its signals, replayed year by year."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.adaptive.design import Design
from salmonlib.models.adaptive.signals import KINDS, SIGNALS, Panel, sums_by
from salmonlib.models.discounting import discounts, level
from salmonlib.models.runs import Flags

# Rarer ages than this keep the coefficients that they start with.
LEAST_SHARE = 0.01
MEAN_ABSOLUTE_NORMAL = np.sqrt(2 / np.pi)
_STORED = Path(__file__).with_name("prior.json")


@dataclass(frozen=True, eq=False)
class Prior:
    """What all stocks taught, by kind of age.

    Attributes:
        mean: the usual coefficient of each signal.
        loadings: by signal and factor. A stock's coefficients differ from the usual by these
            times standard normals.
        noise: the usual variance of a year's error.
    """

    mean: Floats
    loadings: Floats
    noise: Floats

    @staticmethod
    @cache
    def stored() -> "Prior":
        """The one that ships with the package."""
        kinds = [json.loads(_STORED.read_text(encoding="utf-8"))[kind] for kind in KINDS]
        rows = np.array([[kind[name] for name in SIGNALS] for kind in kinds])
        return Prior(rows[..., 0], rows[..., 1:], np.array([kind["noise"] for kind in kinds]))

    def store(self) -> None:
        """By kind, a line for each signal: its mean, and then its loadings."""
        blocks = []
        for kind, mean, loadings, noise in zip(
            KINDS, self.mean, self.loadings, self.noise, strict=True
        ):
            rows = dict(zip(SIGNALS, (np.c_[mean, loadings].round(3) + 0).tolist(), strict=True))
            lines = [
                f'  "{name}": {row}' for name, row in ({"noise": round(noise, 3)} | rows).items()
            ]
            blocks.append(f'"{kind}": {{\n' + ",\n".join(lines) + "\n}")
        _STORED.write_text("{" + ",\n".join(blocks) + "}\n", encoding="utf-8")

    def widened(self, design: Design, covariates: int, juveniles: int) -> "Prior":
        """With SST and the user's columns. Many columns share the effect that one might have."""
        means = [0.0] * (1 + covariates) + [design.juvenile_effect / max(juveniles, 1)] * juveniles
        spreads = [design.covariate_sd]
        spreads += [design.covariate_sd / np.sqrt(max(covariates / 3, 1))] * covariates
        spreads += [design.juvenile_sd / np.sqrt(max(juveniles, 1))] * juveniles
        kinds, signals, factors = self.loadings.shape
        loadings = np.zeros((kinds, signals + len(spreads), factors + len(spreads)))
        loadings[:, :signals, :factors], loadings[:, signals:, factors:] = (
            self.loadings,
            np.diag(spreads),
        )
        return Prior(np.hstack([self.mean, np.tile(means, (kinds, 1))]), loadings, self.noise)


@dataclass(frozen=True)
class Replay:
    """By row of a panel, for its last years. Each year's values use only the years before it.

    Attributes:
        mu, sigma: of the log count.
        errors: observed less `mu`, NaN where either is unknown.
        effects: for the last year, what each signal adds to `mu`; then what following adds.
        weights: for the last year, of each regression, and then of the follower.
    """

    mu: Floats
    sigma: Floats
    errors: Floats
    effects: Floats
    weights: Floats


def evidence(panel: Panel, misses: Floats, noise: Floats, design: Design) -> Floats:
    """The precision of each year in a fit. A wild year counts for less, as under Student's t."""
    seen, squares = np.isfinite(misses), np.nan_to_num(misses**2)
    fading = discounts(misses.shape[1], design.fit_half_life) + np.eye(misses.shape[1])
    usual = noise[panel.kinds][:, None]
    variance = (squares @ fading + design.noise_prior_size * usual) / (
        seen @ fading + design.noise_prior_size
    )
    # A level that rests on a year or two says little about the coefficients.
    settled = np.minimum(seen.cumsum(axis=1) / 4, 1)
    return (
        seen
        * settled
        * (design.degrees_of_freedom + 1)
        / (design.degrees_of_freedom * variance + squares)
    )


def departures(
    factors: Floats, misses: Floats, weights: Floats, labels: np.ndarray, design: Design, span: int
) -> Floats:
    """The posterior mean of u + v, from earlier years: (variance scales, rows, span, factors).

    Rows with one label share u, and each has its own v. `factors` is (rows, years, factors);
    `misses` and `weights` are (rows, years).
    """
    rows, _, count = factors.shape
    fading = discounts(misses.shape[1], design.fit_half_life)[:, -span:].T
    weighted = factors * weights[..., None]
    squares = (weighted[..., None] * factors[..., None, :]).reshape(rows, -1, count**2)
    information = (fading @ squares).reshape(rows, span, count, count)
    scores = (fading @ (weighted * np.nan_to_num(misses)[..., None]))[..., None]
    found, identity = [], np.eye(count)
    for scale in design.variance_scales:
        shrinkage = np.linalg.inv(scale * information + identity)
        precision = sums_by(labels, shrinkage @ information) + identity / design.shared_variance
        shared = np.linalg.solve(precision, sums_by(labels, shrinkage @ scores))
        found.append((shrinkage @ (scale * scores + shared))[..., 0])
    return np.array(found)


def replay(panel: Panel, prior: Prior, design: Design, span: int) -> Replay:
    """One regression for each variance scale, and a follower, combined by their earlier errors.

    In the steps' shapes, a row is one age of one stock, and `span` counts the years replayed.
    The members are the regressions, one a scale, and then the follower.
    """
    span = min(span, len(panel.years))
    observed, noise = panel.logs[:, -span:], prior.noise[panel.kinds][:, None]
    regressions, moves = _regressions(panel, prior, design, span)
    follower = level(panel.logs, design.follower_half_life)[None, :, -span:]
    members = np.concatenate([regressions, follower])
    seen = np.isfinite(members[0] - observed)

    weights = _member_weights(members - observed, seen, noise, design)
    mu = (weights * members).sum(axis=0)
    errors = observed - mu
    variance = _error_variance(errors, seen, noise, design)
    sigma = np.sqrt(_after_gaps(panel, variance, design, span))

    last = weights[:, :, -1]
    effects = _effects(panel, prior, last, moves[:, :, -1], members[-1, :, -1])
    return Replay(mu, sigma, errors, effects, last)


def _regressions(panel: Panel, prior: Prior, design: Design, span: int) -> tuple[Floats, Floats]:
    """y = L + x'beta, where beta = m + Lambda (u + v).

    Returns y, (scales, rows, span), and u + v, (scales, rows, span, factors).
    """
    x = panel.signals  # (rows, years, signals)
    usual = panel.base + (x @ prior.mean[panel.kinds][..., None])[..., 0]  # (rows, years)
    factors = x @ prior.loadings[panel.kinds]  # (rows, years, factors)
    misses = panel.logs - usual
    weights = evidence(panel, misses, prior.noise, design)

    fitted = np.flatnonzero(panel.shares >= LEAST_SHARE)
    labels = (panel.groups * len(prior.mean) + panel.kinds)[fitted]
    moves = np.zeros((len(design.variance_scales), len(x), span, factors.shape[-1]))
    moves[:, fitted] = departures(
        factors[fitted], misses[fitted], weights[fitted], labels, design, span
    )
    return usual[:, -span:] + (moves * factors[:, -span:]).sum(axis=-1), moves


def _member_weights(errors: Floats, seen: Flags, noise: Floats, design: Design) -> Floats:
    """Exponential weights: w is proportional to pi exp(-D / b).

    D is a member's discounted absolute error, and b a typical one. `errors` and the weights are
    (members, rows, span); `seen` is (rows, span), and `noise` (rows, 1).
    """
    span, prior_size = seen.shape[1], design.noise_prior_size
    losses, fading = np.nan_to_num(np.abs(errors)), discounts(span, design.fit_half_life)
    guess = prior_size * MEAN_ABSOLUTE_NORMAL * np.sqrt(noise)
    typical = (losses[:-1].mean(axis=0) @ fading + guess) / (seen @ fading + prior_size)
    discounted = losses @ discounts(span, design.weight_half_life)
    log_weights = -design.learning_rate * discounted / typical

    scales = len(design.variance_scales)
    prior_weights = np.append(np.full(scales, 1 / scales), design.follower_weight)
    weights = prior_weights[:, None, None] * np.exp(log_weights - log_weights.max(axis=0))
    return weights / weights.sum(axis=0)


def _error_variance(errors: Floats, seen: Flags, noise: Floats, design: Design) -> Floats:
    """The square of sigma = own^tau usual^(1 - tau), where tau = n / (n + n0): (rows, span).

    It is shrunk in logs, so that a very steady stock is not held to the spread of a wild one.
    """
    fading = discounts(seen.shape[1], design.spread_half_life)
    sizes = np.nan_to_num(np.abs(errors)) / MEAN_ABSOLUTE_NORMAL
    years = seen @ fading
    own = (sizes @ fading + np.sqrt(noise)) / (years + 1)
    tau = years / (years + design.spread_prior_size)
    return own ** (2 * tau) * noise ** (1 - tau)


def _effects(
    panel: Panel, prior: Prior, weights: Floats, moves: Floats, follower: Floats
) -> Floats:
    """Each signal's term of x'beta in the last year, and then the follower's: (rows, signals + 1).

    `weights` is (members, rows), `moves` (scales, rows, factors), and `follower` (rows,).
    """
    usual = weights[:-1].sum(axis=0)[:, None] * prior.mean[panel.kinds]
    move = (weights[:-1, :, None] * moves).sum(axis=0)
    coefficients = usual + (prior.loadings[panel.kinds] @ move[..., None])[..., 0]
    following = weights[-1] * (follower - panel.base[:, -1])
    return np.column_stack([coefficients * panel.signals[:, -1], following])


def _after_gaps(panel: Panel, variance: Floats, design: Design, span: int) -> Floats:
    """After a missed run there is no sibling to go on, and the level has had time to move."""
    places = np.arange(len(panel.years))
    last_seen = np.maximum.accumulate(np.where(np.isfinite(panel.logs), places, 0), axis=1)
    missed = (places - np.pad(last_seen[:, :-1], ((0, 0), (1, 0))) - 1) // panel.steps[:, None]
    missed = missed[:, -span:].clip(0, 10)
    blind = np.fmax(
        variance, level((panel.logs - panel.base) ** 2, design.fit_half_life)[:, -span:]
    )
    return np.where(missed > 0, blind * (1 + 0.1 * missed), variance)
