"""The figures of the chapter on how a forecast is judged."""

import numpy as np
import pandas as pd
import seaborn as sns

from salmonlib.evaluation import Distribution
from salmonlib.views.style import (
    OBSERVED,
    OURS,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
    year_axis,
)


@styled
def backtest_plot(rows: pd.DataFrame, runs: pd.Series, caption: str) -> Plot:
    """One model's `rows` of a backtest, over all the `runs`."""
    figure, (axes,) = panels()
    axes.vlines(rows["year"], rows["q10"], rows["q90"], OURS, lw=6, alpha=0.3, label="80% interval")
    sns.scatterplot(rows, x="year", y="median", color=OURS, marker="D", label="Forecast", ax=axes)
    sns.lineplot(x=runs.index, y=runs, color=OBSERVED, marker="o", lw=0.8, label="Run", ax=axes)
    axes.legend().remove()
    year_axis(axes)
    count_axis(axes, "Fish (log scale)", log=True)
    legend_above(figure)
    return Plot(figure, caption, "Runs by year, with each later year's forecast and interval.")


@styled
def crps_plot(forecast: Distribution, run: float, caption: str) -> Plot:
    """A forecast's cumulative chance, beside the step that a perfect one would be."""
    figure, (axes,) = panels(height=3.2)
    end = max(float(forecast.quantile(0.97)), 1.2 * run)
    sizes = np.sort(np.r_[np.linspace(1, end, 300), run, np.nextafter(run, 0)])
    chances, step = np.array([forecast.pit(size) for size in sizes]), 1.0 * (sizes >= run)
    axes.fill_between(sizes, chances, step, color=OURS, alpha=0.2, lw=0)
    for values, colour, label in (chances, OURS, "Forecast"), (step, OBSERVED, "Perfect forecast"):
        sns.lineplot(x=sizes, y=values, color=colour, label=label, estimator=None, ax=axes)
    axes.legend().remove()
    axes.locator_params("x", nbins=5)
    axes.set_ylabel("Chance of a smaller run")
    count_axis(axes, "Run (fish)", which="x")
    legend_above(figure)
    return Plot(figure, caption, "A rising curve and a step, with the gap between them shaded.")
