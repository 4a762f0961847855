"""The OPI-H searches beside R and statsforecast, and agreement with R on simulated series.

`python -m benchmarks.opih [--statsforecast PYTHON]` needs the public files and R's forecast.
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--statsforecast", metavar="PYTHON", help="a Python with statsforecast")
    python = parser.parse_args().statsforecast
    history, model = coho(), SubsetArima(covariate_names(), 6, period=2)
    cases = sampled_cases(model, 150)
    in_r = peers.in_r(cases)
    seconds = {"R auto.arima, one core": in_r["seconds"].mean()}
    print(f"Within 1% of R on {len(cases)} sampled members:")
    print(f"  salmonlib {peers.agrees(peers.in_salmonlib(cases), in_r).mean():.0%}")
    if python:
        found = peers.in_statsforecast(cases[:60], python)
        seconds["statsforecast, one core"] = found["seconds"].mean()
        print(f"  statsforecast (first 60) {peers.agrees(found, in_r[:60]).mean():.0%}")
    for jobs in (1, 2):
        start = time.perf_counter()
        members, _ = backtest_members(history, model, YEARS, jobs)
        seconds[f"salmonlib, all searches, --jobs {jobs}"] = (time.perf_counter() - start) / len(
            members
        )
    print("\n| | ms a search | times R's rate |\n|---|---|---|")
    for name, each in seconds.items():
        print(f"| {name} | {1000 * each:.2f} | {in_r['seconds'].mean() / each:.1f} |")
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB\n")

    print("| Simulated series | within 1% of R | further off, with lower AICc |\n|---|---|---|")
    for period, gaps in [(1, 0), (1, 2), (2, 0), (4, 0)]:
        cases = peers.simulated_cases(60, period, gaps)
        ours, theirs = peers.in_salmonlib(cases), peers.in_r(cases)
        close: pd.Series = peers.agrees(ours, theirs)
        better = (~close & (ours["aicc"] < theirs["aicc"])).sum()
        print(f"| period {period}, {gaps} gaps | {close.sum()} of {len(cases)} | {better} |")


if __name__ == "__main__":
    main()
