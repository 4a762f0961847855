"""The chances that managers asked for, each counted over whole futures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from salmonlib.errors import InputError
from salmonlib.evaluation.distributions import Floats

MEAN_YEARS, TREND_YEARS = 4, 5
RUN, MEAN, TREND, EITHER = "run", "four-year mean", "five-year trend", "mean or trend"


@dataclass(frozen=True)
class Triggers:
    """The levels to stay above. The report names none.

    Attributes:
        run: fish in one year.
        mean: the four-year mean, in fish.
        decline: the five-year trend, as percent lost a year.
    """

    run: float
    mean: float
    decline: float = 10.0

    def __post_init__(self) -> None:
        if not (0 <= self.run < np.inf and 0 <= self.mean < np.inf):
            raise InputError("a threshold must be a number of fish, from 0 up")
        if not 0 <= self.decline < 100:
            raise InputError(
                "the trend trigger is a decline in percent a year, from 0 to under 100"
            )

    @classmethod
    def low_for(cls, runs: pd.Series) -> "Triggers":
        """Triggers to illustrate with: a fifth of past runs, and of their means, were lower."""
        levels = (runs.quantile(0.2), runs.rolling(MEAN_YEARS, min_periods=1).mean().quantile(0.2))
        return cls(*(float(f"{level:.2g}") for level in levels))


def running_mean(runs: Floats) -> Floats:
    """The mean of each four years in a row, along the last axis."""
    return sliding_window_view(runs, MEAN_YEARS, axis=-1).mean(axis=-1)


def running_trend(runs: Floats) -> Floats:
    """The percent change a year over each five years, from the least-squares slope of log(run + 1).

    >>> running_trend(1000 * 0.8 ** np.arange(6) - 1).round(6)
    array([-20., -20.])
    """
    time = np.arange(TREND_YEARS) - (TREND_YEARS - 1) / 2
    logs = sliding_window_view(np.log1p(runs), TREND_YEARS, axis=-1)
    return 100 * np.expm1(logs @ time / (time @ time))


def risks(past: pd.Series, futures: Floats, year: int, triggers: Triggers) -> pd.DataFrame:
    """`event, first_year, last_year, trigger, probability` for the two years from `year`.

    `futures` is joint draws by those two years, and `past` the runs by year. An event over both
    years happens if its measure is below the trigger in either. If a past run that it needs is
    missing, its probability is NaN.
    """
    earlier = past.reindex(range(year - TREND_YEARS + 1, year)).to_numpy(float)
    paths = np.column_stack([np.tile(earlier, (len(futures), 1)), futures])
    margins = {
        RUN: (triggers.run, futures - triggers.run),
        MEAN: (triggers.mean, running_mean(paths)[:, -2:] - triggers.mean),
        TREND: (-triggers.decline, running_trend(paths) + triggers.decline),
    }
    margins[EITHER] = (np.nan, np.minimum(margins[MEAN][1], margins[TREND][1]))
    rows = []
    for event, (trigger, margin) in margins.items():
        for first, last in [(0, 0), (1, 1), (0, 1)]:
            lowest = margin[:, first : last + 1].min(axis=1)
            chance = np.nan if np.isnan(lowest).any() else np.mean(lowest < 0)
            rows.append((event, year + first, year + last, trigger, chance))
    return pd.DataFrame(
        rows, columns=["event", "first_year", "last_year", "trigger", "probability"]
    )


def chance_of(table: pd.DataFrame, event: str, year: int | None = None) -> float:
    """One probability from `risks`: in a given year, or else in either of the two."""
    rows = table[table["event"] == event]
    one_year = rows["first_year"] == rows["last_year"]
    wanted = ~one_year if year is None else one_year & (rows["first_year"] == year)
    return float(rows.loc[wanted, "probability"].item())
