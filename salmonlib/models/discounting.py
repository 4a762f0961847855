"""Lags and exponentially weighted means. Years run along the last axis, and none sees its own."""

from functools import lru_cache

import numpy as np

from salmonlib.evaluation.distributions import Floats


def later(values: Floats, lag: int) -> Floats:
    moved = np.full(values.shape, np.nan)
    moved[..., lag:] = values[..., : max(values.shape[-1] - lag, 0)]
    return moved


@lru_cache(maxsize=32)
def discounts(length: int, half_life: float) -> Floats:
    """Multiply by this to sum, for each year, the earlier years with weights that fade."""
    age = np.arange(length) - np.arange(length)[:, None]
    return np.where(age > 0, 0.5 ** (age.clip(1) / half_life), 0) * 2 ** (1 / half_life)


def level(values: Floats, half_life: float) -> Floats:
    """For each year, the discounted mean of the earlier ones."""
    seen, weights = np.isfinite(values), discounts(values.shape[-1], half_life)
    total = seen @ weights
    return (np.where(seen, values, 0) @ weights) / np.where(total > 0, total, np.nan)
