"""What the pooled forecaster's settings were chosen on: sockeye and chum runs before 2000."""

from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.datasets.forecast import RIVERS, bristol_bay, has_data
from salmonlib.datasets.multistock import SPECIES, stocks
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.pooled import Design
from salmonlib.models.pooled.design import DESIGN_YEAR
from salmonlib.models.pooled.replay import LEAST_SHARE, evidence, outlooks
from salmonlib.models.pooled.signals import KINDS, SIGNALS, build_panel, signals
from salmonlib.models.runs import Runs, all_runs
from salmonlib.studies.page.cache import once

FIRST_SCORED = 1980
BRISTOL_BAY = "Bristol Bay"
_PRIOR_PENALTY = 10.0
_FROZEN = Design()
VARIANTS = {
    "As frozen": _FROZEN,
    "No siblings": replace(_FROZEN, without=("sibling", "strong_sibling", "previous_sibling")),
    "No parents": replace(_FROZEN, without=("parents",)),
    "No neighbours' signals": replace(_FROZEN, without=("neighbours", "neighbours_run")),
    "No sea temperature": replace(_FROZEN, without=("sst",)),
    "One level, not three": replace(_FROZEN, half_lives=(4.0,)),
    "Hardly any pooling": replace(_FROZEN, own_penalty=2.0, shared_penalty=1e4),
    "The level alone": replace(_FROZEN, without=tuple(SIGNALS)),
}


def neighbourhoods() -> dict[tuple[str, str], list[Runs]]:
    """The design data, by group of stocks and region. Nothing from 2000 on is in it."""
    found: dict[tuple[str, str], list[Runs]] = {}
    if has_data():
        found[BRISTOL_BAY, ""] = list(all_runs(bristol_bay().cut(DESIGN_YEAR - 1)).values())
    for species in SPECIES:
        for runs in all_runs(stocks(species).cut(DESIGN_YEAR - 1)).values():
            if (species, runs.region) != ("sockeye", BRISTOL_BAY):
                found.setdefault((species, runs.region), []).append(runs)
    return found


def fit_prior(design: Design = _FROZEN) -> Floats:
    """One ridge regression over all stocks for each kind of age.

    SST starts at zero, because its sign differs between regions.
    """
    used = np.array([name != "sst" for name in SIGNALS])
    squares = np.zeros((len(KINDS), len(SIGNALS), len(SIGNALS)))
    products = np.zeros((len(KINDS), len(SIGNALS)))
    for group in neighbourhoods().values():
        panel = build_panel(group, DESIGN_YEAR, design.floor)
        own_level, x = signals(panel, float(np.median(design.half_lives)))
        anomalies, x = panel.own - own_level, x * used
        weights = evidence(panel, anomalies) * (panel.shares >= LEAST_SHARE)[:, None]
        np.add.at(squares, panel.kinds, np.einsum("it,itj,itk->ijk", weights, x, x))
        np.add.at(
            products, panel.kinds, np.einsum("it,itj->ij", weights * np.nan_to_num(anomalies), x)
        )
    squares += _PRIOR_PENALTY * np.eye(len(SIGNALS))
    return np.linalg.solve(squares, products[..., None])[..., 0].astype(float)


@once
def ablations() -> pd.DataFrame:
    """The mean absolute log error of replayed totals in the design years, by variant and group."""
    groups, rows = neighbourhoods(), []
    for variant, design in VARIANTS.items():
        for (name, _), group in groups.items():
            found = outlooks(group, DESIGN_YEAR, design)
            for runs in (runs for runs in group if name != BRISTOL_BAY or runs.stock in RIVERS):
                years = np.arange(FIRST_SCORED, DESIGN_YEAR)
                medians, came = (
                    found[runs.stock].past[-len(years) - 1 : -1],
                    runs.at(runs.total, years),
                )
                scored = (came > 0) & (runs.at(np.isfinite(runs.total).cumsum(), years) > 10)
                errors = np.abs(np.log(medians[scored].clip(1e-3) / came[scored]))
                rows += [(variant, name, error) for error in errors]
    table = pd.DataFrame(rows, columns=["variant", "group", "error"])
    return table.pivot_table("error", "variant", "group", sort=False)
