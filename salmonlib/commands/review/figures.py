"""The figure of `salmonlib review`."""

from collections.abc import Sequence

import pandas as pd

from salmonlib.views.style import OBSERVED, OURS, Plot, count_axis, legend_above, panels, styled


@styled
def outcome_plot(rows: pd.DataFrame, labels: Sequence[str], axis: str) -> Plot:
    """A line for each of `rows`: its forecast, its 80% range, and what was observed."""
    figure, (axes,) = panels(height=1.2 + 0.3 * len(rows))
    places = range(len(rows))
    axes.hlines(places, rows["q10"], rows["q90"], color=OURS, alpha=0.25, lw=9, label="80% range")
    axes.plot(rows["forecast"], places, "D", color=OURS, ms=6, label="Forecast")
    axes.plot(rows["observed"], places, "o", color=OBSERVED, ms=6, label="What came")
    axes.set_yticks(places, labels)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    values = rows[["q10", "forecast", "observed"]].stack().dropna()
    log = bool(values.min() > 0 and values.max() > 100 * values.min())
    count_axis(axes, axis, log=log, which="x")
    if not log:
        axes.set_xlim(left=0)
    legend_above(figure)
    caption = "What came, beside what was forecast. About 8 dots in 10 should lie in their band."
    return Plot(figure, caption, "Each forecast's range as a band, with a dot for what came.")
