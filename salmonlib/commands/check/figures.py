"""The figures of `salmonlib check`: what was read, drawn so that a slip stands out."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from salmonlib.commands.check.inputs import Seen
from salmonlib.views.style import BLUE, GREY, Plot, count_axis, panels, styled, year_axis

_MOST_PANELS = 12


def _panel_each(seen: Seen) -> tuple[Figure, dict[str, Axes], str]:
    """A panel for each stock, and a sentence on any that are not drawn."""
    stocks = list(seen.totals["stock"].unique())
    shown, columns = stocks[:_MOST_PANELS], min(len(stocks), 2)
    rows = math.ceil(len(shown) / columns)
    figure, axes = panels(rows, columns, height=max(3.0, 2.1 * rows))
    for spare in axes[len(shown) :]:
        spare.remove()
    for name, own in zip(shown, axes, strict=False):
        own.set_title(str(name)[:45])
    rest = f" The first {len(shown)} of {len(stocks)} are drawn." if stocks != shown else ""
    return figure, dict(zip(shown, axes, strict=False)), rest


@styled
def totals(seen: Seen) -> Plot:
    figure, axes, rest = _panel_each(seen)
    for name, own in axes.items():
        rows = seen.totals[seen.totals["stock"] == name]
        own.bar(rows["year"], rows["total"], color=BLUE)
        year_axis(own, "Year" if seen.is_yearly else "Time step")
        own.locator_params(axis="x", nbins=5)
        count_axis(own, "")
    figure.supylabel(seen.subject.axis, fontsize="medium")
    caption = f"The totals as they were read. Look for a gap, a spike or a change of units.{rest}"
    return Plot(figure, caption, f"Bars of each {seen.noun}'s totals.")


@styled
def daily_counts(seen: Seen) -> Plot:
    assert seen.daily is not None
    figure, axes, rest = _panel_each(seen)
    for name, own in axes.items():
        days = seen.daily[seen.daily["stream"] == name]
        for year, season in days.groupby("year"):
            counts = season.set_index("day")["count"]
            counts = counts.reindex(range(counts.index.min(), counts.index.max() + 1))
            colour = BLUE if year == days["year"].max() else GREY
            own.plot(counts.index + 1, counts, ".-", color=colour, linewidth=0.8, markersize=2)
        own.set_xlabel("Day of the season")
        count_axis(own, "")
    figure.supylabel(f"Daily count ({seen.subject.measure})", fontsize="medium")
    caption = f"Each season's counts, the latest in blue. A break is a day with no record.{rest}"
    return Plot(figure, caption, "A line of daily counts for each season.")
