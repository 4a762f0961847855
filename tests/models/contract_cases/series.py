import numpy as np
import pandas as pd

from salmonlib.datasets.winter_run import winter_run
from salmonlib.history import History
from salmonlib.models.gp import GaussianProcess
from salmonlib.models.juvenile import JuvenileProduction
from salmonlib.models.naive import RecentMean


def history():
    rng = np.random.default_rng(0)
    x = rng.normal(size=25)
    run = np.exp(7 + np.sin(x) + rng.normal(0, 0.2, 25))
    return History.from_series(pd.DataFrame({"year": range(2000, 2025), "run": run, "x": x}), "run")


CASES = [(model, history, 2020) for model in [RecentMean(1), RecentMean(4), GaussianProcess(["x"])]]
CASES += [(JuvenileProduction(kind), winter_run, 2018) for kind in ["base", "etf", "no_jpi"]]
