"""The figures and tables that only the cohort model's chapter shows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.ticker import LogLocator

from salmonlib.commands.cohort.figures import HORIZONS, fish, percent
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort import Fit, Triggers
from salmonlib.models.cohort.diagnostics import rhat_and_ess
from salmonlib.models.cohort.risk import EITHER, MEAN, RUN, TREND, chance_of
from salmonlib.models.cohort.skill import totals, two_year_sums
from salmonlib.views.forecasts import draw_fan, draw_observed
from salmonlib.views.style import (
    BASELINE,
    OBSERVED,
    OURS,
    PALETTE,
    PUBLISHED,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
    year_axis,
)
from salmonlib.views.tables import Shown

# Each parameter's draws, as chains by draws.
Chains = Mapping[str, Floats]


def agreement(plain: Chains, fit: Fit) -> pd.DataFrame:
    """Two samplers' posteriors. `z` is the gap in means over its Monte Carlo standard error."""
    parameters, rows = fit.parameters(), {}
    for name, theirs in plain.items():
        ours = parameters[name].to_numpy().reshape(len(fit.points), -1)
        (rhat, ess), (_, our_ess) = (np.ravel(rhat_and_ess(x[..., None])) for x in (theirs, ours))
        noise = np.sqrt(theirs.var() / ess + ours.var() / our_ess)
        rows[name] = {"plain": theirs.mean(), "fast": ours.mean()}
        rows[name] |= {"plain_sd": theirs.std(), "fast_sd": ours.std()}
        rows[name] |= {"z": (ours.mean() - theirs.mean()) / noise, "rhat": rhat, "ess": ess}
    return pd.DataFrame(rows).T


def agreement_table(gaps: pd.DataFrame) -> Shown:
    names = {"plain": "Mean, PyMC", "fast": "Mean, fast", "plain_sd": "SD, PyMC"}
    names |= {"fast_sd": "SD, fast", "z": "Gap", "rhat": "R-hat, PyMC", "ess": "ESS, PyMC"}
    return Shown(
        gaps.rename(columns=names).rename_axis("Parameter"),
        "The gap between the means is in standard errors of the sampling.",
        dict.fromkeys(names.values(), ".3f") | {"Gap": "+.1f", "ESS, PyMC": ",.0f"},
    )


@styled
def trace_panels(plain: Chains, fit: Fit, caption: str) -> Plot:
    figure, grid = panels(len(plain), 2, height=0.7 + 1.3 * len(plain), sharey="row")
    parameters = fit.parameters()
    for trace, density, (name, chains) in zip(grid[::2], grid[1::2], plain.items(), strict=True):
        for chain, colour in zip(chains, PALETTE[2:], strict=False):
            trace.plot(chain, color=colour, lw=0.4, alpha=0.8, rasterized=True)
        trace.set_title(name)
        sns.kdeplot(y=chains.ravel(), color=PUBLISHED, label="Plain PyMC", cut=0, ax=density)
        sns.kdeplot(
            y=parameters[name], color=OURS, ls="--", label="Fast sampler", cut=0, ax=density
        )
        density.set(xticks=[], xlabel="", ylabel="")
    grid[-2].set_xlabel("Draw")
    grid[-1].set_xlabel("Posterior density")
    legend_above(figure)
    return Plot(figure, caption, "Each parameter's chains, beside its posterior by both samplers.")


@styled
def predictive_panels(years: Floats, counts: Floats, replicas: Floats, caption: str) -> Plot:
    """`counts` is cohorts by ocean ages from 1, and `replicas` is draws of it."""
    figure, grid = panels(counts.shape[1], height=5.6, sharex=True)
    low, high = np.quantile(replicas, [0.1, 0.9], axis=0)
    for age, axes in enumerate(grid):
        axes.vlines(years, low[:, age], high[:, age], OURS, lw=6, alpha=0.3, label="80% interval")
        sns.scatterplot(x=years, y=counts[:, age], color=OBSERVED, label="Counted", ax=axes)
        axes.legend().remove()
        axes.set_title(f"Ocean age {age + 1}")
        count_axis(axes, "Fish")
    year_axis(grid[-1], "Year of ocean entry")
    legend_above(figure)
    return Plot(figure, caption, "Counts of each age by cohort, over the model's intervals.")


@styled
def prior_panels(fit: Fit, caption: str) -> Plot:
    posterior, prior = fit.parameters(), fit.prior_parameters(4000)
    rows = -(-posterior.shape[1] // 2)
    figure, grid = panels(rows, 2, height=0.4 + 1.2 * rows)
    for axes, name in zip(grid, posterior, strict=False):
        log = name.endswith("precision")
        for table, colour, label in (prior, BASELINE, "Prior"), (posterior, OURS, "Posterior"):
            sns.kdeplot(
                x=table[name], color=colour, label=label, fill=True, cut=0, log_scale=log, ax=axes
            )
        if log:
            count_axis(axes, "", log=True, which="x")
            axes.xaxis.set_major_locator(LogLocator(numticks=3))
        axes.set(title=name, xlabel="", ylabel="", yticks=[])
    for axes in grid[posterior.shape[1] :]:
        axes.set_visible(False)
    legend_above(figure)
    return Plot(figure, caption, "Each parameter's prior in grey, behind its posterior in blue.")


@styled
def forecast_panels(table: pd.DataFrame, model: str, runs: pd.Series) -> Plot:
    """The report's Figure 1, from a backtest table."""
    own = table[table["model"] == model]
    two_runs = runs.add(runs.rename(lambda year: year + 1)).dropna()
    views = [(title, totals(own, horizon), runs) for horizon, title in HORIZONS.items()]
    views.append(("Sum of the next two years, by the second", two_year_sums(own, model), two_runs))
    figure, grid = panels(3, height=7, sharex=True)
    for axes, letter, (title, rows, observed) in zip(grid, "ABC", views, strict=True):
        draw_fan(axes, rows)
        draw_observed(axes, observed)
        axes.set_title(f"{letter}. {title}")
        count_axis(axes, "Fish", log=bool(runs.min() > 0 and rows["q025"].min() > 0))
    year_axis(grid[-1])
    legend_above(figure)
    return Plot(
        figure,
        "Forecasts of the total from earlier years only, after the report's Figure 1. Bars mark "
        "years still to come. The sum adds the two years draw by draw.",
        "Three panels of forecast intervals and observed returns by year: one year ahead, two "
        "years ahead, and the sum of both.",
    )


def risk_sentences(risks: pd.DataFrame, triggers: Triggers) -> list[str]:
    first, last = risks["first_year"].min(), risks["last_year"].max()
    run, warning = (
        [percent(chance_of(risks, RUN, year)) for year in (first, last, None)],
        [percent(chance_of(risks, event)) for event in (MEAN, TREND, EITHER)],
    )
    gap = " An unknown chance needs a recent run that is missing." if "unknown" in warning else ""
    return [
        f"The chance of a run below {fish(triggers.run)} is {run[0]} in {first}, "
        f"{run[1]} in {last}, and {run[2]} in at least one of them.",
        f"Early warning: by {last}, the chance of a four-year mean below {fish(triggers.mean)} is "
        f"{warning[0]}, of a five-year decline of over {triggers.decline:g}% a year "
        f"{warning[1]}, and of either {warning[2]}.{gap}",
    ]
