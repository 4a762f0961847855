"""Chinook FRAM's fishery scalers south of Cape Falcon (Carey 2023)."""

from salmonlib.scalers.catch import catch_per_scaler, quota_to_scaler, retrospective
from salmonlib.scalers.equations import (
    BASE_PERIOD,
    CELL,
    RECENT_PERIOD,
    preseason_scalers,
    reference_averages,
    scalers_by_method,
)
from salmonlib.scalers.ports import by_time_step

__all__ = [
    "BASE_PERIOD",
    "CELL",
    "RECENT_PERIOD",
    "by_time_step",
    "catch_per_scaler",
    "preseason_scalers",
    "quota_to_scaler",
    "reference_averages",
    "retrospective",
    "scalers_by_method",
]
