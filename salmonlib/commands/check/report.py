"""The report of `salmonlib check`: what a file was found to hold."""

from collections.abc import Mapping

import pandas as pd

from salmonlib.commands.check import figures
from salmonlib.commands.check.inputs import Seen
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


def paragraph(seen: Seen) -> str:
    subject, totals, stocks = seen.subject, seen.totals, seen.totals["stock"].unique()
    first, last, count = totals["year"].min(), totals["year"].max(), len(totals)
    plural = f"{seen.noun}s" if seen.is_yearly else "fisheries"
    whose = f"{len(stocks)} {plural}" if len(stocks) > 1 else stocks[0]
    if not seen.is_yearly:
        steps = listing(sorted(totals["year"].unique()))
        return f"The file gives the {subject.quantity} for {whose}. Its time steps are {steps}."
    span = f"from {first} to {last}" if first < last else f"in {last}"
    sentences = [
        f"The file gives the {subject.quantity} ({subject.measure}) for {whose} {span}: "
        f"{count:,} yearly total{'s' if count > 1 else ''}."
    ]
    if len(stocks) == 1:
        runs = totals.sort_values("year")["total"]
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
    if not (years := sorted({own[0] for own in seen.coming.values() if own})):
        return " ".join(sentences)
    coming = "The years to forecast are" if years[1:] else "The year to forecast is"
    return " ".join([*sentences, f"{coming} {listing(years, 4)}."])


def sections(seen: Seen, tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    subject, stocks = seen.subject, tables["stocks"].rename(columns=_HEADINGS)
    stocks["Ages"] = stocks["Ages"].str.replace(" ", ", ").replace("", "none")
    by_year = seen.totals.pivot(index="year", columns="stock", values="total")[stocks["Stock"]]
    time = "Year" if seen.is_yearly else "Time step"
    by_year = by_year.map(as_given, na_action="ignore").rename_axis(index=time, columns=None)
    unknown = [
        *([] if seen.ages else ["Ages"]),
        *([] if any(seen.coming.values()) else ["To forecast"]),
    ]
    stocks = stocks.drop(columns=unknown).rename(columns={"Stock": seen.noun.capitalize()})
    caption = (
        f"The totals as they were read ({subject.measure}), the latest first. Compare a "
        "few with your own records."
    )
    pages = [
        Shown(by_year.iloc[::-1, start : start + _STOCKS_ACROSS].dropna(how="all"), caption)
        for start in range(0, by_year.shape[1], _STOCKS_ACROSS)
    ]
    roles = Shown(
        tables["columns"].rename(columns={"column": "Column", "role": "Read as"}),
        "What each column was taken for. To correct one, give --column or --ignore.",
    )
    held = Shown(stocks, "Check that nothing is missing, and that nothing is extra.")
    daily = [] if seen.daily is None else [figures.daily_counts(seen)]
    return [
        Section(
            "What was read", [figures.totals(seen), *daily, *([held] if seen.is_yearly else [])]
        ),
        Section("The columns", [roles]),
        Section("Every total", pages, folded=len(pages) > 1),
    ]
