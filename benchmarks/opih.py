"""The OPI-H searches on one core and two, beside R and statsforecast; then simulated series.

`python -m benchmarks.opih` needs the public files and, without --no-peers, R's forecast package.
"""

import argparse
import resource
import time

import numpy as np
import pandas as pd

from benchmarks import arima_peers as peers
from salmonlib.datasets.opih import coho, coho_table, covariate_names
from salmonlib.models.arima.members import SubsetArima, backtest_members

YEARS = range(1993, 2024)


def sampled_cases(model: SubsetArima, count: int) -> list[peers.Case]:
    """The peers are too slow for every search, so they get a random sample."""
    table, rng = coho_table().set_index("year"), np.random.default_rng(0)
    picks = zip(rng.choice(YEARS, count), rng.integers(len(model.subsets), size=count), strict=True)
    return [
        peers.Case(
            np.log(table["abundance"].loc[: year - 1].to_numpy()),
            table.loc[:year, list(model.subsets[subset])].to_numpy(),
            model.period,
        )
        for year, subset in picks
    ]


def on_one_core_and_two(model: SubsetArima, years: range) -> dict[str, float]:
    """Seconds a search. Loading the kernel is left out, and starting the workers is not."""
    history, seconds, tables = coho(), {}, []
    backtest_members(history, SubsetArima([], period=model.period), years[:1], 1)
    print("| --jobs | searches | seconds | CPU seconds | times one core's rate |")
    print("|---|---|---|---|---|")
    for jobs in (1, 2):
        start, cpu_start = time.perf_counter(), time.process_time()
        tables.append(backtest_members(history, model, years, jobs)[0])
        seconds[jobs], cpu = time.perf_counter() - start, time.process_time() - cpu_start
        ratio = seconds[1] / seconds[jobs]
        print(f"| {jobs} | {len(tables[0])} | {seconds[jobs]:.1f} | {cpu:.1f} | {ratio:.2f} |")
    print(f"\nEqual tables: {tables[0].equals(tables[1])}")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB\n")
    return {f"salmonlib, --jobs {jobs}": total / len(tables[0]) for jobs, total in seconds.items()}


def against_peers(model: SubsetArima, ours: dict[str, float], python: str | None) -> None:
    cases = sampled_cases(model, 150)
    in_r = peers.in_r(cases)
    seconds = {"R auto.arima, one core": in_r["seconds"].mean()}
    print(f"Within 1% of R on {len(cases)} sampled members:")
    print(f"  salmonlib {peers.agrees(peers.in_salmonlib(cases), in_r).mean():.0%}")
    if python:
        found = peers.in_statsforecast(cases[:60], python)
        seconds["statsforecast, one core"] = found["seconds"].mean()
        print(f"  statsforecast (first 60) {peers.agrees(found, in_r[:60]).mean():.0%}")
    print("\n| | ms a search | times R's rate |\n|---|---|---|")
    for name, each in (seconds | ours).items():
        print(f"| {name} | {1000 * each:.2f} | {in_r['seconds'].mean() / each:.1f} |")


def on_simulated_series() -> None:
    print("\n| Simulated series | within 1% of R | further off, with lower AICc |\n|---|---|---|")
    for period, gaps in [(1, 0), (1, 2), (2, 0), (4, 0)]:
        cases = peers.simulated_cases(60, period, gaps)
        ours, theirs = peers.in_salmonlib(cases), peers.in_r(cases)
        close: pd.Series = peers.agrees(ours, theirs)
        better = (~close & (ours["aicc"] < theirs["aicc"])).sum()
        print(f"| period {period}, {gaps} gaps | {close.sum()} of {len(cases)} | {better} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--statsforecast", metavar="PYTHON", help="a Python with statsforecast")
    parser.add_argument("--no-peers", action="store_true", help="one core against two, alone")
    parser.add_argument("--years", type=int, default=len(YEARS), help="search only the last ones")
    options = parser.parse_args()
    model = SubsetArima(covariate_names(), 6, period=2)
    ours = on_one_core_and_two(model, YEARS[-options.years :])
    if not options.no_peers:
        against_peers(model, ours, options.statsforecast)
        on_simulated_series()


if __name__ == "__main__":
    main()
