"""Find a recent count that may be a slip of the hand, and on which a forecast rests.

A count is suspect if it is far from what its siblings and its past led us to expect, and if the
forecast would be much different with that expected count in its place. Real booms pass both tests
too, so the limits are set to spare most of them; docs/commands/forecast.md has the rate.
"""

from dataclasses import dataclass, replace

import numpy as np

from salmonlib.errors import ModelError
from salmonlib.evaluation import Model, Target
from salmonlib.evaluation.forecast import total_forecast
from salmonlib.history import TOTAL, History
from salmonlib.models.adaptive import Adaptive
from salmonlib.models.runs import Runs, runs_of

RECENT_RUNS = 3
# The count's ratio to the one expected; the same in standard deviations; and the forecasts' ratio.
LEAST_RATIO, LEAST_DEVIATIONS, LEAST_MOVE = 5.0, 3.0, 1.5


@dataclass(frozen=True)
class SuspectCell:
    """`without` is the forecast with the `expected` count in place of the `given` one."""

    stock: str
    year: int
    age: str
    given: float
    expected: float
    without: float


def suspect_cell(
    known: History, target: Target, model: Model, forecast: float
) -> SuspectCell | None:
    """The cell that moves `model`'s `forecast` most, if any is suspect."""
    runs, found = runs_of(known, target.stock), []
    for row, year, expected in _surprises(known, runs, target.year):
        given = float(runs.at(runs.by_age[row], year))
        try:
            without = total_forecast(model, _with_count(known, runs, row, year, expected), target)
        except ModelError:
            continue
        cell = SuspectCell(runs.stock, year, runs.ages[row], given, expected, without.answer)
        low, high = sorted([forecast, cell.without])
        if high > LEAST_MOVE * low:
            found.append((low / high, cell))
    return min(found, key=lambda item: item[0])[1] if found else None


def _surprises(known: History, runs: Runs, year: int) -> list[tuple[int, int, float]]:
    """The row, the year and the expected count of each recent count that was far from it."""
    fitted = Adaptive().fit(known, runs.stock, year)
    record, panel = fitted.record, fitted.panel
    years = panel.years[-record.errors.shape[1] :]
    recent = np.isin(years, runs.years[np.isfinite(runs.by_age).any(axis=0)][-RECENT_RUNS:])
    own = panel.stocks == fitted.stocks[runs.stock]
    with np.errstate(invalid="ignore"):
        far = np.abs(record.errors) > np.maximum(
            np.log(LEAST_RATIO), LEAST_DEVIATIONS * record.sigma
        )
    return [
        (int(panel.age_rows[row]), int(years[column]), float(np.exp(record.mu[row, column])))
        for row, column in np.argwhere(far & own[:, None] & recent)
    ]


def _with_count(known: History, runs: Runs, row: int, year: int, count: float) -> History:
    returns = known.returns.copy()
    in_year = (returns["stock"] == runs.stock) & (returns["year"] == year)
    ages = {runs.ages[row], TOTAL} if runs.counted[row] else {runs.ages[row]}
    change = count - float(runs.at(runs.by_age[row], year))
    returns.loc[in_year & returns["age"].isin(ages), "returns"] += change
    return replace(known, returns=returns)
