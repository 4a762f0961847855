import numpy as np

from salmonlib.datasets.cohort import simulate_cohorts
from salmonlib.models.cohort import (
    CohortAverage,
    CohortModel,
    Sampling,
    SmoltReturnRate,
    Spec,
    cohort_history,
)


def history():
    rng = np.random.default_rng(0)
    return cohort_history(simulate_cohorts(rng, years=range(2008, 2024), slopes={"pdo": -0.6}))


QUICK = Sampling(draws=50, tune=50, chains=2, attempts=1)
CASES = [(model(Spec(("pdo",)), QUICK), history, 2020) for model in (CohortModel, CohortAverage)]
CASES.append((SmoltReturnRate(), history, 2020))
