"""Figures of the OPI-H chapter."""

import numpy as np
import pandas as pd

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
    "mixture": "Mixture of members",
    "jack_regression": "1996 jack regression",
    "drifting_ridge": "Drifting ridge",
    "boosted_trees": "Boosted trees",
    "combined": "Ensemble, ridge and trees",
    "mean3": "Mean of last 3",
}
_MAIN = {"mape_weighted": OURS, "jack_regression": PUBLISHED}


@styled
def methods_plot(table: pd.DataFrame) -> Plot:
    figure, (axes,) = panels()
    medians = table.pivot(index="year", columns="model", values="median")
    for model in ("msa_weighted", "rmse_weighted", "stacked", "best_single"):
        axes.plot(medians[model], color=SKY, lw=0.8, label="Other weightings")
    for model, colour in _MAIN.items():
        axes.plot(medians[model], color=colour, lw=2, label=LABELS[model])
    draw_observed(axes, table.groupby("year")["observed"].first())
    year_axis(axes)
    count_axis(axes, UNITS)
    axes.set_ylim(bottom=0)
    legend_above(figure)
    caption = "One-year-ahead forecasts from our own members, after the report's Figure 1."
    return Plot(figure, caption, "Forecasts of each method and observed coho abundance by year.")


@styled
def errors_plot(table: pd.DataFrame) -> Plot:
    figure, (axes,) = panels(height=3.2)
    axes.axhline(0, color=INK, lw=0.8)
    for shift, (model, colour) in zip((-0.2, 0.2), _MAIN.items(), strict=True):
        rows = table[table["model"] == model].dropna(subset="observed")
        ratios = np.log10(rows["median"] / rows["observed"])
        axes.bar(rows["year"] + shift, ratios, 0.4, color=colour, label=LABELS[model])
    year_axis(axes)
    axes.set_ylabel("log10(forecast / observed)")
    legend_above(figure)
    caption = "Errors, after the report's Figure 2. Above zero is an over-forecast; 0.3 is double."
    return Plot(figure, caption, "Bars of the ensemble's and the jack regression's errors by year.")


@styled
def sensitivity_plot(scores: pd.DataFrame, old_mape: float) -> Plot:
    figure, (axes,) = panels()
    for window, rows in scores.groupby("window"):
        axes.plot(rows["members"], rows["mape"], "o-", ms=3, label=f"{window}-year window")
    axes.axhline(old_mape, color=BASELINE, ls="--", label=LABELS["jack_regression"])
    count_axis(axes, "Members combined", log=True, which="x")
    axes.set_ylabel("MAPE (%)")
    legend_above(figure, columns=3)
    caption = "The ensemble's score under other settings. The report uses 10 members."
    return Plot(figure, caption, "MAPE against the number of members, with a line for each window.")
