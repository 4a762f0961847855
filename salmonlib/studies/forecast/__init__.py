"""The recommended forecaster: what it was designed on (`design`), and how it did (`trials`)."""

from salmonlib.studies.forecast.trials import SEED, finding

__all__ = ["SEED", "finding"]
