"""How many more years an undecided stream needs, by simulating its future and judging again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.doubling.procedures import Reweighted
from salmonlib.doubling.production import Production
from salmonlib.doubling.scenarios import lognormal_factor
from salmonlib.doubling.state_space import StateSpaceFit
from salmonlib.doubling.verdict import Procedure
from salmonlib.errors import InputError

HORIZONS = (10, 25, 50)
_FUTURES_PER_POINT = 4


def futures(fit: StateSpaceFit, years: int, count: int, rng: np.random.Generator) -> Production:
    """The series, continued `count` times by draws from the posterior predictive distribution.

    The new estimates are as precise as the typical one since the baseline.
    """
    past = fit.production
    means, covariances = fit.true_values(
        fit.points.evenly(-(-count // _FUTURES_PER_POINT)), ahead=years
    )
    draws = [
        rng.multivariate_normal(
            mean[-years:], covariance[-years:, -years:], _FUTURES_PER_POINT, method="cholesky"
        )
        for mean, covariance in zip(means, covariances, strict=True)
    ]
    true = np.concatenate(draws)[:count]
    recent, noise = past.observed & past.is_after, rng.standard_normal(true.shape)
    if fit.correction is not None:
        cv = np.median(past.se[recent] / past.estimate[recent])
        estimate = np.exp(true + fit.correction[-1]) * lognormal_factor(noise, cv)
        se = cv * estimate
    else:
        se = np.full(true.shape, np.median(past.se[recent]))
        estimate = np.maximum(true + se * noise, 0)
    return replace(
        past,
        years=np.arange(past.years[0], past.years[-1] + years + 1),
        estimate=np.hstack([np.tile(past.estimate, (count, 1)), estimate]),
        se=np.hstack([np.tile(past.se, (count, 1)), se]),
    )


def outlook(
    fit: StateSpaceFit,
    rng: np.random.Generator,
    confidence: float = 0.95,
    horizons: Sequence[int] = HORIZONS,
    count: int = 128,
    procedure: Procedure | None = None,
) -> pd.DataFrame:
    """The chance of each verdict after more years, if the mean stays as it has been.

    Unlike power at a chosen ratio, this averages over what the ratio could be. Each future is
    judged as `procedure.lasting` would judge it.
    """
    if fit.model.change != "sudden" or fit.design.shape[1] > 2:
        raise InputError("an outlook needs a sudden-change fit with no covariates")
    procedure = procedure or Procedure()
    continued = futures(fit, max(horizons), count, rng)
    judge: Procedure | Reweighted = Reweighted()
    if procedure.lasting_by_model:
        judge = Procedure(fit.model, choose_error=False)
    elif procedure.cv is not None:
        continued = continued.with_cv(procedure.cv)
    rows = []
    for more in horizons:
        found = judge.probabilities(continued.through(fit.production.years[-1] + more))
        rows.append([more, np.mean(found >= confidence), np.mean(found <= 1 - confidence)])
    table = pd.DataFrame(rows, columns=["more_years", "chance_doubled", "chance_not_doubled"])
    return table.assign(chance_of_verdict=table["chance_doubled"] + table["chance_not_doubled"])


def years_needed(chances: pd.DataFrame) -> float:
    """The first horizon of `outlook` at which a verdict is as likely as not; inf if none is."""
    return float(
        min(chances.loc[chances["chance_of_verdict"] >= 0.5, "more_years"], default=np.inf)
    )
