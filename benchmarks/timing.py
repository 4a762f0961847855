"""The CPU time of one day's update, and of the command: `python -m benchmarks.timing`.

The peers, timed in the same run, are the report's method 1 on the same days, and importing pandas,
SciPy and Matplotlib. The data is simulated.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.forecast import IMPORTS
from benchmarks.process import cost
from salmonlib.datasets.timing_simulated import simulate_stream
from salmonlib.timing import AllYears, Blend, Calendar, Hazard, RunSize, SteadyRunSize, Synchronised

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

    steady = SteadyRunSize().fit(past, YEAR)

    def update(so_far):
        steady.totals(so_far)
        fits["recommended"].percent(so_far)
        fits["recommended"].days(so_far, [90])

    times = [milliseconds(partial(update, days)) for days in seasons_so_far]
    print(f"the total, the percent and a date: {np.median(times):.0f} ({max(times):.0f})")


def cpu_seconds(command, cache):
    return cost([sys.executable, *map(str, command)], {"SALMONLIB_CACHE": str(cache)}).cpu_seconds


def whole_command(years, mornings):
    """The first run of a season makes the record, and each later morning finds it stored."""
    stream = stream_of(years, 100_000)
    with tempfile.TemporaryDirectory() as folder:
        stream.table().to_csv(file := Path(folder, "counts.csv"), index=False)
        command = ["-m", "salmonlib", "timing", file, "--jobs", 1, "--out", f"{folder}/out"]
        peers, runs = [], []
        for day in range(mornings + 1):
            peers.append(cpu_seconds(["-c", IMPORTS], folder))
            runs.append(cpu_seconds([*command, "--today", f"{YEAR}-05-{10 + day}"], folder))
    peer, first, later = np.median(peers), runs[0], np.median(runs[1:])
    print(
        f"\nThe command on {years} seasons of {len(stream.span())} days, in CPU time: first run "
        f"{first:.1f} s, {first / peer:.1f} times the imports; a later morning {later:.1f} s, "
        f"{later / peer:.1f} times"
    )


def main():
    one_day(5, 100)
    one_day(50, 10_000)
    whole_command(40, mornings=1)
    whole_command(45, mornings=3)


if __name__ == "__main__":
    main()
