"""Doubling verdicts as tables and plots."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from salmonlib.commands.doubling.answer import LUCK, span, wait
from salmonlib.commands.doubling.answer import answer as answer
from salmonlib.commands.doubling.answer import chance as chance
from salmonlib.commands.doubling.standing import counted, standing_table, with_standing
from salmonlib.doubling.assessment import NEVER_REACHED
from salmonlib.doubling.production import GOAL
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
from salmonlib.views.production import series_plot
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
)
from salmonlib.views.tables import Shown

_MOST_PLOTS = 30
_CHANGES = {
    "alpha_ratio": "Juveniles per spawner, when spawners are few",
    "mjpi_ratio": "Capacity for juveniles (MJPI)",
    "survival2_ratio": "Survival to age 2",
    "recruit_ratio": "Capacity for age-2 fish",
}
_COLOURS = {DOUBLED: OURS, CANNOT_TELL: BASELINE, NOT_DOUBLED: VERMILION}


def attained_table(verdicts: pd.DataFrame, caption: str) -> Shown:
    """The streams with enough data."""
    rows = verdicts[verdicts["enough_data"]].sort_values("attained_ratio", ascending=False)
    at_goal = zip(rows["years_at_goal"], rows["years_after"], strict=True)
    table = pd.DataFrame(
        {
            "Stream": rows["stream"],
            "Verdict": rows["attained_verdict"],
            "Ratio of averages": rows["attained_ratio"],
            "Interval": list(map(span, rows["attained_lower"], rows["attained_upper"])),
            "Years at the goal": [f"{reached} of {years}" for reached, years in at_goal],
            "Years not surveyed": rows["years_unsurveyed"],
        }
    )
    return Shown(with_standing(table, rows), caption, {"Ratio of averages": ".2f"})


def _qualified(row: pd.Series) -> str:
    if row["verdict"] != CANNOT_TELL:
        return row["verdict"]
    if NEVER_REACHED in str(row["reason"]):
        return f"{CANNOT_TELL}; never reached the goal"
    if row.get("attained_verdict") == NOT_DOUBLED:
        return f"{CANNOT_TELL}; not attained so far"
    return CANNOT_TELL


def verdict_table(verdicts: pd.DataFrame, caption: str) -> Shown:
    """Is the gain more than luck? The second verdicts of the streams that have one."""
    rows = verdicts.dropna(subset="probability").sort_values("probability", ascending=False)
    table = pd.DataFrame(
        {
            "Stream": rows["stream"],
            "Verdict": [_qualified(row) for _, row in rows.iterrows()],
            "P(doubled)": rows["probability"],
            "Ratio": rows["ratio"],
            "Interval": list(map(span, rows["lower"], rows["upper"])),
            "More years needed": rows["years_needed"].map(wait),
        }
    )
    return Shown(with_standing(table, rows), caption, {"P(doubled)": ".3f", "Ratio": ".2f"})


def state_space_table(verdicts: pd.DataFrame, caption: str) -> Shown:
    rows = verdicts.dropna(subset="state_space_probability")
    table = pd.DataFrame(
        {
            "Stream": rows["stream"],
            "Verdict": rows["state_space_verdict"],
            "P(doubled)": rows["state_space_probability"],
            "Ratio": rows["state_space_ratio"],
            "Interval": list(map(span, rows["state_space_lower"], rows["state_space_upper"])),
        }
    )
    return Shown(table, caption, {"P(doubled)": ".3f", "Ratio": ".2f"})


def unfitted_table(verdicts: pd.DataFrame) -> Shown:
    rows = verdicts.loc[verdicts["probability"].isna(), ["stream", "reason"]]
    return Shown(rows.rename(columns=str.capitalize), "Streams that could not be judged.")


def sensitivity_table(sensitivity: pd.DataFrame, caption: str, *, attained: bool = False) -> Shown:
    """P(doubled) by assumed CV: allowing for luck, or as `attained`."""
    prefix = "attained_" if attained else ""
    table = sensitivity.pivot(index="stream", columns="cv", values=f"{prefix}probability")
    table.columns = [f"CV {100 * cv:g}%" for cv in table]
    formats = dict.fromkeys(table, ".3f")
    table["Same verdict"] = sensitivity.groupby("stream")[f"{prefix}verdict"].nunique() == 1
    return Shown(table.rename_axis("Stream"), caption, formats)


def checks_table(checks: pd.DataFrame, caption: str) -> Shown:
    table = checks[["stream", "check", "verdict", "ratio"]].rename(columns=str.capitalize)
    table["Interval"] = list(map(span, checks["lower"], checks["upper"]))
    table["P(any gain)"] = checks["probability_gain"].astype(float)
    if checks["reason"].notna().any():
        table["Reason"] = checks["reason"]
    return Shown(table, caption, {"P(any gain)": ".3f"})


@styled
def ratio_plot(verdicts: pd.DataFrame, measure: str, caption: str) -> Plot:
    """The attained ratios in bold, over the intervals that allow for luck."""
    rows = verdicts.dropna(subset="probability").sort_values("ratio", ignore_index=True)
    figure, [axes] = panels(height=1.3 + 0.22 * len(rows))
    limits = 0.01, 100
    # A stored table of verdicts may have the second alone.
    prefix = "attained_" if "attained_verdict" in rows else ""
    if prefix:
        ends = rows["lower"].clip(*limits), rows["upper"].clip(*limits)
        axes.hlines(rows.index, *ends, BASELINE, lw=0.8, label="Allowing for luck")
    for verdict, marker in zip(_COLOURS, "^ov", strict=True):
        if len(some := rows[rows[f"{prefix}verdict"] == verdict]):
            lower, ratio, upper = (
                some[prefix + name].clip(*limits) for name in ("lower", "ratio", "upper")
            )
            colour = _COLOURS[verdict]
            axes.hlines(some.index, lower, upper, colour, lw=2.5)
            axes.plot(ratio, some.index, marker, color=colour, label=verdict.capitalize())
    if "latest_count" in rows:
        latest = (rows["latest_count"] / rows["mean_before"]).clip(*limits)
        axes.plot(latest, rows.index, "+", color=OBSERVED, ms=7, label="Latest count")
    axes.axvline(GOAL, color=OBSERVED, lw=1, label="The goal")
    axes.set_yticks(rows.index, rows["stream"].str.slice(0, 40))
    axes.set_ylim(-0.7, len(rows) - 0.3)
    count_axis(axes, f"{measure}: average after over before", log=True, which="x")
    legend_above(figure)
    return Plot(figure, caption, f"{measure}: each stream's ratio and interval, against 2.")


def sections(
    tables: Mapping[str, pd.DataFrame],
    baseline: tuple[int, int],
    confidence: float,
    units: str = "Production (fish)",
) -> list[Section]:
    """The body of the command's report."""
    verdicts, level = tables["verdicts"], f"{100 * (2 * confidence - 1):.3g}%"
    fitted = verdicts["probability"].notna()
    first: list[str | Plot | Shown] = []
    if verdicts["enough_data"].any():
        caption = f"The later average over the baseline's, with its {level} range. The goal is 2."
        first.append(attained_table(verdicts, caption))
    if not verdicts["enough_data"].all():
        first.append(unfitted_table(verdicts[~verdicts["enough_data"]]))
    found = [Section("Was the goal attained?", first)]
    if len(counted(verdicts)):
        now: list[str | Plot | Shown] = [
            "The verdicts weigh the first years since the baseline as much as the last, so a run "
            "can pass both and have since collapsed. Neither says that a gain will last.",
            standing_table(verdicts, units),
        ]
        found.append(Section("Where does each run stand now?", now))
    if not fitted.any():
        return found + _mjpi_sections(tables, level)

    series = list(tables["smoothed"].groupby("stream", sort=False))
    plots: list[str | Plot | Shown] = [
        replace(
            series_plot(str(name), rows, baseline[1], units),
            caption=f"{name}: see whether the later years stand above the goal, the orange line. "
            f"The band is the {level} range of the true numbers behind the counts.",
        )
        for name, rows in series[:_MOST_PLOTS]
    ]
    if len(series) > _MOST_PLOTS:
        plots.append(f"These are the first {_MOST_PLOTS} streams; smoothed.csv has them all.")
    luck: list[str | Plot | Shown] = [
        "Good and bad years come in runs, so an average can pass the goal by luck. These intervals "
        "allow for that too. They cannot show why production changed: a kind ocean or a change in "
        "harvest raises it as well. --control, --covariates and --components take such causes out.",
        verdict_table(
            verdicts,
            f"The ratio of the underlying means, with its {level} range. The last column is the "
            "wait for an even chance of a verdict.",
        ),
    ]
    if len(tables["sustainability"]):
        caption = (
            f"The same ratio, with its {level} range, in the last ten years alone and net of "
            "any other causes. A gain that vanishes here has faded, or has another cause."
        )
        luck.append(checks_table(tables["sustainability"], caption))
    found += [Section(LUCK, luck), *_mjpi_sections(tables, level)]
    found.append(Section("Year by year", plots))
    if len(by_cv := tables["sensitivity"]):
        caption = "P(doubled), {}, under each assumed error. See whether the verdict hangs on it."
        both = [
            sensitivity_table(by_cv, caption.format("as attained"), attained=True),
            sensitivity_table(by_cv, caption.format("allowing for luck")),
        ]
        found.append(Section("Assumed error", both, folded=True))
    if "state_space_verdict" in verdicts:
        caption = (
            "Newman and Hankin (2004) recommend a state-space model. It finds a gain sooner than "
            "our default, but a worse year can raise its ratio. "
            f"Ranges are {level}."
        )
        table = state_space_table(verdicts, caption)
        found.append(Section("The state-space model's verdict", [table], folded=True))
    if len(tables["procedures"]):
        simple = tables["procedures"].pivot_table("confidence", "stream", "procedure", sort=False)
        caption = (
            "Confidence in a doubling by the simple procedures of Newman and Hankin (2004), with "
            "their section numbers. They take the years as independent, and so overstate it."
        )
        table = Shown(simple.rename_axis("Stream"), caption, dict.fromkeys(simple, ".3f"))
        found.append(Section("Simpler procedures", [table], folded=True))
    return found


def _mjpi_sections(tables: Mapping[str, pd.DataFrame], level: str) -> list[Section]:
    if "mjpi" not in tables:
        return []
    rows = tables["mjpi"][["stream", "parameter", "median", "lower", "upper"]]
    rows = rows.rename(columns=str.capitalize)
    changes = rows[rows["Parameter"].isin(_CHANGES)].replace({"Parameter": _CHANGES})
    caption = f"Each is after over before, with its {level} range; 1 means no change."
    table = Shown(changes.rename(columns={"Parameter": "Change in"}), caption)
    every = Shown(rows, f"Every parameter of the component model, with its {level} range.")
    return [
        Section("What changed in the life cycle", [table]),
        Section("The life cycle's parameters", [every], folded=True),
    ]
