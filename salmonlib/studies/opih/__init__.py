"""The OPI-H ensemble of Leeman et al. (2023), refitted in full, and our tests of it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from salmonlib.datasets import bundled, has_public
from salmonlib.datasets.opih import authors_members, coho, covariate_names, jack_history
from salmonlib.evaluation import (
    Gain,
    LogNormal,
    backtest,
    describe,
    paired_gain,
    select_on_earlier_years,
    summarise,
)
from salmonlib.evaluation.ensembles import best_method, medians_by_setting, sliding_ensembles
from salmonlib.evaluation.sums import Average
from salmonlib.models.arima.members import SubsetArima, backtest_members
from salmonlib.models.naive import RecentMean
from salmonlib.models.rivals import BoostedTrees, DriftingRidge, JackRegression
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding

SEED = 0
ENSEMBLE, OLD = "mape_weighted", "jack_regression"
COMBINED = (ENSEMBLE, "drifting_ridge", "boosted_trees")
CHOSEN = "chosen_settings"
SIZES, WINDOWS = (1, 3, 5, 10, 20, 50, 100, 300, 1485), (3, 5, 8, 10, 15)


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
def printed_members() -> pd.DataFrame:
    """Our own search for the one member that Table 3 names in each year."""
    rows = []
    for year, name in bundled("opih/table3_best_members", index_col="year")["covariates"].items():
        fitted = backtest_members(coho(), SubsetArima(name.split("+"), period=2), [year], 1)[0]
        ((mu, sigma),) = fitted.loc[fitted["covariates"] == name, ["mu", "sigma"]].to_numpy()
        rows.append({"year": year} | describe(LogNormal(mu, sigma), np.nan))
    return pd.DataFrame(rows).set_index("year")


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


def years_won(table: pd.DataFrame, model: str, rival: str) -> list[int]:
    errors = table.assign(error=(table["median"] - table["observed"]).abs())
    wide = errors.pivot(index="year", columns="model", values="error")
    return wide.index[wide[model] < wide[rival]].to_list()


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
def sensitivity(sizes: Sequence[int] = SIZES, windows: Sequence[int] = WINDOWS) -> pd.DataFrame:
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


def choose_settings(members: pd.DataFrame, windows: Sequence[int] = WINDOWS) -> pd.DataFrame:
    """Each year's median under the window and size that had the least MAPE in all earlier years."""
    tried = medians_by_setting(members, windows, SIZES)
    tried["model"] = tried["window"].astype(str) + " years, " + tried["members"].astype(str)
    return select_on_earlier_years(tried, CHOSEN, score="mape")


@once
def without_hindsight() -> pd.DataFrame:
    """The ensemble with its settings chosen on earlier years, beside the 1996 regression."""
    chosen = choose_settings(our_members(), [span for span in WINDOWS if span <= window()])
    return pd.concat([chosen[chosen["year"].isin(years())], old_method()], ignore_index=True)


@once
def yearly_method() -> pd.DataFrame:
    """Each year's method of the best record. Before `years`, the ensembles' windows are short."""
    earlier = sorted(set(our_members()["year"]) - set(years()))
    record = sliding_ensembles(our_members(), earlier, window=window()).table
    tested = forecasts()[forecasts()["model"].isin(record["model"])]
    chosen = best_method(pd.concat([record, tested], ignore_index=True), window())
    return chosen[chosen["year"].isin(years())]


def finding() -> Finding:
    if not has_public("opih"):
        return WITHOUT_FILES
    mape = scores(without_hindsight())["mape"]
    over_old = paired_gain(without_hindsight(), CHOSEN, OLD, "mape")
    rerun = scores(sliding_ensembles(our_members(), years(), methods=[ENSEMBLE]).table)["mape"]
    printed = bundled("opih/table2_scores", index_col="model")["mape"]
    text = checked(
        "The report's result holds when every model is fitted again, but it owes much to settings "
        "that suit the years tested. With the settings chosen on earlier years, the ensemble "
        f"misses by {mape[CHOSEN]:.0f}% on average and the old regression by {mape[OLD]:.0f}%. "
        "That lead could be chance.",
        {
            "result holds": abs(rerun[ENSEMBLE] / printed[ENSEMBLE] - 1) < 0.01,
            "owes much to settings": mape[CHOSEN] > 1.25 * rerun[ENSEMBLE],
            "That lead could be chance": over_old.lower < 0 < over_old.percent,
        },
    )
    comparison = "OPI-H coho: ensemble chosen on earlier years against the jack regression (MAPE)"
    return Finding(text, comparison, over_old)
