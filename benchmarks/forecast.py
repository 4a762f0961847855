"""`salmonlib forecast` as a user runs it: first and later runs, then on more simulated stocks.

The baseline is importing pandas, SciPy and Matplotlib. The peer is R's forecast package, which
ForecastR calls: auto.arima and ets alone, on the same series and origins as the single stock.
Times include start-up; memory is the largest process's.
"""

import argparse
import compileall
import filecmp
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import salmonlib
from benchmarks.process import Cost, cost
from salmonlib.commands.forecast import BACKTEST_YEARS
from salmonlib.datasets import bundled_path, has_public, public_file
from salmonlib.datasets.forecast import BRISTOL_BAY_FILE
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.models.arima.fit import load_kernel

IMPORTS = "import pandas, scipy.stats, matplotlib.pyplot"
FORECAST = [sys.executable, "-m", "salmonlib", "forecast"]
PEER = f"""suppressMessages(library(forecast)); d <- read.csv(commandArgs(TRUE))
for (y in split(log(d$returns + 1), d$age)) for (k in 0:{BACKTEST_YEARS}) {{
  past <- head(y, length(y) - k); forecast(auto.arima(past), 1); forecast(ets(past), 1) }}"""


def write_stocks(path: Path, regions: int, per_region: int) -> Path:
    history = simulate_stocks("sockeye", regions, per_region, range(1975, 2025))
    table = history.returns.query("age != 'total'").merge(history.observations["spawners"])
    table.assign(region=table["stock"].map(history.stocks["region"])).to_csv(path, index=False)
    return path


def first_and_later(folder: Path, repeats: int) -> None:
    """A first run has an empty numba cache. A later one has what the first left there."""
    # An installer compiles the package to bytecode, as it has the baseline's packages.
    compileall.compile_dir(Path(salmonlib.__file__).parent, quiet=1)
    example = [*FORECAST, str(bundled_path("examples/my_stock")), "--out"]
    costs: dict[str, list[Cost]] = {IMPORTS: [], "first": [], "later": []}
    for repeat in range(repeats):
        costs[IMPORTS].append(cost([sys.executable, "-c", IMPORTS]))
        cache = {"NUMBA_CACHE_DIR": str(folder / f"cache{repeat}")}
        for run in ("first", "later"):
            costs[run].append(cost([*example, str(folder / run)], cache))
    medians = {name: Cost(*np.median(found, axis=0)) for name, found in costs.items()}
    base = medians[IMPORTS]
    print(f"| median of {repeats} | seconds | times the imports | in CPU time | peak MB |")
    print("|---|---|---|---|---|")
    for name, (seconds, cpu, memory) in medians.items():
        ratios = f"{seconds / base.seconds:.2f} | {cpu / base.cpu_seconds:.2f}"
        print(f"| {name} | {seconds:.2f} | {ratios} | {memory:.0f} |")
    tables = [path.name for path in (folder / "first").glob("*.csv")]
    same = filecmp.cmpfiles(folder / "first", folder / "later", tables, shallow=False)[0]
    print(f"\nTables equal to the byte in first and later runs: {len(same)} of {len(tables)}\n")


def bristol_bay(folder: Path) -> None:
    """Nine real rivers with 18 ages each, and the whole report."""
    file = str(public_file(BRISTOL_BAY_FILE))
    seconds, cpu, memory = cost([*FORECAST, file, "--out", str(folder / "bay")])
    print(f"Bristol Bay: {seconds:.1f} s, {cpu:.1f} s of CPU, {memory:.0f} MB\n")


def by_size(folder: Path, regions: int, with_r: bool) -> None:
    load_kernel()
    print("| stocks | seconds | peak MB | R's time / ours |\n|---|---|---|---|")
    for shape in [(1, 1), (1, 9), *([(regions, 10)] if regions else [])]:
        file = str(write_stocks(folder / "stocks.csv", *shape))
        seconds, _, memory = cost([*FORECAST, file, "--out", str(folder / "out")])
        ratio = ""
        if shape == (1, 1) and with_r:
            ratio = f"{cost(['Rscript', '-e', PEER, file]).seconds / seconds:.1f}"
        print(f"| {shape[0] * shape[1]} | {seconds:.1f} | {memory:.0f} | {ratio} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="of the first and later runs")
    parser.add_argument("--regions", type=int, default=30, help="of ten stocks; 0 for no large job")
    parser.add_argument("--no-peers", action="store_true", help="leave out R")
    parser.add_argument("--quick", action="store_true", help="the example and Bristol Bay alone")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        first_and_later(Path(folder), options.repeats)
        if has_public("multistock"):
            bristol_bay(Path(folder))
        if not options.quick:
            with_r = not options.no_peers and bool(shutil.which("Rscript"))
            by_size(Path(folder), options.regions, with_r)


if __name__ == "__main__":
    main()
