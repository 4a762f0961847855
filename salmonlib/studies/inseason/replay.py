"""Finished seasons, replayed day by day in charts that need no kernel."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import pandas as pd

from salmonlib.studies.page.notebook import Interactive
from salmonlib.timing import Seasons
from salmonlib.views.seasons import main_days
from salmonlib.views.style import BASELINE, OBSERVED, OURS, VERMILION


def _replay(rows: pd.DataFrame, lines: Mapping[str, str], title: str, caption: str) -> Interactive:
    """`rows` has `season, date, low, high`, and a column for each of `lines`, which gives colours.

    The data travels as one row of lists a season, which keeps the page small.
    """
    numbers = ["low", "high", *lines]
    packed = [
        {"season": name, "first": f"{own['date'].iloc[0]:%Y-%m-%d}", "step": list(range(len(own)))}
        | {column: [float(f"{value:.4g}") for value in own[column]] for column in numbers}
        for name, own in rows.groupby("season", sort=False)
    ]
    seasons = rows["season"].unique().tolist()
    season = alt.param(
        "chosen", value=seasons[0], bind=alt.binding_select(options=seasons, name="Season ")
    )
    slider = alt.binding_range(min=0, max=100, step=1, name="Days gone (%) ")
    gone = alt.param("gone", value=50, bind=slider)
    axis = alt.Axis(format="%e %b", tickCount=5)
    base = alt.Chart().encode(alt.X("date:T", title=None, axis=axis, scale=alt.Scale(type="utc")))
    past = base.transform_filter("datum.step <= datum.today")
    colours: Any = alt.Scale(domain=list(lines), range=list(lines.values()))
    y = alt.Y("value:Q", title=title, axis=alt.Axis(format="~s"))
    layers = [
        # The whole season, unseen, holds the axes still as the slider moves.
        base.transform_fold([*numbers]).mark_point(opacity=0).encode(y),
        past.mark_area(opacity=0.2, color=OURS).encode(alt.Y("low:Q", title=title), y2="high:Q"),
        past.transform_fold(list(lines))
        .mark_line()
        .encode(y, alt.Color("key:N", title=None, scale=colours).legend(orient="top", columns=2)),
    ]
    chart = (
        alt.layer(*layers, data=alt.InlineData(packed))
        .add_params(season, gone)
        .transform_filter("datum.season == chosen")
        .transform_calculate(today="gone / 100 * (length(datum.step) - 1)")
        .transform_flatten(["step", *numbers])
        .transform_calculate(date="time(toDate(datum.first)) + 86400000 * datum.step")
    )
    alt_text = f"{title}, as estimated on each day up to the chosen one."
    return Interactive(chart.properties(width="container", height=300), caption, alt_text)


def total_replay(table: pd.DataFrame, streams: Mapping[str, Seasons], caption: str) -> Interactive:
    """`table` is from `backtest_run_size`. Each stream's latest season comes first."""
    parts = []
    for name, seasons in streams.items():
        days = main_days(seasons.counts[-15:])
        for year, rows in reversed(list(table[table["stream"] == name].groupby("year"))):
            day = (rows["date"] - seasons.start.date(year)).dt.days
            rows = rows.assign(day=day)[day.isin(days)].set_index(["model", "day"]).sort_index()
            ours = rows.loc["recommended"]
            columns = {
                "season": f"{name} {year}",
                "date": ours["date"],
                "low": ours["q10"],
                "high": ours["q90"],
                "Expected total": ours["median"],
                "Count so far": seasons.of(year).cumsum()[ours.index],
                "Preseason figure": rows.loc["preseason"]["median"],
                "True total": ours["observed"],
            }
            parts.append(pd.DataFrame(columns))
    lines = {"Expected total": OURS, "Count so far": OBSERVED}
    lines |= {"Preseason figure": BASELINE, "True total": VERMILION}
    return _replay(pd.concat(parts), lines, "Fish", caption)


def percent_replay(table: pd.DataFrame, caption: str) -> Interactive:
    """`table` is from `leave_one_out`, with the models `recommended` and `calendar`."""
    table = table.sort_values(["year", "date"], ascending=[False, True])
    ours, usual = (table[table["model"] == name] for name in ("recommended", "calendar"))
    rows = ours.rename(columns={"q025": "low", "q975": "high"}).assign(
        season=ours["stream"] + " " + ours["year"].astype(str),
        Recommended=ours["median"],
        Calendar=usual["median"].to_numpy(),
        Truth=ours["observed"],
    )
    lines = {"Recommended": OURS, "Calendar": BASELINE, "Truth": VERMILION}
    return _replay(rows, lines, "Percent passed", caption)
