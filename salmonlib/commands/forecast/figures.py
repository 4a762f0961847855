"""The figures that explain one stock's forecast: what moved it, and its siblings."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from salmonlib.ages import NEGLIGIBLE
from salmonlib.models.runs import Runs
from salmonlib.views.style import (
    BASELINE,
    INK,
    OBSERVED,
    OURS,
    PUBLISHED,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
)

_MOST_PANELS = 4


def age_name(age: str) -> str:
    return age.capitalize() if age.isalpha() else f"Age {age}"


@styled
def moves_plot(moves: Mapping[str, float], year: int) -> Plot:
    """`moves` are percents, by reason, the largest first."""
    figure, (axes,) = panels(height=0.9 + 0.36 * len(moves))
    colours = [OURS if move > 0 else PUBLISHED for move in moves.values()]
    bars = axes.barh(
        [name[0].upper() + name[1:] for name in moves], list(moves.values()), color=colours
    )
    axes.bar_label(bars, [f"{move:+.0f}%" for move in moves.values()], padding=3)
    axes.axvline(0, color=INK, lw=0.8)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    reach = 1.2 * max(map(abs, moves.values()))
    axes.set(xlim=(-reach, reach), xlabel="Change from the recent level (%)")
    caption = f"Bars to the right raise the forecast for {year}, and bars to the left lower it."
    return Plot(figure, caption, "; ".join(f"{name} {move:+.0f}%" for name, move in moves.items()))


def sibling_pairs(runs: Runs, year: int) -> dict[int, int]:
    """The commonest ages whose younger siblings came back in the year before `year`."""
    rows = [
        row
        for row, younger in runs.siblings.items()
        if runs.counted[row]
        and runs.shares[row] >= NEGLIGIBLE
        and runs.at(runs.sampled[younger], year - 1) > 0
        and (runs.sampled[row, 1:] * runs.sampled[younger, :-1] > 0).sum() > 2
    ]
    kept = sorted(sorted(rows, key=lambda row: -runs.shares[row])[:_MOST_PANELS])
    return {row: runs.siblings[row] for row in kept}


@styled
def sibling_plot(
    runs: Runs, pairs: Mapping[int, int], by_age: pd.DataFrame, year: int, measure: str
) -> Plot:
    """`by_age` is the forecast for `year`, indexed by age."""
    lines = 1 + (len(pairs) > 2)
    figure, every = panels(lines, min(len(pairs), 2), height=3.2 * lines)
    for axes, (row, younger) in zip(every, pairs.items(), strict=False):
        x, y = runs.at(runs.sampled[younger], runs.years - 1), runs.sampled[row]
        shown = (x > 0) & (y > 0) & (runs.years < year)
        recent = shown & (np.cumsum(shown[::-1])[::-1] <= 5)
        axes.plot(
            x[shown & ~recent],
            y[shown & ~recent],
            "o",
            color=BASELINE,
            ms=4,
            label="Earlier broods",
        )
        axes.plot(x[recent], y[recent], "o", color=OBSERVED, ms=4.5, label="The last five")
        now, forecast = float(runs.at(runs.sampled[younger], year - 1)), by_age.loc[runs.ages[row]]
        if forecast["q10"] > 0:
            axes.vlines(now, forecast["q10"], forecast["q90"], color=OURS, alpha=0.35, lw=7)
            axes.plot(now, forecast["median"], "D", color=OURS, label=f"{year}, with its 80% range")
        else:
            axes.axvline(now, color=OURS, label=f"The siblings of {year}")
        count_axis(axes, f"{age_name(runs.ages[younger])}, the year before", log=True, which="x")
        count_axis(axes, age_name(runs.ages[row]), log=True)
        axes.tick_params(axis="x", labelrotation=35)
    for axes in every[len(pairs) :]:
        axes.set_visible(False)
    legend_above(figure, 3)
    caption = (
        f"Each dot is a brood ({measure}, on log scales). The closer the dots lie to a rising "
        "line, the more last year's younger fish tell about this year's."
    )
    return Plot(
        figure, caption, "Returns of each age against its younger siblings of the year before."
    )
