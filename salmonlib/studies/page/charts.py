"""A chart for any backtest, which responds on the static site."""

import altair as alt
import pandas as pd

from salmonlib.studies.page.notebook import Interactive
from salmonlib.views.style import OBSERVED, OURS


def picker(name: str, options: list) -> alt.Parameter:
    """A drop-down list that starts on its first option. Filter with `alt.datum[name] == picker`."""
    menu = alt.binding_select(options=options, name=f"{name.capitalize()} ")
    return alt.param(f"pick_{name}", value=options[0], bind=menu)


def forecast_explorer(
    table: pd.DataFrame, pick: list[str], units: str, caption: str, *, log: bool = True
) -> Interactive:
    """Medians, 80% intervals and outcomes by year, with a list for each column in `pick`."""
    values = ["median", "q10", "q90", "observed"]
    data = table[[*pick, "year"]].join(table[values].map(lambda value: float(f"{value:.4g}")))
    if log:
        data[values] = data[values].where(data[values] > 0)
    menus = [picker(column, data[column].unique().tolist()) for column in pick]
    scale = alt.Scale(type="log", nice=False, padding=10) if log else alt.Scale()

    def y(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title=units, scale=scale, axis=alt.Axis(tickCount=5))

    base = alt.Chart().encode(
        alt.X("year:Q", title="Return year", axis=alt.Axis(format="d", tickMinStep=1)),
        tooltip=["year:Q", *(alt.Tooltip(f"{value}:Q", format=",") for value in values)],
    )
    chart = alt.layer(
        base.mark_area(color=OURS, opacity=0.2).encode(y("q10"), y2="q90:Q"),
        base.mark_line(color=OURS).encode(y("median")),
        base.mark_circle(color=OBSERVED, opacity=1, size=45).encode(y("observed")),
        data=data,
    ).add_params(*menus)
    for column, menu in zip(pick, menus, strict=True):
        chart = chart.transform_filter(alt.datum[column] == menu)
    return Interactive(
        chart.properties(width="container", height=300),
        f"{caption} The line is the median, the band the 80% interval, and dots are what came.",
        f"{units} by year, forecast and observed, for the chosen {' and '.join(pick)}.",
    )
