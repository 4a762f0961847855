"""The sum of several stocks' runs, whose errors go together."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from salmonlib.evaluation.distributions import Distribution, Floats, Sample

_DRAWS = 8000
# How much of the correlation of two stocks is their own record's, against that of all pairs.
_OWN_RECORD = 0.5


def joint_sum(
    forecasts: Sequence[Distribution], past_pits: Floats, rng: np.random.Generator
) -> Sample:
    """A Gaussian copula. `past_pits` has a row a forecast and a column a year, NaN where unknown.

    Stocks with no record in common are taken to be as alike as the average pair.
    """
    scores = np.nan_to_num(ndtri(past_pits.clip(0.01, 0.99)))
    lengths = np.sqrt((scores**2).sum(axis=1, keepdims=True))
    scores = scores / np.where(lengths > 0, lengths, 1)
    known = int((lengths > 0).sum())
    usual = ((scores.sum(axis=0) ** 2).sum() - known) / (known * (known - 1)) if known > 1 else 0.5
    usual = float(np.clip(usual, 0, 1))
    yearly, common = rng.standard_normal((scores.shape[1], _DRAWS)), rng.standard_normal(_DRAWS)
    total = np.zeros(_DRAWS)
    for forecast, own in zip(forecasts, scores, strict=True):
        alike = np.sqrt(usual) * common + np.sqrt(1 - usual) * rng.standard_normal(_DRAWS)
        share = _OWN_RECORD * own.any()
        normals = np.sqrt(share) * own @ yearly + np.sqrt(1 - share) * alike
        total += forecast.quantile(ndtr(normals))
    return Sample(total)
