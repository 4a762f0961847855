"""The time of one day's prediction: `python -m benchmarks.timing`.

The peer is the report's method 1, on the same days in the same run. The data is simulated.
"""

import time
from functools import partial

import numpy as np

from salmonlib.datasets.timing_simulated import simulate_stream
from salmonlib.timing import AllYears, Calendar, Hazard, Synchronised

YEAR = 2025


def milliseconds(work):
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)


def main():
    for years, fish in [(5, 100), (50, 10_000)]:
        stream = simulate_stream("benchmark", dict.fromkeys(range(YEAR - years, YEAR + 1), fish))
        past, counts = stream.before(YEAR), stream.of(YEAR)
        seasons_so_far = [counts[: day + 1] for day in stream.span()]
        print(f"\n{years} past years of {fish:,} fish, in ms: median (slowest day)")
        peer = None
        for model in (AllYears(), Synchronised(), Calendar(), Hazard()):
            fitted = model.fit(past, YEAR)  # The first fit also compiles.
            fit = milliseconds(partial(model.fit, past, YEAR))
            percent = [milliseconds(partial(fitted.percent, days)) for days in seasons_so_far]
            dates = [milliseconds(partial(fitted.days, days, [90])) for days in seasons_so_far]
            peer = peer or np.median(percent)
            print(
                f"{model.name:12} fit {fit:5.0f}; percent {np.median(percent):5.2f} "
                f"({max(percent):.1f}), {np.median(percent) / peer:.1f} times method 1; "
                f"dates {np.median(dates):5.1f} ({max(dates):.1f})"
            )


if __name__ == "__main__":
    main()
