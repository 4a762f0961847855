"""Figures and tables that only the multi-stock chapter shows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns

from salmonlib.commands.compare.figures import FAMILY_COLOURS, MEASURES, Leagues, family_of
from salmonlib.datasets import bundled
from salmonlib.evaluation import Gain
from salmonlib.evaluation.ranking import PAPER_MEASURES, League
from salmonlib.retrospective import LABELS
from salmonlib.studies.multistock.stated import last_digit
from salmonlib.views.style import (
    INK,
    PALETTE,
    PUBLISHED,
    Plot,
    legend_above,
    panels,
    styled,
)
from salmonlib.views.tables import Shown


@styled
def bars_by_species(
    values: Mapping[str, pd.Series],
    label: str,
    caption: str,
    published: Mapping[str, pd.Series] | None = None,
) -> Plot:
    """A panel a species, a bar a model, and a mark for any published value."""
    figure, all_axes = panels(len(values), height=1.8 + 0.21 * sum(map(len, values.values())))
    for axes, (species, series) in zip(all_axes, values.items(), strict=True):
        names, kinds = series.index.map(LABELS), series.index.map(family_of)
        sns.barplot(
            x=series.to_numpy(), y=names, hue=kinds, palette=FAMILY_COLOURS, saturation=1, ax=axes
        )
        axes.legend().remove()
        if published is not None:
            marks = published[species].reindex(series.index)
            axes.plot(marks, range(len(marks)), "D", color=PUBLISHED, ms=5, label="Published")
        axes.set(xlabel="", ylabel="", title=species.capitalize(), ylim=(len(series) - 0.4, -0.6))
    all_axes[-1].set_xlabel(label)
    legend_above(figure)
    return Plot(figure, caption, f"{label} of each model, as bars.")


@styled
def best_model_plot(leagues: Leagues, caption: str) -> Plot:
    """The two readings of the variation that each stock's best model explains."""
    figure, all_axes = panels(len(leagues), height=5.6, sharex=True)
    for axes, (species, league) in zip(all_axes, leagues.items(), strict=True):
        best = league.best_by_stock()
        sns.scatterplot(
            x=best["r2"],
            y=best["explained"].clip(lower=-0.5),
            hue=best["model"].map(family_of),
            palette=FAMILY_COLOURS,
            ax=axes,
        )
        axes.legend().remove()
        axes.axline((0, 0), slope=1, color=INK, lw=0.8)
        axes.set(title=species.capitalize(), xlim=(-0.02, 1), ylim=(-0.55, 1))
        axes.set(xlabel="Squared correlation, r²", ylabel="Variance explained")
    legend_above(figure)
    return Plot(figure, caption, "The variance explained against r squared, a dot for each stock.")


def rank_table(league: League) -> Shown:
    """Each cell has a model's mean rank and its share of first places."""
    ranks = league.mean_ranks()
    table = pd.DataFrame(
        {
            MEASURES[m]: ranks[m].map("{:.1f}".format)
            + league.first_places(m).map(" ({:.0f}%)".format)
            for m in PAPER_MEASURES
        }
    )
    caption = "Mean rank, and in brackets the share of stocks in which the model comes first."
    return Shown(table.loc[league.models].rename(index=LABELS).rename_axis("Model"), caption)


def stock_rank_table(league: League) -> Shown:
    ranks = league.ranks("rmse").loc[league.table["stock"].unique()]
    numbers = [str(number) for number in range(1, ranks.shape[1] + 1)]
    key = ", ".join(f"{n} {LABELS[model]}" for n, model in zip(numbers, ranks, strict=True))
    caption = f"By RMSE; 1 is best. The columns are {key}."
    table = ranks.set_axis(numbers, axis=1).rename_axis("Stock")
    return Shown(table, caption, dict.fromkeys(numbers, "g"))


def summary_table(
    stated: pd.DataFrame, ours: pd.DataFrame, others: Mapping[str, pd.Series]
) -> Shown:
    """Each published summary beside ours and its range, and ours under `others` choices."""
    ours = ours.loc[stated.index]
    decimals = [0 if last_digit(measure) == 1 else 2 for measure, _ in stated.index]

    def as_printed(values: pd.Series) -> list[str]:
        return [f"{v:.{d}f}" for v, d in zip(values.loc[stated.index], decimals, strict=True)]

    inside = stated["published"].between(ours["lower"], ours["upper"])
    table = pd.DataFrame(
        {
            "Published": as_printed(stated["published"]) + inside.map({True: "", False: "*"}),
            "Ours": as_printed(ours["ours"]),
            "From": as_printed(ours["lower"]),
            "To": as_printed(ours["upper"]),
            **{name: as_printed(values) for name, values in others.items()},
        }
    )
    caption = "A star marks a value outside our 95% range. Whole numbers are percents."
    return Shown(table.set_axis(pd.Index(stated["label"], name="Summary")), caption)


def correlation_table(league: League, published: pd.DataFrame) -> Shown:
    ours = league.correlations()
    below = np.tri(len(ours), k=-1, dtype=bool)
    table = 100 * ours.where(below).fillna(published.reindex_like(ours).where(below.T))
    numbers = [str(number) for number in range(1, len(ours) + 1)]
    table.index = pd.Index([f"{n} {LABELS[m]}" for n, m in zip(numbers, ours, strict=True)])
    caption = "Times 100. Ours are below the diagonal, and the published ones above it."
    table = table.set_axis(numbers, axis=1).rename_axis("Model")
    return Shown(table, caption, dict.fromkeys(numbers, ".0f"))


def gains_table(gains: Mapping[str, Gain], caption: str) -> Shown:
    rows = {name: (gain.percent, gain.lower, gain.upper) for name, gain in gains.items()}
    table = pd.DataFrame(rows, index=["Cut in error (%)", "From", "To"]).T
    return Shown(table.rename_axis("Comparison"), caption, dict.fromkeys(table, "+.1f"))


@styled
def stock_map(places: Mapping[str, pd.DataFrame], caption: str) -> Plot:
    """Where the stocks enter the sea. Stocks that share a river mouth share a larger mark."""
    figure, (axes,) = panels(height=5.6)
    for _, ring in bundled("multistock/coast").groupby("ring"):
        axes.fill(ring["lon"], ring["lat"], facecolor="#ECE9E2", edgecolor="#B5B1A8", lw=0.5)
    for (species, facts), colour, marker in zip(places.items(), PALETTE, "o^", strict=False):
        mouths = facts.groupby(["lon", "lat"]).size().reset_index(name="stocks")
        label = f"{species.capitalize()} ({len(facts)})"
        style: dict[str, Any] = {
            "color": colour,
            "marker": marker,
            "alpha": 0.75,
            "edgecolor": "white",
        }
        axes.scatter(
            mouths["lon"], mouths["lat"], 32 * mouths["stocks"] ** 0.7, label=label, **style
        )
    for name, lon, lat in [
        ("Alaska", -153, 64),
        ("British\nColumbia", -125, 55.5),
        ("Gulf of Alaska", -145, 56),
        ("Bering\nSea", -166.5, 57.5),
    ]:
        axes.text(lon, lat, name, color="#5F5F5F", ha="center", style="italic")
    axes.set(xlim=(-169, -120), ylim=(45.5, 67.3), aspect=1 / np.cos(np.radians(56)))
    axes.set_yticks([50, 55, 60, 65])
    axes.xaxis.set_major_formatter(lambda lon, _: f"{-lon:.0f}°W")
    axes.yaxis.set_major_formatter(lambda lat, _: f"{lat:.0f}°N")
    axes.grid(visible=False)
    axes.legend(loc="lower left")
    return Plot(
        figure, caption, "A map of the northeast Pacific coast, with a mark for each stock."
    )
