"""The chance that a run falls below any level."""

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from salmonlib.models.cohort import Outlook
from salmonlib.views.style import (
    PALETTE,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
)


def percent(chance: float) -> str:
    """Some thousands of draws cannot tell a small chance from none.

    >>> percent(0.254), percent(0.0), percent(0.999), percent(float("nan"))
    ('25%', 'under 1%', 'over 99%', 'unknown')
    """
    if np.isnan(chance):
        return "unknown"
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def fish(count: float) -> str:
    return f"{count:,.0f}"


@styled
def chance_curves(outlook: Outlook, threshold: float) -> Plot:
    """The report's Figure 2."""
    figure, (axes,) = panels(height=3.3)
    levels = np.linspace(0, 1, 401)
    for year, draws, colour, dash in zip(
        outlook.years, outlook.totals.T, PALETTE, ["-", "--"], strict=False
    ):
        chance = np.mean(draws < threshold)
        label = f"{year}: {percent(chance)} below {fish(threshold)}"
        axes.plot(np.quantile(draws, levels), levels, dash, color=colour, label=label)
        axes.plot([0, threshold, threshold], [chance, chance, 0], ":", color=colour, lw=1.2)
    axes.set_xlim(0, max(np.quantile(outlook.totals, 0.95, axis=0).max(), 1.1 * threshold, 1))
    axes.set_ylim(0, 1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("Chance that the run is smaller")
    axes.xaxis.set_major_locator(MaxNLocator(6))
    count_axis(axes, "Run (fish)", which="x")
    legend_above(figure)
    return Plot(
        figure,
        "The chance that each coming run falls below any level, after the report's Figure 2. "
        "Dotted lines read it off at the threshold.",
        "Two rising curves give the chance of a run below each size, one for each coming year.",
    )
