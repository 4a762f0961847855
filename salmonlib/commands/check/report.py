"""The report of `salmonlib check`: what a file was found to hold."""

from collections.abc import Mapping

import pandas as pd

from salmonlib.history import TOTAL, History
from salmonlib.subject import Subject
from salmonlib.text import as_given, listing
from salmonlib.views import memo
from salmonlib.views.report import Section
from salmonlib.views.tables import Shown

_STOCKS_ACROSS = 6
_HEADINGS = {
    "stock": "Stock",
    "first_year": "From",
    "last_year": "To",
    "runs": "Runs",
    "ages": "Ages",
    "year_to_forecast": "To forecast",
}


def paragraph(history: History, stocks: pd.DataFrame, subject: Subject) -> str:
    """`stocks` is the command's table of that name."""
    first, last, count = stocks["first_year"].min(), stocks["last_year"].max(), stocks["runs"].sum()
    whose = f"{len(stocks)} stocks" if len(stocks) > 1 else stocks["stock"].iloc[0]
    span = f"from {first} to {last}" if first < last else f"in {last}"
    sentences = [
        f"The file gives the {subject.quantity} ({subject.measure}) for {whose} {span}: "
        f"{count:,} yearly total{'s' if count > 1 else ''}."
    ]
    if len(stocks) == 1:
        runs = history.series(whose)
        sentences.append(f"The last, in {last}, was {subject.amount(runs.iloc[-1])}.")
        if len(runs) > 1:
            earlier = runs.iloc[:-1].tail(memo.RECENT_RUNS)
            before = (
                f"the mean of the {len(earlier)} before" if len(earlier) > 1 else "the one before"
            )
            sentences[-1] = (
                f"{sentences[-1][:-1]}, which is {memo.relative(runs.iloc[-1], earlier.mean())} "
                f"{before} ({subject.figure(earlier.mean())})."
            )
    years = sorted(stocks["year_to_forecast"].unique())
    coming = "The years to forecast are" if years[1:] else "The year to forecast is"
    return " ".join([*sentences, f"{coming} {listing(years, 4)}."])


def sections(
    history: History, tables: Mapping[str, pd.DataFrame], subject: Subject
) -> list[Section]:
    stocks = tables["stocks"].rename(columns=_HEADINGS)
    stocks["Ages"] = stocks["Ages"].str.replace(" ", ", ").replace("", "none")
    totals = history.returns[history.returns["age"] == TOTAL]
    by_year = totals.pivot(index="year", columns="stock", values="returns")[stocks["Stock"]]
    by_year = by_year.map(as_given, na_action="ignore").rename_axis(index="Year", columns=None)
    caption = (
        f"The totals that a forecast would use ({subject.measure}), the latest first. Compare a "
        "few with your own records."
    )
    pages = [
        Shown(by_year.iloc[::-1, start : start + _STOCKS_ACROSS].dropna(how="all"), caption)
        for start in range(0, by_year.shape[1], _STOCKS_ACROSS)
    ]
    roles = Shown(
        tables["columns"].rename(columns={"column": "Column", "role": "Read as"}),
        "What each column was taken for. If one is wrong, --column OURS=YOURS corrects it.",
    )
    held = Shown(stocks, "Check that no stock, year or age is missing, and that none is extra.")
    return [
        Section("The stocks", [held]),
        Section("The columns", [roles]),
        Section("Every total", pages, folded=len(pages) > 1),
    ]
