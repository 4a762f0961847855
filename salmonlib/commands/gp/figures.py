"""Figures of the Gaussian process."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmonlib.views.style import PALETTE, Plot, count_axis, legend_above, panels, styled


@styled
def effects_plot(
    effects: Mapping[str, pd.DataFrame], units: str, caption: str, level: int | None = None
) -> Plot:
    """`effects` maps the label of each training window to its conditional effects.

    The bands hold `level` percent, or else reach one standard deviation each way.
    """
    reach = 1.0 if level is None else ndtri(0.5 + level / 200)
    names = list(next(iter(effects.values()))["predictor"].unique())
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    figure, grid = panels(rows, columns, height=0.6 + 2.6 * rows, sharey=True)
    for axes, name in zip(grid, names, strict=False):
        for colour, (label, table) in zip(PALETTE, effects.items(), strict=False):
            one = table[table["predictor"] == name]
            low, high = (np.exp(one["mean"] + side * reach * one["sd"]) for side in (-1, 1))
            axes.fill_between(one["value"], low, high, color=colour, alpha=0.12, lw=0)
            axes.plot(one["value"], np.exp(one["mean"]), color=colour, label=label)
        axes.set_xlabel(name)
    for axes in grid[::columns]:
        count_axis(axes, units, log=True)
    for axes in grid[len(names) :]:
        axes.set_visible(False)
    legend_above(figure)
    return Plot(figure, caption, f"The fitted response against each of {', '.join(names)}.")
