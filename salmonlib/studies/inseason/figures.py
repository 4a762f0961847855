"""The chapter's own figure: a lull, and what each model made of it."""

import pandas as pd
import seaborn as sns

from salmonlib.timing import Seasons
from salmonlib.views.seasons import PALE, date_axis
from salmonlib.views.style import INK, ORANGE, OURS, Plot, legend_above, panels, styled

_LINES = {"recommended": ("Our model", OURS), "run_size": ("Equation 3 alone", ORANGE)}


@styled
def lull_plot(days: pd.DataFrame, seasons: Seasons, year: int) -> Plot:
    """`days` is the study's `every_day`."""
    figure, (above, below) = panels(2, height=4.6, sharex=True, height_ratios=[2, 1])
    days = days[(days["stream"] == seasons.stream) & (days["year"] == year)]
    for model, (label, colour) in _LINES.items():
        own = days[days["model"] == model]
        style = {"color": colour, "label": label, "lw": 2, "legend": False}
        sns.lineplot(x=own["date"], y=own["median"] / 1e6, errorbar=None, ax=above, **style)
    above.axhline(seasons.targets[year] / 1e6, color=INK, ls=":", label="True total")
    above.set(ylabel="Total (millions)", ylim=(0, None))
    counts = seasons.of(year)[seasons.start.locate_all(own["date"])[1]]
    below.bar(own["date"], counts / 1e6, color=PALE)
    below.set(xlabel="", ylabel="Day's count")
    date_axis(below)
    legend_above(figure)
    caption = f"{seasons.stream} in {year}. A few quiet days looked like the end of the run."
    return Plot(figure, caption, "Two models' totals by date, above the daily counts.")
