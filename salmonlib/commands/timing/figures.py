"""The predictions of run timing, and their skill."""

from typing import Any

import pandas as pd

from salmonlib.timing import Outlook
from salmonlib.timing.curves import percent_passed
from salmonlib.views.seasons import PALE, date_axis, dates_of, main_days
from salmonlib.views.style import (
    BASELINE,
    GREEN,
    INK,
    ORANGE,
    OURS,
    PUBLISHED,
    PURPLE,
    SKY,
    Plot,
    legend_above,
    panels,
    styled,
)
from salmonlib.views.tables import Shown

COLOURS = {"recommended": OURS, "calendar": BASELINE, "method1": GREEN, "method2": PUBLISHED}
COLOURS |= {"remainder": ORANGE, "hazard": SKY, "preseason": BASELINE, "expansion": ORANGE}
COLOURS |= {"weighted": PURPLE, "blend": OURS}
NAMES = {
    "recommended": "Recommended",
    "blend": "Blend of timing models",
    "calendar": "Calendar",
    "remainder": "Usual fish to come",
    "hazard": "Hazard model",
    "run_size": "Run-size model",
    "method1": "Skalski's method 1",
    "method2": "Skalski's method 2",
    "preseason": "Preseason figure",
    "expansion": "Count ÷ usual share",
    "weighted": "Those two, weighted",
}
_HEADINGS = {
    "mad": "Mean miss",
    "mse": "MSE",
    "coverage95": "In 95% interval (%)",
    "width95": "Interval width",
}


def day_text(when: pd.Timestamp) -> str:
    """
    >>> day_text(pd.Timestamp("2024-05-05"))
    '5 May'
    """
    return f"{when.day} {when.month_name()}"


def timing_scores(scores: pd.DataFrame, caption: str) -> Shown:
    table = (
        scores.replace({"model": NAMES})
        .dropna(axis=1, how="all")
        .rename(columns=lambda c: _HEADINGS.get(c, c.capitalize()))
    )
    return Shown(
        table, caption, dict.fromkeys(["Mean miss", "Bias", *list(_HEADINGS.values())[2:]], ".1f")
    )


@styled
def error_by_percent(scores: pd.DataFrame, on_fixed_dates: bool = False) -> Plot:
    figure, (axes,) = panels()
    for (model, rows), marker in zip(scores.groupby("model", sort=False), "os^Dv<", strict=False):
        rows = rows.sort_values("percent")
        axes.plot(
            rows["percent"],
            rows["mad"],
            marker=marker,
            ms=4,
            color=COLOURS[model],
            label=NAMES[model],
        )
    passed = "has usually passed by the date" if on_fixed_dates else "had passed"
    axes.set(xlabel=f"Percent that {passed}", ylabel="Mean miss (points)", ylim=(0, None))
    legend_above(figure, columns=5)
    caption = "How far each predictor missed the percent passed, by stage. Lower is better."
    return Plot(figure, caption, "Each predictor's error against the percent of the run passed.")


def scores_by_percent(scores: pd.DataFrame, caption: str) -> Shown:
    """`score(rows, ["model", "percent"])` with a row a percent."""
    table = scores.pivot(index="percent", columns="model", values=["mad", "mse"])
    table.columns = [f"{measure.upper()} {model}" for measure, model in table.columns]
    formats = {name: ".1f" if name.startswith("MAD") else ".0f" for name in table}
    return Shown(table.rename_axis("Percent"), caption, formats)


@styled
def outlook_plot(view: Outlook, name: str = "") -> Plot:
    """The daily predictions so far, and the dates to come."""
    figure, (axes,) = panels()
    past, start = view.past, view.past.start
    days = main_days(past.counts)
    dates = dates_of(start, start.locate(view.today)[0], days)
    axes.plot(dates, percent_passed(past.counts)[:, days].T, color=PALE, lw=0.8)
    for model, rows in view.daily.groupby("model", sort=False):
        if model in ("recommended", "calendar"):
            axes.plot(rows["date"], rows["median"], color=COLOURS[model], label=NAMES[model])
    ours = view.daily[view.daily["model"] == "recommended"]
    band: dict[str, Any] = {"color": OURS, "alpha": 0.15, "lw": 0}
    axes.fill(*_outline(ours["date"], ours["q025"], ours["q975"]), **band)
    ahead = view.curve[(view.curve["model"] == "recommended") & (view.curve["days"] > 0)]
    axes.plot(ahead["median"], ahead["percentile"], "--", color=OURS, label="Dates to come")
    soonest = ahead["q025"].clip(lower=view.today)
    axes.fill(*_outline(ahead["percentile"], soonest, ahead["q975"])[::-1], **band)
    axes.axvline(view.today, color=INK, lw=0.8)
    date_axis(axes)
    margin = pd.Timedelta(days=2)
    shown = min(dates[0], view.today - margin), max(dates[-1], view.today + margin)
    axes.set(ylabel="Percent passed", ylim=(0, 101), xlim=shown)
    legend_above(figure, columns=6)
    caption = (
        f"{name or past.stream} on {day_text(view.today)}: the percent passed as estimated on each "
        "day, then the dates to come. Bands are 95% ranges; pale lines are past years."
    )
    return Plot(figure, caption, "The predicted percent of the run passed, by date.")


def _outline(along: pd.Series, low: pd.Series, high: pd.Series) -> tuple[pd.Series, pd.Series]:
    return pd.concat([along, along[::-1]]), pd.concat([low, high[::-1]])
