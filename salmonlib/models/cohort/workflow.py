"""The report's two steps after screening: fit all the data, and refit it year by year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import Backtest, Model, Target, backtest, describe
from salmonlib.history import History
from salmonlib.models.cohort.cohorts import Cohorts
from salmonlib.models.cohort.forecasters import CohortMixture, forecasts
from salmonlib.models.cohort.outlook import Outlook, predict
from salmonlib.models.cohort.posterior import Fit, fit_cohorts
from salmonlib.models.cohort.return_rate import SmoltReturnRate
from salmonlib.models.hybrid import HybridSibling
from salmonlib.models.naive import RecentMean
from salmonlib.parallel import parallel_map

WARM_UP_YEARS = 10
SIBLING, LAST_YEAR, MEAN4 = "sibling regression", "last year", "mean of last 4"
RETURN_RATE = SmoltReturnRate.name
RIVALS = (SIBLING, RETURN_RATE, LAST_YEAR, MEAN4)


@dataclass(frozen=True, eq=False)
class FullFit:
    """The fits to all of a stock's data, and the next two years.

    Attributes:
        weights: of each fit in `outlook`.
        rows: the forecasts of the mixture, and of each fit if there are several, as backtest rows.
    """

    fits: list[Fit]
    weights: np.ndarray
    outlook: Outlook
    rows: pd.DataFrame


def last_run(history: History, stock: str) -> int:
    """The last year whose total is known."""
    if (runs := history.series(stock)).empty:
        raise NotEnoughData("no year has returns at every age of the total")
    return int(runs.index[-1])


def first_test_year(history: History, stock: str) -> int:
    """The year after the first ten years of smolts."""
    cohorts = Cohorts.of(history, stock)
    return int(cohorts.years[np.argmax(cohorts.smolts > 0)]) + WARM_UP_YEARS


def fit_all(history: History, model: CohortMixture, jobs: int | None = 1) -> FullFit:
    """Fit the model's versions to one stock, and forecast the two years after its last run."""
    (stock,) = history.stock_names
    last = last_run(history, stock)
    fit = partial(fit_cohorts, Cohorts.of(history, stock), sampling=model.sampling)
    fits = parallel_map(fit, model.specs(history, stock), jobs, "Fitting")
    years = range(last + 1, last + 3)
    outlook = model.outlook(history, fits, years)
    sources = {f.name: (predict(f, years), [f]) for f in fits if len(fits) > 1}
    rows = [
        {"stock": stock, "year": item.target.year, "age": item.age, "model": name}
        | {"horizon": item.target.year - last, **describe(item.distribution, np.nan)}
        | dict(item.details)
        for name, source in {model.name: (outlook, fits), **sources}.items()
        for item in forecasts(*source, [Target(stock, year) for year in years])
    ]
    return FullFit(fits, model.weigh(fits), outlook, pd.DataFrame(rows))


def rolling_refit(
    history: History,
    models: Sequence[Model],
    from_year: int | None = None,
    jobs: int | None = 1,
    *,
    rivals: bool = True,
) -> Backtest:
    """Forecast one and two years ahead from each origin, starting the year before `from_year`.

    The `rivals` go through the same driver, and forecast the coming years too. A sibling regression
    needs last year's siblings, so it forecasts one year ahead only.
    """
    (stock,) = history.stock_names
    first, last = from_year or first_test_year(history, stock), last_run(history, stock)
    years = range(first, last + 1)
    runs = [backtest(history, models, years, horizons=(1, 2), jobs=jobs, progress="Backtest")]
    if rivals:
        naive: list[Model] = [SmoltReturnRate(), RecentMean(1, LAST_YEAR), RecentMean(4, MEAN4)]
        sibling = HybridSibling(SIBLING, threshold=np.inf)
        runs.append(backtest(history, [sibling, *naive], [*years, last + 1]))
        runs.append(backtest(history, naive, [*years, last + 2], horizons=(2,)))

    def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat([table for table in tables if len(table)] or tables[:1])
        kept = table[table["year"] - table["horizon"] >= min(first - 1, last)]
        return kept.sort_values(["year", "horizon"], kind="stable", ignore_index=True)

    return Backtest(joined([run.table for run in runs]), joined([run.failures for run in runs]))
