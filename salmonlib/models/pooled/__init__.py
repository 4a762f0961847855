"""The pooled forecaster: regressions on anomalies, pooled over stocks and ages.

`signals` lays out what was known before each run, `replay` fits and combines the regressions year
by year, `model` turns the last year into a calibrated forecast, and `design` holds the settings.
"""

from salmonlib.models.pooled.design import Design
from salmonlib.models.pooled.model import Pooled

__all__ = ["Design", "Pooled"]
