"""The cards' small figures. Each has one point to make, and leaves the detail to its chapter."""

from collections.abc import Mapping, Sequence

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from salmonlib.doubling.production import GOAL
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
from salmonlib.views.style import (
    BASELINE,
    OBSERVED,
    OURS,
    PUBLISHED,
    Plot,
    count_axis,
    panels,
    styled,
)

_INCHES = (4.2, 2.6)


def _small() -> tuple[Figure, Axes]:
    figure, (axes,) = panels()
    figure.set_size_inches(_INCHES)
    return figure, axes


def _legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    axes.legend().remove()
    tight = {"handlelength": 1, "handletextpad": 0.4, "columnspacing": 1, "borderpad": 0}
    figure.legend(handles, labels, loc="outside upper left", ncols=3, **tight)


def _beside_the_runs(figure: Figure, axes: Axes, rows: pd.DataFrame, units: str) -> None:
    runs = rows.drop_duplicates("year")
    axes.plot(runs["year"], runs["observed"], "o", color=OBSERVED, ms=4, label="Run")
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel="", ylabel=units)
    _legend(figure, axes)


@styled
def forecasts(table: pd.DataFrame, names: Mapping[str, str], units: str) -> Plot:
    """The medians of a proposed model and then its rival, in the years whose runs are known."""
    figure, axes = _small()
    past = table[table["model"].isin(names)].dropna(subset="observed")
    for (model, name), colour in zip(names.items(), (OURS, PUBLISHED), strict=True):
        rows = past[past["model"] == model]
        sns.lineplot(rows, x="year", y="median", color=colour, label=name, errorbar=None, ax=axes)
    _beside_the_runs(figure, axes, past, units)
    count_axis(axes, units)
    axes.set_ylim(bottom=0)
    return Plot(figure, "", f"Each year's run, and two forecasts: {', '.join(names.values())}.")


@styled
def ranges(rows: pd.DataFrame, units: str) -> Plot:
    figure, axes = _small()
    rows = rows.sort_values("year")
    band = {"color": OURS, "alpha": 0.3, "lw": 0, "label": "Forecast's 80% range"}
    axes.fill_between(rows["year"], rows["q10"], rows["q90"], **band)  # type: ignore[arg-type]
    _beside_the_runs(figure, axes, rows, units)
    count_axis(axes, units, log=True)
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    return Plot(figure, "", "Each year's run, against the 80% range forecast for it.")


@styled
def bars(values: pd.Series, label: str, colours: Sequence[str]) -> Plot:
    figure, axes = _small()
    drawn = axes.barh(values.index, values, color=colours)
    axes.bar_label(drawn, fmt="%.0f", padding=3)
    axes.set(xlabel=label, xticks=[], ylim=(len(values) - 0.5, -0.5))
    axes.margins(x=0.1)
    axes.grid(visible=False)
    listed = "; ".join(f"{name}, {value:.0f}" for name, value in values.items())
    return Plot(figure, "", f"{label}: {listed}.")


@styled
def paired_bars(table: pd.DataFrame, label: str) -> Plot:
    """For each row, a bar for the old method and one for the new."""
    figure, axes = _small()
    rows = table.rename_axis("row").reset_index().melt("row")
    style = {"palette": [PUBLISHED, OURS], "saturation": 1, "errorbar": None}
    sns.barplot(rows, x="value", y="row", hue="variable", ax=axes, **style)
    axes.set(xlabel=label, ylabel="")
    _legend(figure, axes)
    return Plot(figure, "", f"{label}, by fishery: {' and '.join(table.columns).lower()}.")


@styled
def ratios(runs: pd.DataFrame) -> Plot:
    """Each run's ratio of averages with its interval, against the goal."""
    figure, axes = _small()
    ranked = runs.sort_values("attained_ratio").reset_index()
    for verdict, colour in {NOT_DOUBLED: PUBLISHED, CANNOT_TELL: BASELINE, DOUBLED: OURS}.items():
        rows = ranked[ranked["attained_verdict"] == verdict]
        axes.vlines(rows.index, rows["attained_lower"], rows["attained_upper"], colour, lw=1.5)
        axes.plot(rows["attained_ratio"], "o", color=colour, ms=5, label=verdict.capitalize())
    axes.axhline(GOAL, color=OBSERVED, lw=1)
    axes.text(0, GOAL * 1.15, "The goal")
    axes.set(xticks=[], xlabel="Runs, with 90% intervals")
    count_axis(axes, "Times the baseline", log=True)
    axes.set_yticks([0.1, 0.5, GOAL, 10])
    _legend(figure, axes)
    return Plot(figure, "", "Each run's production since 1992 over its baseline, against 2.")
