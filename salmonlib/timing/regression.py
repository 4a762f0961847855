"""The total, regressed on the count so far and on a yearly predictor such as last year's jacks.

    log total = intercept[year] + b log count + c log predictor + noise

The slopes are free, and are fitted afresh for each day. The intercept is a random walk over the
years. This is the form of WDFW's in-season model, here solved by generalised least squares.
"""

from collections.abc import Mapping

import numpy as np

from salmonlib.timing.seasons import Seasons

LEAST_SEASONS = 8
_MOST_YEARS = 30
# The variance of the intercept's yearly step, over that of the noise.
_DRIFT = 0.1
# The share of a usual season that is added to the count, so that it always has a log.
_FLOOR = 0.003
# A slight pull of the slopes toward zero, for the days on which no season has fish yet.
_RIDGE = 0.03
# A miss counts for less by a factor of e in this many years.
_RECORD_YEARS = 10


def _seasons(past: Seasons, year: int) -> Seasons:
    known = past.predictor.keys() & past.targets.keys()
    return past.where(np.isin(past.years, list(known))).nearest(year, _MOST_YEARS)


def can_run(past: Seasons, year: int) -> bool:
    return year in past.predictor and len(_seasons(past, year)) >= LEAST_SEASONS


def log_totals(past: Seasons, year: int, so_far: np.ndarray) -> np.ndarray:
    """The log total on each day. A day with no record is left out of the past seasons too."""
    past = _seasons(past, year)
    years, targets = past.years.tolist(), past.targets
    daily = np.vstack([past.counts[:, : len(so_far)] * ~np.isnan(so_far), np.nan_to_num(so_far)])
    counts = np.log(daily.cumsum(axis=1) + _FLOOR * np.median(past.totals)).T
    predictor = np.log([past.predictor[one] for one in [*years, year]])
    # By day, season and term. This season is the last.
    design = np.stack(np.broadcast_arrays(1.0, counts, predictor), axis=-1)
    apart = np.abs(year - past.years)
    walk = _DRIFT * np.minimum.outer(apart, apart) + np.eye(len(past))
    weighted = design[:, :-1].swapaxes(1, 2) @ np.linalg.inv(walk)
    slopes = np.linalg.solve(
        weighted @ design[:, :-1] + np.diag([0, _RIDGE, _RIDGE]),
        weighted @ np.log([[targets[one]] for one in years]),
    )
    return np.sum(slopes[..., 0] * design[:, -1], axis=1)


def weight(misses: Mapping[int, np.ndarray], year: int) -> np.ndarray:
    """The regression's weight on each day: its share of the two members' past precision.

    `misses` has, by year, a row of daily log misses for the other member and one for this. Half of
    the weight is withheld after one season of record, and little after ten.
    """
    fades = np.exp(-np.abs(year - np.array(list(misses))) / _RECORD_YEARS)
    other, own = np.tensordot(fades, np.square(list(misses.values())), axes=1) + 1e-12
    return other / (other + own) * len(misses) / (len(misses) + 1)
