"""ForecastR's stored forecasts for Bristol Bay, against ours from the same input files.

The models that need an optimiser are slow, so only their last year is here.
`studies.forecast.forecastr.agreement` counts all three.
"""

from collections.abc import Iterator

from salmonlib.datasets import has_public
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable
from salmonlib.studies.forecast.forecastr import (
    KALMAN,
    OUR_NAMES,
    forecastr_twins,
    leeway,
    optimised_twins,
)

SOURCE = "ForecastR (stored forecasts)"
LAST_YEAR = 2023

_ONE_PEAK = "0.1%: two optimisers stop at slightly different places on one peak."
_STALLED = (
    "ForecastR's optimiser stopped at no drift in the intercept, short of the highest likelihood. "
    "With the drift held at zero, ours gives its forecast."
)
_NO_NOISE = (
    "Both fits put all the variance in the drift. ForecastR's first intercept, which has a "
    "variance of one fish, can then move, while ours is held."
)
_FLAT = "Both choose a damped trend. The searches stop at different places on a flat likelihood."
_UNIT_ROOT = "Our fit of ARIMA(2,1,2) ends at a unit root and R's does not, so the searches part."
# By model, stock and age: our forecast, and why it is not the stored one.
_DIFFERS = {
    (KALMAN, "Alagnak", "4"): (1553436, _STALLED),
    (KALMAN, "Egegik", "5"): (8541179, _STALLED),
    (KALMAN, "Egegik", "6"): (3297531, _STALLED),
    (KALMAN, "Kvichak", "5"): (9764505, _STALLED),
    (KALMAN, "Kvichak", "6"): (646234, _STALLED),
    (KALMAN, "Naknek", "4"): (2647697, _STALLED),
    (KALMAN, "Naknek", "5"): (2995499, _STALLED),
    (KALMAN, "Nushagak", "4"): (2356374, _STALLED),
    (KALMAN, "Ugashik", "5"): (1938197, _STALLED),
    (KALMAN, "Ugashik", "6"): (513004, _NO_NOISE),
    (KALMAN, "Wood", "4"): (5990918, _STALLED),
    ("TimeSeriesExpSmoothBC", "Naknek", "5"): (4112725, _FLAT),
    ("TimeSeriesArimaBC", "Ugashik", "5"): (4000655, _UNIT_ROOT),
}


def entries() -> Iterator[Entry]:
    if not has_public("peers"):
        for name in OUR_NAMES:
            yield unavailable(name, float("nan"), "ForecastR's files are not on this machine.")
        return
    yield from of_our_method(_compared())


def _compared() -> Iterator[Entry]:
    item = "{0.model}, {0.stock}, {0.year}, age {0.age}".format
    for row in forecastr_twins().itertuples():
        yield to_rounding(item(row), row.stored, row.mean, 0)
    twins = optimised_twins(LAST_YEAR)
    for row, tolerance in zip(twins.itertuples(), leeway(twins["stored"]), strict=True):
        ours, why = _DIFFERS.get((row.model, row.stock, row.age), (None, _ONE_PEAK))
        yield Entry(item(row), row.stored, row.mean, tolerance, why, differs=ours)
