"""Doubling verdicts as sentences, tables and plots."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from salmonlib.doubling.outlook import HORIZONS
from salmonlib.doubling.production import GOAL
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
from salmonlib.text import listing, number
from salmonlib.views.report import Section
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

NOT_OFFICIAL = (
    "Counts without the ocean catch give freshwater production at best, not the official measure "
    "of natural production."
)
_MOST_PLOTS = 30
_COLOURS = {DOUBLED: OURS, CANNOT_TELL: BASELINE, NOT_DOUBLED: VERMILION}


def chance(probability: float) -> str:
    """
    >>> chance(0.9496), chance(0.9999), chance(0.0001)
    ('0.950', 'over 0.999', 'under 0.001')
    """
    if 0.001 <= probability <= 0.999:
        return f"{probability:.3f}"
    return "over 0.999" if probability > 0.5 else "under 0.001"


def span(lower: float, upper: float) -> str:
    if np.isnan(lower):
        return "–"
    return f"{number(lower)} or more" if np.isinf(upper) else f"{number(lower)} to {number(upper)}"


def _wait(years: float) -> str:
    if np.isnan(years):
        return "–"
    if np.isinf(years):
        return f"over {HORIZONS[-1]}"
    earlier = [horizon for horizon in HORIZONS if horizon < years]
    return f"{earlier[-1]} to {years:.0f}" if earlier else f"up to {years:.0f}"


def answer(
    tables: Mapping[str, pd.DataFrame], baseline: tuple[int, int], confidence: float
) -> list[str]:
    """A line for each stream and each check on it."""
    level, lines = f"{100 * (2 * confidence - 1):.3g}% interval", []
    verdicts = tables["verdicts"]
    checks = dict(list(tables["sustainability"].groupby("stream")))
    by_cv = tables["sensitivity"].groupby("stream")["verdict"].nunique()
    for row in verdicts.itertuples():
        if np.isnan(row.probability):
            lines.append(f"{row.stream}: {row.verdict}: {row.reason}.")
            continue
        line = (
            f"{row.stream}: {row.verdict}. P(doubled) is {chance(row.probability)}; the mean is "
            f"{number(row.ratio)} times that of {baseline[0]}-{baseline[1]} "
            f"({level} {span(row.lower, row.upper)})."
        )
        if not np.isnan(row.years_needed):
            line += f" An even chance of a verdict takes {_wait(row.years_needed)} more years."
        if by_cv.get(row.stream, 1) > 1:
            line += " The verdict depends on the assumed error."
        lines.append(line)
        for check in checks.get(row.stream, pd.DataFrame()).itertuples():
            found = f", ratio {number(check.ratio)} ({span(check.lower, check.upper)})"
            found = f": {check.reason}" if np.isnan(check.ratio) else found
            lines.append(f"  {check.check}: {check.verdict}{found}.")
    if "mjpi" in tables:
        for row in tables["mjpi"].query("parameter == 'mjpi_ratio'").itertuples():
            lines.append(
                f"{row.stream}: juvenile capacity (MJPI) is {number(row.median)} times the "
                f"baseline's ({level} {span(row.lower, row.upper)}); P(it rose) is "
                f"{chance(row.probability_gain)}."
            )
    if len(assumed := verdicts.dropna(subset=["assumed_cv", "probability"])):
        who = "" if verdicts["assumed_cv"].notna().all() else f" for {listing(assumed['stream'])}"
        lines.append(
            f"With no se given{who}, the measurement error was assumed to be "
            f"{assumed['assumed_cv'].iloc[0]:.0%} (CV). The report shows other values."
        )
    return lines


def verdict_table(verdicts: pd.DataFrame, caption: str) -> Shown:
    """The streams that could be fitted."""
    rows = verdicts.dropna(subset="probability").sort_values("probability", ascending=False)
    table = pd.DataFrame(
        {
            "Stream": rows["stream"],
            "Verdict": rows["verdict"],
            "P(doubled)": rows["probability"],
            "Ratio of averages": rows["mean_after"] / rows["mean_before"],
            "Model's ratio": rows["ratio"],
            "Interval": list(map(span, rows["lower"], rows["upper"])),
            "More years needed": rows["years_needed"].map(_wait),
        }
    )
    formats = {"P(doubled)": ".3f", "Ratio of averages": ".2f", "Model's ratio": ".2f"}
    return Shown(table, caption, formats)


def unfitted_table(verdicts: pd.DataFrame) -> Shown:
    rows = verdicts.loc[verdicts["probability"].isna(), ["stream", "verdict", "reason"]]
    return Shown(rows.rename(columns=str.capitalize), "Streams with too little data.")


def sensitivity_table(sensitivity: pd.DataFrame, caption: str) -> Shown:
    table = sensitivity.pivot(index="stream", columns="cv", values="probability")
    table.columns = [f"CV {100 * cv:g}%" for cv in table]
    formats = dict.fromkeys(table, ".3f")
    table["Same verdict"] = sensitivity.groupby("stream")["verdict"].nunique() == 1
    return Shown(table.rename_axis("Stream"), caption, formats)


def checks_table(checks: pd.DataFrame, caption: str) -> Shown:
    table = checks[["stream", "check", "verdict", "ratio"]].rename(columns=str.capitalize)
    table["Interval"] = list(map(span, checks["lower"], checks["upper"]))
    table["P(any gain)"] = checks["probability_gain"].astype(float)
    if checks["reason"].notna().any():
        table["Reason"] = checks["reason"]
    return Shown(table, caption, {"P(any gain)": ".3f"})


@styled
def series_plot(name: str, smoothed: pd.DataFrame, baseline_end: int, units: str) -> Plot:
    figure, [axes] = panels(height=3.3)
    year, before = smoothed["year"], smoothed["year"] <= baseline_end
    axes.fill_between(year, smoothed["lower"], smoothed["upper"], color=OURS, alpha=0.2, lw=0)
    axes.plot(year, smoothed["smoothed"], color=OURS, label="Smoothed")
    axes.plot(year, smoothed["estimate"], "o", color=OBSERVED, ms=3, label="Estimate")
    for period in (before, ~before):
        axes.plot(year[period], smoothed["mean"][period], "--", color=BASELINE, label="Mean")
    goal = GOAL * smoothed["mean"][before].mean()
    axes.hlines(goal, baseline_end + 1, year.max(), VERMILION, label="Twice the baseline mean")
    axes.set_ylim(0, 1.15 * max(smoothed["estimate"].max(), goal))
    year_axis(axes, "Year")
    count_axis(axes, units)
    legend_above(figure)
    return Plot(
        figure,
        f"{name}: the estimates, and the model's view of true production with its interval.",
        f"{units} by year in {name}, against twice the baseline mean.",
    )


@styled
def ratio_plot(verdicts: pd.DataFrame, measure: str, caption: str) -> Plot:
    rows = verdicts.dropna(subset="probability").sort_values("ratio", ignore_index=True)
    figure, [axes] = panels(height=1.3 + 0.22 * len(rows))
    lowest, highest = 0.01, 100
    shown = rows[["lower", "ratio", "upper"]].clip(lowest, highest)
    for verdict, marker in zip(_COLOURS, "^ov", strict=True):
        if len(some := shown[rows["verdict"] == verdict]):
            colour = _COLOURS[verdict]
            axes.hlines(some.index, some["lower"], some["upper"], colour)
            axes.plot(some["ratio"], some.index, marker, color=colour, label=verdict.capitalize())
    axes.axvline(GOAL, color=OBSERVED, lw=1, label="The goal")
    axes.set_yticks(rows.index, rows["stream"].str.slice(0, 40))
    axes.set_ylim(-0.7, len(rows) - 0.3)
    count_axis(axes, f"{measure}: mean after over mean before", log=True, which="x")
    legend_above(figure)
    return Plot(figure, caption, f"{measure}: each stream's ratio and interval, against 2.")


def sections(
    tables: Mapping[str, pd.DataFrame], baseline: tuple[int, int], confidence: float
) -> list[Section]:
    """The body of the command's report."""
    verdicts, level = tables["verdicts"], f"{100 * (2 * confidence - 1):.3g}%"
    fitted = verdicts["probability"].notna()
    rule = (
        f"A stream has doubled if P(doubled) is at least {confidence:g}, and has not if it is at "
        f"most {1 - confidence:.3g}. The result is the official measure only if the file's "
        "production counts the ocean catch and leaves out hatchery-born fish."
    )
    first: list[str | Plot | Shown] = [rule]
    if fitted.any():
        first.append(verdict_table(verdicts, f"Verdicts, with {level} intervals."))
    if not fitted.all():
        first.append(unfitted_table(verdicts))
    found = [Section("Verdicts", first)]
    if not fitted.any():
        return found + _mjpi_sections(tables, level)

    series = list(tables["smoothed"].groupby("stream", sort=False))
    plots: list[str | Plot | Shown] = [
        series_plot(str(name), rows, baseline[1], "Production (fish)")
        for name, rows in series[:_MOST_PLOTS]
    ]
    if len(series) > _MOST_PLOTS:
        plots.append(f"These are the first {_MOST_PLOTS} streams; smoothed.csv has them all.")
    found.append(Section("Production", plots))
    if len(tables["sensitivity"]):
        caption = "P(doubled) under each assumed measurement error."
        found.append(Section("Assumed error", [sensitivity_table(tables["sensitivity"], caption)]))
    lasting: list[str | Plot | Shown] = [
        "Production alone cannot show that a gain will last: a kind ocean or a change in harvest "
        "raises it too. --control, --covariates and --components each take such causes out."
    ]
    if len(tables["sustainability"]):
        lasting.append(checks_table(tables["sustainability"], f"Ratios, with {level} intervals."))
    found += [Section("Will it last?", lasting), *_mjpi_sections(tables, level)]
    if len(tables["procedures"]):
        simple = tables["procedures"].pivot_table("confidence", "stream", "procedure", sort=False)
        caption = (
            "Confidence in a doubling by the simple procedures of Newman and Hankin (2004), with "
            "their section numbers. They take the years as independent, and so overstate it."
        )
        table = Shown(simple.rename_axis("Stream"), caption, dict.fromkeys(simple, ".3f"))
        found.append(Section("For comparison", [table]))
    return found


def _mjpi_sections(tables: Mapping[str, pd.DataFrame], level: str) -> list[Section]:
    if "mjpi" not in tables:
        return []
    rows = tables["mjpi"][["stream", "parameter", "median", "lower", "upper"]]
    caption = f"The component model, with {level} intervals. Each ratio is after over before."
    return [Section("The life cycle", [Shown(rows.rename(columns=str.capitalize), caption)])]
