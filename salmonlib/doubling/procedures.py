"""Every procedure's answer to one question, so that they can be compared: has the mean doubled?

Each gives its confidence in a doubling: a posterior probability, or one minus a p-value.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from salmonlib.doubling.averages import RatioDraws, long_run
from salmonlib.doubling.known_error import linear_change, sudden_change
from salmonlib.doubling.production import Production
from salmonlib.doubling.simple import bayesian_probability, contrast, linear_trend
from salmonlib.doubling.state_space import StateSpace
from salmonlib.doubling.verdict import Procedure

RECOMMENDED, SMOOTHER = "Recommended", "State space, two sds"
# This many replicates at a time keep the draws in the processor's cache.
_BATCH = 200


@dataclass(frozen=True)
class Reweighted:
    """A question of `averages`, put to many series."""

    question: Callable[[Production], RatioDraws] = long_run

    def probabilities(self, replicates: Production) -> np.ndarray:
        starts = range(0, len(replicates.estimate), _BATCH)
        batches = (replicates[start : start + _BATCH] for start in starts)
        return np.concatenate([self.question(batch).probabilities() for batch in batches])


Method = Procedure | Reweighted | Callable[[Production], float]


def _report_bound(production: Production, pooled: bool) -> float:
    """The confidence at which the bound on the difference just equals the baseline's average."""
    difference = contrast(production, 1, pooled=pooled)
    return 1 - replace(difference, estimate=difference.estimate - production.before.mean()).p_value


SIMPLE: dict[str, Callable[[Production], float]] = {
    "Pooled bound (2.1.2)": partial(_report_bound, pooled=True),
    "Welch bound (2.1.2)": partial(_report_bound, pooled=False),
    "Pooled test (2.1.1)": lambda series: 1 - contrast(series, pooled=True).p_value,
    "Welch test (2.1.1)": lambda series: 1 - contrast(series).p_value,
    "Bayesian (2.1.3)": bayesian_probability,
    "Known error (3.3.1)": lambda series: 1 - sudden_change(series).contrast().p_value,
}
# These ask whether a line has reached the goal by the last year.
TRENDS: dict[str, Callable[[Production], float]] = {
    "Trend (2.2)": lambda series: 1 - linear_trend(series).excess(series.years[-1]).p_value,
    "Trend, known error (3.3.2)": (
        lambda series: 1 - linear_change(series).excess(series.years[-1]).p_value
    ),
}
STATE_SPACE = {
    "State space (4.1)": Procedure(
        StateSpace(error="normal", equal_variance=True), choose_error=False
    ),
    SMOOTHER: Procedure(),
}
LINEAR_STATE_SPACE = {"State space, linear": Procedure(StateSpace("linear", error="normal"), False)}


def confidences(replicates: Production, procedure: Method) -> np.ndarray:
    """A procedure's confidence in a doubling, for each of many series."""
    if isinstance(procedure, Procedure | Reweighted):
        return procedure.probabilities(replicates)
    return np.array([procedure(replicates[index]) for index in range(len(replicates.estimate))])
