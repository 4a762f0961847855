"""Tables and figures of fishery scalers."""

import pandas as pd

from salmonlib.views.style import (
    INK,
    OURS,
    PUBLISHED,
    Plot,
    count_axis,
    legend_above,
    panels,
    styled,
)
from salmonlib.views.tables import Shown

STATUS_NOTE = (
    "The scaler is that of equation 2 (Carey 2023): projected effort over mean reference effort, "
    "times the mean reference scaler. A closed season gets 0. There is no scaler where the "
    "reference period had no effort, or where FRAM has no scaler for the fishery and time step."
)
_PRINTED_ROWS = 24


def _headed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns=lambda name: name.replace("_", " ").capitalize())


def scaler_lines(table: pd.DataFrame) -> list[str]:
    lines = []
    for row in table.head(_PRINTED_ROWS).itertuples():
        year = f"{row.year} " if "year" in table else ""
        value = "none" if pd.isna(row.scaler) else f"{row.scaler:.4f}"
        status = "" if row.status == "ok" else f" ({row.status})"
        number = getattr(row, "fram_fishery_id", None)
        fishery = f"{row.area} {row.gear}" + ("" if pd.isna(number) else f" (FRAM {number})")
        lines.append(f"{year}{fishery}, time step {row.time_step}: {value}{status}")
    hidden = len(table) - len(lines)
    return lines + [f"{hidden} more rows are in scalers.csv."] * (hidden > 0)


def scaler_table(table: pd.DataFrame) -> Shown:
    spans = table["first_year"].map("{:.0f}".format) + "–" + table["last_year"].map("{:.0f}".format)
    table = table.assign(reference=spans.where(table["first_year"].notna()))
    wanted = ["year", "area", "gear", "fram_fishery_id", "time_step", "effort", "quota"]
    wanted += ["reference", "equation_1", "scaler", "projected_catch", "status"]
    formats = {"Equation 1": ".4f", "Scaler": ".4f", "Effort": ",.0f"}
    caption = "Effort is in boat days for troll and angler trips for sport."
    caption += " Projected catch counts all stocks." * ("projected_catch" in table)
    shown = _headed(table[[name for name in wanted if name in table]])
    return Shown(shown.rename(columns={"Fram fishery id": "FRAM ID"}), caption, formats)


def retrospective_table(scores: pd.DataFrame) -> Shown:
    totals = scores[scores["season"] == "Total"].drop(columns=["season", "n_percent"])
    names = {"N": "Years", "Me": "Mean error", "Mpe": "MPE (%)", "Mape": "MAPE (%)"}
    caption = "Projected minus actual yearly catch, in fish. retrospective.csv has each season."
    return Shown(_headed(totals).rename(columns=names), caption)


@styled
def left_out_plot(left_out: pd.DataFrame) -> Plot:
    """Preseason against postseason scalers, for one period and both equations."""
    figure, grid = panels(1, 2, height=3.9, sharex=True, sharey=True)
    for axes, (equation, rows) in zip(grid, left_out.groupby("equation"), strict=True):
        for gear, colour, marker in [("troll", OURS, "o"), ("sport", PUBLISHED, "^")]:
            own = rows[rows["gear"] == gear]
            axes.plot(
                own["observed"], own["median"], marker, ms=4, alpha=0.7, color=colour, label=gear
            )
        axes.plot([0.002, 12], [0.002, 12], color=INK, lw=0.8, label="perfect")
        axes.set_title(f"Equation {equation}")
        count_axis(axes, "Postseason scaler", log=True, which="x")
    count_axis(grid[0], "Preseason scaler", log=True)
    legend_above(figure)
    return Plot(
        figure,
        "Each point is one open fishery, time step and year, predicted with that year left out of "
        "the recommended reference period. A point above the line projects too much catch.",
        "Two scatter plots of preseason against postseason scalers, one for each equation.",
    )
