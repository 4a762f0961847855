"""Released names that are now in `winter_run_chapter`."""

from salmonlib.views.winter_run_chapter import UNITS, accuracy_ratios, forecast_panels

__all__ = ["UNITS", "accuracy_ratios", "forecast_panels"]
