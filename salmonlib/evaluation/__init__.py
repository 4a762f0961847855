"""A forecast is a distribution made from what was known on a date, judged on what came after."""

from salmonlib.evaluation.backtest import FILE_COLUMNS, QUANTILES, Backtest, backtest, describe
from salmonlib.evaluation.contract import check_contract
from salmonlib.evaluation.control_rule import ControlRule
from salmonlib.evaluation.distributions import Distribution, LogNormal, Sample, even_probabilities
from salmonlib.evaluation.ensembles import sliding_ensembles
from salmonlib.evaluation.forecast import Failure, Forecast, Model, Target, TargetModel
from salmonlib.evaluation.gains import Gain, bootstrap_gain, paired_gain
from salmonlib.evaluation.scores import (
    common_targets,
    interval_score,
    log_accuracy_ratio,
    point_forecasts,
    point_scores,
    summarise,
)
from salmonlib.evaluation.selection import select_on_earlier_years

__all__ = [
    "FILE_COLUMNS",
    "QUANTILES",
    "Backtest",
    "ControlRule",
    "Distribution",
    "Failure",
    "Forecast",
    "Gain",
    "LogNormal",
    "Model",
    "Sample",
    "Target",
    "TargetModel",
    "backtest",
    "bootstrap_gain",
    "check_contract",
    "common_targets",
    "describe",
    "even_probabilities",
    "interval_score",
    "log_accuracy_ratio",
    "paired_gain",
    "point_forecasts",
    "point_scores",
    "select_on_earlier_years",
    "sliding_ensembles",
    "summarise",
]
