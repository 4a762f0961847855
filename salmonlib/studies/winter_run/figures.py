"""Figures of the winter-run chapter."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import seaborn as sns

from salmonlib.evaluation import log_accuracy_ratio
from salmonlib.views.forecasts import draw_fan, draw_observed
from salmonlib.views.style import (
    INK,
    PALETTE,
    PUBLISHED,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
    year_axis,
)

UNITS = "Age-3 escapement (fish)"
PREDICTOR_NAMES = {
    "logDD12": "Warm water: log(1 + degree days)",
    "logSpawners": "Log of female spawners",
    "logHReleases": "Log of hatchery releases",
}
_FIRST_SHOWN = 2010


@styled
def against_base(rows: pd.DataFrame, base: pd.Series, observed: pd.Series, caption: str) -> Plot:
    """One model's forecasts with their 80% range, beside the published Base forecast."""
    figure, (axes,) = panels(height=4)
    draw_fan(axes, rows, label="GP", levels=(80,))
    base = base.loc[rows["year"].min() :].dropna()
    line = {"color": PUBLISHED, "linestyle": "--", "label": "Base", "legend": False}
    sns.lineplot(x=base.index, y=base, ax=axes, **line)
    draw_observed(axes, observed.loc[rows["year"].min() :])
    year_axis(axes)
    count_axis(axes, UNITS, log=True)
    legend_above(figure)
    return Plot(figure, caption, "The Gaussian process and Base forecasts, and the runs, by year.")


@styled
def effects_panels(effects: Mapping[str, pd.DataFrame], caption: str) -> Plot:
    """A panel for each predictor, and a curve for each labelled training window."""
    table = pd.concat(effects, names=["window"]).reset_index("window").reset_index(drop=True)
    table["fish"] = np.exp(table["mean"])
    colours = dict(zip(effects, PALETTE, strict=False))
    figure, grid = panels(table["predictor"].nunique(), height=7, sharey=True)
    for axes, (name, rows) in zip(grid, table.groupby("predictor", sort=False), strict=True):
        lines = {"hue": "window", "style": "window", "palette": colours, "estimator": None}
        sns.lineplot(rows, x="value", y="fish", ax=axes, **lines)
        for window, one in rows.groupby("window"):
            low, high = np.exp(one["mean"] - one["sd"]), np.exp(one["mean"] + one["sd"])
            axes.fill_between(one["value"], low, high, color=colours[str(window)], alpha=0.12, lw=0)
        axes.set_xlabel(PREDICTOR_NAMES.get(str(name), str(name)))
        axes.legend().remove()
    for axes in grid:
        count_axis(axes, "Fish", log=True)
    legend_above(figure, columns=1)
    return Plot(figure, caption, "The fitted escapement against each predictor.")


@styled
def forecast_panels(
    ours: pd.DataFrame, published: pd.DataFrame, observed: pd.Series, pairs: dict[str, str]
) -> Plot:
    """`pairs` maps each of our models to its column in the published table."""
    figure, grid = panels(len(pairs), height=1.2 + 1.9 * len(pairs), sharex=True, sharey=True)
    for axes, (model, column) in zip(grid, pairs.items(), strict=True):
        draw_fan(axes, ours[ours["model"] == model], label="Ours")
        printed = published[column].dropna()
        marks = {"marker": "X", "color": PUBLISHED, "label": "Published", "zorder": 3}
        sns.scatterplot(x=printed.index, y=printed, legend=False, ax=axes, **marks)
        draw_observed(axes, observed.loc[_FIRST_SHOWN:])
        axes.set(title=model, ylim=(40, 90_000))
        count_axis(axes, "Fish", log=True)
    year_axis(grid[-1])
    legend_above(figure, columns=5)
    return Plot(
        figure,
        "Our forecasts and the published ones, each from the years before it. The GPs' crosses "
        "lie on our line. Those of Base and ETF do not, as we could only rebuild them from an "
        "outline. The bands are ours, and are cropped at the edge.",
        "A panel for each model compares our forecasts and the published ones with the runs.",
    )


@styled
def accuracy_ratios(table: pd.DataFrame, models: Sequence[str]) -> Plot:
    rows = table[table["model"].isin(models)]
    rows = rows.assign(ratio=np.exp(log_accuracy_ratio(rows["median"], rows["observed"])))
    figure, (axes,) = panels()
    axes.axhline(1, color=INK, lw=0.8)
    lines = {"hue": "model", "style": "model", "hue_order": models, "style_order": models}
    sns.lineplot(rows, x="year", y="ratio", markers=True, estimator=None, ax=axes, **lines)
    year_axis(axes)
    count_axis(axes, "Forecast ÷ run", log=True)
    axes.legend().remove()
    legend_above(figure)
    return Plot(
        figure,
        "How far each forecast was from the run. Above 1 it was too high. Look for the years in "
        "which the models all miss on the same side.",
        "The ratio of forecast to observed escapement by year, for each model.",
    )
