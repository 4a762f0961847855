"""The report of `salmonlib doubling`. Its sentences are in `answer`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from salmonlib.commands.doubling import figures as views
from salmonlib.commands.doubling.targets import targets_table
from salmonlib.doubling.production import GOAL
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views.report import Section
from salmonlib.views.report_parts import Parts
from salmonlib.views.tables import Shown

_REFERENCE = (
    "Newman and Hankin (2004). Statistical procedures for detecting the CVPIA natural Chinook "
    "salmon production doubling goal and determining sustainability of production increases. "
    "U.S. Fish and Wildlife Service."
)


def title(verdicts: pd.DataFrame, subject: Subject) -> str:
    whose = f"{len(verdicts)} streams" if len(verdicts) > 1 else verdicts["stream"].iloc[0]
    fish = f"{subject.fish} " if subject.species else ""
    return f"{whose}: has {fish}{subject.quantity} doubled?"


def accounting(made_from: Sequence[str], *, shared: bool) -> str:
    """How production was worked out. `shared` is true if a mixed catch was shared out."""
    words = {"u": "a river catch of u times the returns"}
    parts = [words.get(n, n.replace("_", " ")) for n in made_from if n != "hatchery_share"]
    parts += ["a share of the ocean catch in proportion to the run"] if shared else []
    less = (
        ", less the hatchery-born share"
        if {"hatchery_share", "hatchery_returns"} & set(made_from)
        else ""
    )
    total = f"the sum of {listing(parts)}" if parts[1:] else parts[0]
    return f"Production is {total}{less}; production.csv has each year's parts."


def sections(
    tables: Mapping[str, pd.DataFrame],
    baseline: tuple[int, int],
    confidence: float,
    subject: Subject,
) -> list[Section]:
    first, *others = views.sections(tables, baseline, confidence, subject.axis)
    verdicts, level = tables["verdicts"], f"{100 * (2 * confidence - 1):.3g}%"
    opening: Parts = []
    if verdicts["probability"].count() > 1:
        caption = (
            f"A stream has doubled if its whole thick bar, the {level} range of what it attained, "
            "lies right of the goal. The thin line is the wider range that allows for luck. A "
            "plus sign is the latest count over the baseline average, held between 0.01 and 100."
        )
        measure = subject.quantity[:1].upper() + subject.quantity[1:]
        opening.append(views.ratio_plot(verdicts, measure, caption))
    averages = [_averages(verdicts, subject)] if verdicts["enough_data"].any() else []
    if len(tables.get("targets", [])):
        caption = (
            f"The average since the baseline over each target, with its {level} range, which "
            "allows for the errors of the counts and for years with no survey."
        )
        table = targets_table(tables["targets"], caption)
        others.insert(0, Section("Were the targets met?", [table]))
    method = (
        "We ask two questions of the goal in Newman and Hankin (2004). The first compares "
        "the plain averages of the baseline and of the later years, allowing for the errors of the "
        "counts and for years with no survey. The second asks whether the gain is more than luck: "
        "it compares the underlying means, and so also allows for runs of good and bad years. As "
        "Newman and Hankin say, no comparison of means can show that a gain is sustainable. "
        "A stream has doubled if the probability of that, "
        f"P(doubled), is at least {confidence:g}, and has not if it is at most "
        f"{1 - confidence:.3g}; hence the {level} ranges. The result is the official measure only "
        "if the file counts the ocean catch and leaves out hatchery-born fish."
    )
    return [
        Section(first.title, [*opening, *first.parts, *averages]),
        *others,
        Section("Method", [method, _REFERENCE]),
    ]


def _averages(verdicts: pd.DataFrame, subject: Subject) -> Shown:
    rows = verdicts[verdicts["enough_data"]].sort_values("attained_ratio", ascending=False)
    years = zip(rows["first_year_after"], rows["last_year"], strict=True)
    table = pd.DataFrame(
        {
            "Stream": rows["stream"],
            "Baseline average": rows["mean_before"],
            "Goal": GOAL * rows["mean_before"],
            "Later average": rows["mean_after"],
            "Later years": [f"{first:.0f}–{last:.0f}" for first, last in years],
        }
    )
    return Shown(table, f"The averages behind those ratios, and each goal ({subject.measure}).")
