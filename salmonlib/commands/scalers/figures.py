"""Tables of fishery scalers."""

import pandas as pd

from salmonlib.views.tables import Shown

STATUS_NOTE = (
    "The scaler is that of equation 2 (Carey 2023): projected effort over mean reference effort, "
    "times the mean reference scaler. A closed time step gets 0. There is no scaler where the "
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
    return lines + ([f"{hidden} more rows are in scalers.csv."] if hidden > 0 else [])


def scaler_table(table: pd.DataFrame) -> Shown:
    spans = table["first_year"].map("{:.0f}".format) + "–" + table["last_year"].map("{:.0f}".format)
    table = table.assign(reference=spans.where(table["first_year"].notna()))
    wanted = ["year", "area", "gear", "fram_fishery_id", "time_step", "effort", "quota"]
    wanted += ["reference", "equation_1", "scaler", "projected_catch", "status"]
    formats = {"Equation 1": ".4f", "Scaler": ".4f", "Effort": ",.0f"}
    caption = "Effort is in boat days for troll and angler trips for sport."
    if "projected_catch" in table:
        caption += " Projected catch counts all stocks."
    shown = _headed(table[[name for name in wanted if name in table]])
    return Shown(shown.rename(columns={"Fram fishery id": "FRAM ID"}), caption, formats)


def retrospective_table(scores: pd.DataFrame) -> Shown:
    totals = scores[scores["season"] == "Total"].drop(columns=["season", "n_percent"])
    names = {"N": "Years", "Me": "Mean error", "Mpe": "MPE (%)", "Mape": "MAPE (%)"}
    caption = "Projected minus actual yearly catch, in fish. retrospective.csv has each step."
    return Shown(_headed(totals).rename(columns=names), caption)
