"""What the cohort model's backtest shows: the report's scores, joint events, and the checks."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np
import pandas as pd
from scipy.special import gammaln

from salmonlib.evaluation import Sample, describe
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import TOTAL
from salmonlib.models.cohort.cohorts import Cohorts
from salmonlib.models.cohort.criteria import dic, loo
from salmonlib.models.cohort.posterior import Fit
from salmonlib.models.cohort.risk import (
    EITHER,
    MEAN_YEARS,
    Triggers,
    chance_of,
    risks,
    running_mean,
    running_trend,
)


def totals(table: pd.DataFrame, horizon: int | None = None) -> pd.DataFrame:
    """The rows of a backtest that forecast the total, at one horizon or at both."""
    return table[(table["age"] == TOTAL) & ((table["horizon"] == horizon) | (horizon is None))]


def runs_held(table: pd.DataFrame, model: str, horizon: int) -> tuple[int, int]:
    """How many past runs fell inside the model's 80% interval, and how many it forecast."""
    rows = totals(table[table["model"] == model], horizon).dropna(subset="observed")
    return int(rows["observed"].between(rows["q10"], rows["q90"]).sum()), len(rows)


def report_scores(table: pd.DataFrame, cohorts: Cohorts) -> pd.DataFrame:
    """`rmse1, ppd1, rmse2, ppd2` by model, as the report defines them, one and two years ahead.

    Its RMSE is over the draws as well as the years, so it counts a forecast's spread as error. PPD
    is the posterior mean of -2 log binomial(returns | smolts, rate), summed over ages and years.
    Each is over the targets that all the cohort models forecast.
    """
    columns = ["rmse1", "ppd1", "rmse2", "ppd2"]
    rows = table[
        table["observed"].notna() & table["distribution"].map(lambda d: isinstance(d, Sample))
    ]
    if "log_rate" not in rows or rows.empty:
        return pd.DataFrame(columns=columns, dtype=float)
    entered = rows.groupby(["year", "age", "horizon"])["model"].transform("size")
    rows = rows[entered == rows["model"].nunique()]

    whole, by_age = totals(rows), rows[rows["age"] != TOTAL]
    pairs = zip(whole["distribution"], whole["observed"], strict=True)
    squares = whole.assign(score=[np.mean((d.draws - seen) ** 2) for d, seen in pairs])
    left_in = by_age["year"] - by_age["age"].astype(int)
    smolts, fish = left_in.map(pd.Series(cohorts.smolts, cohorts.years)), by_age["observed"]
    ways = gammaln(smolts + 1) - gammaln(fish + 1) - gammaln(smolts - fish + 1)
    log_chance = ways + fish * by_age["log_rate"] + (smolts - fish) * by_age["log_rest"]
    keys = ["model", "horizon"]
    scores = {
        "rmse": np.sqrt(squares.groupby(keys)["score"].mean()),
        "ppd": by_age.assign(score=-2 * log_chance).groupby(keys)["score"].sum(min_count=1),
    }
    wide = pd.DataFrame(scores).unstack()
    wide.columns = [f"{score}{horizon}" for score, horizon in wide.columns]
    return wide.reindex(columns=columns)


def compare_fits(fits: list[Fit]) -> pd.DataFrame:
    """DIC and PSIS-LOO by model. `delta_elpd` is from the best, with its standard error.

    `unreliable` counts the cohorts whose Pareto k is over 0.7.
    """
    table = pd.DataFrame([dic(fit) for fit in fits], columns=["dic", "p_dic"])
    table["delta_dic"] = table["dic"] - table["dic"].min()
    table[["elpd", "delta_elpd", "delta_elpd_se", "unreliable"]] = np.nan
    if results := [result for result in map(loo, fits) if result is not None]:
        best = max(results, key=lambda result: result.elpd)
        gaps = np.array([result.pointwise - best.pointwise for result in results])
        table["elpd"], table["delta_elpd"] = [result.elpd for result in results], gaps.sum(axis=1)
        table["delta_elpd_se"] = gaps.std(axis=1, ddof=1) * np.sqrt(gaps.shape[1])
        table["unreliable"] = [result.unreliable for result in results]
    return table.set_axis(pd.Index([fit.name for fit in fits], name="model"))


def _joint_years(table: pd.DataFrame, model: str) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """For each origin that forecast both years: its two rows, and draws by years."""
    rows = totals(table[table["model"] == model]).sort_values("year")
    for _, pair in rows.groupby(rows["year"] - rows["horizon"]):
        if len(pair) == 2:
            yield pair, np.column_stack([sample.draws for sample in pair["distribution"]])


def two_year_sums(table: pd.DataFrame, model: str) -> pd.DataFrame:
    """Backtest rows for the sum of the next two runs, filed under the second year."""
    keys = ["stock", "year", "age", "model", "horizon"]
    rows = [
        pair.iloc[1][keys].to_dict()
        | describe(Sample(draws.sum(axis=1)), pair["observed"].sum(skipna=False))
        for pair, draws in _joint_years(table, model)
    ]
    return pd.DataFrame(rows, columns=[*keys, *describe(Sample([0]), np.nan)])


def warning_record(table: pd.DataFrame, model: str, runs: pd.Series) -> pd.DataFrame:
    """`origin, probability, happened, already`: the early warning at each origin, and its outcome.

    The triggers are `Triggers.low_for` the runs known at the origin. `already` is whether either
    measure was past its trigger then.
    """
    rows = []
    for pair, draws in _joint_years(table, model):
        year = int(pair["year"].iloc[0])
        past = runs.loc[: year - 1]
        triggers, recent = Triggers.low_for(past), past.reindex(range(year - 5, year)).to_numpy()
        chance, happened = (
            chance_of(risks(past, futures, year, triggers), EITHER)
            for futures in (draws, pair["observed"].to_numpy(float)[None])
        )
        low = running_mean(recent[-MEAN_YEARS:])[0] < triggers.mean
        rows.append(
            (year - 1, chance, happened, low or running_trend(recent)[0] < -triggers.decline)
        )
    return pd.DataFrame(rows, columns=["origin", "probability", "happened", "already"]).dropna()


def fit_checks(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each fit behind a backtest: `origin, fit`, its Diagnostics, and any `faults`."""
    found = {}
    for row in table.dropna(subset="fits").itertuples() if "fits" in table else ():
        for name, checks in row.fits.items():
            key = (row.year - row.horizon, name)
            found[key] = (*key, *astuple(checks), "; ".join(checks.faults))
    columns = ["origin", "fit", "rhat", "ess", "divergences", "attempts", "faults"]
    return pd.DataFrame([found[key] for key in sorted(found)], columns=columns)
