"""The regression of each age's log return on its signals, replayed year by year."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.adaptive.design import Design
from salmonlib.models.adaptive.signals import KINDS, SIGNALS, Panel, sums_by
from salmonlib.models.pooled.signals import discounts, level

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
        weights: for the last year, of each looseness, and then of the follower.
    """

    mu: Floats
    sigma: Floats
    errors: Floats
    effects: Floats
    weights: Floats


def evidence(panel: Panel, misses: Floats, noise: Floats, design: Design) -> Floats:
    """The precision of each year in a fit. A wild year counts for less, as under Student's t."""
    seen, squares = np.isfinite(misses), np.nan_to_num(misses**2)
    fading = discounts(misses.shape[1], design.memory) + np.eye(misses.shape[1])
    usual = noise[panel.kinds][:, None]
    variance = (squares @ fading + design.noise_doubt * usual) / (
        seen @ fading + design.noise_doubt
    )
    # A level that rests on a year or two says little about the coefficients.
    settled = np.minimum(seen.cumsum(axis=1) / 4, 1)
    return seen * settled * (design.robust + 1) / (design.robust * variance + squares)


def departures(
    factors: Floats, misses: Floats, weights: Floats, labels: np.ndarray, design: Design, span: int
) -> Floats:
    """By looseness, row and year: the posterior mean of the row's factors, from earlier years.

    Each is the sum of a part that rows with one label share, and a part of its own.
    """
    rows, _, count = factors.shape
    fading = discounts(misses.shape[1], design.memory)[:, -span:].T
    weighted = factors * weights[..., None]
    squares = (weighted[..., None] * factors[..., None, :]).reshape(rows, -1, count**2)
    information = (fading @ squares).reshape(rows, span, count, count)
    scores = (fading @ (weighted * np.nan_to_num(misses)[..., None]))[..., None]
    found, identity = [], np.eye(count)
    for looseness in design.looseness:
        pull = np.linalg.inv(looseness * information + identity)
        precision = sums_by(labels, pull @ information) + identity / design.shared
        shared = np.linalg.solve(precision, sums_by(labels, pull @ scores))
        found.append((pull @ (looseness * scores + shared))[..., 0])
    return np.array(found)


def replay(panel: Panel, prior: Prior, design: Design, span: int) -> Replay:
    """One regression for each looseness, and a follower, combined by their earlier errors."""
    span = min(span, len(panel.years))
    x, means, loadings = panel.signals, prior.mean[panel.kinds], prior.loadings[panel.kinds]
    usual = panel.base + (x @ means[..., None])[..., 0]
    misses = panel.logs - usual
    fitted = np.flatnonzero(panel.shares >= LEAST_SHARE)
    factors = x @ loadings
    moves = np.zeros((len(design.looseness), len(x), span, factors.shape[-1]))
    labels = (panel.groups * len(prior.mean) + panel.kinds)[fitted]
    weights = evidence(panel, misses, prior.noise, design)
    moves[:, fitted] = departures(
        factors[fitted], misses[fitted], weights[fitted], labels, design, span
    )
    members = usual[:, -span:] + (moves * factors[:, -span:]).sum(axis=-1)
    members = np.concatenate([members, level(panel.logs, design.follower_memory)[None, :, -span:]])

    observed, noise = panel.logs[:, -span:], prior.noise[panel.kinds][:, None]
    losses = np.nan_to_num(np.abs(members - observed))
    seen, fading = np.isfinite(members[0] - observed), discounts(span, design.memory)
    scale = (
        losses[:-1].mean(axis=0) @ fading
        + design.noise_doubt * MEAN_ABSOLUTE_NORMAL * np.sqrt(noise)
    ) / (seen @ fading + design.noise_doubt)
    record = -design.sharpness * (losses @ discounts(span, design.weight_memory)) / scale
    start = np.append(np.full(len(design.looseness), 1 / len(design.looseness)), design.follower)
    mix = start[:, None, None] * np.exp(record - record.max(axis=0))
    mix /= mix.sum(axis=0)
    mu = (mix * members).sum(axis=0)

    errors = observed - mu
    fading, doubt = discounts(span, design.spread_memory), design.spread_doubt
    sizes = np.nan_to_num(np.abs(errors)) / MEAN_ABSOLUTE_NORMAL
    years = seen @ fading
    own = (sizes @ fading + np.sqrt(noise)) / (years + 1)
    # Shrunk in logs, so that a very steady stock is not held to the spread of a wild one.
    trust = years / (years + doubt)
    variance = own ** (2 * trust) * noise ** (1 - trust)
    sigma = np.sqrt(_after_gaps(panel, variance, design, span))
    last = mix[:, :, -1]
    regressed = last[:-1].sum(axis=0)[:, None]
    coefficients = (
        regressed * means
        + (loadings @ (last[:-1, :, None] * moves[:, :, -1]).sum(axis=0)[..., None])[..., 0]
    )
    following = last[-1] * (members[-1, :, -1] - panel.base[:, -1])
    return Replay(mu, sigma, errors, np.column_stack([coefficients * x[:, -1], following]), last)


def _after_gaps(panel: Panel, variance: Floats, design: Design, span: int) -> Floats:
    """After a missed run there is no sibling to go on, and the level has had time to move."""
    places = np.arange(len(panel.years))
    last_seen = np.maximum.accumulate(np.where(np.isfinite(panel.logs), places, 0), axis=1)
    missed = (places - np.pad(last_seen[:, :-1], ((0, 0), (1, 0))) - 1) // panel.steps[:, None]
    missed = missed[:, -span:].clip(0, 10)
    blind = np.fmax(variance, level((panel.logs - panel.base) ** 2, design.memory)[:, -span:])
    return np.where(missed > 0, blind * (1 + 0.1 * missed), variance)
