"""The evidence behind the answer of `salmonlib timing`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from salmonlib.commands.timing.answer import OURS, Update
from salmonlib.commands.timing.figures import NAMES, error_by_percent, outlook_plot, timing_scores
from salmonlib.commands.timing.size_figures import counts_plot, size_scores
from salmonlib.text import listing, number
from salmonlib.timing.covariates import LEAST_SEASONS
from salmonlib.views.report import Section
from salmonlib.views.seasons import total_plot
from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown


def stream_sections(update: Update) -> list[Section]:
    names = NAMES | {"expansion": "Index × past ratio"} if update.size.is_index else NAMES
    totals = update.size.today.set_index("model").rename(names).rename_axis("Model")
    headings = {"median": "Total", "q10": "80% from", "q90": "80% to"}
    totals = totals[list(headings)].rename(columns=headings)
    parts: list[str | Plot | Shown] = [
        counts_plot(update.size, update.name),
        total_plot(update.size, update.threshold, update.name),
        _basis(update),
        Shown(
            totals,
            "The season's total in fish, by our model and two simple ones.",
            dict.fromkeys(totals, ",.0f"),
        ),
        *update.decision.parts(update.stream, update.subject),
    ]
    return [Section(update.name, parts), _timing_section(update)]


def _timing_section(update: Update) -> Section:
    rows = update.timing.dates[update.timing.dates["model"] == OURS]
    headings = {"median": "Date", "q025": "Earliest", "q975": "Latest"}
    days = {heading: rows[column].dt.strftime("%d %b") for column, heading in headings.items()}
    dates = {"Percent": rows["percentile"].astype(int), **days, "Days from today": rows["days"]}
    parts: list[str | Plot | Shown] = [
        outlook_plot(update.timing, update.name),
        Shown(pd.DataFrame(dates), "When each percent passes, with its 95% range."),
    ]
    return Section(f"{update.name}: the dates", parts)


def _basis(update: Update) -> str:
    """How far the preseason figure is trusted, and what became of the covariates."""
    expected, conditions = update.size.fitted.expected, update.size.fitted.past.conditions
    text = "No preseason forecast was given, so the total starts from recent totals."
    if expected.given and expected.record:
        seasons = "seasons" if expected.record > 1 else "season"
        text = (
            f"By its record in {expected.record} past {seasons}, the "
            f"preseason forecast gets {expected.trust:.0%} of the weight beside recent totals. "
            f"Allowing for bias, we started from {update.subject.amount(np.exp(expected.centre))}."
        )
    elif expected.given:
        text = (
            "The preseason forecast has no record here, so it is taken to be as reliable as "
            "recent totals have been. Give past years' forecasts in a table to test it."
        )
    if index := update.size.fitted.catchability:
        text += (
            f" One point of the index has lately stood for {number(1 / index.index_per_fish)} fish."
            f" By past seasons, {index.weight:.0%} of a surprise in the index is taken to be a "
            "surprise in the run, and the rest a change in how well the gear catches."
        )
    if (weights := update.size.fitted.regression_weight) is not None:
        text += (
            " A regression on the count and the predictor has "
            f"{weights[max(update.size.last_count, 0)]:.0%} of today's weight, by its record."
        )
    if effect := update.size.effect:
        text += (
            f" The covariate {effect.name} has earned a place: it points to a run "
            f"{abs(effect.days_late):.1f} days "
            f"{'later' if effect.days_late > 0 else 'earlier'} than usual."
        )
    elif conditions is not None:
        text += (
            f" Not used: {listing(conditions)}. A covariate must have foretold the run's "
            f"timing in {LEAST_SEASONS} or more past seasons, and be measured in this one."
        )
    return text


def record_sections(tables: Mapping[str, pd.DataFrame], called: Mapping[str, str]) -> list[Section]:
    """`called` has each stream's name in the report."""
    tables = {
        name: table.assign(stream=table["stream"].map(called)) if "scores" in name else table
        for name, table in tables.items()
    }
    # In these files `recommended` is the blend, which today.csv calls by that name.
    for name in ("scores", "forward_scores", "forward_scores_by_date"):
        tables[name] = tables[name].replace({"model": {OURS: "blend"}})
    shown = ["stream", "model", "years", "mad", "bias", "coverage95"]
    left_out = timing_scores(
        tables["scores"][shown],
        "Misses in points, on the days when 20, 25 ... 95% had passed. This is the test of Skalski "
        "et al. (1994). It lets later years inform earlier ones, so it is no record of forecasts.",
    )
    sections = [Section("With each year left out in turn", [left_out], folded=True)]
    if tables["forward"].empty:
        return sections
    by_date = tables["forward_scores_by_date"].groupby(["model", "percent"], sort=False)
    record = Section(
        "The record, from earlier years only",
        [
            size_scores(tables["run_size_scores"]),
            error_by_percent(by_date["mad"].mean().reset_index(), on_fixed_dates=True),
            timing_scores(
                tables["forward_scores"][shown],
                "The percent passed: misses in points, on the days when 20, 25 ... 95% had passed.",
            ),
        ],
    )
    return [record, *sections]
