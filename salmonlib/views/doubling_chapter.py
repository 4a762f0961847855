"""The doubling chapter's figures: the report's three, and those of our simulations."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import acf

from salmonlib.doubling import Scenario
from salmonlib.doubling.components import ComponentFit
from salmonlib.doubling.production import BASELINE as BASELINE_YEARS
from salmonlib.doubling.production import GOAL
from salmonlib.views.charts import picker
from salmonlib.views.notebook import Interactive
from salmonlib.views.style import (
    BASELINE,
    OBSERVED,
    OURS,
    VERMILION,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
    year_axis,
)
from salmonlib.views.tables import Shown


@styled
def idealised_plot(rng: np.random.Generator, *, control: bool = False) -> Plot:
    """Figure 1, or with a control, Figure 3."""
    figure, both = panels(1, 2, height=3, sharey=True)
    for axes, title, rise in zip(both, ["Sudden", "Linear, then level"], [1, 10], strict=True):
        case = Scenario("normal", cv=400 / 765, years_after=30, rise_years=rise, baseline_mean=765)
        values = case.simulate(rng, 1).estimate[0]
        axes.plot(case.years, values, color=OURS, lw=1.2, label="Restored stream")
        axes.plot(case.years, case.mean, "--", color=OBSERVED, lw=1, label="Mean")
        if control:
            other = 0.6 * (values - case.mean + case.baseline_mean) + rng.normal(0, 60, len(values))
            axes.plot(case.years, other.clip(0), color=VERMILION, lw=1, label="Control")
            axes.axhline(0.6 * case.baseline_mean, ls="--", color=OBSERVED, lw=1)
        axes.axvline(BASELINE_YEARS[1] + 0.5, color=BASELINE, lw=1)
        axes.set_title(title)
        year_axis(axes, "Year")
    count_axis(both[0], "Production (fish)")
    legend_above(figure)
    caption = (
        "After the report's Figure 1: two ways for a mean of 765 to double, with an sd of 400."
    )
    if control:
        caption = "After the report's Figure 3: a control shares the swings, but not the gain."
    return Plot(figure, caption, "Production that doubles at once, or over ten years.").simulated()


@styled
def dependence_plot(production: pd.Series) -> Plot:
    """Figure 2."""
    figure, [series, lags] = panels(1, 2, height=2.8)
    series.plot(production, color=OURS)
    year_axis(series, "Year")
    count_axis(series, "Production (fish)")
    lags.bar(range(1, 20), acf(production, nlags=19)[1:], 0.4, color=OURS)
    for sign in (-1, 1):
        lags.axhline(sign * 1.96 / np.sqrt(len(production)), ls="--", color=BASELINE, lw=1)
    year_axis(lags, "Lag (years)")
    lags.set_ylabel("Autocorrelation")
    caption = (
        "After the report's Figure 2, with our own parameters: an unfished stock. Independent "
        "years would stay between the dashed lines 95% of the time."
    )
    return Plot(figure, caption, "Sixty years of production, and its autocorrelation.").simulated()


@styled
def confounding_plot(fits: Mapping[str, ComponentFit], true: pd.Series) -> Plot:
    figure, both = panels(1, 2, height=3.3, sharex=True, sharey=True)
    for axes, (title, fit) in zip(both, fits.items(), strict=True):
        draws = fit.draws.iloc[::8]
        axes.plot(draws["mjpi_ratio"], draws["survival2_ratio"], ".", color=OURS, alpha=0.3, ms=4)
        axes.plot(true["mjpi_ratio"], true["survival2_ratio"], "X", color=VERMILION, ms=9)
        axes.set_title(title)
    for axes in both:
        count_axis(axes, "MJPI, after over before", log=True, which="x")
    count_axis(both[0], "Ocean survival, after over before", log=True)
    caption = "Posterior draws for one stream whose MJPI doubled. The cross is the truth."
    alt_text = (
        "The change in MJPI against that in ocean survival, with and without juvenile counts."
    )
    return Plot(figure, caption, alt_text).simulated()


def rate_table(rates: pd.DataFrame, rows: str, columns: Mapping[str, str], caption: str) -> Shown:
    """Percent called doubled. `columns` maps each column to spread out to its label's format."""
    labels = rates.apply(
        lambda row: ", ".join(form.format(row[name]) for name, form in columns.items()), axis=1
    )
    table = 100 * rates.assign(label=labels).pivot_table("rate", rows, "label", sort=False)
    table = table.rename_axis(rows.capitalize())
    return Shown(table, f"Simulated. {caption}", dict.fromkeys(table, ".1f"))


def error_table(rates: pd.DataFrame, cases: Mapping[str, str], caption: str) -> Shown:
    """Both false rates of both questions, in percent. `cases` gives the leading columns' titles."""
    titles = {
        "attained_rate": "Attained: doubled",
        "attained_rate_not": "Attained: not doubled",
        "rate": "Long run: doubled",
        "rate_not": "Long run: not doubled",
    }
    table = rates[list(cases)].join(100 * rates[list(titles)]).rename(columns={**cases, **titles})
    formats = dict.fromkeys(table, "g") | dict.fromkeys(titles.values(), ".1f")
    return Shown(table, f"Simulated. {caption}", formats)


def stream_explorer(smoothed: pd.DataFrame, caption: str) -> Interactive:
    in_baseline = smoothed["estimate"].where(smoothed["year"] <= BASELINE_YEARS[1])
    goal = GOAL * in_baseline.groupby(smoothed["stream"]).transform("mean")
    data = (
        smoothed.assign(goal=goal.where(smoothed["year"] > BASELINE_YEARS[1]))
        .drop(columns="se")
        .round()
    )
    menu = picker("stream", data["stream"].unique().tolist())

    def y(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title="Freshwater production (fish)")

    base = alt.Chart().encode(
        alt.X("year:Q", title="Year", axis=alt.Axis(format="d"), scale=alt.Scale(nice=False)),
        tooltip=["year:Q", "estimate:Q", "smoothed:Q"],
    )
    chart = alt.layer(
        base.mark_area(color=OURS, opacity=0.2).encode(y("lower"), y2="upper:Q"),
        base.mark_line(color=OURS).encode(y("smoothed")),
        base.mark_line(color=BASELINE, strokeDash=[5, 3], interpolate="step").encode(y("mean")),
        base.mark_line(color=VERMILION).encode(y("goal")),
        base.mark_circle(color=OBSERVED, opacity=1).encode(y("estimate")),
        data=data,
    )
    return Interactive(
        chart.add_params(menu)
        .transform_filter(alt.datum.stream == menu)
        .properties(width="container", height=300),
        f"{caption} Dots are estimates, blue is the smoothed series with its 90% interval, dashes "
        "are the means, and the orange line is twice the baseline average.",
        "Freshwater production by year for the chosen stream, against twice its baseline average.",
    )
