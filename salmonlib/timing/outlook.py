"""The in-season answer: where a stream's run stands today, and when the rest will pass."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmonlib.timing.backtest import replay
from salmonlib.timing.blend import fit_across_gaps
from salmonlib.timing.gaps import AcrossGaps
from salmonlib.timing.predictor import Estimate, Fitted, Predictor
from salmonlib.timing.seasons import Seasons

PERCENTILES = (10, 25, 50, 75, 90, 95)
_CURVE = tuple(np.arange(2.5, 100, 2.5))


@dataclass(frozen=True)
class Outlook:
    """One stream on one day.

    Attributes:
        so_far: the season's daily counts through today, with 0 for a day with no record.
        daily: `stream, year, date, model, fish, median, q025, q975`: the percent passed, as it
            was predicted on each day so far.
        dates: `stream, today, model, percentile, median, q025, q975, days`: when each percentile
            passes, and the days from today to the median date.
        curve: the same as `dates` at every 2.5%, to draw the whole run.
    """

    past: Seasons
    today: pd.Timestamp
    so_far: np.ndarray
    daily: pd.DataFrame
    dates: pd.DataFrame
    curve: pd.DataFrame

    def now(self, model: str) -> Estimate:
        row = self.daily[self.daily["model"] == model].iloc[-1]
        return Estimate(*row[list(Estimate._fields)])


def outlook(
    seasons: Seasons,
    past: Seasons,
    today: pd.Timestamp,
    predictors: Sequence[Predictor],
    percentiles: Sequence[float] = PERCENTILES,
    *,
    fits: Mapping[str, Fitted] | None = None,
) -> Outlook:
    """Predict the season that holds `today` from `past`, and from its own counts through today.

    `fits` are predictors that are fitted already, by name. They come first.
    """
    start = seasons.start
    year, day = start.locate(today)
    so_far, recorded = seasons.of(year)[: day + 1], seasons.recorded(year)[: day + 1]
    first = min(past.span().start, *np.flatnonzero(so_far)[:1], day)

    def dated(days: pd.Series) -> pd.Series:
        return start.date(year) + pd.to_timedelta(days.round(), unit="D")

    replays, reached = {}, {}
    wanted = sorted({*map(float, percentiles), *_CURVE})
    fits = {name: AcrossGaps.of(fitted, past, year) for name, fitted in (fits or {}).items()}
    fits |= {model.name: fit_across_gaps(model, past, year) for model in predictors}
    for name, fitted in fits.items():
        replays[name] = replay(fitted, recorded, range(first, day + 1))
        reached[name] = pd.DataFrame(
            fitted.days(recorded, wanted), pd.Index(wanted, name="percentile")
        )
    daily = pd.concat(replays, names=["model"]).reset_index()
    daily = daily.assign(
        stream=seasons.stream,
        year=year,
        date=dated(daily["day"]),
        fish=so_far.cumsum()[daily["day"]],
    )[["stream", "year", "date", "model", "fish", *Estimate._fields]]
    curve = pd.concat(reached, names=["model"]).apply(dated).reset_index()
    curve.insert(0, "stream", seasons.stream)
    curve.insert(1, "today", today)
    curve["days"] = (curve["median"] - today).dt.days
    dates = curve[curve["percentile"].isin(percentiles)].reset_index(drop=True)
    return Outlook(past, today, so_far, daily, dates, curve)
