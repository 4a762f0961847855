"""The standard and hybrid sibling models of Haeseker et al. (2007, 2008).

Each age is a log-log regression on its younger sibling of the year before (Eq. 6). The hybrid
keeps a regression only while its residual variance is under a threshold. Any other age repeats
its own return of four years before.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from salmonlib.errors import ModelError, NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.evaluation.sums import Count, widening
from salmonlib.history import History
from salmonlib.models.by_age import (
    Estimate,
    Parts,
    RunModel,
    counted_rows,
    joined,
    log_offset,
)
from salmonlib.models.naive import age_mean, lagged_mean
from salmonlib.models.runs import Runs, all_runs, runs_of

PUBLISHED_THRESHOLDS = {"chum": 1.09, "sockeye": 2.53}
THRESHOLDS = np.arange(0.25, 5.01, 0.25)
LEAST_PAIRS = 5
CYCLE = 4


@dataclass
class HybridSibling(RunModel):
    """`threshold` is the largest residual variance that is trusted.

    Infinity gives the standard sibling model. None chooses it afresh at each origin, from how
    each threshold would have done on the earlier runs of all stocks of the species.
    """

    name: str = "hybrid_sibling"
    threshold: float | None = None

    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        require_siblings(runs, year)
        threshold = self.threshold
        if threshold is None:
            threshold = known.memo(best_threshold, runs.species)
        regressions, estimates = known.memo(_regressions, runs.stock, year), {}
        for row in counted_rows(runs):
            variance, estimate = regressions.get(row, (np.inf, None))
            if estimate is None or variance > threshold:
                estimate = known.memo(_repeat, runs.stock, row, year)
            estimates[row] = estimate
        return joined(runs, estimates)


def require_siblings(runs: Runs, year: int) -> None:
    """Raise NotEnoughData unless some age has a sampled younger sibling in the year before."""
    rows = [runs.siblings[row] for row in counted_rows(runs) if row in runs.siblings]
    if not rows or np.isnan(runs.sampled[rows]).all():
        raise NotEnoughData("needs sampled ages that follow one another")
    last = runs.at(runs.sampled[rows], year - 1)
    if np.isnan(last[np.argmax(runs.shares[rows])]):
        raise NotEnoughData(f"needs the sampled ages of {year - 1}")


def _logs(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


def _regressions(known: History, stock: str, year: int) -> dict[int, tuple[float, Estimate]]:
    """By row, the residual variance and the forecast of each age that can be regressed.

    A stock may have a dozen such ages, so their straight lines are fitted together.
    """
    runs = runs_of(known, stock)
    siblings = runs.sampled[list(runs.siblings.values())]
    logs = _logs(runs.at(siblings, np.append(runs.years, year) - 1))
    y = _logs(runs.sampled[list(runs.siblings)])
    pairs = np.isfinite(logs[:, :-1] + y)
    n = pairs.sum(axis=1)
    with np.errstate(all="ignore"):
        both = np.where(pairs, [logs[:, :-1], y], 0)
        mean_x, mean_y = means = both.sum(axis=2) / n
        dx, dy = (both - means[..., None]) * pairs
        sxx, lead = (dx * dx).sum(axis=1), logs[:, -1] - mean_x
        slope = (dx * dy).sum(axis=1) / sxx
        residuals = dy - slope[:, None] * dx
        variance = (residuals**2).sum(axis=1) / (n - 2)
        mu, sigma = mean_y + slope * lead, np.sqrt(variance * (1 + 1 / n + lead**2 / sxx))
        expected = np.exp(np.minimum(mu + variance / 2, 700))
    varies = sxx > 1e-12 * (sxx + n * mean_x**2)
    errors, rows, found = np.where(pairs, residuals, np.nan), list(runs.siblings), {}
    for i in np.flatnonzero((n >= LEAST_PAIRS) & np.isfinite(lead) & varies).tolist():
        with suppress(ModelError):
            count = Count(mu[i], sigma[i] * widening(int(n[i]) - 2), 0.0, expected[i])
            found[rows[i]] = variance[i], Estimate(count, errors[i])
    return found


def _repeat(known: History, stock: str, row: int, year: int) -> Estimate:
    runs = runs_of(known, stock)
    values = runs.by_age[row]
    try:
        return lagged_mean(runs, values, (CYCLE,), year, log_offset(values))
    except NotEnoughData:
        if np.isnan(runs.at(runs.total, year - CYCLE)):
            raise
        # The run of that year is known, so this is a rare age that went unrecorded.
        return age_mean(known, stock, row, CYCLE, year)


def best_threshold(known: History, species: str) -> float:
    """The threshold with the least RMSE so far, relative to each stock's mean over thresholds."""
    records = [_past_rmse(r) for r in known.memo(all_runs).values() if r.species == species]
    scores = [years * rmse / rmse.mean() for years, rmse in records if years and rmse.any()]
    # Before any record there is nothing to choose on; a variance of one is the neutral start.
    return float(THRESHOLDS[np.sum(scores, axis=0).argmin()]) if scores else 1.0


def _past_rmse(runs: Runs) -> tuple[int, Floats]:
    """Replay the hybrid under every threshold, refitting each year by running sums."""
    rows = [row for row in counted_rows(runs) if row in runs.siblings]
    if not rows:
        return 0, np.zeros(len(THRESHOLDS))
    x = _logs(runs.at(runs.sampled[[runs.siblings[row] for row in rows]], runs.years - 1))
    y = _logs(runs.sampled[rows])
    terms = np.where(np.isfinite(x + y), [np.ones_like(x), x, y, x * x, x * y, y * y], 0)
    n, sx, sy, sxx, sxy, syy = np.cumsum(terms, axis=2) - terms
    with np.errstate(all="ignore"):
        slope = (sxy - sx * sy / n) / (sxx - sx * sx / n)
        variance = (syy - sy * sy / n - slope * (sxy - sx * sy / n)) / (n - 2)
        regressed = np.exp(np.minimum(sy / n + slope * (x - sx / n) + variance / 2, 100))
    usable = (n >= LEAST_PAIRS) & np.isfinite(regressed)
    change = np.where(
        usable, regressed - np.nan_to_num(runs.at(runs.by_age[rows], runs.years - CYCLE)), 0
    )
    naive_error = runs.at(runs.total, runs.years - CYCLE) - runs.total
    scored = np.isfinite(naive_error) & usable.any(axis=0)
    errors = (naive_error + (change * (variance <= THRESHOLDS[:, None, None])).sum(axis=1))[
        :, scored
    ]
    return int(scored.sum()), np.sqrt((errors**2).sum(axis=1) / max(scored.sum(), 1))
