from dataclasses import replace

import numpy as np

from salmonlib.models import forecastr
from salmonlib.models.adaptive import Adaptive
from salmonlib.models.adaptive.dated import DatedAdaptive
from salmonlib.models.agency import (
    AgeArima,
    CovariateRegression,
    ExponentialSmoothing,
    ReturnRate,
    SiblingRegression,
)
from salmonlib.models.per_age import ModelPerAge
from salmonlib.models.pooled import Pooled
from tests.models.contract_cases import multistock


def history():
    base = multistock.history()
    rows = base.returns.query("age != 'total'")
    noise = np.random.default_rng(0).lognormal(0, 0.3, (2, len(rows)))
    predictors = rows.assign(smolts=rows["returns"] * 20 * noise[0], pdo=np.log(noise[1]))
    return replace(base, predictors=predictors.drop(columns="returns"))


MODELS = [Pooled(covariates=("pdo",)), AgeArima(), ExponentialSmoothing(), ReturnRate("smolts")]
MODELS += [
    SiblingRegression(form, ("pdo",)) for form in ("simple", "log_power", "kalman", "covariate")
]
MODELS += [CovariateRegression(("pdo", "smolts"))]
MODELS += [Adaptive(covariates=("pdo",), juveniles=("smolts",))]
MODELS += [DatedAdaptive()]
MODELS += forecastr.supported(["pdo"], ["smolts"])[0]
CASES = [(replace(model, by_age=True), history, 2012) for model in MODELS]
CASES += [
    (ModelPerAge({"1.3": SiblingRegression(by_age=True)}, Adaptive(by_age=True)), history, 2012)
]
