"""The cohort chapter's threshold slider, which responds on the static site."""

import altair as alt
import numpy as np
import pandas as pd

from salmonlib.models.cohort import Outlook
from salmonlib.models.cohort.risk import MEAN_YEARS, running_mean
from salmonlib.studies.page.notebook import Interactive
from salmonlib.views.style import INK

_UNITS = {1_000_000: "millions of fish", 1000: "thousands of fish", 1: "fish"}


def threshold_slider(
    outlook: Outlook, runs: pd.Series, threshold: float, caption: str
) -> Interactive:
    """The chance of each event against the threshold, with a slider that reads it off."""
    first, last = outlook.years
    futures = outlook.totals
    past = np.tile(runs.reindex(range(first - MEAN_YEARS + 1, first)), (len(futures), 1))
    events = {
        f"Run in {first}": futures[:, 0],
        f"Run in {last}": futures[:, 1],
        "Four-year mean, either year": running_mean(np.column_stack([past, futures])).min(axis=1),
    }
    top = max(np.quantile(futures, 0.9, axis=0).max(), threshold, 20)
    step = float(f"{max(top / 100, 1):.1g}")
    levels = step * np.arange(np.ceil(top / step) + 1)
    data = pd.DataFrame(
        [
            (event, level, round(float(np.mean(draws < level)), 3))
            for event, draws in events.items()
            for level in levels
        ],
        columns=["event", "fish", "chance"],
    )
    # A browser prints a slider's value with no separators, so it moves in larger units.
    unit, units = next((size, name) for size, name in _UNITS.items() if top >= size)
    slider = alt.binding_range(
        min=0, max=levels[-1] / unit, step=step / unit, name=f"Threshold ({units}) "
    )
    chosen = alt.param("threshold", value=step * round(threshold / step) / unit, bind=slider)
    at_slider = alt.datum.fish == alt.expr.round(chosen * unit)
    x = alt.X(
        "fish:Q",
        title="Threshold (fish)",
        axis=alt.Axis(tickCount=8, labelOverlap=True, labelSeparation=10),
    )
    curves = alt.Chart().encode(
        x,
        alt.Y("chance:Q", title="Chance of falling below it", axis=alt.Axis(format="%")),
        alt.Color("event:N", sort=list(events), legend=None),
    )
    picked = curves.transform_filter(at_slider)
    # The readout stands above the plot, and serves as its legend.
    readout = picked.transform_calculate(label="format(datum.chance, '.0%') + ': ' + datum.event")
    readout = readout.transform_window(line="row_number()").transform_calculate(
        top="17 * datum.line - 66"
    )
    rule = alt.Chart().transform_filter(at_slider & (alt.datum.event == next(iter(events))))
    heading = rule.transform_calculate(
        label="'The chance of under ' + format(datum.fish, ',') + ' fish'"
    )
    chart = alt.layer(
        curves.mark_line(),
        rule.mark_rule(color=INK).encode(x),
        heading.mark_text(align="left", fontSize=13, color=INK).encode(
            x=alt.value(0), y=alt.value(-66), text="label:N"
        ),
        picked.mark_circle(size=70, opacity=1),
        readout.mark_text(align="left", fontSize=13, fontWeight="bold").encode(
            x=alt.value(0), y=alt.Y("top:Q", scale=None, axis=None), text="label:N"
        ),
        data=data,
    ).add_params(chosen)
    return Interactive(
        chart.properties(width="container", height=300),
        f"{caption} Move the slider to read the chances at any threshold.",
        "The chance that each coming run, or the four-year mean, is below a chosen threshold.",
    )
