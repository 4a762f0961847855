"""`salmonlib ensemble`: a weighted ensemble of ARIMA regressions on subsets of the covariates."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmonlib.commands.result import RECOMMENDED, Result, standard_tables
from salmonlib.commands.series import answer_lines, backtest_years, track_record
from salmonlib.errors import InputError
from salmonlib.evaluation import QUANTILES, Backtest, backtest
from salmonlib.evaluation.ensembles import LEAST_RECORD, sliding_ensembles
from salmonlib.history import History
from salmonlib.models.arima.members import SubsetArima, backtest_members
from salmonlib.models.naive import RecentMean
from salmonlib.readers import ReadOptions
from salmonlib.readers.series import read_series
from salmonlib.views.report import Section
from salmonlib.views.tables import Shown

LEAST_TRAINING = 10
DEFAULT_TEST_YEARS = 15


def run_ensemble(
    file: str | Path,
    *,
    response: str,
    from_year: int | None = None,
    window: int = 15,
    max_covariates: int = 6,
    period: int = 1,
    members: int = 10,
    jobs: int | None = None,
    reading: ReadOptions | None = None,
    out: str | Path | None = None,
) -> Result:
    """Backtest the ensembles of Leeman et al. (2023), and forecast each year with a blank response.

    Args:
        from_year: the first backtest year. The default tests the last 15 observed years.
        window: the years of record that choose and weight the members.
        period: the length of a cycle, for seasonal terms; 1 for none.
        members: how many of the best members are combined.
    """
    if window < LEAST_RECORD or min(max_covariates, period, members) < 1:
        raise InputError(f"the window starts at {LEAST_RECORD}, and the other counts at 1")
    table, source = read_series(file, response, None, reading)
    covariates = list(table.columns[2:])
    if not covariates:
        raise InputError("has no covariate: no other column holds numbers that vary", file=file)
    model = SubsetArima(covariates, max_covariates, period)
    history = History.from_series(table, response, Path(file).stem)
    observed = table["year"][table[response].notna()].to_list()
    least = LEAST_TRAINING + LEAST_RECORD
    warm_up = max(least, len(observed) - DEFAULT_TEST_YEARS)
    years = backtest_years(history, source, from_year, warm_up=warm_up, least=least)
    record = [year for year in observed[LEAST_TRAINING:] if year < years[0]][-window:]

    # Workers take longer to start than a few thousand searches take to run.
    workers = jobs or (None if len(model.subsets) * len(record + years) > 5000 else 1)
    fitted, searches = backtest_members(history, model, record + years, workers)
    if fitted.empty:
        raise InputError(
            f"no model can be fitted: {searches.failures['reason'].iloc[-1]}", file=file
        )
    unfitted = searches.failures.set_index("year")["reason"]
    ensembles = sliding_ensembles(fitted, years, window=window, size=members)
    failed = ensembles.failures
    failed = failed.assign(reason=failed["year"].map(unfitted).fillna(failed["reason"]))
    naive = backtest(history, [RecentMean(1), RecentMean(3)], years)
    run = Backtest(naive.table, pd.concat([naive.failures, failed, _recommended(failed)]))
    run = run.with_rows(pd.concat([_recommended(ensembles.table), ensembles.table]))

    answer = answer_lines(run, source, response)
    tables = standard_tables(run) | {"members": _members_table(fitted, ensembles.table)}
    sections = [*track_record(run, history, response), _members_section(tables["members"])]
    options = {"response": response, "from": years[0], "window": window, "period": period}
    options |= {"max_covariates": max_covariates, "members": members, "reading": reading}
    title = f"ARIMA ensemble forecast of {response}"
    return Result("ensemble", title, answer, tables, sections, options, [source]).write(out)


def _recommended(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["model"] == "mape_weighted"].assign(model=RECOMMENDED)


def _members_table(fitted: pd.DataFrame, ensembles: pd.DataFrame) -> pd.DataFrame:
    table = fitted[["covariates", "year"]].copy()
    for name, level in {"median": 0.5, **QUANTILES}.items():
        table[name] = np.exp(fitted["mu"] + ndtri(level) * fitted["sigma"])
    weights = {
        (name, row.year): weight
        for row in _recommended(ensembles).itertuples()
        for name, weight in row.weights.items()
    }
    table["weight"] = [
        weights.get(key, 0.0) for key in zip(table["covariates"], table["year"], strict=True)
    ]
    return table.join(fitted[["observed", "order", "aicc", "failure"]])


def _members_section(members: pd.DataFrame) -> Section:
    used = members[members["weight"] > 0]
    latest = used[used["year"] == used["year"].max()].sort_values("weight", ascending=False)
    shown = latest[["covariates", "order", "median", "weight"]].rename(columns=str.capitalize)
    shown["Covariates"] = shown["Covariates"].str.replace("+", " + ")
    failed = (members["failure"] != "").sum()
    outcome = f"{failed:,} failed; members.csv says why" if failed else "none failed"
    count = (
        f"Of {len(members):,} ARIMA searches, {outcome}. "
        "The recommended forecast weights its members by 1 / MAPE."
    )
    return Section("Members", [count, Shown(shown, f"The members of {used['year'].max()}.")])
