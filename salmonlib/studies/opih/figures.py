"""Figures of the OPI-H chapter."""

from collections.abc import Mapping

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from salmonlib.views.forecasts import draw_observed
from salmonlib.views.style import (
    BASELINE,
    INK,
    OURS,
    PUBLISHED,
    SKY,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
    year_axis,
)

UNITS = "OPI-H coho (thousands)"
LABELS = {
    "mape_weighted": "MAPE-weighted ensemble",
    "msa_weighted": "MSA-weighted ensemble",
    "rmse_weighted": "RMSE-weighted ensemble",
    "stacked": "Stacked ensemble",
    "best_single": "Best single member",
    "best_method": "Method chosen each year",
    "chosen_settings": "Ensemble, no hindsight",
    "mixture": "Mixture of members",
    "jack_regression": "1996 jack regression",
    "drifting_ridge": "Drifting ridge",
    "boosted_trees": "Boosted trees",
    "combined": "Ensemble, ridge and trees",
    "mean3": "Mean of last 3",
}
_MAIN = {"mape_weighted": OURS, "jack_regression": PUBLISHED}


def _draw_medians(axes: Axes, table: pd.DataFrame, colours: Mapping[str, str]) -> None:
    rows = table[table["model"].isin(colours)]
    palette = {LABELS[model]: colour for model, colour in colours.items()}
    lines = {"hue": "name", "style": "name", "hue_order": palette, "style_order": palette}
    rows = rows.assign(name=rows["model"].map(LABELS))
    sns.lineplot(rows, x="year", y="median", palette=palette, estimator=None, ax=axes, **lines)
    axes.legend().remove()
    draw_observed(axes, table.groupby("year")["observed"].first())
    year_axis(axes)
    count_axis(axes, UNITS)
    axes.set_ylim(bottom=0)


@styled
def fair_plot(table: pd.DataFrame, caption: str) -> Plot:
    """The ensemble whose settings were chosen on earlier years, and the 1996 regression."""
    figure, (axes,) = panels(height=4)
    _draw_medians(axes, table, {"chosen_settings": OURS, "jack_regression": PUBLISHED})
    legend_above(figure, columns=1)
    return Plot(figure, caption, "Both methods' forecasts and observed coho abundance by year.")


@styled
def methods_plot(table: pd.DataFrame) -> Plot:
    figure, (axes,) = panels(height=4.2)
    medians = table.pivot(index="year", columns="model", values="median")
    for model in ("msa_weighted", "rmse_weighted", "stacked", "best_single"):
        axes.plot(medians[model], color=SKY, lw=0.8, label="Other weightings")
    _draw_medians(axes, table, _MAIN)
    legend_above(figure, columns=1)
    caption = (
        "Forecasts from our own members, with the report's settings. Compare the spread among the "
        "weightings with their distance from the dots."
    )
    return Plot(figure, caption, "Forecasts of each method and observed coho abundance by year.")


@styled
def errors_plot(table: pd.DataFrame) -> Plot:
    rows = table[table["model"].isin(_MAIN)].dropna(subset="observed")
    rows = rows.assign(error=100 * (rows["median"] / rows["observed"] - 1))
    palette = {LABELS[model]: colour for model, colour in _MAIN.items()}
    figure, (axes,) = panels()
    bars = {"hue_order": palette, "palette": palette, "errorbar": None, "native_scale": True}
    names = rows["model"].map(LABELS).rename(None)
    sns.barplot(rows, x="year", y="error", hue=names, saturation=1, lw=0, ax=axes, **bars)
    axes.axhline(0, color=INK, lw=0.8)
    year_axis(axes)
    axes.set_ylabel("Error (% of abundance)")
    axes.legend().remove()
    legend_above(figure, columns=1)
    caption = (
        "Each year's error, with the report's settings. A bar above zero is a forecast that was "
        "too high. MAPE is the mean length of the bars, so the few longest weigh heavily."
    )
    return Plot(figure, caption, "Bars of the ensemble's and the jack regression's errors by year.")


@styled
def sensitivity_plot(scores: pd.DataFrame, old_mape: float) -> Plot:
    rows = scores.assign(window=scores["window"].astype(str) + "-year window")
    figure, (axes,) = panels(height=4.2)
    lines = {"hue": "window", "style": "window", "markers": True, "dashes": False}
    sns.lineplot(rows, x="members", y="mape", estimator=None, ax=axes, **lines)
    axes.axhline(old_mape, color=BASELINE, ls="--", label=LABELS["jack_regression"])
    count_axis(axes, "Members combined", log=True, which="x")
    axes.set_ylabel("MAPE (%)")
    axes.legend().remove()
    legend_above(figure, columns=3)
    caption = (
        "The ensemble's error under each setting. Lower is better. Find the report's choice, 10 "
        "members and a 15-year window, and compare it with the rest."
    )
    return Plot(figure, caption, "MAPE against the number of members, with a line for each window.")
