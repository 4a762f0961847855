"""The OPI-H ensemble of Leeman et al. (2023), refitted in full, and our tests of it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from salmonlib.datasets import has_public
from salmonlib.datasets.opih import authors_members, coho, covariate_names, jack_history
from salmonlib.evaluation import Gain, backtest, describe, paired_gain, summarise
from salmonlib.evaluation.ensembles import sliding_ensembles
from salmonlib.evaluation.sums import Average
from salmonlib.models.arima.members import SubsetArima, backtest_members
from salmonlib.models.naive import RecentMean
from salmonlib.models.rivals import BoostedTrees, DriftingRidge, JackRegression
from salmonlib.studies.cache import once
from salmonlib.studies.finding import Finding
from salmonlib.views.forecasts import gain_phrase

SEED = 0
ENSEMBLE, OLD = "mape_weighted", "jack_regression"
COMBINED = (ENSEMBLE, "drifting_ridge", "boosted_trees")


def window() -> int:
    return 15 if has_public("opih") else 5


def years() -> range:
    return range(2008 if has_public("opih") else 2013, 2024)


@once
def our_members() -> pd.DataFrame:
    """Every search, from scratch. The authors' series had period 2, so ours does."""
    first = 1993 if has_public("opih") else 1990
    listed = [year for year in coho().returns["year"] if year >= first]
    return backtest_members(coho(), SubsetArima(covariate_names(), 6, period=2), listed)[0]


@once
def their_members() -> pd.DataFrame:
    return authors_members()


@once
def old_method() -> pd.DataFrame:
    return backtest(jack_history(), [JackRegression()], years()).table


@once
def their_forecasts() -> pd.DataFrame:
    """Our ensembles of the authors' members, and the 1996 regression."""
    ensembles = sliding_ensembles(their_members(), years()).table
    return pd.concat([ensembles, old_method()], ignore_index=True)


@once
def forecasts() -> pd.DataFrame:
    """Our ensembles of our members, the rivals, and the even average of COMBINED."""
    names = covariate_names()
    rivals = [DriftingRidge(names), BoostedTrees(names), RecentMean(3)]
    parts = [
        sliding_ensembles(our_members(), years(), window=window()).table,
        old_method(),
        backtest(coho(), rivals, years(), seed=SEED, jobs=None).table,
    ]
    table = pd.concat(parts, ignore_index=True)
    averages = [
        rows.iloc[0][["stock", "year", "age", "horizon", "naive_mae"]].to_dict()
        | describe(Average(tuple(rows["distribution"])), rows["observed"].iloc[0])
        for _, rows in table[table["model"].isin(COMBINED)].groupby("year")
        if len(rows) == len(COMBINED)
    ]
    return pd.concat([table, pd.DataFrame(averages).assign(model="combined")], ignore_index=True)


def scores(table: pd.DataFrame) -> pd.DataFrame:
    return summarise(table, by=["model"]).set_index("model", drop=False)


def gain(model: str, rival: str, score: str = "mape") -> Gain:
    return paired_gain(forecasts(), model, rival, score, seed=SEED)


def agreement() -> pd.Series:
    """How many of our members are within 1% of the authors', and how the others differ."""
    ours, theirs = (m.set_index(["covariates", "year"]) for m in (our_members(), their_members()))
    close = np.expm1(ours["mu"] - theirs["mu"]).abs() < 0.01
    lower_aicc = (theirs["aicc"] - ours["aicc"])[~close]
    counts = {
        "Within 1%": close.sum(),
        "Further off, and our AICc is lower": (lower_aicc > 0.01).sum(),
        "Further off, and R's AICc is lower": (lower_aicc < -0.01).sum(),
        "Further off, at the same AICc": (lower_aicc.abs() <= 0.01).sum(),
        "We have no fit": lower_aicc.isna().sum(),
    }
    return pd.Series(counts, name="Member forecasts")


def bias_test(rows: pd.DataFrame) -> dict[str, float]:
    """The exact sign test on over-forecasts, with its 95% interval for their share."""
    past = rows.dropna(subset="observed")
    over = int((past["median"] > past["observed"]).sum())
    test = binomtest(over, len(past))
    low, high = test.proportion_ci()
    return {"over": over, "years": len(past), "p": test.pvalue, "low": low, "high": high}


@once
def sensitivity(
    sizes: Sequence[int] = (1, 3, 5, 10, 20, 50, 100, 300, 1485),
    windows: Sequence[int] = (3, 5, 8, 10, 15),
) -> pd.DataFrame:
    """The MAPE-weighted ensemble's backtest for each number of members and window."""
    parts = [
        sliding_ensembles(our_members(), years(), window=span, size=size, methods=[ENSEMBLE])
        .table.drop(columns=["distribution", "weights"])
        .assign(window=span, members=size)
        for span in windows
        if span <= window()
        for size in sizes
    ]
    return pd.concat(parts, ignore_index=True)


def finding() -> Finding:
    mape, over_old = scores(forecasts())["mape"], gain(ENSEMBLE, OLD)
    grid = summarise(sensitivity(), by=["window", "members"], common=False)["mape"]
    data = "" if has_public("opih") else " on the legible rows of the report's table"
    return Finding(
        f"We reran all {len(our_members()):,} ARIMA searches{data}. The ensemble misses by "
        f"{mape[ENSEMBLE]:.1f}% on average, against {mape[OLD]:.1f}% for the 1996 jack regression: "
        f"an error {gain_phrase(over_old)}. With other numbers of members and other windows, its "
        f"miss runs from {grid.min():.0f}% to {grid.max():.0f}%.",
        "OPI-H coho: ensemble against the jack regression (MAPE)",
        over_old,
    )
