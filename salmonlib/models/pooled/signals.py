"""What was known before each run: the signals of the pooled forecaster, as arrays.

Every signal is a log count less its own recent level. A regression of such anomalies has an
intercept that drifts, and coefficients with no units, which stocks of any size can share.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from salmonlib.ages import entry_lag, total_age, usual_entry_lag
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.discounting import later, level
from salmonlib.models.runs import Flags, Runs, Years, parents_of

SIGNALS = {
    "sibling": "The younger sibling last year",
    "strong_sibling": "A sibling above its level",
    "previous_sibling": "The previous brood's sibling",
    "last_year": "The age's own return last year",
    "last_run": "The whole run last year",
    "generation": "The age's return a generation ago",
    "long_mean": "The pull of the long-term mean",
    "parents": "The brood's parents",
    "neighbours": "The neighbours' siblings",
    "neighbours_run": "The neighbours' runs last year",
    "sst": "Sea temperature at ocean entry",
}
# An age is of one of these kinds, by what its younger sibling can tell.
KINDS = ("no sibling", "jacks", "full sibling", "no ages")
LONG_HALF_LIFE = 40.0
_JACK_RATIO = 0.2
_USUAL_AGE = {"pink": 2, "coho": 3}


@dataclass(frozen=True)
class Panel:
    """Neighbouring stocks: a row for each age of each stock, and a column for each year.

    The last column is the year to forecast. All but `counts` and `given` are logarithms, with
    each input filed under the run that it predicts.

    Attributes:
        members: the stock, as its place in the neighbourhood, and its row of `Runs.by_age`.
        given: the user's covariates, a layer each.
        same_age: a label that is equal for rows of one age.
    """

    members: list[tuple[int, int]]
    years: Years
    counts: Floats
    offsets: Floats
    own: Floats
    inputs: dict[str, Floats]
    given: Floats
    shares: Floats
    counted: Flags
    kinds: NDArray[np.int64]
    same_age: NDArray[np.int64]

    @property
    def stocks(self) -> NDArray[np.int64]:
        return np.array([stock for stock, _ in self.members])


def log_counts(counts: Floats, floor: float) -> tuple[Floats, Floats]:
    """log(count + offset) by row, and the offsets: `floor` times a typical count of the row."""
    seen = np.isfinite(counts)
    typical = (np.where(seen, counts**0.25, 0).sum(axis=-1) / seen.sum(axis=-1).clip(1)) ** 4
    offsets = np.where(typical > 0, floor * typical, 1.0)
    return np.log(counts + offsets[..., None]), offsets


def build_panel(
    stocks: Sequence[Runs], year: int, floor: float, given: Sequence[Floats] | None = None
) -> Panel:
    """`given` has, for each stock, its covariates by name, age and year through `year`."""
    years = np.arange(stocks[0].years[0], year + 1)
    members, labels, rows = [], [], []
    for place, runs in enumerate(stocks):
        usual = _USUAL_AGE.get(runs.species, 4)
        lags = np.array([total_age(age) if runs.has_ages else usual for age in runs.ages])
        counts, sampled = runs.at(runs.by_age, years), runs.at(runs.sampled, years)
        whole = runs.at(runs.total, years)
        if not runs.counted.all():
            whole = whole + np.nansum(counts[~runs.counted], axis=0)
        parents = parents_of(runs, years, whole)
        sst = runs.at(runs.observed.get("sst", runs.total * np.nan), years)
        blank = np.full(len(years), np.nan)
        for row, age in enumerate(runs.ages):
            sibling = runs.siblings.get(row)
            entry = (entry_lag(age) if runs.has_ages else None) or usual_entry_lag(runs.species)
            at_sea = max(lags[row] - entry, 1)
            members.append((place, row))
            labels.append((age, _kind(runs, row), runs.shares[row], runs.counted[row]))
            rows.append(
                [
                    counts[row],
                    blank if sibling is None else later(sampled[sibling], 1),
                    later(whole, 1),
                    later(counts[row], lags[row]),
                    later(parents, lags[row]),
                    later(sst, at_sea),
                ]
            )
    counts, sibling_counts, last_run, generation, parents, sst = np.swapaxes(rows, 0, 1)
    own, offsets = log_counts(counts, floor)
    logged = {"sibling": sibling_counts, "last_run": last_run, "parents": parents}
    inputs = {name: log_counts(values, floor)[0] for name, values in logged.items()}
    inputs |= {"generation": np.log(generation + offsets[:, None]), "sst": sst}
    ages, kinds, shares, counted = map(np.array, zip(*labels, strict=True))
    covariates = np.concatenate(given, axis=1) if given else np.zeros((0, *counts.shape))
    same_age = np.unique(ages, return_inverse=True)[1]
    facts = shares, counted, kinds, same_age
    return Panel(members, years, counts, offsets, own, inputs, covariates, *facts)


def _kind(runs: Runs, row: int) -> int:
    if (sibling := runs.siblings.get(row)) is None:
        return KINDS.index("no sibling" if len(runs.ages) > 1 else "no ages")
    few = runs.shares[sibling] < _JACK_RATIO * runs.shares[row]
    return KINDS.index("jacks" if few else "full sibling")


def signals(panel: Panel, half_life: float) -> tuple[Floats, Floats]:
    """Each row's level, and its signals by row, year and name. An unknown signal is zero."""
    inputs, own_level = panel.inputs, level(panel.own, half_life)
    found = {
        name: inputs[name] - level(inputs[name], half_life)
        for name in ("sibling", "last_run", "parents", "sst")
    }
    found["last_year"] = later(panel.own, 1) - own_level
    found["generation"] = inputs["generation"] - own_level
    found["long_mean"] = level(panel.own, LONG_HALF_LIFE) - own_level
    found["strong_sibling"] = np.maximum(found["sibling"], 0)
    found["previous_sibling"] = later(found["sibling"], 1)
    found["neighbours"] = _others(panel, found["sibling"], panel.same_age)
    found["neighbours_run"] = _others(panel, found["last_run"], 0 * panel.same_age)
    layers = [found[name] for name in SIGNALS]
    for values in panel.given:
        spread = np.sqrt(level((values - level(values, LONG_HALF_LIFE)) ** 2, LONG_HALF_LIFE))
        anomaly = (values - level(values, half_life)) / np.where(spread > 0, spread, np.nan)
        layers.append(anomaly.clip(-3, 3))
    return own_level, np.nan_to_num(np.stack(layers, axis=-1))


def _others(panel: Panel, anomalies: Floats, groups: NDArray[np.int64]) -> Floats:
    """The mean anomaly of the other stocks' rows in each row's group, shrunk if they are few."""
    weights = np.isfinite(anomalies) * np.sqrt(panel.shares)[:, None]
    terms = np.stack([weights * np.nan_to_num(anomalies), weights], axis=1)

    def sums(labels: NDArray[np.int64]) -> Floats:
        codes = np.unique(labels, return_inverse=True)[1]
        totals = np.zeros((codes.max() + 1, *terms.shape[1:]))
        np.add.at(totals, codes, terms)
        return totals[codes]

    others = sums(groups) - sums(groups + (groups.max() + 1) * panel.stocks)
    return others[:, 0] / (others[:, 1] + 0.5)
