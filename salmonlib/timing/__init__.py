"""Run timing: the percent of a run that has passed today, and the dates of the rest."""

from salmonlib.timing.backtest import leave_one_out, leave_one_out_dates, replay, score, scored_days
from salmonlib.timing.baseline import Calendar
from salmonlib.timing.hazard import Hazard
from salmonlib.timing.outlook import Outlook, outlook
from salmonlib.timing.predictor import Estimate, Predictor
from salmonlib.timing.published import AllYears, Synchronised
from salmonlib.timing.seasons import Seasons, SeasonStart, composite, split_seasons

__all__ = [
    "AllYears",
    "Calendar",
    "Estimate",
    "Hazard",
    "Outlook",
    "Predictor",
    "SeasonStart",
    "Seasons",
    "Synchronised",
    "composite",
    "leave_one_out",
    "leave_one_out_dates",
    "outlook",
    "replay",
    "score",
    "scored_days",
    "split_seasons",
]
