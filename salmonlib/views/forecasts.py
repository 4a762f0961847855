"""Plots and sentences that suit any backtest table."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from salmonlib.ages import run_step
from salmonlib.evaluation import Gain, point_forecasts
from salmonlib.evaluation.scores import INTERVALS
from salmonlib.subject import Subject
from salmonlib.text import number
from salmonlib.views.style import (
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


def draw_fan(
    axes: Axes,
    rows: pd.DataFrame,
    colour: str = OURS,
    label: str = "Forecast",
    levels: Sequence[int] = (95, 50),
    point: str = "median",
) -> None:
    """One model's medians with a band for each level. Years still to come stand apart, as bars.

    The bands break at a year with no forecast, and a year between two breaks is a bar too.
    """
    rows = rows.sort_values("year")
    years = rows["year"]
    coming = years > years.where(rows["observed"].notna()).fillna(0).max()
    step = run_step(years.unique())
    joined = ~coming & (years.isin(years[~coming] + step) | years.isin(years[~coming] - step))
    apart = rows[~joined]
    span = range(years.min(), years.max() + 1, step) if len(rows) else []
    bounds = [bound for level in levels for bound in INTERVALS[level]]
    bands = rows[joined].set_index("year")[["median", *bounds]].reindex(span)
    for level in levels:
        (low, high), alpha = INTERVALS[level], {95: 0.15, 80: 0.25, 50: 0.3}[level]
        band: dict[str, Any] = {"color": colour, "alpha": alpha}
        axes.fill_between(span, bands[low], bands[high], lw=0, label=f"{level}% range", **band)
        axes.vlines(apart["year"], apart[low], apart[high], lw=7, **band)
    axes.plot(span, bands["median"], color=colour, label=f"{label} ({point})")
    axes.plot(apart["year"], apart["median"], "D", color=colour, ms=5)


def draw_observed(axes: Axes, observed: pd.Series) -> None:
    axes.plot(observed.index, observed.to_numpy(), "o", color=OBSERVED, ms=3.5, label="Observed")


@styled
def fan_chart(
    rows: pd.DataFrame,
    observed: pd.Series,
    units: str,
    caption: str,
    *,
    log: bool = False,
    levels: Sequence[int] = (95, 50),
    goal: float | None = None,
    point: str = "median",
) -> Plot:
    """One stock and model: `rows` of a backtest, and the `observed` series by year."""
    figure, (axes,) = panels()
    draw_fan(axes, rows, levels=levels, point=point)
    if goal is not None:
        axes.axhline(goal, color=PUBLISHED, ls="--", lw=1, label="Threshold")
    draw_observed(axes, observed)
    year_axis(axes)
    count_axis(axes, units, log=log)
    if not log:
        axes.set_ylim(bottom=0)
    legend_above(figure)
    alt = f"{units} by year: observed values as dots, forecasts as a line with shaded intervals."
    return Plot(figure, caption, alt)


def whole_fish(table: pd.DataFrame, subject: Subject) -> dict[str, str]:
    """Formats for a table's columns that show no part of a fish."""
    return subject.formats(table)


def outcome_table(rows: pd.DataFrame, subject: Subject, issued: pd.Series | None = None) -> Shown:
    """One model's past forecasts of one stock, year by year. `issued` are the user's own."""
    rows = rows.assign(median=point_forecasts(rows)).set_index("year").sort_index()
    names = {"median": "Forecast", "q10": "80% from", "q90": "80% to", "observed": "Actual"}
    table = rows[list(names)].rename(columns=names)
    table["Error (%)"] = 100 * (rows["median"] / rows["observed"].where(rows["observed"] > 0) - 1)
    table["In range"] = rows["observed"].between(rows["q10"], rows["q90"])
    if issued is not None and len(issued):
        table["Your forecast"] = issued
    caption = (
        f"What the method would have forecast from earlier years alone ({subject.measure}). A "
        "positive error is a forecast that was too high."
    )
    return Shown(
        table.rename_axis("Year"), caption, whole_fish(table, subject) | {"Error (%)": "+.0f"}
    )


def chances_table(rows: pd.DataFrame, subject: Subject) -> Shown:
    """One model's coming totals, at the five chances that agencies print."""
    names = {"q10": "10%", "q25": "25%", "median": "50%", "q75": "75%", "q90": "90%"}
    table = rows.set_index("year")[list(names)].rename(columns=names).astype(float)
    caption = (
        f"The chance that the {subject.quantity} is smaller than each number ({subject.measure})."
    )
    if not np.allclose(point_forecasts(rows).astype(float), table["50%"]):
        caption += " The forecast itself is the model's mean, which is not its 50% point."
    return Shown(table.rename_axis("Year"), caption, subject.formats(table))


def forecast_sentence(row: pd.Series) -> str:
    return (
        f"{row['year']}: median {number(row['median'])}, 80% interval {number(row['q10'])} to "
        f"{number(row['q90'])}, 95% interval {number(row['q025'])} to {number(row['q975'])}."
    )


def gain_phrase(gain: Gain) -> str:
    """
    >>> gain_phrase(Gain(12.3, -4.0, 25.2, years=11))
    '12% lower (95% interval: 4% higher to 25% lower)'
    >>> gain_phrase(Gain(-6.0, -10.0, -2.0, years=11))
    '6% higher (95% interval: 2 to 10%)'
    """

    def change(percent: float) -> str:
        return f"{abs(percent):.0f}% {'lower' if percent >= 0 else 'higher'}"

    if math.isinf(gain.lower):
        return f"{change(gain.percent)} (too few years to be sure)"
    span = f"{change(gain.lower)} to {change(gain.upper)}"
    if min(gain.lower * gain.percent, gain.upper * gain.percent) > 0:
        span = "{:.0f} to {:.0f}%".format(*sorted([abs(gain.lower), abs(gain.upper)]))
    return f"{change(gain.percent)} (95% interval: {span})"


def failure_table(failures: pd.DataFrame) -> Shown:
    """The failed forecasts of a backtest, counted by model."""
    counts = failures.groupby("model", sort=False).agg(
        Failed=("year", "size"),
        First=("year", "min"),
        Last=("year", "max"),
        Reason=("reason", "last"),
    )
    caption = "Forecasts that a model could not make, with the latest reason. None was replaced."
    return Shown(counts.rename_axis("Model"), caption)
