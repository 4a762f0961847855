"""The doubling chapter's figures: the report's three, and those of our simulations."""

from collections.abc import Mapping
from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd
import seaborn as sns
from statsmodels.tsa.stattools import acf

from salmonlib.commands.doubling.figures import attained_table, checks_table, verdict_table
from salmonlib.doubling import Scenario
from salmonlib.doubling.components import ComponentFit
from salmonlib.doubling.production import BASELINE as BASELINE_YEARS
from salmonlib.doubling.production import GOAL
from salmonlib.studies.page.charts import picker
from salmonlib.studies.page.notebook import Interactive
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
def verdicts_plot(verdicts: pd.DataFrame, caption: str) -> Plot:
    """Each run's ratio of averages, with the intervals of both questions.

    Beside it stands any `freshwater_ratio`, or else the latest count.
    """
    rows = verdicts.query("enough_data").sort_values("attained_ratio", ascending=False)
    names = rows["stream"].str.replace(" River", "").str.replace("Creek", "Cr.")
    rows = rows.assign(name=names, Verdict=rows["attained_verdict"].str.capitalize())
    colours = {"Doubled": OURS, "Cannot tell": BASELINE, "Not doubled": VERMILION}
    figure, [axes] = panels(height=1.3 + 0.24 * len(rows))
    sns.scatterplot(
        rows, x="attained_ratio", y="name", hue="Verdict", style="Verdict", palette=colours,
        s=45, zorder=3, ax=axes,
    )  # fmt: skip
    axes.legend().remove()
    axes.hlines(names, rows["lower"], rows["upper"], BASELINE, lw=1, label="Allowing for luck")
    ends = rows["attained_lower"], rows["attained_upper"]
    axes.hlines(names, *ends, rows["Verdict"].map(colours).tolist(), lw=3)
    if "freshwater_ratio" in rows:
        ratios = rows["freshwater_ratio"]
        axes.plot(ratios, names, "o", color=OBSERVED, mfc="none", ms=5, label="Freshwater only")
    else:
        latest = (rows["latest_count"] / rows["mean_before"]).clip(lower=0.006)
        axes.plot(latest, names, "+", color=OBSERVED, ms=7, label="Latest count")
    axes.axvline(GOAL, color=OBSERVED, lw=1, label="The goal")
    axes.set(ylabel="", ylim=(len(rows) - 0.4, -0.6), xlim=(0.005, 60))
    count_axis(axes, "Average since 1992, over baseline", log=True, which="x")
    legend_above(figure)
    return Plot(figure, caption, "Each run's ratio of averages and its intervals, against 2.")


@styled
def targets_plot(targets: pd.DataFrame, measured: pd.Series, caption: str) -> Plot:
    """Each fall run's later average over its target, and the same with its measured share."""
    rows = targets.sort_values("ratio", ascending=False)
    names = rows["stream"].str.removesuffix(", fall")
    figure, [axes] = panels(height=1.3 + 0.22 * len(rows))
    sns.scatterplot(
        rows.assign(name=names), x="ratio", y="name", color=OURS, s=45, zorder=3,
        label="The report's h", legend=False, ax=axes,
    )  # fmt: skip
    axes.hlines(names, rows["lower"], rows["upper"], OURS, lw=1.5)
    by_tags = rows["stream"].map(measured)
    axes.plot(by_tags, names, "x", color=VERMILION, zorder=4, label="Measured hatchery share")
    axes.axvline(1, color=OBSERVED, lw=1)
    axes.set(xlabel="Average since 1992, over target", ylabel="", xlim=(0, None))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    legend_above(figure)
    return Plot(figure, caption, "Each fall run's natural production as a share of its target.")


def verdict_tables(verdicts: pd.DataFrame, caption: str) -> tuple[Shown, Shown, Shown]:
    """Both verdicts side by side, and then the detail of each, all narrow enough for the page."""
    first, second = (
        table(verdicts, "").frame.rename(columns={"Stream": "Run"}).set_index("Run")
        for table in (attained_table, verdict_table)
    )
    both = pd.DataFrame(
        {"Ratio": first.pop("Ratio of averages"), "Attained?": first.pop("Verdict")}
    )
    both["More than luck?"] = second.pop("Verdict")
    both["Latest count"] = first.pop("Latest count")
    detail = "Intervals are 90%, for the ratio."
    return (
        Shown(both, caption, {"Ratio": ".2f"}),
        Shown(first, detail),
        Shown(second.drop(columns=["Ratio", "Latest count"]), detail, {"P(doubled)": ".3f"}),
    )


def narrow_checks(checks: pd.DataFrame, caption: str) -> Shown:
    """The checks against a control or a covariate. A lone stream's name is left to the title."""
    table = checks_table(checks, f"{caption} Intervals are 90%.")
    return replace(table, frame=table.frame.iloc[:, int(checks["stream"].nunique() == 1) :])


@styled
def procedures_plot(false: pd.DataFrame, power: pd.DataFrame, caption: str) -> Plot:
    """A dot for each procedure and simulated world."""
    figure, both = panels(2, height=6.4)
    labels = ["False “doubled” (%)", "Tripling called “doubled” (%)"]
    for axes, rates, label in zip(both, (false, power), labels, strict=True):
        rows = rates.assign(
            percent=100 * rates["rate"],
            years=np.where(rates["autocorrelation"] > 0, "Years in spells", "Independent years"),
        )
        sns.stripplot(
            rows, x="percent", y="procedure", hue="years", dodge=True, jitter=False, alpha=0.7,
            palette=[OURS, VERMILION], legend=axes is both[0], ax=axes,
        )  # fmt: skip
        axes.set(xlabel=label, ylabel="")
    both[0].axvline(5, color=OBSERVED, lw=1)
    both[0].legend().remove()
    legend_above(figure, 1)
    return Plot(figure, caption, "The false rate and the power of each procedure.").simulated()


@styled
def idealised_plot(rng: np.random.Generator, *, control: bool = False) -> Plot:
    """Figure 1, or with a control, Figure 3."""
    figure, both = panels(2, height=4.6, sharex=True, sharey=True)
    for axes, title, rise in zip(both, ["Sudden", "Linear, then level"], [1, 10], strict=True):
        case = Scenario("normal", cv=400 / 765, years_after=30, rise_years=rise, baseline_mean=765)
        values = case.simulate(rng, 1).estimate[0]
        sns.lineplot(x=case.years, y=values, label="Restored stream", legend=False, ax=axes)
        axes.plot(case.years, case.mean, "--", color=OBSERVED, lw=1, label="Mean")
        if control:
            other = 0.6 * (values - case.mean + case.baseline_mean) + rng.normal(0, 60, len(values))
            axes.plot(case.years, other.clip(0), color=VERMILION, lw=1, label="Control")
            axes.axhline(0.6 * case.baseline_mean, ls="--", color=OBSERVED, lw=1)
        axes.axvline(BASELINE_YEARS[1] + 0.5, color=BASELINE, lw=1)
        axes.set_title(title)
        count_axis(axes, "Production (fish)")
    year_axis(both[1], "Year")
    legend_above(figure)
    caption = (
        "Two ways for a mean of 765 to double, with an sd of 400. Single years overlap, so the "
        "change shows only in averages. After the report's Figure 1."
    )
    if control:
        caption = "A control shares the swings, but not the gain. After the report's Figure 3."
    return Plot(figure, caption, "Production that doubles at once, or over ten years.").simulated()


@styled
def dependence_plot(production: pd.Series) -> Plot:
    """Figure 2."""
    figure, [series, lags] = panels(2, height=4.4)
    sns.lineplot(production, color=OURS, ax=series)
    year_axis(series, "Year")
    count_axis(series, "Production (fish)")
    lags.bar(range(1, 20), acf(production, nlags=19)[1:], 0.4, color=OURS)
    for sign in (-1, 1):
        lags.axhline(sign * 1.96 / np.sqrt(len(production)), ls="--", color=BASELINE, lw=1)
    year_axis(lags, "Lag (years)")
    lags.set_ylabel("Autocorrelation")
    caption = (
        "An unfished stock swings in spells. If its years were independent, 95% of the bars would "
        "stay between the dashed lines. After the report's Figure 2, with our own parameters."
    )
    return Plot(figure, caption, "Sixty years of production, and its autocorrelation.").simulated()


@styled
def confounding_plot(fits: Mapping[str, ComponentFit], true: pd.Series) -> Plot:
    figure, both = panels(2, height=5.4, sharex=True, sharey=True)
    for axes, (title, fit) in zip(both, fits.items(), strict=True):
        draws = fit.draws.iloc[::8]
        sns.scatterplot(draws, x="mjpi_ratio", y="survival2_ratio", alpha=0.3, s=12, lw=0, ax=axes)
        axes.plot(true["mjpi_ratio"], true["survival2_ratio"], "X", color=VERMILION, ms=9)
        axes.set_title(title)
    for axes in both:
        count_axis(axes, "MJPI, after over before", log=True, which="x")
        count_axis(axes, "Ocean survival,\nafter over before", log=True)
        axes.label_outer()
    caption = (
        "Posterior draws for one stream whose MJPI doubled; the cross is the truth. Without "
        "juvenile counts they spread along a ridge, where a better ocean stands in for the river."
    )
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


def stream_explorer(
    smoothed: pd.DataFrame, caption: str, measure: str = "Freshwater production"
) -> Interactive:
    in_baseline = smoothed["estimate"].where(smoothed["year"] <= BASELINE_YEARS[1])
    goal = GOAL * in_baseline.groupby(smoothed["stream"]).transform("mean")
    data = (
        smoothed.assign(goal=goal.where(smoothed["year"] > BASELINE_YEARS[1]))
        .drop(columns="se")
        .round()
    )
    menu = picker("stream", data["stream"].unique().tolist())

    def y(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title=f"{measure} (fish)")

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
        f"{measure} by year for the chosen stream, against twice its baseline average.",
    )
