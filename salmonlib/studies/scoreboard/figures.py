"""Figures of the scoreboard's chapter."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd
import seaborn as sns

from salmonlib.evaluation import Gain
from salmonlib.studies.page.charts import picker
from salmonlib.studies.page.notebook import Interactive
from salmonlib.views.style import (
    INK,
    OBSERVED,
    OURS,
    PUBLISHED,
    Plot,
    legend_above,
    panels,
    styled,
)

WIN, LOSS = "Ours is closer", "Agency is closer"
_WIDEST_LOSS = -100


def _short(archive: str) -> str:
    return archive.replace("Southeast", "SE").replace(" spring", "")


@styled
def wins_plot(gains: Mapping[str, Gain], caption: str) -> Plot:
    """A row for each comparison: the cut in error and its interval, coloured by who won."""
    table = pd.DataFrame(map(vars, gains.values())).assign(name=list(map(_short, gains)))
    table["winner"] = np.where(table["percent"] > 0, WIN, LOSS)
    colours = {WIN: OURS, LOSS: PUBLISHED}
    figure, (axes,) = panels(height=1 + 0.26 * len(table))
    marks = {"hue": "winner", "style": "winner", "palette": colours, "s": 60, "zorder": 3}
    sns.scatterplot(table, x="percent", y="name", markers=["o", "s"], ax=axes, **marks)
    sure = table[np.isfinite(table["lower"])]
    axes.hlines(sure.index, sure["lower"], sure["upper"], sure["winner"].map(colours), lw=1.5)
    axes.axvline(0, color=INK, lw=0.8)
    axes.axhline(len(table) - 1.5, color=INK, lw=0.8, ls=":")
    axes.set(xlabel="Cut in log error (%)", ylabel="", ylim=(len(table) - 0.4, -0.6))
    axes.set_xlim(left=_WIDEST_LOSS)
    axes.legend().remove()
    legend_above(figure)
    alt_text = "; ".join(f"{name}: {gain.percent:+.0f}%" for name, gain in gains.items())
    return Plot(figure, caption, f"Our cut in the agency's error. {alt_text}.")


@styled
def ratios_plot(rows: pd.DataFrame, caption: str) -> Plot:
    """For one model's rows of the scoreboard, the spread of forecast over run in each archive."""
    figure, (axes,) = panels(height=0.7 + 0.26 * rows["archive"].nunique())
    doublings, names = rows["ratio"] / np.log(2), rows["archive"].map(_short)
    dots = {"jitter": False, "alpha": 0.3, "color": PUBLISHED}
    sns.stripplot(x=doublings.clip(-3, 3), y=names, ax=axes, **dots)
    medians = {"estimator": "median", "errorbar": None, "linestyle": "none", "markersize": 4}
    sns.pointplot(x=doublings, y=names, marker="D", color=INK, zorder=4, ax=axes, **medians)
    axes.axvline(0, color=INK, lw=0.8)
    axes.set_xticks(range(-3, 4), ["⅛", "¼", "½", "1", "2", "4", "8"])
    axes.set(xlabel="Forecast ÷ run", ylabel="")
    return Plot(figure, caption, "The ratio of each forecast to its run, by archive.")


def series_explorer(table: pd.DataFrame, ours: str, agency: str, caption: str) -> Interactive:
    """Two models' forecasts and the runs, for any one series of the scoreboard."""
    table = table[table["model"].isin([ours, agency])]
    whole = table["archive"] == table["stock"]
    table = table.assign(
        series=table["archive"].where(whole, table["archive"] + ": " + table["stock"])
    )
    data = table.pivot_table("median", ["series", "year", "observed"], "model", sort=False)
    data = data.reset_index("observed").rename(columns={"observed": "Run"})
    data = data.map(lambda value: float(f"{value:.3g}")).reset_index()
    menu = picker("series", data["series"].unique().tolist())
    colours = alt.Scale(domain=["Run", ours, agency], range=[OBSERVED, OURS, PUBLISHED])
    chart = (
        alt.Chart(data)
        .mark_line(point=True)
        .add_params(menu)
        .transform_filter(alt.datum["series"] == menu)
        .transform_fold(["Run", ours, agency])
        .encode(
            alt.X("year:Q", title="Return year", axis=alt.Axis(format="d", tickMinStep=1)),
            alt.Y("value:Q", title="In the archive's own units"),
            alt.Color("key:N", scale=colours, legend=alt.Legend(title=None, orient="top")),
            tooltip=["year:Q", "key:N", alt.Tooltip("value:Q", format=",")],
        )
    )
    alt_text = "Runs by year in the chosen series, with our forecasts and the agency's."
    return Interactive(chart.properties(width="container", height=280), caption, alt_text)
