"""Our own forecasters. The recommended one has `training` and `record`; Pooled has `design` and
`trials`. `forecastr` checks our copies of ForecastR's models.
"""

from salmonlib.studies.forecast.record import finding
from salmonlib.studies.forecast.trials import SEED

__all__ = ["SEED", "finding"]
