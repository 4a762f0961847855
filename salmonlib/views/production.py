"""A stream's production against its goal."""

import pandas as pd

from salmonlib.doubling.production import GOAL
from salmonlib.views.style import (
    BASELINE,
    OBSERVED,
    OURS,
    VERMILION,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
    year_axis,
)


@styled
def series_plot(name: str, smoothed: pd.DataFrame, baseline_end: int, units: str) -> Plot:
    figure, [axes] = panels(height=3.3)
    year, before = smoothed["year"], smoothed["year"] <= baseline_end
    axes.fill_between(year, smoothed["lower"], smoothed["upper"], color=OURS, alpha=0.2, lw=0)
    axes.plot(year, smoothed["smoothed"], color=OURS, label="Smoothed")
    axes.plot(year, smoothed["estimate"], "o", color=OBSERVED, ms=3, label="Estimate")
    for period in (before, ~before):
        axes.plot(year[period], smoothed["mean"][period], "--", color=BASELINE, label="Mean")
    goal = GOAL * smoothed["estimate"][before].mean()
    axes.hlines(goal, baseline_end + 1, year.max(), VERMILION, label="Twice the baseline average")
    axes.set_ylim(0, 1.15 * max(smoothed["estimate"].max(), goal))
    year_axis(axes, "Year")
    count_axis(axes, units)
    legend_above(figure)
    return Plot(
        figure,
        f"{name}: the estimates, and the model's view of true production with its interval.",
        f"{units} by year in {name}, against twice the baseline average.",
    )
