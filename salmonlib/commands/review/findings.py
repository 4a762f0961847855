"""The tables of a review: forecasts beside outcomes, the goal, and revised numbers."""

import numpy as np
import pandas as pd

from salmonlib.commands.result import RECOMMENDED
from salmonlib.commands.review.inputs import SAME_WITHIN, Came
from salmonlib.commands.review.saved import Saved
from salmonlib.history import RETURN_KEYS, TOTAL

RUN = ["stock", "year"]


def beside_outcomes(saved: Saved, came: Came) -> pd.DataFrame:
    """Every saved forecast with what was `observed`, its `error`, and whether its model `led`."""
    rows = saved.forecasts[saved.forecasts["stock"].isin(came.stocks)].drop(columns="observed")
    outcomes = came.returns.rename(columns={"returns": "observed"})
    rows = rows.merge(outcomes, how="left", on=RETURN_KEYS)
    # Where the chosen model had no forecast of a run, ours stood in the report.
    chosen = rows["model"] == saved.model
    has_chosen = chosen.groupby([rows["stock"], rows["year"]]).transform("any")
    error = rows["forecast"] - rows["observed"]
    return rows.assign(
        led=chosen | (~has_chosen & (rows["model"] == RECOMMENDED)),
        error=error,
        percent_error=100 * error / rows["observed"].where(rows["observed"] > 0),
        outcome=against(rows["observed"], rows["q10"], rows["q90"]),
    )


def against(values: pd.Series, low: pd.Series, high: pd.Series) -> np.ndarray:
    """Where each value lies. A missing `high` is no limit.

    >>> against(pd.Series([1, 5, 9, None]), pd.Series([2] * 4), pd.Series([5] * 4)).tolist()
    ['below', 'within', 'above', '']
    """
    cases = [values.isna() | low.isna(), values < low, values > high]
    return np.select(cases, ["", "below", "above"], "within")


def of_finished_runs(rows: pd.DataFrame) -> pd.DataFrame:
    """Some ages may be counted before the whole run is."""
    finished = rows["led"] & (rows["age"] == TOTAL) & rows["observed"].notna()
    return rows.merge(rows.loc[finished, RUN])


def goals_met(saved: Saved, came: Came, totals: pd.DataFrame) -> pd.DataFrame:
    """The run, what the safe harvest would have left of it, and the spawners, against the goal."""
    rows = totals[[*RUN, "observed"]]
    rows = saved.goals[[*RUN, "lower", "upper", "safe_harvest"]].merge(rows)
    counted = [came.spawners.get(run, np.nan) for run in rows[RUN].itertuples(index=False)]
    rows["after_safe_harvest"] = (rows["observed"] - rows["safe_harvest"]).clip(lower=0)
    is_escapement = came.subject.quantity == "escapement"
    rows["escapement"] = rows["observed"] if is_escapement else np.array(counted, float)
    for name in ("observed", "after_safe_harvest", "escapement"):
        rows[f"{name}_outcome"] = against(rows[name], rows["lower"], rows["upper"])
    return rows


def past_numbers(saved: Saved, came: Came) -> pd.DataFrame:
    """Each past number `then` and `now`, in the years that both tables span; and if `revised`."""
    then = saved.returns.rename(columns={"returns": "then"})
    now = came.returns[[*RETURN_KEYS, "returns"]].rename(columns={"returns": "now"})
    both = then.merge(now, how="outer" if saved.has_every_return else "left", on=RETURN_KEYS)
    # A table of totals alone has not revised the ages, nor one of recent years the early ones.
    for table in (then, now):
        years = table.groupby("stock")["year"]
        first, last = (both["stock"].map(end).astype(float) for end in (years.min(), years.max()))
        has_ages = both["stock"].isin(table["stock"][table["age"] != TOTAL])
        both = both[both["year"].between(first, last) & (has_ages | (both["age"] == TOTAL))]
    # A blank for a rare age is a zero in one table or another.
    old, new = (both[name].astype(float).fillna(0) for name in ("then", "now"))
    both = both.assign(change=both["now"] - both["then"])
    return both.assign(revised=~np.isclose(old, new, SAME_WITHIN, 0)).sort_values(RETURN_KEYS)
