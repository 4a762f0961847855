"""Average the two models whose errors have least in common (Haeseker et al. 2008)."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from salmonlib.evaluation.backtest import FAILURE_COLUMNS, Backtest, describe
from salmonlib.evaluation.scores import common_targets
from salmonlib.evaluation.sums import Average
from salmonlib.history import TOTAL

LEAST_ERRORS = 5


def raw_errors(table: pd.DataFrame, models: Sequence[str]) -> pd.DataFrame:
    """Mean forecast minus observed: a row a stock and year, a column a model."""
    totals = table[table["age"] == TOTAL]
    errors = totals.assign(error=totals["mean"] - totals["observed"])
    wide = errors.pivot(index=["stock", "year"], columns="model", values="error")
    return wide[[model for model in models if model in wide]].astype(float)


def ranked_pairs(errors: pd.DataFrame) -> list[tuple[str, str]]:
    """Pairs of models, from the least correlated, over all stocks and years."""
    return pairs_by_correlation(errors.corr(min_periods=LEAST_ERRORS))


def pairs_by_correlation(matrix: pd.DataFrame) -> list[tuple[str, str]]:
    """The pairs of a correlation matrix, from the most negative to the most positive."""
    correlation, models = matrix.to_numpy(float), matrix.columns
    pairs = [p for p in combinations(range(len(models)), 2) if np.isfinite(correlation[p])]
    return [(models[i], models[j]) for i, j in sorted(pairs, key=correlation.item)]


def fixed_pair_average(table: pd.DataFrame, pair: Sequence[str], name: str) -> pd.DataFrame:
    """Rows with the point forecast, `mean`, of a pair that is named beforehand.

    As in the paper, a stock on which one member never runs gets the other alone.
    """
    rows = common_targets(table[table["model"].isin(pair) & (table["age"] == TOTAL)])
    targets = rows.groupby(["stock", "year", "age", "horizon"], as_index=False)
    return targets[["mean", "observed"]].mean().assign(model=name, point="mean")


def with_pair_average(
    run: Backtest, members: Sequence[str], name: str, *, hindsight: bool = False
) -> Backtest:
    """Add the average of the least-correlated pair of `members` that forecast each target.

    The pair is chosen each year from earlier errors, or with `hindsight` once from all of them.
    It is named in the column `pair`.
    """
    table = run.table[run.table["model"].isin(members) & (run.table["age"] == TOTAL)]
    errors = raw_errors(table, members)
    years = errors.index.get_level_values("year")
    rows, failures = [], []
    for year, made in table.groupby("year"):
        pairs = ranked_pairs(errors if hindsight else errors[years < year])
        offered: dict[str, dict[str, tuple]] = {}
        for row in made[["stock", "model", "distribution", "observed", "naive_mae"]].to_numpy():
            offered.setdefault(row[0], {})[row[1]] = tuple(row[2:])
        for stock, own in offered.items():
            keys = {"stock": stock, "year": year, "model": name, "horizon": 1}
            if (pair := next((p for p in pairs if p[0] in own and p[1] in own), None)) is None:
                reason = f"needs {LEAST_ERRORS} earlier errors of two models to choose a pair"
                failures.append(keys | {"reason": reason})
                continue
            _, observed, naive_mae = own[pair[0]]
            average = describe(Average(tuple(own[model][0] for model in pair)), observed)
            labels = {"age": TOTAL, "point": "mean", "pair": " + ".join(pair)}
            rows.append(keys | average | labels | {"naive_mae": naive_mae})
    failed = pd.concat([run.failures, pd.DataFrame(failures, columns=FAILURE_COLUMNS)])
    extended = Backtest(
        run.table, failed.astype({"year": int, "horizon": int}).reset_index(drop=True)
    )
    return extended.with_rows(pd.DataFrame(rows)) if rows else extended
