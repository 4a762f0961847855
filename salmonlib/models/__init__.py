"""Every preseason model, ready for `Forecaster` or `backtest`. Each loads on first use.

A model knows nothing of files or plots. To write one, subclass `TargetModel` or `Model`.
"""

from typing import TYPE_CHECKING

from salmonlib import _lazy

if TYPE_CHECKING:
    from salmonlib.evaluation import LogNormal, Model, Sample, TargetModel
    from salmonlib.models.adaptive import Adaptive
    from salmonlib.models.adaptive.dated import DatedAdaptive
    from salmonlib.models.agency import (
        AgeArima,
        CovariateRegression,
        ExponentialSmoothing,
        ReturnRate,
        SiblingRegression,
    )
    from salmonlib.models.arima.members import SubsetArima, backtest_members
    from salmonlib.models.cohort import CohortAverage, CohortModel, SmoltReturnRate
    from salmonlib.models.forecastr import (
        Arima,
        Ets,
        KalmanSibling,
        PoissonRegression,
        WeightedReturnRate,
    )
    from salmonlib.models.gp import GaussianProcess
    from salmonlib.models.hybrid import HybridSibling
    from salmonlib.models.juvenile import JuvenileProduction
    from salmonlib.models.naive import LaggedRun, MeanByAge, RecentMean
    from salmonlib.models.per_age import ModelPerAge
    from salmonlib.models.pooled import Pooled
    from salmonlib.models.ricker import MixedRicker, Ricker
    from salmonlib.models.rivals import BoostedTrees, DriftingRidge, JackRegression
else:
    __getattr__, __dir__ = _lazy.on_first_use(__name__)

__all__ = [
    "Adaptive",
    "AgeArima",
    "Arima",
    "BoostedTrees",
    "CohortAverage",
    "CohortModel",
    "CovariateRegression",
    "DatedAdaptive",
    "DriftingRidge",
    "Ets",
    "ExponentialSmoothing",
    "GaussianProcess",
    "HybridSibling",
    "JackRegression",
    "JuvenileProduction",
    "KalmanSibling",
    "LaggedRun",
    "LogNormal",
    "MeanByAge",
    "MixedRicker",
    "Model",
    "ModelPerAge",
    "PoissonRegression",
    "Pooled",
    "RecentMean",
    "ReturnRate",
    "Ricker",
    "Sample",
    "SiblingRegression",
    "SmoltReturnRate",
    "SubsetArima",
    "TargetModel",
    "WeightedReturnRate",
    "backtest_members",
]
