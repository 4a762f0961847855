"""Figures and tables of the multi-stock comparison, for its chapter and its report."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from salmonlib.evaluation.ranking import PAPER_MEASURES, League
from salmonlib.retrospective import AVERAGE, LABELS, NAIVE, STOCK_RECRUIT
from salmonlib.views.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PUBLISHED,
    PURPLE,
    Plot,
    legend_above,
    panels,
    styled,
)
from salmonlib.views.tables import Shown

Leagues = Mapping[str, League]

MEASURES = {"rmse": "RMSE", "me": "MRE", "mae": "MAE", "mpe": "MPE", "crps": "CRPS"}
HOW_RANKED = "Models are ranked within each stock, and two meet only on stocks that both forecast."
WHAT_R2_IS = (
    "Bars are the squared correlation of forecast and run, which forgives bias. Dots are the share "
    "of variance explained, 1 - SSE/SST; any below -0.5 are drawn there."
)
FAMILY_COLOURS = {"Naive": GREY, "Stock-recruit": BLUE, "Sibling": GREEN, "Pair average": PURPLE}


def family_of(model: str) -> str:
    if model in NAIVE or model in STOCK_RECRUIT:
        return "Naive" if model in NAIVE else "Stock-recruit"
    return "Pair average" if model == AVERAGE else "Sibling"


def _model_bars(axes: Axes, values: pd.Series, label: str, title: str) -> None:
    for position, (model, value) in enumerate(values.items()):
        axes.barh(position, value, color=FAMILY_COLOURS[family_of(model)], label=family_of(model))
    axes.set_yticks(range(len(values)), [LABELS[model] for model in values.index])
    axes.set(ylim=(len(values) - 0.4, -0.6), xlabel=label, title=title)
    axes.grid(visible=False, axis="y")


@styled
def model_bars(
    values: Mapping[str, pd.Series],
    label: str,
    caption: str,
    published: Mapping[str, pd.Series] | None = None,
) -> Plot:
    """A panel a species, a bar a model, and a mark for any published value."""
    longest = max(map(len, values.values()))
    figure, all_axes = panels(1, len(values), height=1.2 + 0.23 * longest)
    for axes, (title, series) in zip(all_axes, values.items(), strict=True):
        _model_bars(axes, series, label, title.capitalize())
        if published is not None:
            marks = published[title].reindex(series.index)
            axes.plot(marks, range(len(marks)), "D", color=PUBLISHED, ms=5, label="Published")
    legend_above(figure, 5)
    return Plot(figure, caption, f"{label} of each model, as bars.")


def _heatmap(axes: Axes, values: pd.DataFrame, shade: pd.DataFrame, form: str, size: float) -> None:
    """`shade` runs from 0 (pale) to 1 (dark)."""
    axes.imshow(shade, cmap="Blues", vmin=0, vmax=1.15, aspect="auto")
    for (row, column), value in np.ndenumerate(values.to_numpy(float)):
        if np.isfinite(value):
            colour = "white" if shade.iat[row, column] > 0.7 else INK
            axes.text(
                column, row, format(value, form), ha="center", va="center", c=colour, size=size
            )
    axes.set_yticks(range(len(values)), [LABELS[model] for model in values.index])
    axes.grid(visible=False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


@styled
def rank_grid(leagues: Leagues, caption: str, measures: Sequence[str] = PAPER_MEASURES) -> Plot:
    """First places and mean ranks: the paper's Figures 2 to 6."""
    figure, all_axes = panels(len(leagues), 2, height=3.2 * len(leagues), sharey="row")
    for row, (species, league) in enumerate(leagues.items()):
        firsts = pd.DataFrame({measure: league.first_places(measure) for measure in measures})
        ranks = league.mean_ranks(measures)
        nearness = (ranks.max(axis=None) - ranks) / (np.ptp(ranks.to_numpy()) or 1)
        left, right = all_axes[2 * row : 2 * row + 2]
        _heatmap(left, firsts, firsts / firsts.max(axis=None), ".0f", 9)
        _heatmap(right, ranks, nearness, ".1f", 9)
        for axes, what in [(left, "first places (% of stocks)"), (right, "mean rank")]:
            axes.set_xticks(range(len(measures)), [MEASURES[measure] for measure in measures])
            axes.set_title(f"{species.capitalize()}: {what}")
    return Plot(figure, f"{caption} Darker is better.", "First places and mean rank by model.")


@styled
def correlation_grid(league: League, caption: str, published: pd.DataFrame | None = None) -> Plot:
    """Our error correlations below the diagonal, and any published ones above it."""
    ours = league.correlations()
    below = np.tri(len(ours), k=-1, dtype=bool)
    values = ours.where(below)
    if published is not None:
        values = values.fillna(published.reindex_like(ours).where(below.T))
    figure, (axes,) = panels(height=4.2)
    _heatmap(axes, values, values.clip(lower=0), ".2f", 8.5)
    axes.set_xticks(range(len(ours)), [LABELS[model] for model in ours], rotation=35, ha="right")
    return Plot(figure, caption, "A grid of the correlations between the models' errors.")


@styled
def r2_by_stock(leagues: Leagues, places: Mapping[str, pd.DataFrame], caption: str) -> Plot:
    """The paper's Figures 8 and 9. `places` lists each species' stocks in the order to show."""
    figure, all_axes = panels(len(leagues), height=3.3 * len(leagues))
    for axes, (species, league) in zip(all_axes, leagues.items(), strict=True):
        best = league.best_by_stock()
        best = best.loc[[stock for stock in places[species].index if stock in best.index]]
        for family, colour in FAMILY_COLOURS.items():
            if (own := (best["model"].map(family_of) == family).to_numpy()).any():
                axes.bar(np.flatnonzero(own), best["r2"][own], color=colour, label=family)
        axes.axhline(best["r2"].mean(), color=INK, lw=1, label="Mean r²")
        explained = best["explained"].clip(lower=-0.5).to_numpy()
        axes.plot(explained, "o", color=INK, ms=3, label="Variance explained")
        named = range(len(best)) if len(best) <= 60 else []
        axes.set_xticks(named, [best.index[i][:22] for i in named], rotation=90, size=7.5)
        axes.set(ylim=(-0.55, 1), xlim=(-1, len(best)), title=species.capitalize())
        axes.set_ylabel("r², or share explained")
        axes.grid(visible=False, axis="x")
    legend_above(figure, 6)
    alt = "The r squared of each stock's best model as bars, and the variance explained as dots."
    return Plot(figure, caption, alt)


def probability_table(league: League, caption: str) -> Shown:
    """The models as distributions: rank by CRPS and by coverage, and the coverage itself."""
    ranks = league.mean_ranks(["crps", "miscoverage", "rmse"])
    ranks.columns = ["CRPS rank", "Coverage rank", "RMSE rank"]
    held = league.overall[["coverage80", "coverage95"]].set_axis(
        ["In 80% (%)", "In 95% (%)"], axis=1
    )
    table = ranks.join(held).sort_values("CRPS rank").rename(index=LABELS).rename_axis("Model")
    return Shown(table, caption, dict.fromkeys(ranks, ".1f") | dict.fromkeys(held, ".0f"))


def verdict_table(verdicts: pd.DataFrame, caption: str, chance: pd.Series | None = None) -> Shown:
    """Cells of (whether it holds, the evidence) as words, and each row's `chance` of a yes."""
    table = verdicts.map(lambda cell: f"{'yes' if cell[0] else 'NO'} ({cell[1]})")
    if chance is not None:
        table = table.rename(index=lambda text: f"{text} (by luck: {chance[text]:.0%})")
    return Shown(table, caption)
