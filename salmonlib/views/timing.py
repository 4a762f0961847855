"""Figures and tables of run timing."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter

from salmonlib.timing import AllYears, Outlook, Seasons, Synchronised
from salmonlib.timing.curves import percent_passed
from salmonlib.timing.published import CANDIDATES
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


@styled
def curves_plot(seasons: Seasons) -> Plot:
    figure, grid = panels(2, 2, height=5.4, sharex=True)
    days, aligned = np.array(seasons.span()), Synchronised().aligned(seasons.counts)
    for axes, values, title, units in [
        (grid[0], seasons.counts.cumsum(axis=1), "Cumulative count", "Fish"),
        (grid[1], percent_passed(seasons.counts), "Normalised", "Percent passed"),
        (grid[2], 100 * AllYears().curves(seasons.counts), "Smoothed slope", "Percent a day"),
        (grid[3], 100 * aligned, "Aligned on the first peak", "Percent a day"),
    ]:
        axes.plot(days + 1, values[:, days].T, color=OURS, lw=0.9, alpha=0.6)
        axes.set(title=title, ylabel=units, xlim=(days[0], min(days[-1], days[0] + 110)))
    grid[3].plot(days + 1, 100 * aligned.mean(axis=0)[days], color=INK, lw=2)
    figure.supxlabel("Day of the year", fontsize=10)
    caption = f"{seasons.stream}, by year (Figures 2 to 4 of the report). Black: the template."
    return Plot(
        figure, caption, "Past runs as cumulative counts, percents, slopes and aligned slopes."
    )


@styled
def criterion_plot(seasons: Seasons, year: int, day: int) -> Plot:
    figure, (left, right) = panels(1, 2, height=3.2)
    counts, past = seasons.of(year), seasons.without(year)
    for model in (AllYears(bands=False), Synchronised(bands=False)):
        fitted, colour = model.unbanded(past), COLOURS[model.name]
        slope = fitted.pattern.slope
        left.plot(np.linspace(0, 100, len(slope)), slope, color=colour, label=model.name)
        criterion = fitted.criterion(counts[: day + 1])
        right.plot(CANDIDATES, np.log10(criterion / criterion.min()), color=colour)
    right.axvline(percent_passed(counts)[day], color=INK, ls="--", label="truth")
    left.set(xlabel="Percent passed", ylabel="Past slope (percent a day)")
    right.set(xlabel="Candidate percent", ylabel="log10(criterion / its least)")
    legend_above(figure)
    caption = f"The pattern that each method matches, and its criterion midway through {year}."
    return Plot(figure, caption, "Past slopes by percent, and the criterion by candidate percent.")


@styled
def outlook_plot(view: Outlook) -> Plot:
    """The daily predictions so far, and the dates to come."""
    figure, (axes,) = panels()
    for model, rows in view.daily.groupby("model", sort=False):
        axes.plot(rows["date"], rows["median"], color=COLOURS[model], lw=1.2, label=model)
    ours = view.daily[view.daily["model"] == "recommended"]
    band: dict[str, Any] = {"color": OURS, "alpha": 0.15, "lw": 0}
    axes.fill(*_outline(ours["date"], ours["q025"], ours["q975"]), **band)
    ahead = view.curve[(view.curve["model"] == "recommended") & (view.curve["days"] > 0)]
    axes.plot(ahead["median"], ahead["percentile"], "--", color=OURS, label="dates to come")
    axes.fill(*_outline(ahead["percentile"], ahead["q025"], ahead["q975"])[::-1], **band)
    axes.axvline(view.today, color=INK, lw=0.8)
    axes.xaxis.set_major_formatter(DateFormatter("%d %b"))
    axes.set(ylabel="Percent passed", ylim=(0, 101))
    legend_above(figure, columns=6)
    caption = (
        f"{view.past.stream} on {view.today:%Y-%m-%d}: each day's prediction as made, then the "
        "dates expected for the rest. Bands are the recommended 95% intervals."
    )
    return Plot(figure, caption, "The predicted percent of the run passed, by date.")


def _outline(along: pd.Series, low: pd.Series, high: pd.Series) -> tuple[pd.Series, pd.Series]:
    return pd.concat([along, along[::-1]]), pd.concat([low, high[::-1]])
