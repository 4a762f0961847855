"""The figure that defends each age's forecast: its siblings, the fitted lines and the residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from salmonlib.ages import NEGLIGIBLE
from salmonlib.evaluation import point_forecasts
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.runs import Runs
from salmonlib.views.style import (
    BASELINE,
    INK,
    OBSERVED,
    OURS,
    PUBLISHED,
    Plot,
    legend_above,
    panels,
    styled,
)

# Counts under this share of an age's typical one are traces, which would stretch a log axis.
_TRACE = 0.001
_LEAST_PAIRS = 3
_FURTHEST = 100


@dataclass(frozen=True, eq=False)
class AgeEvidence:
    """One stock. `coming` and `past` are the leading model's rows, and `terms` the fitted ones."""

    runs: Runs
    year: int
    coming: pd.DataFrame
    past: pd.DataFrame
    terms: pd.DataFrame

    def line(self, age: str, model: str) -> dict[str, float]:
        own = self.terms[(self.terms["age"] == age) & (self.terms["model"] == model)]
        return dict(zip(own["term"], own["estimate"], strict=True))

    def siblings(self, row: int) -> tuple[Floats, Floats, np.ndarray] | None:
        """The younger siblings, the age itself and its return years, in broods that had both."""
        runs = self.runs
        if row not in runs.siblings:
            return None
        x, y = runs.at(runs.sampled[runs.siblings[row]], runs.years - 1), runs.sampled[row]
        shown = _has_fish(x) & _has_fish(y)
        return (x[shown], y[shown], runs.years[shown]) if shown.sum() >= _LEAST_PAIRS else None


def _has_fish(counts: Floats) -> np.ndarray:
    seen = counts[np.isfinite(counts)]
    return counts > (_TRACE * np.sqrt(seen).mean() ** 2 if seen.size else 0)


def age_name(age: str) -> str:
    return age.capitalize() if age.isalpha() else f"Age {age}"


def main_ages(runs: Runs) -> list[int]:
    """The rows of the ages that matter to the run, the commonest first."""
    rows = [row for row in np.argsort(-runs.shares).tolist() if runs.counted[row]]
    return [row for row in rows if runs.shares[row] >= NEGLIGIBLE] or rows[:1]


@styled
def age_plot(evidence: AgeEvidence, rows: Sequence[int], measure: str) -> Plot:
    """A line of panels for each of `rows` of the stock's ages."""
    figure, every = panels(len(rows), 2, height=0.6 + 2.1 * len(rows))
    for place, row in enumerate(sorted(rows)):
        _draw_returns(every[2 * place], evidence, row)
        _draw_residuals(every[2 * place + 1], evidence, row)
    legend_above(figure, 3)
    caption = (
        f"Left: each age ({measure}) against its younger siblings of the year before, with the "
        "fitted lines; or by year, if it has none. Right: what came, over what was fitted or "
        f"forecast, up to {_FURTHEST}-fold. A long spell on one side of 1 means that the "
        "relationship has changed."
    )
    return Plot(
        figure, caption, "Each age against its younger siblings, and its residuals by year."
    )


def _draw_returns(axes: Axes, evidence: AgeEvidence, row: int) -> None:
    runs, age = evidence.runs, evidence.runs.ages[row]
    if (pairs := evidence.siblings(row)) is None:
        shown = _has_fish(runs.by_age[row])
        x, y, now = runs.years[shown], runs.by_age[row][shown], float(evidence.year)
        _years(axes)
    else:
        x, y, _ = pairs
        now = float(runs.at(runs.sampled[runs.siblings[row]], evidence.year - 1))
        now = now if now > x.min() / 100 else np.nan
        younger = age_name(runs.ages[runs.siblings[row]])
    axes.plot(x[:-5], y[:-5], "o", color=BASELINE, ms=3.5, label="Earlier years")
    axes.plot(x[-5:], y[-5:], "o", color=OBSERVED, ms=4, label="The last five")
    rows = evidence.coming[evidence.coming["age"] == age]
    if len(rows) and np.isfinite(now) and (answer := point_forecasts(rows).iloc[0]) > 0:
        low = max(rows["q10"].iloc[0], min(y.min(initial=answer), answer) / 2)
        axes.plot([now, now], [low, rows["q90"].iloc[0]], color=OURS, alpha=0.35, lw=6)
        axes.plot(now, answer, "D", color=OURS, label=f"{evidence.year}, with its 80% range")
    _logs(axes, "y", age_name(age))
    if pairs is not None:
        _logs(axes, "x", f"{younger}, the year before")
        _draw_lines(axes, evidence, age)


def _draw_lines(axes: Axes, evidence: AgeEvidence, age: str) -> None:
    """Across the panel, whose limits the data alone set."""
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    span = np.geomspace(*axes.get_xlim(), 40)
    if "ratio" in (line := evidence.line(age, "sibling_simple")):
        axes.plot(span, line["ratio"] * span, ":", color=INK, lw=1, label="Sibling ratio")
    if "slope" in (line := evidence.line(age, "sibling_log_power")):
        axes.plot(span, _on_line(line, span), color=PUBLISHED, lw=1, label="Sibling regression")


def _on_line(line: dict[str, float], siblings: Floats) -> Floats:
    """With zeros in an age, the line is in log(count + offset), and so bends."""
    logs = line["intercept"] + line["slope"] * np.log(siblings + line.get("added to x", 0))
    counts = np.exp(logs) - line.get("added to y", 0)
    return np.where(counts > 0, counts, np.nan)


def _draw_residuals(axes: Axes, evidence: AgeEvidence, row: int) -> None:
    age = evidence.runs.ages[row]
    axes.axhline(1, color=INK, lw=0.8)
    pairs, line = evidence.siblings(row), evidence.line(age, "sibling_log_power")
    if pairs is not None and "slope" in line:
        x, y, years = pairs
        ratios = np.clip(y / _on_line(line, x), 1 / _FURTHEST, _FURTHEST)
        axes.plot(years, ratios, ".", color=PUBLISHED, label="Residual of the regression")
    past = evidence.past[(evidence.past["age"] == age) & (evidence.past["observed"] > 0)]
    answers = point_forecasts(past)
    ratios = (past["observed"] / answers.where(answers > 0)).clip(1 / _FURTHEST, _FURTHEST)
    axes.plot(past["year"], ratios, "o-", color=OURS, ms=3, lw=0.8, label="Error of past forecasts")
    if past.empty and len(axes.lines) < 3:
        axes.set_xlim(evidence.runs.years[0], evidence.year)
    _years(axes)
    _logs(axes, "y", "Ratio")


def _years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))
    axes.set_xlabel("Return year")


def _logs(axes: Axes, which: str, label: str) -> None:
    """A log axis with few ticks, which are most of the time that a small panel takes to draw."""
    axis = axes.yaxis if which == "y" else axes.xaxis
    (axes.set_yscale if which == "y" else axes.set_xscale)("log")
    low, high = sorted(axis.get_view_interval())
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ([1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7], np.arange(10, 100) / 10):
        ticks = [tick for tick in np.outer(powers, steps).ravel() if low <= tick <= high]
        if len(ticks) >= 3:
            break
    axis.set_ticks(ticks[:: -(-len(ticks) // 4) or 1])
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda v, _: f"{v:,.0f}" if v >= 1000 else f"{v:g}"))
    axis.set_label_text(label)
