"""Run R's `auto.arima` and statsforecast's on the same series as ours, in their own processes."""

import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from salmonlib.errors import ModelError
from salmonlib.models.arima import auto_arima
from salmonlib.models.arima.fit import Floats

# Each peer reads cases.csv, and writes a row a case: mean, sd, AICc, and the seconds it took.
_R = """
suppressMessages(library(forecast))
cases <- read.csv("cases.csv")
one <- function(case) {
  n <- nrow(case)
  x <- as.matrix(case[-(1:3)])
  x <- x[, !is.na(x[n, ]), drop = FALSE]
  y <- ts(case$y[-n], frequency = case$period[1])
  start <- proc.time()[[3]]
  found <- tryCatch({
    if (ncol(x)) {
      fit <- auto.arima(y, xreg = x[-n, , drop = FALSE], approximation = FALSE)
      ahead <- forecast(fit, level = 95, xreg = x[n, , drop = FALSE])
    } else {
      fit <- auto.arima(y, approximation = FALSE)
      ahead <- forecast(fit, h = 1, level = 95)
    }
    c(ahead$mean, (ahead$upper - ahead$mean) / qnorm(0.975), fit$aicc)
  }, error = function(e) rep(NA, 3))
  c(found, proc.time()[[3]] - start)
}
cases <- split(cases, cases$case)
invisible(one(cases[[1]]))
write.csv(t(sapply(cases, one)), "found.csv", row.names = FALSE)
"""
_STATSFORECAST = """
import time, numpy as np, pandas as pd
from statsforecast.models import AutoARIMA

def one(case):
    x = case.iloc[:, 3:].dropna(axis=1, how="all").to_numpy()
    y = case["y"].iloc[:-1].interpolate(limit_direction="both").to_numpy()  # It refuses gaps.
    past, new = (x[:-1], x[-1:]) if x.size else (None, None)
    start = time.perf_counter()
    try:
        model = AutoARIMA(season_length=int(case["period"].iloc[0])).fit(y, past)
        ahead = model.predict(1, new, level=[95])
        mean, upper = np.ravel(ahead["mean"])[0], np.ravel(ahead["hi-95"])[0]
        found = [mean, (upper - mean) / 1.959964, model.model_["aicc"]]
    except Exception:
        found = [np.nan] * 3
    return [*found, time.perf_counter() - start]

cases = [case for _, case in pd.read_csv("cases.csv").groupby("case")]
one(cases[0])
pd.DataFrame(map(one, cases)).to_csv("found.csv", index=False)
"""
COLUMNS = ["mean", "sd", "aicc", "seconds"]


@dataclass(frozen=True)
class Case:
    """A log series, and regressors with one more row: that of the year to forecast."""

    series: Floats
    regressors: Floats
    period: int


def simulated_cases(count: int, period: int, gaps: int, seed: int = 0) -> list[Case]:
    """Log runs of 25 to 70 years: ARMA errors, some with a unit root, a cycle or regressors."""
    rng = np.random.default_rng([seed, period, gaps])
    cases = []
    for _ in range(count):
        years = int(rng.integers(25, 71))
        ar, ma = (np.poly(rng.uniform(-0.8, 0.8, rng.integers(3))) for _ in range(2))
        errors = lfilter(np.atleast_1d(ma), np.atleast_1d(ar), rng.normal(0, 0.3, years + 50))[50:]
        if rng.random() < 0.3:
            errors = np.cumsum(errors + rng.normal(0, 0.05)) / 2
        errors += np.resize(rng.normal(0, rng.uniform(0, 0.6), period), years)
        regressors = rng.normal(size=(years + 1, rng.integers(4)))
        series = 7 + regressors[:-1] @ rng.normal(0, 0.3, regressors.shape[1]) + errors
        series[rng.choice(np.arange(1, years - 1), gaps, replace=False)] = np.nan
        cases.append(Case(series, regressors, period))
    return cases


def _run(command: Sequence[str], script: str, cases: Sequence[Case]) -> pd.DataFrame:
    tables = [
        pd.DataFrame({"case": i, "period": case.period, "y": [*case.series, np.nan]}).join(
            pd.DataFrame(case.regressors).add_prefix("x")
        )
        for i, case in enumerate(cases)
    ]
    with tempfile.TemporaryDirectory() as folder:
        pd.concat(tables).to_csv(Path(folder, "cases.csv"), index=False)
        Path(folder, "script").write_text(script)
        subprocess.run([*command, "script"], cwd=folder, check=True, capture_output=True)
        return pd.read_csv(Path(folder, "found.csv")).set_axis(COLUMNS, axis=1)


def in_r(cases: Sequence[Case]) -> pd.DataFrame:
    return _run(["Rscript"], _R, cases)


def in_statsforecast(cases: Sequence[Case], python: str) -> pd.DataFrame:
    return _run([python], _STATSFORECAST, cases)


def in_salmonlib(cases: Sequence[Case]) -> pd.DataFrame:
    rows = []
    for case in cases:
        try:
            fit = auto_arima(case.series, case.regressors, period=case.period)
            rows.append([fit.mean[0], fit.sd[0], fit.aicc])
        except ModelError:
            rows.append([np.nan] * 3)
    return pd.DataFrame(rows, columns=COLUMNS[:3])


def agrees(found: pd.DataFrame, reference: pd.DataFrame) -> pd.Series:
    """Whether each median, back on the scale of fish, is within 1% of the reference's."""
    return np.expm1(found["mean"] - reference["mean"]).abs() < 0.01
