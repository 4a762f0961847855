"""Why the published methods lose to the calendar on our runs: one thing is changed at a time.

The runs made here are altered or simulated, and serve only to find the cause.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.stats import skewnorm

from salmonlib.datasets.timing_simulated import table2_streams
from salmonlib.parallel import seeded
from salmonlib.studies.page.cache import once
from salmonlib.studies.timing import (
    SEED,
    _qualifying,
    _test_years,
    earlier_years_only,
    left_out,
    streams,
)
from salmonlib.timing import (
    AllYears,
    Calendar,
    Predictor,
    Seasons,
    Synchronised,
    day_reaching,
    leave_one_out,
    score,
    scored_days,
)
from salmonlib.timing.curves import shares, shifted, smooth
from salmonlib.timing.seasons import DAYS

MODELS = (Calendar(), AllYears(bands=False), Synchronised(bands=False))
# A usual stream of the report's Table 7.
REPORT_FISH, REPORT_SEASONS = 100, 4
SPREAD_DAYS = 5
# The sd of the log of the daily rate about its smooth curve, and that of a season's date, in days.
PULSES, DATE_SD, STEADY_DATE_SD = (0.0, 0.5, 1.0, 1.5), 6, 2
PULSE_MEMORY, LENGTH_SD, REPLICATES = 0.75, 0.2, 2

CHANGES = {
    "forward": "From earlier years only",
    "left out": "Each year left out, as in the report",
    "fish": f"… with {REPORT_FISH} fish a season",
    "seasons": f"… with records of {REPORT_SEASONS} seasons",
    "late": "… scored from 50%, not 20%",
    "spread": "… with pulses spread out",
    "shape": "… with one shape every year",
    "date": "… with one median date every year",
}


def _redrawn(
    seasons: Seasons, rates: np.ndarray, rng: np.random.Generator, fish: int | None = None
) -> Seasons:
    """Each season's own number of fish, or else `fish`, drawn in proportion to daily `rates`."""
    counts = rng.multinomial(fish or seasons.totals.astype(int), shares(rates))
    return replace(seasons, counts=counts.astype(float))


def _lateness(seasons: Seasons) -> np.ndarray:
    """The whole days by which each season's median follows the mean of the medians."""
    medians = day_reaching(seasons.counts, 50)
    return medians - medians.mean().round()


def on_one_date(seasons: Seasons) -> Seasons:
    """Each season keeps its shape, and is moved to the usual median date."""
    moved = map(shifted, seasons.counts, -_lateness(seasons))
    return replace(seasons, counts=np.array(list(moved)))


def with_one_shape(seasons: Seasons, rng: np.random.Generator) -> Seasons:
    """Each season keeps its date and its total, and is drawn from the stream's mean shape."""
    shape = smooth(shares(on_one_date(seasons).counts).mean(axis=0))
    return _redrawn(seasons, np.array([shifted(shape, late) for late in _lateness(seasons)]), rng)


def _short_records(seasons: Seasons) -> list[Seasons]:
    """Separate records of REPORT_SEASONS, counted back from the last season."""
    stops = range(len(seasons), REPORT_SEASONS - 1, -REPORT_SEASONS)
    return [seasons.where(np.arange(stop - REPORT_SEASONS, stop)) for stop in stops]


def simulate_run(like: Seasons, pulses: float, date_sd: float, rng: np.random.Generator) -> Seasons:
    """The years and totals of `like`, on a skewed curve about a month long, times AR(1) pulses."""
    years = len(like)
    starts = 115 + date_sd * rng.normal(size=(years, 1))
    lengths = 18 * rng.lognormal(0, LENGTH_SD, (years, 1))
    shocks = pulses * np.sqrt(1 - PULSE_MEMORY**2) * rng.normal(size=(years, DAYS))
    rates = skewnorm.pdf(np.arange(DAYS), 3, starts, lengths)
    return _redrawn(like, rates * np.exp(lfilter([1], [1, -PULSE_MEMORY], shocks)), rng)


def _scored(
    runs: Iterable[Seasons], models: Sequence[Predictor] = MODELS, years: range | None = None
) -> pd.DataFrame:
    return scored_days(leave_one_out(runs, models, years=years, every_day=False, jobs=1))


def _misses(rows: pd.DataFrame) -> pd.Series:
    """Each model's MAD; and method 1's MAD and bias on the day of 20%, if that day is scored."""
    first = score(rows[(rows["model"] == "method1") & (rows["percent"] == 20)], ["model"])
    early = {"early": first["mad"].mean(), "early_bias": first["bias"].mean()}
    return pd.Series(score(rows, ["model"]).set_index("model")["mad"].to_dict() | early)


@once
def altered_runs() -> pd.DataFrame:
    """The misses on our own smolt runs, with a row for each of CHANGES."""
    runs, years, rng = list(streams().values()), _test_years(), seeded(SEED, "altered runs")
    altered = {
        "fish": [_redrawn(run, run.counts, rng, REPORT_FISH) for run in runs],
        "seasons": [record for run in runs for record in _short_records(run)],
        "spread": [_redrawn(r, gaussian_filter1d(r.counts, SPREAD_DAYS), rng) for r in runs],
        "shape": [with_one_shape(run, rng) for run in runs],
        "date": [on_one_date(run) for run in runs],
    }
    rows = {name: _scored(own, years=years) for name, own in altered.items()}
    rows |= {"forward": earlier_years_only(), "left out": left_out()}
    rows["late"] = rows["left out"].query("percent >= 50")
    misses = pd.DataFrame({name: _misses(rows[name]) for name in CHANGES}).T
    return misses[[*(model.name for model in MODELS), "early", "early_bias"]]


@once
def simulated_runs() -> pd.DataFrame:
    """The misses by strength of pulses, on streams with the seasons and fish of Table 2.

    The published methods ignore the date, so only the calendar is scored again, as `steady`, on
    runs whose dates vary less.
    """
    sizes = _qualifying(table2_streams(SEED).values())

    def runs(pulses: float, date_sd: float) -> Iterator[Seasons]:
        # Every setting gets the same dates, lengths and shocks, so that only the setting differs.
        for (name, like), copy in product(sizes.items(), range(REPLICATES)):
            run = simulate_run(like, pulses, date_sd, seeded(SEED, "simulated runs", name, copy))
            yield replace(run, stream=f"{name} {copy}")

    misses = pd.DataFrame({pulses: _misses(_scored(runs(pulses, DATE_SD))) for pulses in PULSES}).T
    steady = [score(_scored(runs(p, STEADY_DATE_SD), [Calendar()]), ["model"]) for p in PULSES]
    return misses.assign(steady=pd.concat(steady)["mad"].to_numpy())
