"""Figures of the winter-run chapter."""

from collections.abc import Sequence

import pandas as pd

from salmonlib.evaluation import log_accuracy_ratio
from salmonlib.views.forecasts import draw_fan, draw_observed
from salmonlib.views.style import (
    INK,
    PUBLISHED,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
    year_axis,
)

UNITS = "Age-3 escapement (fish)"


@styled
def forecast_panels(
    ours: pd.DataFrame, published: pd.DataFrame, observed: pd.Series, pairs: dict[str, str]
) -> Plot:
    """`pairs` maps each of our models to its column in the published table."""
    figure, grid = panels(2, 2, height=5.6, sharex=True, sharey=True)
    for axes, (model, column) in zip(grid, pairs.items(), strict=True):
        draw_fan(axes, ours[ours["model"] == model], label="Ours")
        axes.plot(published[column].dropna(), "x--", color=PUBLISHED, lw=1, label="Published")
        draw_observed(axes, observed.loc[2010:])
        axes.set_title(model)
    grid[0].set_ylim(40, 90_000)
    for axes in grid[::2]:
        count_axis(axes, UNITS, log=True)
    for axes in grid[2:]:
        year_axis(axes)
    legend_above(figure, columns=5)
    return Plot(
        figure,
        "Leave-future-out forecasts, after the report's Figure 2. The bands are ours, and are "
        "cropped where they leave the panel.",
        "Four panels compare our forecasts and the published ones with observed escapement.",
    )


@styled
def accuracy_ratios(table: pd.DataFrame, models: Sequence[str]) -> Plot:
    figure, (axes,) = panels()
    axes.axhline(0, color=INK, lw=0.8)
    for marker, model in zip("os^D", models, strict=False):
        rows = table[table["model"] == model]
        ratios = log_accuracy_ratio(rows["median"], rows["observed"])
        axes.plot(rows["year"], ratios, marker=marker, ms=4, lw=1.2, label=model)
    year_axis(axes)
    axes.set_ylabel("log(forecast / observed)")
    legend_above(figure)
    return Plot(
        figure,
        "Log accuracy ratios, after the report's Figure 3. Above zero is an over-forecast; "
        "±0.69 is a factor of two.",
        "The log ratio of forecast to observed escapement by year, for four models.",
    )
