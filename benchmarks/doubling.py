"""Time `salmonlib doubling` on one stream, and its likelihood against statsmodels'.

`--candidates` instead compares settings of the verdicts' weights, on the development seed.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX

from salmonlib.datasets import bundled_path
from salmonlib.doubling import Scenario, StateSpace, averages
from salmonlib.parallel import seeded
from salmonlib.studies.doubling import calibration


def seconds(run, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def timings():
    def python(*arguments):
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)

    with tempfile.TemporaryDirectory() as out:
        # An undecided stream is the slow case, since its future is simulated too.
        job = [bundled_path("examples/doubling"), "--stream", "Lucky Creek", "--out", out]
        command = seconds(lambda: python("-m", "salmonlib", "doubling", *job))
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    start_up = seconds(lambda: python("-c", "import statsmodels.api, matplotlib.figure"))

    series = Scenario("normal", cv=0.25, error_cv=0.2).simulate(seeded(0), 1)[0]
    model, grid = StateSpace("linear", error="normal"), np.linspace(0, 0.9, 1000)[None, None]
    design = model.design(series)
    ours = seconds(lambda: model.regress(series, design, grid, np.full_like(grid, 200)))
    peer = SARIMAX(series.estimate, design, order=(1, 0, 0), measurement_error=True)
    theirs = seconds(lambda: [peer.loglike([800, 30, rho, 160**2, 200**2]) for rho in grid.flat])
    print("| Job | Ours (s) | Peer | Peer (s) | Ours / peer | Peak memory (MB) |")
    print("|---|---|---|---|---|---|")
    for job, mine, name, other, peak in [
        ("One stream", command, "importing statsmodels and matplotlib", start_up, f"{memory:.0f}"),
        ("1,000 likelihoods", ours, "statsmodels SARIMAX", theirs, "–"),
    ]:
        print(f"| {job} | {mine:.3g} | {name} | {other:.3g} | {mine / other:.2g} | {peak} |")


def candidates():
    rivals = {
        "as set": {"BOOM": averages.BOOM},
        "no booms": {"BOOM": 0},
        "weights not in runs": {"PERSISTENCE": 0},
        "one spread for all lengths": {"SPREAD": 1.7, "SHORT_SPREAD": 0},
        "narrower": {"SPREAD": averages.SPREAD - 0.3},
        "wider": {"SPREAD": averages.SPREAD + 0.3},
    }
    hardest, calm = calibration.GRID[8], calibration.GRID[1]
    false = {"Complete": hardest, "With gaps": calibration.GRID[-1]} | calibration.STRESSES
    true = replace(calm, world=replace(calm.world, ratio=3.5))
    print("| Worst false rate (%) |", " | ".join(false), "| Power at 3.5 (%) |")
    print("|---" * (len(false) + 2) + "|")
    for name, settings in rivals.items():
        averages._standard_draws.cache_clear()
        with patch.multiple(averages, **settings):
            *found, power = (
                calibration.verdict_rates(case, seed=calibration.DEVELOPMENT_SEED)
                for case in [*false.values(), true]
            )
        rates = [max(row[kind] for kind in calibration.FALSE_RATES) for row in found]
        print(f"| {name} |", " | ".join(f"{100 * r:.1f}" for r in [*rates, power["rate"]]), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--candidates", action="store_true")
    candidates() if parser.parse_args().candidates else timings()
