"""Figures of the scalers chapter."""

import altair as alt
import pandas as pd
import seaborn as sns

from salmonlib.studies.page.charts import picker
from salmonlib.studies.page.notebook import Interactive
from salmonlib.views.style import (
    INK,
    OBSERVED,
    OURS,
    PUBLISHED,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
)

EQUATIONS = {1: "Old equation", 2: "Corrected equation"}


@styled
def fishery_errors_plot(left_out: pd.DataFrame, caption: str) -> Plot:
    """The mean absolute error of each equation in each fishery, for one period."""
    rows = left_out.assign(
        error=(left_out["median"] - left_out["observed"]).abs(),
        equation=left_out["equation"].map(EQUATIONS),
    )
    figure, (axes,) = panels()
    bars = {"hue": "equation", "palette": [PUBLISHED, OURS], "errorbar": None, "saturation": 1}
    sns.barplot(rows, x="error", y="fishery", hue_order=EQUATIONS.values(), ax=axes, **bars)
    axes.set(xlabel="Mean absolute error in the scaler", ylabel="")
    axes.legend().remove()
    legend_above(figure)
    return Plot(figure, caption, "Bars of each equation's error in each of six fisheries.")


@styled
def left_out_plot(left_out: pd.DataFrame) -> Plot:
    """Preseason against postseason scalers, for one period and both equations."""
    figure, grid = panels(2, height=6.2, sharex=True, sharey=True)
    marks = {"hue": "gear", "style": "gear", "palette": {"troll": OURS, "sport": PUBLISHED}}
    for axes, (equation, rows) in zip(grid, left_out.groupby("equation"), strict=True):
        sns.scatterplot(rows, x="observed", y="median", alpha=0.8, ax=axes, **marks)
        axes.plot([0.002, 12], [0.002, 12], color=INK, lw=0.8)
        axes.set_title(EQUATIONS[equation])
        axes.legend().remove()
    for axes in grid:
        count_axis(axes, "Postseason scaler", log=True, which="x")
        count_axis(axes, "Preseason scaler", log=True)
    legend_above(figure)
    return Plot(
        figure,
        "Each point is one open season, predicted with its year left out of the recommended "
        "reference period. A point above the line projects too much catch. Look at the sport "
        "seasons, which the corrected equation pulls down toward the line.",
        "Two scatter plots of preseason against postseason scalers, one for each equation.",
    )


@styled
def catch_plot(yearly: pd.DataFrame, caption: str) -> Plot:
    """The report's Figure 1 or 2: actual catch, and that projected by each of two `method`s."""
    fisheries = yearly.groupby(["area", yearly["gear"].eq("sport"), "gear"])
    figure, grid = panels(3, 2, height=5.6, sharex=True)
    for axes, ((area, _, gear), rows) in zip(grid, fisheries, strict=True):
        rows = rows.assign(projected=rows["projected"] / 1000, catch=rows["catch"] / 1000)
        lines = {"hue": "method", "style": "method", "palette": [PUBLISHED, OURS]}
        sns.lineplot(rows, x="year", y="projected", ax=axes, **lines)
        actual = rows.drop_duplicates("year")
        axes.plot(actual["year"], actual["catch"], "o-", color=OBSERVED, ms=4, label="Actual")
        axes.set(title=f"{area} {gear}", xlabel="", ylabel="", ylim=(0, None))
        axes.set_xticks(actual["year"], [f"’{year % 100:02}" for year in actual["year"]])
        axes.legend().remove()
    grid[2].set_ylabel("Chinook caught (thousands)")
    legend_above(figure)
    return Plot(figure, caption, "Actual and projected yearly catch in each of six fisheries.")


def season_explorer(left_out: pd.DataFrame) -> Interactive:
    """Both equations' scalers by year, with lists to pick the time step and the period."""
    points = left_out[left_out["period"] != "recommended"].rename(
        columns={"stock": "fishery", "fishery": "name"}
    )
    points = points.assign(model=points["equation"].map(EQUATIONS))
    points = points[["fishery", "period", "model", "year", "median", "observed"]].round(4)
    step, period = (picker(name, sorted(points[name].unique())) for name in ("fishery", "period"))
    base = alt.Chart().encode(alt.X("year:O", title="Year left out", axis=alt.Axis(labelAngle=0)))
    colour = alt.Color("model:N", title=None, legend=alt.Legend(orient="top"))
    chart = alt.layer(
        base.mark_line(point=True).encode(alt.Y("median:Q", title="Scaler"), colour),
        base.mark_circle(color=OBSERVED, size=70, opacity=1).encode(alt.Y("observed:Q")),
        data=points,
    ).add_params(step, period)
    chart = chart.transform_filter((alt.datum.fishery == step) & (alt.datum.period == period))
    return Interactive(
        chart.properties(width="container", height=280),
        "Pick a fishery's time step and a reference period, and see which line stays nearer the "
        "black dots. They are the postseason scalers.",
        "Preseason scalers from both equations, and postseason scalers, by year.",
    )
