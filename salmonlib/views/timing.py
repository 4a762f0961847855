"""The predictions of run timing, and their skill."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter

from salmonlib.timing import Outlook
from salmonlib.timing.curves import day_reaching, percent_passed
from salmonlib.views.style import (
    BASELINE,
    GREEN,
    INK,
    OURS,
    PUBLISHED,
    Plot,
    legend_above,
    panels,
    styled,
)
from salmonlib.views.tables import Shown

COLOURS = {"recommended": OURS, "calendar": BASELINE, "method1": GREEN, "method2": PUBLISHED}
_HEADINGS = {
    "mad": "MAD",
    "mse": "MSE",
    "coverage95": "In 95% interval (%)",
    "width95": "Interval width",
}


def timing_scores(scores: pd.DataFrame, caption: str) -> Shown:
    table = scores.dropna(axis=1, how="all").rename(
        columns=lambda c: _HEADINGS.get(c, c.capitalize())
    )
    return Shown(
        table, caption, dict.fromkeys(["MAD", "Bias", *list(_HEADINGS.values())[2:]], ".1f")
    )


@styled
def error_by_percent(scores: pd.DataFrame) -> Plot:
    figure, (axes,) = panels()
    for (model, rows), marker in zip(scores.groupby("model", sort=False), "os^D", strict=False):
        rows = rows.sort_values("percent")
        axes.plot(
            rows["percent"], rows["mad"], marker=marker, ms=4, color=COLOURS[model], label=model
        )
    axes.set(
        xlabel="Percent of the run that had passed", ylabel="Mean miss (points)", ylim=(0, None)
    )
    legend_above(figure)
    caption = "Mean absolute error through the season, with each year left out in turn."
    return Plot(figure, caption, "Each predictor's error against the percent of the run passed.")


def scores_by_percent(scores: pd.DataFrame, caption: str) -> Shown:
    """`score(rows, ["model", "percent"])` with a row a percent."""
    table = scores.pivot(index="percent", columns="model", values=["mad", "mse"])
    table.columns = [f"{measure.upper()} {model}" for measure, model in table.columns]
    formats = {name: ".1f" if name.startswith("MAD") else ".0f" for name in table}
    return Shown(table.rename_axis("Percent"), caption, formats)


@styled
def predicted_against_true(rows: pd.DataFrame, name: str) -> Plot:
    """`rows` are one stream's scored days."""
    models = rows.groupby("model", sort=False)
    figure, grid = panels(1, len(models), height=2.6, sharex=True, sharey=True)
    for axes, (model, own) in zip(grid, models, strict=True):
        axes.plot([0, 100], [0, 100], color=INK, lw=0.8)
        for _, year in own.groupby("year"):
            axes.plot(year["observed"], year["median"], color=COLOURS[model], lw=0.9, alpha=0.7)
        axes.set(title=model)
    grid[0].set(ylabel="Predicted percent")
    figure.supxlabel("True percent passed", fontsize=10)
    caption = f"{name}: each line is a year, predicted from the others. The diagonal is the truth."
    return Plot(figure, caption, "Predicted against true percent passed, for each predictor.")


@styled
def outlook_plot(view: Outlook) -> Plot:
    """The daily predictions so far, and the dates to come."""
    figure, (axes,) = panels()
    past, start = view.past, view.past.start
    days = np.array(past.span())
    dates = start.date(start.locate(view.today)[0]) + pd.to_timedelta(days, unit="D")
    axes.plot(dates, percent_passed(past.counts)[:, days].T, color="#DDDDDD", lw=0.8)
    for model, rows in view.daily.groupby("model", sort=False):
        axes.plot(rows["date"], rows["median"], color=COLOURS[model], lw=1.2, label=model)
    ours = view.daily[view.daily["model"] == "recommended"]
    band: dict[str, Any] = {"color": OURS, "alpha": 0.15, "lw": 0}
    axes.fill(*_outline(ours["date"], ours["q025"], ours["q975"]), **band)
    ahead = view.curve[(view.curve["model"] == "recommended") & (view.curve["days"] > 0)]
    axes.plot(ahead["median"], ahead["percentile"], "--", color=OURS, label="dates to come")
    soonest = ahead["q025"].clip(lower=view.today)
    axes.fill(*_outline(ahead["percentile"], soonest, ahead["q975"])[::-1], **band)
    axes.axvline(view.today, color=INK, lw=0.8)
    axes.xaxis.set_major_formatter(DateFormatter("%d %b"))
    # A stray fish in autumn must not squeeze the run into a corner.
    early, late = day_reaching(past.counts, np.array([1, 99])).T
    usual = dates[early.min() - days[0]], dates[late.max() - days[0]]
    margin = pd.Timedelta(days=5)
    shown = min(usual[0], view.today) - margin, max(usual[1], view.today) + margin
    axes.set(ylabel="Percent passed", ylim=(0, 101), xlim=shown)
    legend_above(figure, columns=6)
    caption = (
        f"{view.past.stream} on {view.today:%Y-%m-%d}: each day's prediction as made, then the "
        "dates expected for the rest. Bands are our 95% intervals; pale lines are past years."
    )
    return Plot(figure, caption, "The predicted percent of the run passed, by date.")


def _outline(along: pd.Series, low: pd.Series, high: pd.Series) -> tuple[pd.Series, pd.Series]:
    return pd.concat([along, along[::-1]]), pd.concat([low, high[::-1]])
