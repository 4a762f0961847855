"""ForecastR's stored forecasts for Bristol Bay, against ours from the same input files."""

from collections.abc import Iterator

from salmonlib.datasets import has_public
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable
from salmonlib.studies.forecast.trials import FORECASTR_TWINS, forecastr_twins

SOURCE = "ForecastR (stored forecasts)"


def entries() -> Iterator[Entry]:
    if not has_public("peers"):
        for model in FORECASTR_TWINS:
            yield unavailable(
                model.name, float("nan"), "ForecastR's files are not on this machine."
            )
        return
    yield from of_our_method(
        to_rounding(f"{row.model}, {row.stock}, {row.year}, age {row.age}", row.stored, row.mean, 0)
        for row in forecastr_twins().itertuples()
    )
