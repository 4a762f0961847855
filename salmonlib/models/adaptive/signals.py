"""What was known before each run, as arrays: a row for each age of each stock, a column a year.

Every signal is a log count less a recent level, so it has no units and stocks can share it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from salmonlib.ages import entry_lag, run_step, total_age, usual_entry_lag
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.adaptive.design import Design
from salmonlib.models.discounting import discounts, later, level
from salmonlib.models.runs import Flags, Runs, Years, parents_of

Labels = NDArray[np.int64]

# Each signal, and the reason under which a report adds up its effect.
SIGNALS = {
    "drift": "the stock's drift",
    "fast_level": "recent runs",
    "slow_level": "the long-term level",
    "below_long_level": "the long-term level",
    "above_long_level": "the long-term level",
    "lag1": "recent runs",
    "drop": "recent runs",
    "lag2": "recent runs",
    "lag3": "recent runs",
    "lag4": "the cycle",
    "lag5": "the cycle",
    "lag6": "the cycle",
    "decline": "recent runs",
    "generation": "the cycle",
    "two_year_line": "the cycle",
    "four_year_line": "the cycle",
    "last_run": "recent runs",
    "sibling": "younger siblings",
    "strong_sibling": "younger siblings",
    "sibling_fast_level": "younger siblings",
    "sibling_slow_level": "younger siblings",
    "previous_sibling": "younger siblings",
    "parents": "the parents",
    "crowding": "the parents",
    "neighbours": "neighbouring stocks",
    "neighbours_run": "neighbouring stocks",
}
# An age is of one of these kinds, by what can tell of it.
KINDS = ("no sibling", "jacks", "full sibling", "no ages", "pink", "every other year")
FAST, USUAL, SLOW, LONG = 1.5, 4.0, 12.0, 40.0
_JACK_RATIO = 0.2
_CYCLE = 4
_USUAL_AGE = {"pink": 2, "coho": 3}


@dataclass(frozen=True)
class Panel:
    """The last column is the year to forecast.

    Attributes:
        stocks, groups: each row's stock and its neighbourhood, numbered from 0.
        age_rows: each row's place in its stock's `Runs.by_age`.
        logs: the floored log counts. `base` is their level before each year.
        signals: by row, year and name: SIGNALS, then SST, then the user's columns.
        steps: years from one run to the next.
    """

    years: Years
    stocks: Labels
    groups: Labels
    age_rows: Labels
    kinds: Labels
    steps: Labels
    shares: Floats
    counted: Flags
    logs: Floats
    base: Floats
    signals: Floats


def floored_logs(counts: Floats, floor: float, least: Floats | float = 0.0) -> Floats:
    """log sqrt(count² + c²), where c is `floor` times the row's present level, plus `least`.

    A zero then counts as a deep fall from where the stock stood, whatever its units or its past.
    The level is taken no higher than the least recent run, so that a cycle's weak years stand.
    """
    counts, least = counts.T, np.broadcast_to(least, counts.shape).T
    first = np.argmax(counts > 0, axis=0)
    start = np.take_along_axis(counts, first[None], axis=0)[0]
    present = np.log(np.where(start > 0, start, 1.0))
    logs, pace = np.empty(counts.shape), 1 - 0.5 ** (1 / FAST)
    fish = np.where(counts > 0, counts, np.inf)
    for year, (count, extra) in enumerate(zip(counts, least, strict=True)):
        weakest = fish[max(year - _CYCLE, 0) : year].min(axis=0, initial=np.inf)
        logs[year] = np.log(np.hypot(count, floor * np.minimum(np.exp(present), weakest) + extra))
        present = np.where(np.isnan(count), present, present + pace * (logs[year] - present))
    return logs.T


@lru_cache(maxsize=16)
def _line_discounts(length: int, period: int, half_life: float) -> Floats:
    apart = np.arange(length) - np.arange(length)[:, None]
    return discounts(length, half_life) * (apart % period == 0)


def line_level(values: Floats, period: int, half_life: float) -> Floats:
    """For each year, the fading mean of the years a whole number of periods before it."""
    seen, weights = np.isfinite(values), _line_discounts(values.shape[-1], period, half_life)
    total = seen @ weights
    return (np.where(seen, values, 0) @ weights) / np.where(total > 0, total, np.nan)


def _kind(runs: Runs, row: int, step: int) -> int:
    if step == 2:
        return KINDS.index("every other year")
    if (sibling := runs.siblings.get(row)) is not None:
        few = runs.shares[sibling] < _JACK_RATIO * runs.shares[row]
        return KINDS.index("jacks" if few else "full sibling")
    if len(runs.ages) > 1:
        return KINDS.index("no sibling")
    return KINDS.index("pink" if runs.species == "pink" or runs.ages == ["2"] else "no ages")


def _inputs(runs: Runs, years: Years) -> tuple[list[tuple], list[list[Floats]]]:
    """For each age: its labels, and its counts with what predicts them, filed under their year."""
    step = run_step(runs.years[np.isfinite(runs.total)])
    usual = 2 if step == 2 else _USUAL_AGE.get(runs.species, 4)
    lags = np.array([total_age(age) if runs.has_ages else usual for age in runs.ages])
    counts, sampled = runs.at(runs.by_age, years), runs.at(runs.sampled, years)
    whole = runs.at(runs.total, years) + np.nansum(counts[~runs.counted], axis=0)
    parents, blank = parents_of(runs, years, whole), np.full(len(years), np.nan)
    sst = runs.at(runs.observed.get("sst", runs.total * np.nan), years)
    labels, series = [], []
    for row, age in enumerate(runs.ages):
        sibling = runs.siblings.get(row)
        entry = (entry_lag(age) if runs.has_ages else None) or usual_entry_lag(runs.species)
        labels.append(
            (row, _kind(runs, row, step), step, lags[row], runs.shares[row], runs.counted[row], age)
        )
        series.append(
            [
                counts[row],
                whole,
                blank if sibling is None else later(sampled[sibling], 1),
                later(parents, lags[row]),
                later(sst, max(lags[row] - entry, 1)),
            ]
        )
    return labels, series


def build_panel(
    stocks: Sequence[Runs],
    groups: Sequence[int],
    year: int,
    design: Design,
    given: Floats | None = None,
) -> Panel:
    """`given` has the user's columns by name, row and year, on the scale on which they act."""
    years = np.arange(stocks[0].years[0], year + 1)
    found = [_inputs(runs, years) for runs in stocks]
    owners = np.repeat(np.arange(len(stocks)), [len(labels) for labels, _ in found])
    labels = [label for own, _ in found for label in own]
    age_rows, kinds, steps, lags, shares, counted, ages = map(np.array, zip(*labels, strict=True))
    counts, whole, sibling, parents, sst = np.swapaxes([s for _, own in found for s in own], 0, 1)

    whole, parents = (floored_logs(values, design.floor) for values in (whole, parents))
    # A rare age that is often absent must not fall without end.
    least = design.stock_floor * np.nan_to_num(np.exp(level(whole, FAST)))
    logs = floored_logs(counts, design.floor, least)
    sibling = floored_logs(sibling, design.floor, least / 10)
    base = level(logs, USUAL)

    def anomaly(values: Floats) -> Floats:
        return values - level(values, USUAL)

    def back(values: Floats, by: Labels) -> Floats:
        """Each row, later by its own number of years."""
        places = np.arange(len(years)) - by[:, None]
        return np.where(places >= 0, np.take_along_axis(values, places.clip(0), axis=1), np.nan)

    pull = level(logs, LONG) - base
    surprises = np.nan_to_num([back(logs - base, runs * steps) for runs in (1, 2, 3)])
    x = {
        "fast_level": level(logs, FAST) - base,
        "slow_level": level(logs, SLOW) - base,
        "below_long_level": np.tanh(np.maximum(pull, 0)),
        "above_long_level": np.tanh(np.minimum(pull, 0)),
        **{f"lag{runs}": back(logs, runs * steps) - base for runs in range(1, 7)},
        "drift": np.ones(logs.shape),
        "decline": np.minimum(surprises.max(axis=0), 0),
        "generation": back(logs, np.where(steps == 2, 8, lags)) - base,
        "two_year_line": np.where(steps[:, None] == 1, line_level(logs, 2, 6.0) - base, 0),
        "four_year_line": line_level(logs, 4, SLOW) - base,
        "last_run": np.where(shares[:, None] < 1, anomaly(later(whole, 1)), 0),
        "sibling": anomaly(sibling),
        "sibling_fast_level": level(sibling, FAST) - level(sibling, USUAL),
        "sibling_slow_level": level(sibling, SLOW) - level(sibling, USUAL),
        "parents": anomaly(parents),
        "crowding": np.maximum(parents - level(parents, LONG) - 0.5, 0),
    }
    x["drop"] = np.minimum(x["lag1"], 0)
    x["strong_sibling"] = np.maximum(x["sibling"], 0)
    x["previous_sibling"] = later(x["sibling"], 1)
    # Without this year's sibling, the siblings' past would stand in for it.
    for name in ("sibling_fast_level", "sibling_slow_level", "previous_sibling"):
        x[name] = np.where(np.isnan(sibling), np.nan, x[name])
    regions = np.asarray(groups)[owners]
    same_age = regions * len(ages) + np.unique(ages, return_inverse=True)[1]
    x["neighbours"] = _of_others(x["sibling"], shares, same_age, owners)
    x["neighbours_run"] = _of_others(anomaly(later(whole, 1)), shares, regions, owners)
    layers = [x[name] * (name not in design.without) for name in SIGNALS]
    layers.append(anomaly(sst) * ("sst" not in design.without))
    layers += [] if given is None else list(given)
    # An age's own past cannot take it far from what it has been; any other signal might.
    own = [name.endswith(("_line", "generation")) or name.startswith("lag") for name in SIGNALS]
    limits = np.where(np.pad(own, (0, len(layers) - len(own))), np.inf, design.clip)
    signals = np.nan_to_num(np.stack(layers, axis=-1)).clip(-limits, limits)
    return Panel(
        years, owners, regions, age_rows, kinds, steps, shares, counted, logs, base, signals
    )


def sums_by(labels: Labels, values: Floats) -> Floats:
    """For each row, the sum of the rows that have its label."""
    order = np.argsort(labels, kind="stable")
    _, starts, codes = np.unique(labels[order], return_index=True, return_inverse=True)
    return np.add.reduceat(values[order], starts)[codes[np.argsort(order)]]


def _of_others(anomalies: Floats, shares: Floats, labels: Labels, owners: Labels) -> Floats:
    """The mean anomaly of the other stocks' rows with each row's label, shrunk if they are few."""
    weights = np.isfinite(anomalies) * np.sqrt(shares)[:, None]
    terms = np.stack([weights * np.nan_to_num(anomalies), weights], axis=1)
    others = sums_by(labels, terms) - sums_by(labels * (owners.max() + 1) + owners, terms)
    return others[:, 0] / (others[:, 1] + 0.5)


def as_signal(values: Floats, design: Design, *, juveniles: bool) -> Floats:
    """A user's column by row and year. Juveniles act in proportion; others in standard units."""
    if juveniles:
        logs = floored_logs(values, design.floor)
        return logs - level(logs, USUAL)
    spread = np.sqrt(level((values - level(values, LONG)) ** 2, LONG))
    return (values - level(values, USUAL)) / np.where(spread > 0, spread, np.nan)
