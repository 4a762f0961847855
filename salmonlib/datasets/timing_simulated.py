"""Simulated runs, for when the public files are absent and for tests with known truth.

The simulator is not the model of `recommended`: it mixes skewed waves of fish and multiplies
them by the weather, where that model has fish waiting to pass.
"""

from collections.abc import Mapping

import numpy as np
from scipy.signal import lfilter
from scipy.stats import skewnorm

from salmonlib.datasets import bundled
from salmonlib.parallel import seeded
from salmonlib.timing.seasons import DAYS, Seasons

_WEATHER_MEMORY = 0.75


def simulate_stream(stream: str, totals: Mapping[int, int], seed: int = 0) -> Seasons:
    """A spring run with exactly these totals by year, and a timing and shape of its own."""
    rng = seeded(seed, "timing", stream)
    onset, spread, skew = rng.uniform(105, 125), rng.uniform(10, 22), rng.uniform(1, 5)
    late_share, weather_sd = rng.uniform(0.02, 0.25), rng.uniform(0.4, 0.9)
    days, counts = np.arange(DAYS - 1), np.zeros((len(totals), DAYS))
    for row, total in zip(counts, totals.values(), strict=True):
        start, scale = onset + rng.normal(0, 5), spread * rng.lognormal(0, 0.2)
        waves = (1 - late_share) * skewnorm.pdf(days, skew, start, scale)
        waves += late_share * skewnorm.pdf(days, 2, start + 1.5 * scale, 0.8 * scale)
        shocks = rng.normal(0, weather_sd * np.sqrt(1 - _WEATHER_MEMORY**2), len(days))
        rate = waves * np.exp(lfilter([1], [1, -_WEATHER_MEMORY], shocks))
        row[:-1] = rng.multinomial(total, rate / rate.sum())
    return Seasons(stream, np.array(list(totals)), counts)


def table2_streams(seed: int = 0) -> dict[str, Seasons]:
    """A simulated stream for each site of Skalski et al.'s Table 2, with its legible totals."""
    table = bundled("timing/table2_detections", index_col="site").rename(columns=int)
    return {
        site: simulate_stream(site, totals[totals > 0].astype(int).to_dict(), seed)
        for site, totals in table.iterrows()
        if totals.sum()
    }
