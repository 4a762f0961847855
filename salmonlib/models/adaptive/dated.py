"""The adaptive forecaster with a prior that saw no later year, for a fair test on past runs.

The prior that ships was learned from other stocks' runs up to the present, which nobody had at the
time. `studies.forecast.training` learns it again at each cut-off, and writes `dated_priors.csv`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.models.adaptive.model import Adaptive
from salmonlib.models.adaptive.regression import Prior
from salmonlib.models.adaptive.signals import KINDS, SIGNALS

# Each prior is learned from the years before its cut-off, and serves from then until the next.
CUT_OFFS = (1987, 1993, 2000, 2008, 2016)
_STORED = Path(__file__).with_name("dated_priors.csv")


@cache
def dated_priors() -> dict[int, Prior]:
    """The stored prior of each cut-off."""
    table = pd.read_csv(_STORED, index_col=["cut_off", "kind", "signal"])
    priors = {}
    for cut_off in CUT_OFFS:
        rows = table.loc[[(cut_off, kind, signal) for kind in KINDS for signal in SIGNALS]]
        values = rows.to_numpy().reshape(len(KINDS), len(SIGNALS), -1)
        priors[cut_off] = Prior(values[..., 1], values[..., 2:], values[:, 0, 0])
    return priors


def store(priors: Mapping[int, Prior]) -> None:
    """A row for each cut-off, kind and signal: the kind's noise, the mean, and the loadings."""
    rows = [
        (cut_off, kind, signal, *(np.r_[noise, mean, loadings].round(3) + 0))
        for cut_off, prior in priors.items()
        for kind, noise, *of_kind in zip(
            KINDS, prior.noise, prior.mean, prior.loadings, strict=True
        )
        for signal, mean, loadings in zip(SIGNALS, *of_kind, strict=True)
    ]
    names = ["cut_off", "kind", "signal", "noise", "mean"]
    names += [f"loading{factor + 1}" for factor in range(len(rows[0]) - len(names))]
    pd.DataFrame(rows, columns=names).to_csv(_STORED, index=False, lineterminator="\n")


def prior_for(year: int) -> Prior:
    """The latest prior that saw nothing of `year` or after."""
    if year < CUT_OFFS[0]:
        raise NotEnoughData(f"has no prior for a run before {CUT_OFFS[0]}")
    return dated_priors()[max(cut_off for cut_off in CUT_OFFS if cut_off <= year)]


@dataclass
class DatedAdaptive(Adaptive):
    """`Adaptive`, started from the prior of the last cut-off. It is fair one year ahead."""

    name: str = "recommended, dated prior"

    def prior(self, year: int) -> Prior:
        return prior_for(year)
