"""What the safe harvest would have left to spawn, against a lognormal's own quantile."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

from salmonlib.evaluation import LogNormal, describe
from salmonlib.evaluation.goals import Goal, goal_record


def test_a_run_above_its_goal_falls_short_if_the_harvest_took_too_many():
    rows = pd.DataFrame(
        {"stock": "A", "year": year} | describe(LogNormal(np.log(1000), 0.2), run)
        for year, run in [(2001, 1200), (2002, 700), (2004, 100)]
    )
    harvest = lognorm.ppf(0.25, 0.2, scale=1000) - 500
    record = goal_record({"A": [Goal(500)]}, rows, risk=0.25)
    assert list(record["escapement"]) == pytest.approx([1200 - harvest, 700 - harvest, 0])
    assert list(record["fell_short"]) == [False, True, True]
