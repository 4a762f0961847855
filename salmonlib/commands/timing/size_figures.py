"""A run's total in season: the counts behind it, how it narrows, and its record."""

from typing import Any

import numpy as np
import pandas as pd

from salmonlib.commands.timing.figures import NAMES, PALE, date_axis, dates_of, main_days
from salmonlib.timing.seasons import USUAL_YEARS
from salmonlib.timing.size_backtest import SizeOutlook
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
from salmonlib.views.tables import Shown


def _shown_days(size: SizeOutlook) -> np.ndarray:
    days, today = main_days(size.fitted.past.counts[-USUAL_YEARS:]), len(size.so_far) - 1
    return np.arange(min(days[0], today), max(days[-1], today) + 1)


@styled
def counts_plot(size: SizeOutlook) -> Plot:
    """This season's daily counts, over those of the last ten."""
    figure, (axes,) = panels()
    past, year, days = size.fitted.past, size.fitted.year, _shown_days(size)
    dates, recent = dates_of(past.start, year, days), past.counts[-USUAL_YEARS:, days]
    axes.plot(dates, recent.T, color=PALE, lw=0.8)[0].set_label("Past years")
    axes.plot(dates, recent.mean(axis=0), color=BASELINE, lw=1.6, label="Their mean")
    own = size.so_far[days[0] :]
    axes.plot(dates[: len(own)], own, color=OURS, lw=1.8, marker=".", ms=4, label=str(year))
    axes.axvline(dates[len(own) - 1], color=INK, lw=0.8, label="Today")
    axes.set_ylim(0)
    count_axis(axes, "Fish a day")
    date_axis(axes)
    legend_above(figure)
    caption = (
        f"{past.stream}: this season's daily counts, against the last {len(recent)} seasons'. A "
        "break in the blue line is a day with no record."
    )
    return Plot(figure, caption, "Daily counts by date, this season and in past ones.")


@styled
def total_plot(size: SizeOutlook, threshold: float | None = None) -> Plot:
    """The total as it was predicted on each day, above the count so far."""
    figure, (axes,) = panels()
    past, year, days = size.fitted.past, size.fitted.year, _shown_days(size)
    dates, expected = dates_of(past.start, year, days), size.fitted.expected
    passed = past.counts[-USUAL_YEARS:].cumsum(axis=1)[:, days]
    axes.plot(dates, passed.T, color=PALE, lw=0.8)[0].set_label("Past years' counts")
    ours = size.daily[(size.daily["model"] == "recommended") & (size.daily["date"] >= dates[0])]
    band: dict[str, Any] = {"color": OURS, "alpha": 0.18, "lw": 0}
    axes.fill_between(ours["date"], ours["q10"], ours["q90"], **band)
    axes.plot(ours["date"], ours["median"], color=OURS, lw=2, label="Expected total")
    now = ours.iloc[-1]
    axes.plot([now["date"]] * 2, [now["q10"], now["q90"]], color=OURS, marker="_")
    counted = np.nancumsum(size.so_far)[days[0] : size.last_count + 1]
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
        f"{past.stream}: the season's total as it was expected on each day, with its 80% range. "
        "The range narrows as the count so far rises to meet it."
    )
    return Plot(figure, caption, "The expected total and the count so far, by date.")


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
