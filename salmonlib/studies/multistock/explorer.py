"""A chart of a hundred stocks that stays small enough for a web page."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd

from salmonlib.studies.page.charts import picker
from salmonlib.studies.page.notebook import Interactive
from salmonlib.views.style import OBSERVED, OURS

_VALUES = ["median", "q10", "q90", "observed"]


def stock_explorer(table: pd.DataFrame, labels: Mapping[str, str], caption: str) -> Interactive:
    """Medians, 80% intervals and runs by year, with a list of stocks and one of models.

    Each series travels as one text of hundredths of a power of ten, which the page unpacks.
    """
    packed = (100 * np.log10(table[_VALUES].clip(lower=1))).round().astype(int).astype(str)
    points = table["year"].astype(str).str.cat(packed, sep=" ")
    data = points.groupby([table["stock"], table["model"].map(labels)], sort=False).agg(",".join)
    data = data.rename("point").reset_index()
    stock = picker("stock", sorted(data["stock"].unique()))
    model = picker("model", [label for label in labels.values() if label in set(data["model"])])
    unpack = {
        name: f"round(pow(10, split(datum.point, ' ')[{place}] / 100))"
        for place, name in enumerate(_VALUES, start=1)
    }

    def y(column: str) -> alt.Y:
        scale = alt.Scale(type="log", nice=False, padding=10)
        return alt.Y(f"{column}:Q", title="Fish", scale=scale, axis=alt.Axis(tickCount=5))

    base = alt.Chart().encode(
        alt.X("year:Q", title="Return year", axis=alt.Axis(format="d", tickMinStep=1)),
        tooltip=["year:Q", *(alt.Tooltip(f"{value}:Q", format=",.2r") for value in _VALUES)],
    )
    chart = (
        alt.layer(
            base.mark_area(color=OURS, opacity=0.2).encode(y("q10"), y2="q90:Q"),
            base.mark_line(color=OURS).encode(y("median")),
            base.mark_circle(color=OBSERVED, opacity=1, size=45).encode(y("observed")),
            data=data,
        )
        .add_params(stock, model)
        .transform_filter((alt.datum["stock"] == stock) & (alt.datum["model"] == model))
        .transform_calculate(points="split(datum.point, ',')")
        .transform_flatten(["points"], ["point"])
        .transform_calculate(year="toNumber(split(datum.point, ' ')[0])", **unpack)
    )
    return Interactive(
        chart.properties(width="container", height=300),
        f"{caption} The line is the median, the band the 80% interval, and dots are what came.",
        "Runs by year, forecast and observed, for the chosen stock and model.",
    )
