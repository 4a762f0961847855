"""The recommended forecaster: a regression that starts from what all stocks taught, and adapts.

`signals` lays out what was known before each run, `regression` fits and combines the regressions
year by year, `outlook` adds up the ages and sets the spread, `training` learns the starting point
that `prior.json` stores, and `design` holds the settings.
"""

from salmonlib.models.adaptive.design import Design
from salmonlib.models.adaptive.model import Adaptive

__all__ = ["Adaptive", "Design"]
