"""When a cohort fit, or its record, should not be trusted."""

import pandas as pd
from scipy.special import bdtr, bdtrc

from salmonlib.text import listing

HORIZONS = {1: "One year ahead", 2: "Two years ahead"}
# How unlikely a record must be, were the intervals right, before we say that they are not. Narrow
# intervals do more harm than wide ones, so they get less benefit of the doubt.
NARROW_CHANCE, WIDE_CHANCE = 0.1, 0.025


def coverage_caution(held: int, runs: int, horizon: int) -> str | None:
    """A warning if 80% intervals that held `held` of `runs` are unlikely to be right."""
    if not runs:
        return None
    record = (
        f"{HORIZONS[horizon]}, the 80% interval held {held} of {runs} past runs "
        f"({held / runs:.0%})."
    )
    if bdtr(held, runs, 0.8) < NARROW_CHANCE:
        return (
            f"{record} The intervals look too narrow for this stock: a surprise is likelier than "
            "they say, and the chances given are too sure."
        )
    if held and bdtrc(held - 1, runs, 0.8) < WIDE_CHANCE:
        return (
            f"{record} The intervals look too wide for this stock, so the chance of an extreme "
            "run may be overstated."
        )
    return None


def convergence_warnings(checks: pd.DataFrame) -> list[str]:
    """One warning for each model that has a fit which failed its checks."""
    return [
        f"NOT CONVERGED: the model with {name}, fitted through {listing(rows['origin'])}; in the "
        f"last, {rows['faults'].iloc[-1]}. Do not rely on the forecasts made then."
        for name, rows in checks[checks["faults"] != ""].groupby("fit", sort=False)
    ]
