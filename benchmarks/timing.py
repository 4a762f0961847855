"""The CPU time of one day's update, and of a 40-year backtest: `python -m benchmarks.timing`.

The peer is the report's method 1, on the same days in the same run. The data is simulated.
"""

import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from salmonlib.datasets.timing_simulated import simulate_stream
from salmonlib.timing import AllYears, Blend, Calendar, Hazard, RunSize, Synchronised, leave_one_out

YEAR = 2025


def milliseconds(work):
    start = time.process_time()
    work()
    return 1000 * (time.process_time() - start)


def stream_of(years, fish):
    totals = fish * np.random.default_rng(0).lognormal(0, 0.4, years + 1)
    seasons = range(YEAR - years, YEAR + 1)
    return simulate_stream("benchmark", dict(zip(seasons, totals.astype(int), strict=True)))


def one_day(years, fish):
    """A fit is made once a season. Its time includes the first day, when weights are learned."""
    stream = stream_of(years, fish)
    past, counts = stream.before(YEAR), stream.of(YEAR)
    seasons_so_far = [counts[: day + 1] for day in stream.span()[::3]]
    middle = seasons_so_far[len(seasons_so_far) // 2]
    print(f"\n{years} past years of {fish:,} fish, in ms: median (slowest day)")
    Hazard().fit(past, YEAR)  # The first fit loads the compiled filter.
    peer, fits = None, {}
    for model in (
        AllYears(),
        Synchronised(),
        Calendar(),
        Hazard(name="hazard"),
        RunSize(),
        Blend(),
    ):
        start = time.process_time()
        fitted = fits[model.name] = model.fit(past, YEAR)
        fitted.days(middle, [90])
        fit = 1000 * (time.process_time() - start)
        percent = [milliseconds(partial(fitted.percent, days)) for days in seasons_so_far]
        dates = [milliseconds(partial(fitted.days, days, [90])) for days in seasons_so_far]
        peer = peer or np.median(percent)
        print(
            f"{model.name:12} fit {fit:5.0f}; percent {np.median(percent):5.2f} "
            f"({max(percent):.1f}), {np.median(percent) / peer:.1f} times method 1; "
            f"dates {np.median(dates):5.1f} ({max(dates):.1f})"
        )

    def update(so_far):
        fits["run_size"].totals(so_far)
        fits["recommended"].percent(so_far)
        fits["recommended"].days(so_far, [90])

    times = [milliseconds(partial(update, days)) for days in seasons_so_far]
    print(f"the total, the percent and a date: {np.median(times):.0f} ({max(times):.0f})")


def whole_command(years=40):
    stream = stream_of(years, 100_000)
    peer = milliseconds(partial(leave_one_out, [stream.before(YEAR)], [AllYears()], jobs=1)) / 1000
    with tempfile.TemporaryDirectory() as folder:
        stream.table().to_csv(file := Path(folder, "counts.csv"), index=False)
        command = [
            "timing",
            file,
            "--today",
            f"{YEAR}-05-05",
            "--jobs",
            "1",
            "--out",
            f"{folder}/out",
        ]
        subprocess.run(
            [sys.executable, "-m", "salmonlib", *command], check=True, capture_output=True
        )
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    print(
        f"\nThe command on {years} seasons of {len(stream.span())} days: {seconds:.1f} s, "
        f"{seconds / peer:.1f} times one backtest of method 1"
    )


def main():
    one_day(5, 100)
    one_day(50, 10_000)
    whole_command()


if __name__ == "__main__":
    main()
