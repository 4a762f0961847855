"""Figures and tables of the forecaster's chapter."""

from collections.abc import Mapping

import pandas as pd
import seaborn as sns

from salmonlib.evaluation import Gain
from salmonlib.views.style import (
    GREY,
    INK,
    OBSERVED,
    OURS,
    PUBLISHED,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
    year_axis,
)
from salmonlib.views.tables import Shown


@styled
def rivers_and_rival(table: pd.DataFrame, ours: str, rival: str, units: str, caption: str) -> Plot:
    """A panel a stock: our medians and 80% intervals, a rival's points, and what came."""
    stocks = table.groupby("stock")["observed"].mean().sort_values(ascending=False).index
    figure, all_axes = panels(
        (len(stocks) + 1) // 2, 2, height=0.4 + 1.4 * ((len(stocks) + 1) // 2)
    )
    for axes, stock in zip(all_axes, stocks, strict=False):
        mine, theirs = (
            table[(table["stock"] == stock) & (table["model"] == model)].sort_values("year")
            for model in (ours, rival)
        )
        years = mine["year"]
        axes.fill_between(
            years, mine["q10"], mine["q90"], color=OURS, alpha=0.18, lw=0, label="80% interval"
        )
        axes.plot(years, mine["median"], color=OURS, label=f"{ours} (median)")
        axes.plot(theirs["year"], theirs["median"], "--", color=PUBLISHED, lw=1.1, label=rival)
        axes.plot(years, mine["observed"], "o", color=OBSERVED, ms=3, label="Observed")
        axes.set_title(stock)
        axes.set_ylim(bottom=0)
        year_axis(axes, "")
        count_axis(axes, "")
    for axes in all_axes[len(stocks) :]:
        axes.set_visible(False)
    figure.supylabel(units, size="medium")
    legend_above(figure)
    return Plot(
        figure, caption, f"Runs by year in each stock, with two forecasts: {ours} and {rival}."
    )


@styled
def wins_and_losses(cuts: Mapping[str, pd.Series], label: str, caption: str) -> Plot:
    """A panel for each way to split the forecasts, and a bar for each part."""
    rows = [len(series) + 1 for series in cuts.values()]
    height = 0.6 + 0.22 * sum(rows)
    figure, all_axes = panels(len(cuts), 1, height=height, sharex=True, height_ratios=rows)
    for axes, (title, series) in zip(all_axes, cuts.items(), strict=True):
        names, won = series.index.astype(str), (series >= 0).to_numpy()
        colours = {"hue": won, "palette": {True: OURS, False: PUBLISHED}, "legend": False}
        sns.barplot(x=series.to_numpy(), y=names, saturation=1, ax=axes, **colours)
        axes.axvline(0, color=INK, lw=0.8)
        axes.set(title=title, ylabel="")
    all_axes[-1].set_xlabel(label)
    return Plot(figure, caption, f"{label}, as bars to the right where we win and left where not.")


@styled
def calibration(pits: Mapping[str, pd.Series], caption: str) -> Plot:
    """Where the runs fell within their forecasts. Honest ones fill each tenth alike."""
    columns = min(len(pits), 3)
    rows = -(-len(pits) // columns)
    figure, all_axes = panels(rows, columns, height=0.5 + 1.6 * rows, sharey=True)
    for axes, (title, values) in zip(all_axes, pits.items(), strict=False):
        tenths = {"bins": 10, "binrange": (0, 100), "stat": "percent"}
        sns.histplot(100 * values.to_numpy(), color=OURS, ax=axes, **tenths)
        axes.axhline(10, color=GREY, ls="--")
        axes.set(title=title, xticks=[0, 50, 100], ylabel="")
    for axes in all_axes[len(pits) :]:
        axes.set_visible(False)
    figure.supylabel("% of runs", size="medium")
    figure.supxlabel("The run's percentile in its forecast", size="medium")
    return Plot(figure, caption, "Histograms of where each run fell within its forecast.")


def gain_table(gains: Mapping[str, Mapping[str, Gain]], caption: str) -> Shown:
    """A row a rival and a column a score."""
    cells = {
        rival: {
            k.upper(): f"{g.percent:+.0f} ({g.lower:+.0f} to {g.upper:+.0f})"
            for k, g in row.items()
        }
        for rival, row in gains.items()
    }
    return Shown(pd.DataFrame.from_dict(cells, orient="index").rename_axis("Against"), caption)
