"""Smolts, returns by ocean age and covariates: the input of `cohort`.

`columns` finds the ages and holds them to any total, `shape` tells cohorts from return years, and
`covariates` chooses what may be screened. `reader` joins them.
"""

from salmonlib.readers.cohort.columns import OLDEST_OCEAN_AGE
from salmonlib.readers.cohort.reader import (
    MOST_COHORTS,
    CohortTable,
    read_cohort_table,
    read_cohorts,
)

__all__ = ["MOST_COHORTS", "OLDEST_OCEAN_AGE", "CohortTable", "read_cohort_table", "read_cohorts"]
