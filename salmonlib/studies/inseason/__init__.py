"""The total of a run in season, from earlier years: four large runs, nine rivers, three indices.

Every setting was chosen on the years before 2010. A change made after a look at these scores would
turn the test into a fit.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.datasets import has_public, indices, inseason
from salmonlib.evaluation import Gain, paired_gain
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding
from salmonlib.timing import (
    RunSize,
    Seasons,
    SteadyRunSize,
    fixed_dates,
    score_run_size,
    usual_days,
)
from salmonlib.timing.index import completed_index
from salmonlib.timing.seasons import USUAL_YEARS
from salmonlib.timing.size_backtest import SIZE_PERCENTS, rival_totals, size_table, totals_table
from salmonlib.views.seasons import main_days

SEED = 0
TOPICS = (*inseason.TOPICS, inseason.FLOW_TOPIC, indices.TOPIC)
TEST_YEARS = range(2010, 2025)
# The ten years before the test teach the `weighted` rival.
_LEARNING_YEARS = range(TEST_YEARS.start - USUAL_YEARS, TEST_YEARS.start)
# An index is scored once it has this many seasons behind it.
_INDEX_SEASONS = 8
# A day's change in the total that counts as a swing.
SWING = 0.1
SPRING_DATES = {"04-15": "15 April", "05-01": "1 May", "05-15": "15 May"}
# The sibling regression: its first years, its memory in years, and its slope's prior and weight.
_SIBLING_YEARS, _SIBLING_MEMORY, _SLOPE, _SLOPE_PULL = 6, 8, 0.7, 0.3


@once
def streams() -> dict[str, Seasons]:
    runs = inseason.bonneville() | inseason.bristol_bay()
    tested = inseason.SPRING, inseason.FALL, inseason.SOCKEYE, inseason.BRISTOL_BAY
    return {name: runs[name].before(TEST_YEARS.stop) for name in tested}


def _predicted(
    seasons: Seasons, year: int, days: Sequence[int], model: RunSize | SteadyRunSize | None = None
) -> pd.DataFrame:
    fitted = (model or SteadyRunSize()).fit(seasons.before(year), year)
    return size_table(fitted, seasons.recorded(year), days).assign(observed=seasons.targets[year])


def _usual_dates(seasons: Seasons, year: int) -> list[int]:
    return sorted(set(usual_days(seasons, year, SIZE_PERCENTS).tolist()))


@once
def daily() -> pd.DataFrame:
    """Every day of the run, in the test years."""
    return pd.concat(
        _predicted(seasons, year, main_days(seasons.counts[-len(TEST_YEARS) :]).tolist())
        for seasons in streams().values()
        for year in TEST_YEARS
    )


@once
def every_day() -> pd.DataFrame:
    """The days between the usual 10% and 90% dates, with each model's `change` on the day before.

    The model `run_size` is `RunSize` alone.
    """
    tables = []
    for (name, year), ours in daily().query("model == 'recommended'").groupby(["stream", "year"]):
        seasons = streams()[name]
        first, last = usual_days(seasons, year, [10, 90]).tolist()
        alone = _predicted(seasons, year, range(first - 1, last + 1), RunSize())
        alone = alone[alone["model"] == "recommended"].assign(model="run_size")
        for rows in (alone, ours[ours["date"].isin(alone["date"])]):
            tables.append(rows.assign(change=rows["median"].pct_change())[1:])
    return pd.concat(tables, ignore_index=True)


def steadiness() -> pd.DataFrame:
    """By model and stream: the scores of `every_day`, and the percent of days with a `swing`."""
    rows, keys = every_day(), ["model", "stream"]
    swings = 100 * (rows["change"].abs() > SWING).groupby([rows[key] for key in keys]).mean()
    return score_run_size(rows, keys).set_index(keys).assign(swing=swings)


@once
def scored() -> pd.DataFrame:
    """The test years, on the dates when 10, 25, 50 and 75% have usually passed."""
    return _on_usual_dates(daily(), streams())


@once
def scored_rivers() -> pd.DataFrame:
    """The same for the escapement of each river of Bristol Bay, which has one counting site."""
    rivers = inseason.bristol_bay_rivers()
    days = pd.concat(
        _predicted(seasons, year, _usual_dates(seasons, year))
        for seasons in rivers.values()
        for year in TEST_YEARS
        if year in seasons.years
    )
    return _on_usual_dates(days, rivers)


@once
def scored_indices() -> pd.DataFrame:
    """The three test fisheries on those dates. The years before 2010 were also the design's."""
    tables = []
    for recorded in indices.index_fisheries().values():
        seasons = completed_index(recorded)[0]
        years = seasons.years[_INDEX_SEASONS:].tolist()
        days = pd.concat(_predicted(seasons, year, _usual_dates(seasons, year)) for year in years)
        tables.append(fixed_dates(days, [seasons], SIZE_PERCENTS))
    return pd.concat(tables, ignore_index=True)


def _on_usual_dates(days: pd.DataFrame, runs: dict[str, Seasons]) -> pd.DataFrame:
    earlier = [
        _rivals(seasons, year)
        for seasons in runs.values()
        for year in _LEARNING_YEARS
        if year in seasons.years[3:]
    ]
    rows = fixed_dates(pd.concat([*earlier, days]), runs.values(), SIZE_PERCENTS)
    rows = pd.concat([rows, _weighted(rows)], ignore_index=True)
    return rows[rows["year"].isin(TEST_YEARS)]


def _rivals(seasons: Seasons, year: int) -> pd.DataFrame:
    fitted, days = RunSize().fit(seasons.before(year), year), np.array(_usual_dates(seasons, year))
    table = totals_table(seasons, year, days, rival_totals(fitted, seasons.recorded(year), days))
    return table.assign(observed=seasons.targets[year])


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
    """Spring Chinook on each day from 15 April to 15 May, with jacks as forecast and predictor.

    The model `no_regression` lacks the predictor, and `with_flow` adds the river's flow.
    """
    adults = streams()[inseason.SPRING]
    jacks = inseason.bonneville()[inseason.SPRING_JACKS].before(TEST_YEARS.stop)
    adults = replace(adults, preseason=jack_forecasts(adults, jacks))
    regressed = replace(adults, predictor={year + 1: run for year, run in jacks.targets.items()})
    variants = {
        "recommended": regressed,
        "no_regression": adults,
        "with_flow": replace(regressed, conditions=inseason.bonneville_flow()),
    }
    tables = []
    for year in TEST_YEARS:
        first, *_, last = (
            adults.start.locate(pd.Timestamp(f"{year}-{d}"))[1] for d in SPRING_DATES
        )
        days = range(first, last + 1)
        for name, seasons in variants.items():
            tables.append(_predicted(seasons, year, days).replace({"model": {"recommended": name}}))
    table = pd.concat(tables).drop_duplicates(["date", "model"])
    return table.assign(day=table["date"].dt.strftime("%m-%d"))


def against_wdfw(*, every_day: bool = False) -> pd.DataFrame:
    """MAPE, with a column a model, and a row for each of SPRING_DATES or for every day between."""
    ours = score_run_size(spring_with_jacks(), ["day", "model"])
    table = ours.pivot(index="day", columns="model", values="mape")
    table = table.assign(wdfw=inseason.wdfw_record()).dropna(subset="wdfw")
    return table if every_day else table.loc[list(SPRING_DATES)].rename(SPRING_DATES)


def mape(rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """The mean over the runs, with a row a model and a column for each usual percent passed.

    `rows` are those of the four large runs, unless others are given.
    """
    scores = score_run_size(scored() if rows is None else rows, ["model", "percent"])
    return scores.pivot(index="model", columns="percent", values="mape")


def gain(rival: str, rows: pd.DataFrame | None = None) -> Gain:
    """In MAPE, over the four dates."""
    rows = scored() if rows is None else rows
    rows = rows.assign(stock=rows["stream"] + rows["percent"].astype(str))
    return paired_gain(rows, "recommended", rival, "mape", seed=SEED)


def finding() -> Finding:
    if not has_public(*TOPICS):
        return WITHOUT_FILES
    errors, rivers, spring = mape(), mape(scored_rivers()), against_wdfw(every_day=True)
    ours = errors.loc["recommended"]
    text = checked(
        "By the date when half of a run has usually passed, we miss its total by about "
        f"{ours[50]:.0f}% at Bonneville Dam and in all of Bristol Bay, and by about "
        f"{rivers.at['recommended', 50]:.0f}% in the bay's single rivers. The first weeks of "
        "counts help only a little. On spring Chinook, Washington's own in-season model does "
        "a little better than ours.",
        {
            "help only a little": all(
                0.7 < table.at["recommended", 25] / table.at["preseason", 25] < 1
                for table in (errors, rivers)
            ),
            "a little better": 0 < (spring["recommended"] - spring["wdfw"]).mean() < 2,
        },
    )
    comparison = "Run size in season: our model against a mean of two simple ones (MAPE)"
    return Finding(text, comparison, gain("weighted"))
