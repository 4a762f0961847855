"""The total of a run in season: four adult runs in 2010-2024, each from its earlier years.

Every setting was chosen on the years before 2010. A change made after a look at these scores would
turn the test into a fit.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.claims import checked
from salmonlib.datasets import has_public, inseason
from salmonlib.evaluation import Gain, paired_gain
from salmonlib.studies.cache import once
from salmonlib.studies.finding import WITHOUT_FILES, Finding
from salmonlib.timing import Seasons, backtest_run_size, fixed_dates, score_run_size
from salmonlib.timing.seasons import USUAL_YEARS
from salmonlib.timing.size_backtest import SIZE_PERCENTS

SEED = 0
TEST_YEARS = range(2010, 2025)
SPRING_DATES = {"04-15": "15 April", "05-01": "1 May", "05-15": "15 May"}
# The sibling regression: its first years, its memory in years, and its slope's prior and weight.
_SIBLING_YEARS, _SIBLING_MEMORY, _SLOPE, _SLOPE_PULL = 6, 8, 0.7, 0.3


@once
def streams() -> dict[str, Seasons]:
    runs = inseason.bonneville() | inseason.bristol_bay()
    tested = inseason.SPRING, inseason.FALL, inseason.SOCKEYE, inseason.BRISTOL_BAY
    return {name: runs[name].before(TEST_YEARS.stop) for name in tested}


@once
def daily() -> pd.DataFrame:
    """Every day of the test years, and of the ten before, which teach the `weighted` rival."""
    years = range(TEST_YEARS.start - USUAL_YEARS, TEST_YEARS.stop)
    return backtest_run_size(streams().values(), years=years)


@once
def scored() -> pd.DataFrame:
    """The test years, on the dates when 10, 25, 50 and 75% have usually passed."""
    rows = fixed_dates(daily(), streams().values(), SIZE_PERCENTS)
    rows = pd.concat([rows, _weighted(rows)], ignore_index=True)
    return rows[rows["year"].isin(TEST_YEARS)]


def _weighted(rows: pd.DataFrame) -> pd.DataFrame:
    """The two rivals, weighted in logs by their precision in the ten years before."""
    keys = ["stream", "percent", "year", "date", "observed"]
    said = rows.pivot(index=keys, columns="model", values="median")[["preseason", "expansion"]]
    said = np.log(said.clip(lower=1))
    squares = said.sub(np.log(said.index.get_level_values("observed")), axis=0) ** 2
    precision = 1 / squares.groupby(keys[:2]).transform(
        lambda own: own.shift().rolling(USUAL_YEARS, min_periods=1).mean()
    )
    median = np.exp((said * precision).sum(axis=1) / precision.sum(axis=1))
    return median.reset_index(name="median").assign(model="weighted")


def jack_forecasts(adults: Seasons, jacks: Seasons) -> dict[int, float]:
    """Each year's adults from the last year's jacks: a regression in logs on the years before."""
    runs, young = np.log(adults.totals), np.log(jacks.totals)
    forecasts = {}
    for i in range(_SIBLING_YEARS, len(runs)):
        weights = np.exp(-np.arange(i - 1)[::-1] / _SIBLING_MEMORY)
        x, y = young[: i - 1], runs[1:i]
        x_mean, y_mean = (np.average(values, weights=weights) for values in (x, y))
        slope = (weights * (x - x_mean) @ (y - y_mean) + _SLOPE_PULL * _SLOPE) / (
            weights @ (x - x_mean) ** 2 + _SLOPE_PULL
        )
        forecasts[int(adults.years[i])] = float(np.exp(y_mean + slope * (young[i - 1] - x_mean)))
    return forecasts


@once
def spring_with_jacks() -> pd.DataFrame:
    """Spring Chinook on SPRING_DATES, with a preseason forecast from jacks."""
    adults = streams()[inseason.SPRING]
    jacks = inseason.bonneville()[inseason.SPRING_JACKS].before(TEST_YEARS.stop)
    table = backtest_run_size(
        [replace(adults, preseason=jack_forecasts(adults, jacks))], years=TEST_YEARS
    )
    return table.assign(day=table["date"].dt.strftime("%m-%d").map(SPRING_DATES)).dropna(
        subset="day"
    )


def against_wdfw() -> pd.DataFrame:
    """MAPE, with a row for each of SPRING_DATES and a column a model."""
    ours = score_run_size(spring_with_jacks(), ["day", "model"])
    table = ours.pivot(index="day", columns="model", values="mape")
    wdfw = inseason.wdfw_record().rename(SPRING_DATES)
    return table.assign(wdfw=wdfw).loc[list(SPRING_DATES.values())]


def mape() -> pd.DataFrame:
    """The mean over the runs, with a row a model and a column for each usual percent passed."""
    scores = score_run_size(scored(), ["model", "percent"])
    return scores.pivot(index="model", columns="percent", values="mape")


def gain(rival: str) -> Gain:
    """In MAPE, over the four dates."""
    rows = scored()
    rows = rows.assign(stock=rows["stream"] + rows["percent"].astype(str))
    return paired_gain(rows, "recommended", rival, "mape", seed=SEED)


def finding() -> Finding:
    if not has_public(*inseason.TOPICS):
        return WITHOUT_FILES
    errors, spring = mape(), against_wdfw()
    before, ours, simple = (errors.loc[name] for name in ("preseason", "recommended", "weighted"))
    text = checked(
        f"Before the season we miss a run's total by about {before[50]:.0f}%, and by the date when "
        f"half has usually passed, by about {ours[50]:.0f}%. The first weeks of counts help only a "
        "little. On spring Chinook, Washington's own in-season model does better than ours.",
        {
            "help only a little": 0.7 * before[25] < ours[25] < before[25]
            and ours[50] < simple[50],
            "does better than ours": (spring["wdfw"] < spring["recommended"]).all(),
        },
    )
    comparison = "Run size in season: our model against a mean of two simple ones (MAPE)"
    return Finding(text, comparison, gain("weighted"))
