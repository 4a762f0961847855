"""A run in season: the percent that has passed today, the dates of the rest, and its total."""

from salmonlib.timing.backtest import (
    fixed_dates,
    leave_one_out,
    leave_one_out_dates,
    replay,
    score,
    scored_days,
    usual_days,
)
from salmonlib.timing.baseline import Calendar, Remainder
from salmonlib.timing.blend import Blend
from salmonlib.timing.curves import day_reaching, percent_passed
from salmonlib.timing.gaps import completed
from salmonlib.timing.hazard import Hazard
from salmonlib.timing.outlook import Outlook, outlook
from salmonlib.timing.predictor import Estimate, Predictor
from salmonlib.timing.published import AllYears, Synchronised
from salmonlib.timing.run_size import RunSize
from salmonlib.timing.seasons import Seasons, SeasonStart, composite, split_seasons
from salmonlib.timing.size_backtest import backtest_run_size, score_run_size
from salmonlib.timing.steady import SteadyRunSize

__all__ = [
    "AllYears",
    "Blend",
    "Calendar",
    "Estimate",
    "Hazard",
    "Outlook",
    "Predictor",
    "Remainder",
    "RunSize",
    "SeasonStart",
    "Seasons",
    "SteadyRunSize",
    "Synchronised",
    "backtest_run_size",
    "completed",
    "composite",
    "day_reaching",
    "fixed_dates",
    "leave_one_out",
    "leave_one_out_dates",
    "outlook",
    "percent_passed",
    "replay",
    "score",
    "score_run_size",
    "scored_days",
    "split_seasons",
    "usual_days",
]
