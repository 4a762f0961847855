"""The hierarchical cohort model of Buhle, Zabel and Scheuerell.

`cohorts` holds the data and `design` turns it into arrays. `graph` is the model in PyMC, `kernel`
its fast copy, and `sampler` runs either through `nuts`. `posterior` and `outlook` read the draws,
and `risk` turns futures into chances. `screening`, `criteria`, `workflow` and `skill` are the
report's workflow, and `return_rate` is a rival.
"""

from salmonlib.models.cohort.cohorts import Cohorts, cohort_history
from salmonlib.models.cohort.design import Spec
from salmonlib.models.cohort.forecasters import CohortAverage, CohortModel
from salmonlib.models.cohort.outlook import Outlook, predict
from salmonlib.models.cohort.posterior import Fit, fit_cohorts
from salmonlib.models.cohort.return_rate import SmoltReturnRate
from salmonlib.models.cohort.risk import Triggers, risks
from salmonlib.models.cohort.sampler import Sampling
from salmonlib.models.cohort.screening import screen
from salmonlib.models.cohort.workflow import fit_all, rolling_refit

__all__ = [
    "CohortAverage",
    "CohortModel",
    "Cohorts",
    "Fit",
    "Outlook",
    "Sampling",
    "SmoltReturnRate",
    "Spec",
    "Triggers",
    "cohort_history",
    "fit_all",
    "fit_cohorts",
    "predict",
    "risks",
    "rolling_refit",
    "screen",
]
