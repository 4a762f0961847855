"""Each command, and the readers alone, at a usual size and at ten times it.

The peer is the smaller job, in the same run. Each is one process on simulated data, with its
start-up; `python -m benchmarks.scaling gp scalers` runs only those.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.process import measure
from salmonlib.datasets import bundled
from salmonlib.datasets.cohort import simulate_cohorts
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.datasets.timing_simulated import simulate_stream
from salmonlib.parallel import seeded

LAST_YEAR = 2024
READ = "import sys; from salmonlib.readers.timing import read_passage; read_passage(sys.argv[1:])"


def copies(table, column, count):
    return pd.concat(table.assign(**{column: table[column] + f" {k}"}) for k in range(count))


def stocks(times):
    history = simulate_stocks("sockeye", times, 5, range(1985, LAST_YEAR + 1))
    table = history.returns.query("age != 'total'").merge(history.observations["spawners"])
    return table.assign(region=table["stock"].map(history.stocks["region"]))


def series(years):
    rng = seeded(0, "series")
    table = pd.DataFrame(rng.normal(size=(years, 6)), columns=list("abcdef"))
    run = np.exp(8 + 0.5 * table["a"] + rng.normal(0, 0.3, years))
    return table.assign(year=range(LAST_YEAR + 1 - years, LAST_YEAR + 1), run=run)


def cohorts(times):
    return simulate_cohorts(seeded(0), years=range(LAST_YEAR + 1 - 20 * times, LAST_YEAR + 1))


def effort(times):
    plan = bundled("examples/effort")
    return pd.concat(plan.assign(year=LAST_YEAR + k) for k in range(times))


def passage(times):
    totals = dict.fromkeys(range(LAST_YEAR - 9, LAST_YEAR + 1), 1000)
    return pd.concat(simulate_stream(f"Stream {k}", totals).table() for k in range(times))


def detections(times):
    rows = np.arange(50_000 * times)
    seen = pd.Timestamp(2015, 1, 1) + pd.to_timedelta(rows * 3000 // times, unit="s")
    return pd.DataFrame({"tag": rows // 5, "site": "GRJ", "obs time": seen, "release site": "A"})


# What grows tenfold, the table at each size, and the arguments before its file.
JOBS = {
    "forecast": ("5 stocks", stocks, "--jobs 1"),
    "compare": ("5 stocks", stocks, "--jobs 1"),
    "cohort": ("20 cohorts", cohorts, f"--from {LAST_YEAR - 1} --jobs 1"),
    "gp": (
        "20 years",
        lambda times: series(20 * times),
        f"--response run --predictors a,b,c --from {LAST_YEAR - 9} --jobs 1",
    ),
    "ensemble": (
        "22 years",
        lambda times: series(22 * times),
        "--response run --window 5 --jobs 1",
    ),
    "scalers": ("15 rows", effort, ""),
    "doubling": (
        "3 streams",
        lambda times: copies(bundled("examples/doubling"), "stream", times),
        "--jobs 1",
    ),
    "timing": ("1 stream", passage, "--jobs 1"),
    "reading": ("50,000 detections", detections, None),
}


def main():
    print("| Job | Usual size | Seconds | Ten times | MB | Ten times |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or JOBS:
        size, table, options = JOBS[name]
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "input.csv")
            arguments = ["-c", READ]
            if options is not None:
                arguments = ["-m", "salmonlib", name, *options.split(), "--out", f"{folder}/out"]
            found = []
            for times in (1, 1, 10):  # The first run may compile.
                table(times).to_csv(file, index=False)
                found.append(measure([sys.executable, *arguments, str(file)]))
        (seconds, memory), (longer, more) = found[1:]
        ratios = f"{longer / seconds:.1f}× | {memory:.0f} | {more / memory:.1f}×"
        print(f"| `{name}` | {size} | {seconds:.1f} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
