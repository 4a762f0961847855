"""Figures, tables and sentences of the cohort model, for its chapter and its report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from salmonlib.api.cohort_warnings import HORIZONS
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort import Fit, Triggers
from salmonlib.models.cohort.diagnostics import LEAST_ESS, MOST_RHAT
from salmonlib.models.cohort.risk import EITHER, MEAN, RUN, TREND, chance_of
from salmonlib.models.cohort.skill import totals, two_year_sums
from salmonlib.text import number
from salmonlib.views.chances import fish, percent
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
def calibration_panels(tables: Mapping[str, pd.DataFrame]) -> Plot:
    """The report's Figure 3. `tables` maps a label to one model's backtest rows."""
    figure, grid = panels(1, 2, height=3.3, sharey=True)
    for axes, (horizon, title) in zip(grid, HORIZONS.items(), strict=True):
        axes.plot([0, 1], [0, 1], color=INK, lw=0.8)
        for (label, table), dash in zip(tables.items(), ["-", "--", ":"], strict=False):
            pits = np.sort(totals(table, horizon)["pit"].dropna().to_numpy(float))
            shares = np.arange(pits.size + 1) / max(pits.size, 1)
            axes.step([0, *pits, 1], [*shares, shares[-1]], dash, where="post", label=label)
        axes.set(title=title, xlabel="Quantile of the forecast")
    grid[0].set_ylabel("Share of runs below it")
    legend_above(figure)
    return Plot(
        figure,
        "Where each run fell in its own forecast, after the report's Figure 3. Honest forecasts "
        "follow the diagonal. Above it on the left, low runs came more often than forecast.",
        "Cumulative shares of observed runs against forecast quantiles, beside the diagonal.",
    )


@styled
def prior_and_posterior(fit: Fit) -> Plot:
    posterior, prior = fit.parameters(), fit.prior_parameters()
    rows = -(-posterior.shape[1] // 3)
    figure, grid = panels(rows, 3, height=0.4 + 1.45 * rows)
    for axes, name in zip(grid, posterior, strict=False):
        scale = np.log if name.endswith("precision") else np.asarray
        draws: list[Floats] = [np.asarray(scale(table[name])) for table in (prior, posterior)]
        ends = [*np.quantile(draws[0], [0.02, 0.98]), *np.quantile(draws[1], [0.001, 0.999])]
        edges = np.linspace(min(ends), max(ends), 61)
        places = np.exp(edges) if scale is np.log else edges
        for values, colour, label in zip(
            draws, (BASELINE, OURS), ("Prior", "Posterior"), strict=True
        ):
            heights = np.histogram(values, edges)[0] / values.size
            axes.stairs(heights, places, fill=True, color=colour, alpha=0.6, label=label)
        if scale is np.log:
            count_axis(axes, "", log=True, which="x")
            axes.xaxis.set_major_locator(LogLocator())
        axes.set_title(name, fontsize=9)
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
    for axes in grid[posterior.shape[1] :]:
        axes.set_visible(False)
    legend_above(figure)
    return Plot(
        figure,
        f"Prior and posterior for the model with {fit.name}. Where the two look alike, the data "
        "has said little. Slopes are for one standard deviation of the covariate.",
        "A small panel for each parameter, with its prior in grey behind its posterior in blue.",
    )


def outlook_table(rows: pd.DataFrame, model: str, caption: str) -> Shown:
    """The coming years by age, their totals, and the sum of both, from `FullFit.rows`."""
    own = rows[rows["model"] == model]
    what = own["age"].map(lambda age: f"ocean age {age}" if age.isdecimal() else age)
    both = two_year_sums(own, model).assign(year="Both years", age="total")
    table = pd.concat([own.assign(year=own["year"].astype(str), age=what), both], ignore_index=True)
    names = {"year": "Year", "age": "Age", "median": "Median", "mean": "Mean"}
    names |= {"q025": "2.5%", "q10": "10%", "q90": "90%", "q975": "97.5%"}
    shown = table[list(names)].rename(columns=names)
    return Shown(shown, caption, dict.fromkeys(shown, ",.0f"))


def risk_table(risks: pd.DataFrame, triggers: Triggers) -> Shown:
    first, last = risks["first_year"].min(), risks["last_year"].max()
    events = {
        RUN: f"Run below {fish(triggers.run)}",
        MEAN: f"Four-year mean below {fish(triggers.mean)}",
        TREND: f"Five-year trend falling over {triggers.decline:g}% a year",
        EITHER: "Early warning: the mean or the trend",
    }
    whens = {f"In {first}": first, f"In {last}": last, "In either year": None}
    cells = {k: [percent(chance_of(risks, e, year)) for e in events] for k, year in whens.items()}
    caption = "The chance of each event, counted over joint draws of the two years."
    return Shown(pd.DataFrame({"Event": list(events.values()), **cells}), caption)


def screening_table(ranking: pd.DataFrame, caption: str, rows: int = 8) -> Shown:
    top = ranking.head(rows)
    sets = [" + ".join(subset) or "none" for subset in top["covariates"]]
    table = pd.DataFrame({"Covariates": sets, "AICc": top["aicc"], "ΔAICc": top["delta"]})
    return Shown(table, caption, {"AICc": ".1f", "ΔAICc": ".1f"})


def candidate_tables(table: pd.DataFrame) -> list[Shown]:
    """`compare_fits` joined with `report_scores`, as the two halves of the report's Table 2."""
    fit = {"delta_dic": "ΔDIC", "p_dic": "pD", "delta_elpd": "Δelpd", "delta_elpd_se": "Its SE"}
    fit["unreliable"] = "Cohorts with k > 0.7"
    skill = {"rmse1": "RMSE, 1 year", "ppd1": "PPD, 1 year"}
    skill |= {"rmse2": "RMSE, 2 years", "ppd2": "PPD, 2 years"}
    captions = (
        "Fit to all years. Lower ΔDIC and higher Δelpd (PSIS-LOO) are better. LOO is not reliable "
        "for a cohort whose Pareto k is over 0.7.",
        "The report's forecast scores; lower is better. Its RMSE counts a forecast's spread as "
        "error. These covariates were chosen on all years, which flatters them.",
    )
    formats = dict.fromkeys(fit.values(), ".1f") | {fit["unreliable"]: ".0f"}
    return [
        Shown(table[list(names)].rename(columns=names).rename_axis("Model"), caption, formats)
        for names, caption in zip((fit, skill), captions, strict=True)
        if table[list(names)].notna().any(axis=None)
    ]


def checks_sentence(checks: pd.DataFrame) -> str:
    """The worst diagnostics over the rows of `fit_checks`."""
    return (
        f"Over {len(checks)} fit{'s' if len(checks) > 1 else ''}, the largest R-hat is "
        f"{checks['rhat'].max():.4f} (limit {MOST_RHAT}), the smallest bulk ESS is "
        f"{number(checks['ess'].min())} (limit {LEAST_ESS}), and {checks['divergences'].sum()} "
        f"draws diverged. Fits that needed more than one run: {(checks['attempts'] > 1).sum()}."
    )
