"""A run's total in season: the counts behind it, how it narrows, and its record."""

import pandas as pd

from salmonlib.commands.timing.figures import NAMES
from salmonlib.timing.seasons import USUAL_YEARS
from salmonlib.timing.size_outlook import SizeOutlook
from salmonlib.views.seasons import PALE, date_axis, dates_of, shown_days
from salmonlib.views.style import (
    BASELINE,
    INK,
    OURS,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
)
from salmonlib.views.tables import Shown


@styled
def counts_plot(size: SizeOutlook, name: str = "") -> Plot:
    """This season's daily counts, over those of the last ten."""
    figure, (axes,) = panels()
    past, year, days = size.fitted.past, size.fitted.year, shown_days(size)
    dates, recent = dates_of(past.start, year, days), past.counts[-USUAL_YEARS:, days]
    axes.plot(dates, recent.T, color=PALE, lw=0.8)[0].set_label("Past years")
    axes.plot(dates, recent.mean(axis=0), color=BASELINE, lw=1.6, label="Their mean")
    own = size.so_far[days[0] :]
    axes.plot(dates[: len(own)], own, color=OURS, lw=1.8, marker=".", ms=4, label=str(year))
    axes.axvline(dates[len(own) - 1], color=INK, lw=0.8, label="Today")
    axes.set_ylim(0)
    count_axis(axes, "Index" if size.is_index else "Fish a day")
    date_axis(axes)
    legend_above(figure)
    what = "index" if size.is_index else "daily counts"
    caption = (
        f"{name or past.stream}: this season's {what}, against the last {len(recent)} seasons'. "
        "A break in the blue line is a day with no record."
    )
    return Plot(figure, caption, "Daily counts by date, this season and in past ones.")


def size_scores(scores: pd.DataFrame) -> Shown:
    """`score_run_size` by stream, model and percent, with a row for each stream and percent."""
    keys = ["stream", "percent"]
    table = scores.pivot(index=keys, columns="model", values="mape")
    table = table[[name for name in NAMES if name in table]].rename(columns=NAMES)
    ours = scores[scores["model"] == "recommended"].set_index(keys)
    table = table.assign(**{"In our 80% range": ours["coverage80"]}).loc[ours.index]
    caption = (
        "The season's total: mean miss in percent, on the dates when each percent of the run has "
        "usually passed. The last column is the percent of seasons that our range held."
    )
    table = table.rename_axis(["Stream", "Usually passed (%)"]).rename_axis(columns=None)
    return Shown(table, caption, dict.fromkeys(table, ".0f"))
