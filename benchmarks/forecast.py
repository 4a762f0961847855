"""`salmonlib forecast` as a user runs it, on one, nine and many simulated stocks.

The peer is R's forecast package, which ForecastR calls: auto.arima and ets alone, on the same
series and origins as the single stock. Times include start-up; memory is the largest process's.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.process import measure
from salmonlib.commands.forecast import BACKTEST_YEARS
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.models.arima.fit import load_kernel

PEER = f"""suppressMessages(library(forecast)); d <- read.csv(commandArgs(TRUE))
for (y in split(log(d$returns + 1), d$age)) for (k in 0:{BACKTEST_YEARS}) {{
  past <- head(y, length(y) - k); forecast(auto.arima(past), 1); forecast(ets(past), 1) }}"""


def write_stocks(path: Path, regions: int, per_region: int) -> Path:
    history = simulate_stocks("sockeye", regions, per_region, range(1975, 2025))
    table = history.returns.query("age != 'total'").merge(history.observations["spawners"])
    table.assign(region=table["stock"].map(history.stocks["region"])).to_csv(path, index=False)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=30, help="of ten stocks, in the large job")
    regions = parser.parse_args().regions
    load_kernel()
    print("| stocks | seconds | target | peak MB | R's time / ours |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for shape, target in [((1, 1), 5), ((1, 9), 30), ((regions, 10), 600)]:
            file = str(write_stocks(Path(folder, "stocks.csv"), *shape))
            seconds, memory = measure(
                [sys.executable, "-m", "salmonlib", "forecast", file, "--out", f"{folder}/out"]
            )
            ratio = ""
            if shape == (1, 1) and shutil.which("Rscript"):
                ratio = f"{measure(['Rscript', '-e', PEER, file])[0] / seconds:.1f}"
            count = shape[0] * shape[1]
            print(f"| {count} | {seconds:.1f} | {target} | {memory:.0f} | {ratio} |")


if __name__ == "__main__":
    main()
