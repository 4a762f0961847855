"""The report's first step: rank every subset of covariates by the AICc of a beta regression.

Fisher scoring is written by hand to fit thousands of subsets in one batch, at every origin. The
tests hold it to statsmodels' BetaModel.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd
from scipy.special import betaln, digamma, expit, logit, polygamma

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.cohorts import Cohorts
from salmonlib.models.cohort.design import LEAST_COHORTS, Spec
from salmonlib.models.subsets import covariate_subsets

WITHIN_AICC = 2.0
# AICc needs the same cohorts for every subset, so a covariate with many gaps would cost them all.
LEAST_KNOWN = 2 / 3
_BATCH = 2000


def beta_regressions(designs: Floats, response: Floats) -> tuple[Floats, Floats]:
    """The maximum log-likelihood of each design, and its coefficients followed by log precision.

    `designs` is fits by rows by columns, each of full rank. The link is the logit.
    """
    log_y, log_rest = np.log(response), np.log1p(-response)

    def shapes(x: Floats, estimates: Floats) -> tuple[Floats, Floats, Floats]:
        mean = expit(np.einsum("frc,fc->fr", x, estimates[:, :-1]))
        precision = np.exp(estimates[:, -1:])
        return mean, mean * precision, (1 - mean) * precision

    def likelihood(x: Floats, estimates: Floats) -> Floats:
        with np.errstate(all="ignore"):
            _, a, b = shapes(x, estimates)
            return ((a - 1) * log_y + (b - 1) * log_rest - betaln(a, b)).sum(axis=1)

    slopes = np.linalg.pinv(designs) @ logit(response)
    fitted = expit(np.einsum("frc,fc->fr", designs, slopes))
    spread = ((response - fitted) ** 2 / (fitted * (1 - fitted))).mean(axis=1)
    estimates = np.column_stack([slopes, -np.log(np.clip(spread, 1e-10, 0.5))])
    best, active = likelihood(designs, estimates), np.arange(len(designs))
    for _ in range(200):
        x = designs[active]
        mean, a, b = shapes(x, estimates[active])
        # The derivatives of the two shapes by the coefficients and by log precision.
        by_slope = x * (a * (1 - mean))[..., None]
        d_a, d_b = np.dstack([by_slope, a]), np.dstack([-by_slope, b])
        score = np.einsum("frc,fr->fc", d_a, log_y - digamma(a) + digamma(a + b))
        score += np.einsum("frc,fr->fc", d_b, log_rest - digamma(b) + digamma(a + b))
        information = sum(
            sign * (d * polygamma(1, shape)[..., None]).mT @ d
            for sign, d, shape in [(1, d_a, a), (1, d_b, b), (-1, d_a + d_b, (a + b)[:, :1])]
        )
        step = np.einsum("fcd,fd->fc", np.linalg.pinv(information, hermitian=True), score)
        for _ in range(30):
            tried = likelihood(x, estimates[active] + step)
            if not (worse := ~(tried >= best[active] - 1e-10)).any():
                break
            step[worse] /= 2
        estimates[active[~worse]] += step[~worse]
        best[active[~worse]] = tried[~worse]
        active = active[~worse & ((step * score).sum(axis=1) > 1e-10)]
        if not active.size:
            break
    return best, estimates


def screenable(covariates: pd.DataFrame) -> pd.DataFrame:
    """The columns that vary and are known in two thirds of the rows, in the rows that have all."""
    known = covariates.loc[:, covariates.notna().mean() >= LEAST_KNOWN].dropna()
    return known.loc[:, known.nunique() > 1]


def screen_survival(
    survival: pd.Series, covariates: pd.DataFrame, most: int | None = None
) -> pd.DataFrame:
    """`covariates, cohorts, log_likelihood, aicc, delta` for each subset, best first.

    The empty subset takes part. One that is collinear, or too large for AICc, does not.
    """
    survival = survival.dropna()
    covariates = screenable(covariates.reindex(survival.index))
    if (n := len(covariates)) < LEAST_COHORTS:
        also = " with every covariate" if n < len(survival) else ""
        raise NotEnoughData(f"needs {LEAST_COHORTS} complete cohorts{also}, has {n}")
    response, names = survival[covariates.index].to_numpy(float), list(covariates)
    scaled = ((covariates - covariates.mean()) / covariates.std()).to_numpy(float)
    columns = np.vstack([np.ones(n), scaled.T])
    subsets = [(), *covariate_subsets(names, n - 4 if most is None else min(most, n - 4))]
    rows: list[tuple] = []
    for (size, _), batch in groupby(enumerate(subsets), lambda x: (len(x[1]), x[0] // _BATCH)):
        sets = [subset for _, subset in batch]
        designs = columns[[[0, *(names.index(name) + 1 for name in s)] for s in sets]].mT
        usable = np.flatnonzero(np.linalg.matrix_rank(designs, rtol=1e-8) > size)
        if usable.size:
            values, k = beta_regressions(designs[usable], response)[0], size + 2
            aicc = -2 * values + 2 * k * n / (n - k - 1)
            rows += zip([sets[i] for i in usable], [n] * usable.size, values, aicc, strict=True)
    table = pd.DataFrame(rows, columns=["covariates", "cohorts", "log_likelihood", "aicc"])
    table = table.sort_values("aicc", kind="stable", ignore_index=True)
    return table.assign(delta=table["aicc"] - table["aicc"].min())


def screen(cohorts: Cohorts, names: Sequence[str], most: int | None = None) -> pd.DataFrame:
    """`screen_survival` on the complete cohorts. One with no survivors is given half a fish."""
    half_fish = 0.5 / np.where(cohorts.complete, np.maximum(cohorts.smolts, 1), np.nan)
    survival = pd.Series(np.clip(cohorts.survival, half_fish, 1 - half_fish), index=cohorts.years)
    return screen_survival(survival, cohorts.covariates[list(names)], most)


def candidates(ranking: pd.DataFrame, base: Spec, most: int | None = None) -> list[Spec]:
    """The best `most` subsets within 2 AICc units, best first, then the two without covariates.

    Each is `base` with those covariates. The last has no AR(1) or MA(1), whatever `base` has.
    Only survival's covariates are screened, so every one keeps those of the ages.
    """
    kept = ranking.loc[ranking["delta"] < WITHIN_AICC, "covariates"].iloc[:most]
    specs = [replace(base, covariates=subset) for subset in [*kept, ()]]
    return list(
        dict.fromkeys([*specs, replace(base, covariates=(), survival_ar=False, age_ar=False)])
    )
