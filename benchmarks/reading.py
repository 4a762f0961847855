"""Reading at 100,000 and 1,000,000 rows, and what it costs to try a message's choices.

The peers are in the same run: the smaller file, and the same reading with no choice tried.
"""

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.process import cost
from salmonlib.errors import InputError
from salmonlib.readers import trial
from salmonlib.readers.returns import read_returns

READ = "import sys; from salmonlib.readers.timing import read_passage; read_passage(sys.argv[1:])"
START_UP = "import salmonlib.readers.timing"
CASES = Path(__file__).parents[1] / "tests" / "cases"


def daily_counts(rows):
    days = pd.date_range("1970-01-01", periods=20_000).strftime("%Y-%m-%d")
    places = np.arange(rows)
    counts = {"stream": places // len(days), "date": days[places % len(days)], "count": places % 97}
    return pd.DataFrame(counts)


def growth():
    start = cost([sys.executable, "-c", START_UP])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "counts.csv")
        for rows in (100_000, 999_999):  # With its header, the larger is at the limit.
            daily_counts(rows).to_csv(file, index=False)
            own = cost([sys.executable, "-c", READ, str(file)])
            seconds, memory = own.cpu_seconds - start.cpu_seconds, own.megabytes - start.megabytes
            print(f"{rows:,} rows: {seconds:.1f} CPU seconds and {memory:.0f} MB over start-up")


def seconds_to_read(file, tries):
    trial.TRIES, start = tries, time.process_time()
    with suppress(InputError):
        read_returns(file)
    return time.process_time() - start


def trials():
    usual = trial.TRIES
    added = {
        file.name: -seconds_to_read(file, ()) + seconds_to_read(file, usual)
        for file in sorted(CASES.iterdir())
    }
    worst = max(added, key=added.get)
    median = np.median(list(added.values()))
    print(f"Trying the choices of {len(added)} files adds {median:.2f} CPU seconds at the median,")
    print(f"and at most {added[worst]:.2f}, for {worst}")


if __name__ == "__main__":
    growth()
    trials()
