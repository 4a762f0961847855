"""The retrospective beside a statsmodels loop on the same models, and at ten times the stocks.

Both sides forecast the same runs: every stock of both species, in a few evenly spaced years. Each
is timed from the uncut tables, and builds its brood tables with the same code. The models are the
six that statsmodels can fit: five single-stock Ricker models and the standard sibling model.

The loop gives the mean of each run, and no more. Ours is timed twice: as far as the forecasts,
which also have the covariance of their ages, and through the whole backtest, which adds the
quantiles and scores. The second table shows how closely the two sides' means agree.
"""

import argparse
import resource
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

from salmonlib.datasets.multistock import SPECIES, stocks
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.evaluation import Forecast, Target, backtest
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import History
from salmonlib.models.broods import complete_broods, met_by_broods, ocean_index
from salmonlib.models.hybrid import CYCLE, LEAST_PAIRS
from salmonlib.models.ricker import Ricker
from salmonlib.models.runs import Runs, runs_of
from salmonlib.retrospective import paper_models, paper_targets, retrospective

MODELS = [m for m in paper_models() if isinstance(m, Ricker) or m.name == "sibling"]

Means = dict[tuple[str, Target], float]


def statsmodels_fit(errors: str, design: Floats, response: Floats) -> tuple[float, Floats, float]:
    """The coefficient of column 1, the prediction for each year, and the variance of a shock."""
    if errors == "independent":
        known = np.isfinite(response)
        fit = sm.OLS(response[known], design[known]).fit()
        return fit.params[min(1, len(fit.params) - 1)], design @ fit.params, fit.scale
    if errors == "ar1":
        fit = sm.tsa.SARIMAX(response, design, order=(1, 0, 0)).fit(disp=False, cov_type="none")
        count = np.isfinite(response).sum()
        noise = fit.params[-1] * count / (count - design.shape[1])
        return fit.params[1], fit.smoother_results.smoothed_forecasts[0], noise
    slopes = design[:, 1:] if design.shape[1] > 1 else None
    model = sm.tsa.UnobservedComponents(response, "llevel", exog=slopes, mle_regression=False)
    fit = model.fit(disp=False, cov_type="none")
    return fit.smoothed_state[-1, -1], fit.smoother_results.smoothed_forecasts[0], fit.params[0]


def ricker_mean(model: Ricker, known: History, runs: Runs, year: int) -> float:
    broods = known.memo(complete_broods, runs.stock)
    shares = np.array([broods.shares[age] for age in runs.ages]) * runs.counted
    born = year - runs.total_ages
    years = np.arange(min(broods.years[0], born.min()), max(broods.years[-1], born.max()) + 1)
    spawners = runs.at(runs.observed["spawners"], years)
    response = np.full(len(years), np.nan)
    response[broods.years - years[0]] = broods.productivity
    columns = [np.ones(len(years)), np.nan_to_num(spawners) / broods.spawners.max()]
    if model.index:
        index = ocean_index(known, runs.stock, model.index)
        columns.append(met_by_broods(runs, index, broods.shares, years))
    design = np.column_stack(columns)
    slope, predicted, noise = statsmodels_fit(model.errors, design, response)
    if slope > 0:
        _, predicted, noise = statsmodels_fit(model.errors, np.delete(design, 1, 1), response)
    recruits = (spawners * np.exp(predicted + noise / 2))[born - years[0]]
    return np.nansum(shares * recruits) * shares.sum() / shares[np.isfinite(recruits)].sum()


def sibling_mean(runs: Runs, year: int) -> float:
    ages = np.nan_to_num(runs.at(runs.by_age, year - CYCLE))
    for row, sibling in runs.siblings.items():
        pairs = np.array([runs.sampled[row, 1:], runs.sampled[sibling, :-1]])
        y, x = np.log(pairs[:, (pairs > 0).all(axis=0)])
        last = runs.at(runs.sampled[sibling], year - 1)
        if len(y) >= LEAST_PAIRS and last > 0 and np.ptp(x):
            fit = sm.OLS(y, np.column_stack([x**0, x])).fit()
            ages[row] = np.exp(fit.params @ [1, np.log(last)] + fit.scale / 2)
    return ages[runs.counted].sum()


def by_origin(history: History, targets: list[Target]) -> Iterator[tuple[History, list[Target]]]:
    for year in sorted({target.year for target in targets}):
        yield history.cut(year - 1), [target for target in targets if target.year == year]


def our_means(history: History, targets: list[Target]) -> Means:
    rng = np.random.default_rng(0)
    return {
        (model.name, answer.target): answer.distribution.mean
        for known, due in by_origin(history, targets)
        for model in MODELS
        for answer in model.forecast(known, due, rng)
        if isinstance(answer, Forecast)
    }


def statsmodels_means(history: History, targets: list[Target], wanted: Means) -> Means:
    """Only the forecasts that we made, so that the loop is not charged for any that we refuse."""
    means = {}
    for known, due in by_origin(history, targets):
        for target in due:
            runs = runs_of(known, target.stock)
            for model in MODELS:
                if (key := (model.name, target)) in wanted:
                    means[key] = (
                        ricker_mean(model, known, runs, target.year)
                        if isinstance(model, Ricker)
                        else sibling_mean(runs, target.year)
                    )
    return means


def timed(work: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[float, Any]:
    clock = time.process_time if kwargs.get("jobs", 1) == 1 else time.perf_counter
    start = clock()
    result = work(*args, **kwargs)
    return clock() - start, result


def beside_statsmodels(histories: list[History], years: int) -> None:
    seconds, gaps, count = [], [], 0
    for history in histories:
        every = paper_targets(history)
        chosen = np.quantile([t.year for t in every], (np.arange(years) + 0.5) / years).round()
        targets = [target for target in every if target.year in chosen]
        # Untimed, so that neither side pays for its imports.
        statsmodels_means(history, targets[:1], our_means(history, targets[:1]))
        forecasting, ours = timed(our_means, history, targets)
        looping, theirs = timed(statsmodels_means, history, targets, ours)
        scoring, _ = timed(backtest, replace(history), MODELS, targets)
        eleven, _ = timed(retrospective, history, targets, jobs=1)
        seconds.append([looping, forecasting, scoring, eleven])
        gaps += [(key[0], abs(theirs[key] / mean - 1)) for key, mean in ours.items()]
        count += len(targets)
    totals = np.sum(seconds, axis=0)
    jobs = [
        "statsmodels, six models: means",
        "ours, the same six: forecasts",
        "ours, the same six: forecasts, quantiles and scores",
        "ours, all eleven and the standard sibling: forecasts, quantiles and scores",
    ]
    print(f"| {count} stock-years | CPU seconds | times as fast |\n|---|---|---|")
    for job, total in zip(jobs, totals, strict=True):
        print(f"| {job} | {total:.2f} | {totals[0] / total:.1f} |")
    print("\n| model | forecasts | median difference | within 1% |\n|---|---|---|---|")
    for name, gap in pd.DataFrame(gaps).groupby(0, sort=False)[1]:
        print(f"| {name} | {len(gap)} | {gap.median():.0e} | {(gap < 0.01).mean():.0%} |")


def whole(histories: list[History], regions: int) -> None:
    two_cores, one_core = (
        sum(timed(retrospective, history, jobs=jobs)[0] for history in histories) for jobs in (2, 1)
    )
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    count = sum(len(paper_targets(history)) for history in histories)
    small, large = (
        timed(retrospective, simulate_stocks("sockeye", size, 5), jobs=1)[0]
        for size in (regions, 10 * regions)
    )
    print("\n| job | seconds | ratio |\n|---|---|---|")
    print(f"| {count:,} stock-years, two cores (wall) | {two_cores:.1f} | |")
    print(f"| the same, one core (CPU); peak memory {memory:.0f} MB | {one_core:.1f} | |")
    print(f"| {5 * regions} simulated stocks (CPU) | {small:.1f} | 1 |")
    print(f"| {50 * regions} simulated stocks (CPU) | {large:.1f} | {large / small:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=4, help="years that both sides forecast")
    parser.add_argument("--regions", type=int, default=2, help="regions of five simulated stocks")
    parser.add_argument("--peer-only", action="store_true", help="skip the whole retrospective")
    options = parser.parse_args()
    histories = [stocks(species) for species in SPECIES]
    # Idle BLAS threads spin, which would add to the CPU time of either side.
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        beside_statsmodels(histories, options.years)
    if not options.peer_only:
        whole(histories, options.regions)


if __name__ == "__main__":
    main()
