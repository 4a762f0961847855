"""The backtests of finished seasons, which are the same on every morning of a season."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from salmonlib.api.stored import stored
from salmonlib.timing import (
    Blend,
    Predictor,
    Seasons,
    SteadyRunSize,
    backtest_run_size,
    fixed_dates,
    leave_one_out,
    score,
    score_run_size,
    scored_days,
)
from salmonlib.timing.backtest import FILE_COLUMNS
from salmonlib.timing.index import in_fish
from salmonlib.timing.seasons import LEAST_YEARS
from salmonlib.timing.size_backtest import SIZE_COLUMNS, SIZE_PERCENTS, tested_years


def _inputs(streams: Sequence[Seasons], models: object) -> tuple[list[Seasons], str]:
    """The streams without anything of the season under way, and all that their record rests on."""
    finished = [seasons.known_in(int(seasons.years[-1])) for seasons in streams]
    return finished, repr([models, *((one.stream, one.fingerprint) for one in finished)])


def record(
    streams: Sequence[Seasons], predictors: Sequence[Predictor], jobs: int | None
) -> dict[str, pd.DataFrame]:
    """The backtests and their scores, by the name of their CSV file."""
    finished, key = _inputs(streams, predictors)
    return stored(f"record {key}", lambda: _backtests(finished, predictors, jobs))


def with_weights(blend: Blend, past: Seasons) -> Blend:
    """`blend`, with the weights that it learns from `past`."""
    (finished,), key = _inputs([past], blend)

    def learn() -> dict[str, pd.DataFrame]:
        fitted = blend.fit(finished, int(past.years[-1]) + 1)
        return {"weights": pd.DataFrame({"percent": fitted.weights, "date": fitted.date_weights})}

    weights = stored(f"weights {key}", learn)["weights"]
    return replace(blend, weights=tuple(weights["percent"]), date_weights=tuple(weights["date"]))


def _backtests(
    streams: Sequence[Seasons], predictors: Sequence[Predictor], jobs: int | None
) -> dict[str, pd.DataFrame]:
    """A stream needs a fourth season for any to be predicted from earlier years."""
    workers = jobs or (None if sum(map(len, streams)) > 12 else 1)
    counts = [in_fish(seasons, seasons)[0] for seasons in streams]
    left_out = leave_one_out(counts, predictors, jobs=workers)
    forward, sizes = left_out[FILE_COLUMNS][:0], pd.DataFrame(columns=SIZE_COLUMNS)
    sizes = sizes.astype(dict.fromkeys(SIZE_COLUMNS[4:], float) | dict(forward.dtypes[:4]))
    if long := [seasons for seasons in counts if len(seasons) > LEAST_YEARS]:
        forward = leave_one_out(long, predictors, forward=True, jobs=workers)
    if long := [seasons for seasons in streams if tested_years(seasons)]:
        sizes = backtest_run_size(long, SteadyRunSize())
    scored, by_percent = scored_days(left_out), ["stream", "model", "percent"]
    return {
        "backtest": left_out,
        "scores": score(scored),
        "scores_by_percent": score(scored, by_percent),
        "forward": forward,
        "forward_scores": score(scored_days(forward)),
        "forward_scores_by_date": score(fixed_dates(forward, streams), by_percent),
        "run_size_backtest": sizes,
        "run_size_scores": score_run_size(fixed_dates(sizes, streams, SIZE_PERCENTS), by_percent),
    }
