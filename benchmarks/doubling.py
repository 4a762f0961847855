"""Time `salmonlib doubling` on one stream, and its likelihood against statsmodels'.

`--candidates` instead compares the rivals for the recommended procedure, on the development seed.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX

from salmonlib.datasets import bundled_path
from salmonlib.doubling import Procedure, Scenario, StateSpace, procedures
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
    rivals = {"error chosen": Procedure(), "error chosen, AR(2)": Procedure(StateSpace(order=2))}
    for error in ("normal", "lognormal"):
        for equal in (True, False):
            model = StateSpace(error=error, equal_variance=equal)
            rivals[str(model)] = Procedure(model, choose_error=False)
    false = {f"{case.shape}, error {case.error_cv}": case for case in calibration.BOUNDARY[4:6]}
    true = {
        "power, normal": Scenario("normal", 2.6, 0.3, 0.25, 0.25),
        "power, lognormal": Scenario("lognormal", 3.0, 0.3, 0.6, 0.3),
    }
    print(
        "| Percent called doubled |", " | ".join(rivals), "|\n" + "|---" * (len(rivals) + 1) + "|"
    )
    for name, case in (false | calibration.STRESSES | true).items():
        series = case.simulate(seeded(calibration.DEVELOPMENT_SEED, name), 800)
        series = replace(series, estimate=np.maximum(series.estimate, 20))  # Logs need no zeros.
        called = [procedures.confidences(series, rival) >= 0.95 for rival in rivals.values()]
        print(f"| {name} |", " | ".join(f"{100 * calls.mean():.1f}" for calls in called), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--candidates", action="store_true")
    candidates() if parser.parse_args().candidates else timings()
