"""The eleven-model retrospective beside a plain statsmodels loop, and at ten times the stocks.

The peer refits only the five single-stock Ricker models and the sibling regressions, with no
distributions or scores, on a sample of the stock-years. Its time is scaled up to all of them.
"""

import argparse
import resource
import time
import warnings

import numpy as np
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

from salmonlib.datasets.multistock import SPECIES, stocks
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.errors import ModelError
from salmonlib.evaluation import Target
from salmonlib.history import History
from salmonlib.models.broods import complete_broods, met_by_broods, ocean_index
from salmonlib.models.runs import runs_of
from salmonlib.retrospective import paper_targets, retrospective


def statsmodels_seconds(history: History, target: Target) -> float:
    """The time of the fits alone; preparing their inputs is not counted."""
    known = history.cut(target.year - 1)
    runs, broods = runs_of(known, target.stock), complete_broods(known, target.stock)
    y, crowding = broods.productivity, broods.spawners / broods.spawners.max()
    indices = [
        met_by_broods(runs, ocean_index(known, target.stock, name), broods.shares, broods.years)
        for name in ("sst", "pink_index")
    ]
    start = time.process_time()
    for columns in [[], *([index] for index in indices)]:
        sm.OLS(y, sm.add_constant(np.column_stack([crowding, *columns]))).fit().predict()
    sm.tsa.SARIMAX(y, sm.add_constant(crowding), order=(1, 0, 0)).fit(disp=False).forecast(
        3, exog=np.ones((3, 2))
    )
    sm.tsa.UnobservedComponents(y, "llevel", exog=crowding).fit(disp=False).forecast(
        3, exog=np.ones((3, 1))
    )
    for row, sibling in runs.siblings.items():
        pairs = np.array([runs.sampled[row, 1:], runs.sampled[sibling, :-1]])
        pairs = np.log(pairs[:, (pairs > 0).all(axis=0)])
        if pairs.shape[1] >= 5:
            sm.OLS(pairs[0], sm.add_constant(pairs[1])).fit().predict()
    return time.process_time() - start


def timed(histories: list[History], jobs: int) -> float:
    clock = time.process_time if jobs == 1 else time.perf_counter
    start = clock()
    for history in histories:
        retrospective(history, jobs=jobs)
    return clock() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=100, help="stock-years that the peer refits")
    parser.add_argument("--regions", type=int, default=2, help="regions of five simulated stocks")
    options = parser.parse_args()
    histories = [stocks(species) for species in SPECIES]
    targets = [(history, target) for history in histories for target in paper_targets(history)]
    two_cores, one_core = timed(histories, 2), timed(histories, 1)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    seconds = []
    # Idle BLAS threads spin, which would add to the peer's CPU time. Ours runs on one thread too.
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        for pick in np.random.default_rng(0).choice(len(targets), options.sample, replace=False):
            try:
                seconds.append(statsmodels_seconds(*targets[pick]))
            except ModelError:
                continue
    peer = np.mean(seconds) * len(targets)
    counts = [options.regions, 10 * options.regions]
    small, large = (timed([simulate_stocks("sockeye", regions, 5)], 1) for regions in counts)

    print("| job | seconds | ratio |\n|---|---|---|")
    print(f"| {len(targets):,} stock-years, two cores (wall) | {two_cores:.1f} | |")
    print(f"| the same, one core (CPU); peak memory {memory:.0f} MB | {one_core:.1f} | 1 |")
    print(f"| statsmodels loop (CPU, from {len(seconds)}) | {peer:.0f} | {peer / one_core:.1f} |")
    print(f"| {5 * counts[0]} simulated stocks (CPU) | {small:.1f} | 1 |")
    print(f"| {5 * counts[1]} simulated stocks (CPU) | {large:.1f} | {large / small:.1f} |")


if __name__ == "__main__":
    main()
