"""A season by date: its axis, and its expected total."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter

from salmonlib.timing import SeasonStart
from salmonlib.timing.curves import day_reaching
from salmonlib.timing.seasons import USUAL_YEARS
from salmonlib.timing.size_outlook import SizeOutlook
from salmonlib.views.style import (
    BASELINE,
    INK,
    OURS,
    VERMILION,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
)

PALE = "#D6D6D6"


def main_days(counts: np.ndarray) -> np.ndarray:
    """The days of the run. A stray fish in autumn must not squeeze it into a corner."""
    early, late = day_reaching(counts, 1).min(), day_reaching(counts, 99).max()
    return np.arange(max(early - 7, 0), min(late + 8, counts.shape[-1]))


def dates_of(start: SeasonStart, year: int, days: np.ndarray | list[float]) -> pd.DatetimeIndex:
    return start.date(year) + pd.to_timedelta(np.asarray(days), unit="D")


def date_axis(axes: Axes, most: int | None = None) -> None:
    """Calendar dates, as many as the figure's width has room for."""
    most = most or int(1.3 * axes.figure.bbox.width / axes.figure.dpi)
    axes.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=most))
    axes.xaxis.set_major_formatter(DateFormatter("%d %b"))


def shown_days(size: SizeOutlook) -> np.ndarray:
    days, today = main_days(size.fitted.past.counts[-USUAL_YEARS:]), len(size.so_far) - 1
    return np.arange(min(days[0], today), max(days[-1], today) + 1)


@styled
def total_plot(size: SizeOutlook, threshold: float | None = None, name: str = "") -> Plot:
    """The total as it was predicted on each day, above the count so far."""
    figure, (axes,) = panels()
    past, year, days = size.fitted.past, size.fitted.year, shown_days(size)
    dates, expected = dates_of(past.start, year, days), size.fitted.expected
    passed, label = past.counts[-USUAL_YEARS:].cumsum(axis=1)[:, days], "Past years' counts"
    if size.is_index:
        passed, label = (
            np.outer(size.past_totals.tail(USUAL_YEARS), np.ones(len(days))),
            "Past runs",
        )
    axes.plot(dates, passed.T, color=PALE, lw=0.8)[0].set_label(label)
    ours = size.daily[(size.daily["model"] == "recommended") & (size.daily["date"] >= dates[0])]
    band: dict[str, Any] = {"color": OURS, "alpha": 0.18, "lw": 0}
    axes.fill_between(ours["date"], ours["q10"], ours["q90"], **band)
    axes.plot(ours["date"], ours["median"], color=OURS, lw=2, label="Expected total")
    now = ours.iloc[-1]
    axes.plot([now["date"]] * 2, [now["q10"], now["q90"]], color=OURS, marker="_")
    counted = np.nancumsum(size.so_far)[days[0] : size.last_count + 1]
    if not size.is_index:
        axes.plot(dates[: len(counted)], counted, color=INK, lw=2, label="Count so far")
    label = "Preseason forecast" if expected.given else "Recent totals"
    axes.axhline(expected.figure, color=BASELINE, ls="--", label=label)
    if threshold:
        axes.axhline(threshold, color=VERMILION, ls=":", label="Threshold")
    axes.set_ylim(0)
    count_axis(axes, "Fish")
    date_axis(axes)
    legend_above(figure, columns=5)
    caption = (
        f"{name or past.stream}: the season's total as it was expected on each day, with its 80% "
        "range."
    )
    if not size.is_index:
        caption += " The range narrows as the count so far rises to meet it."
    return Plot(figure, caption, "The expected total and the count so far, by date.")
