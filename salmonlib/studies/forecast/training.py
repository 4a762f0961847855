"""What the adaptive forecaster was designed on. `python -m` on this module rewrites its priors.

That is every brood table's runs before 2000; the later runs of every other stock in alphabetical
order; and each archive's years before its first forecast. Bristol Bay and the Fraser's sockeye
stop at 1999. Each stock is used with its neighbours, alone, and alone without its ages.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.datasets.archives import archives
from salmonlib.datasets.species import SPECIES, species_stocks
from salmonlib.history import TOTAL
from salmonlib.models.adaptive import Design, dated
from salmonlib.models.adaptive.regression import Prior
from salmonlib.models.adaptive.signals import build_panel
from salmonlib.models.adaptive.training import fit_prior
from salmonlib.models.runs import Runs, all_runs

SPLIT_YEAR = 2000
LAST_YEAR = 2025
YEARS = np.arange(1948, LAST_YEAR + 1)
_FIRST_FITTED = 1960
_LEAST_RUNS = 8
_FROZEN = Design()


@dataclass(frozen=True)
class Example:
    """A stock as the design saw it. Those with one `group` are neighbours."""

    species: str
    view: str
    group: tuple[str, ...]
    runs: Runs


def in_an_archive(runs: Runs) -> bool:
    if runs.species == "sockeye":
        return runs.region in ("Bristol Bay", "Fraser River")
    return (runs.species, runs.stock) == ("pink", "Fraser")


def shaped_the_design(species: str) -> set[str]:
    """The stocks whose runs from 2000 on were used."""
    stocks = sorted(all_runs(species_stocks(species)).items())[::2]
    return {name for name, runs in stocks if not in_an_archive(runs)}


def _only(runs: Runs, years: np.ndarray) -> Runs:
    def kept(values: np.ndarray) -> np.ndarray:
        return np.where(np.isin(YEARS, years), runs.at(values, YEARS), np.nan)

    arrays: dict[str, Any] = {
        name: kept(getattr(runs, name)) for name in ("by_age", "sampled", "total")
    }
    observed = {name: kept(values) for name, values in runs.observed.items()}
    return replace(runs, years=YEARS, observed=observed, **arrays)


def _stocks(through: int) -> Iterator[Runs]:
    for species in SPECIES:
        whole = shaped_the_design(species)
        for name, runs in sorted(all_runs(species_stocks(species).cut(through)).items()):
            if not in_an_archive(runs):
                yield _only(runs, YEARS if name in whole else YEARS[YEARS < SPLIT_YEAR])
    for archive in archives():
        stocks = all_runs(archive.history.cut(through)).values()
        is_region = len(archive.history.stock_names) > 1
        end = min(archive.first_year, SPLIT_YEAR) if is_region else archive.first_year
        yield from (_only(replace(r, region=archive.name), YEARS[end > YEARS]) for r in stocks)


@cache
def examples(through: int = LAST_YEAR) -> list[Example]:
    """The design runs, as far as the year `through`."""
    found = []
    for runs in (runs for runs in _stocks(through) if (runs.total > 0).sum() >= _LEAST_RUNS):
        alone = replace(runs, observed={k: v for k, v in runs.observed.items() if k != "sst"})
        total = runs.total[None]
        bare = replace(runs, ages=[TOTAL], by_age=total, sampled=total, counted=np.array([True]))
        views = {"no ages": replace(bare, observed={}, species="")}
        if len(runs.ages) > 1:
            views["alone"] = alone
        if runs.species == "pink" and (np.diff(YEARS[np.isfinite(runs.total)]) == 1).any():
            views |= {f"line {odd}": _only(alone, YEARS[odd == YEARS % 2]) for odd in (0, 1)}
        found.append(
            Example(runs.species, "region", (runs.species, runs.region or runs.stock), runs)
        )
        found += [
            Example(runs.species, view, (runs.species, runs.region, runs.stock, view), seen)
            for view, seen in views.items()
            if (seen.total > 0).sum() >= _LEAST_RUNS
        ]
    return found


def learn_prior(design: Design = _FROZEN, through: int = LAST_YEAR) -> Prior:
    """From the design runs as far as the year `through`. Nothing later is read."""
    seen = examples(through)
    groups = pd.factorize(pd.Series([example.group for example in seen]))[0]
    panel = build_panel([example.runs for example in seen], groups, through, design)
    return fit_prior(panel, (panel.years >= _FIRST_FITTED)[None], design)


if __name__ == "__main__":
    learn_prior().store()
    dated.store({year: learn_prior(through=year - 1) for year in dated.CUT_OFFS})
