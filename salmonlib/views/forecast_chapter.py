"""Figures and tables of the forecaster's chapter."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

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
    figure, all_axes = panels((len(stocks) + 1) // 2, 2, height=1.9 * ((len(stocks) + 1) // 2))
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
    figure.supylabel(units, size=10)
    legend_above(figure)
    return Plot(
        figure, caption, f"Runs by year in each stock, with two forecasts: {ours} and {rival}."
    )


@styled
def wins_and_losses(cuts: Mapping[str, pd.Series], label: str, caption: str) -> Plot:
    """A panel for each way to split the forecasts, and a bar for each part."""
    widths = [len(series) + 2 for series in cuts.values()]
    figure, all_axes = panels(1, len(cuts), height=3.4, sharey=True, width_ratios=widths)
    for axes, (title, series) in zip(all_axes, cuts.items(), strict=True):
        axes.bar(range(len(series)), series, color=[OURS if v >= 0 else PUBLISHED for v in series])
        axes.set_xticks(range(len(series)), map(str, series.index), rotation=90, size=8.5)
        axes.axhline(0, color=INK, lw=0.8)
        axes.grid(visible=False, axis="x")
        axes.set_title(title)
    all_axes[0].set_ylabel(label)
    return Plot(
        figure, caption, f"{label}, as bars above zero where we win and below where we lose."
    )


@styled
def calibration(pits: Mapping[str, pd.Series], caption: str) -> Plot:
    """Where the runs fell within their forecasts. Honest ones fill each tenth alike."""
    figure, all_axes = panels(1, len(pits), height=2.3, sharey=True)
    for axes, (title, values) in zip(all_axes, pits.items(), strict=True):
        axes.hist(
            values,
            bins=10,
            range=(0, 1),
            weights=np.full(len(values), 100 / len(values)),
            color=OURS,
            ec="w",
        )
        axes.axhline(10, color=GREY, ls="--")
        axes.set(title=title, xticks=[0, 0.5, 1])
    all_axes[0].set_ylabel("% of runs")
    figure.supxlabel("The forecast's chance of a run smaller than the one that came", size=10)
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
