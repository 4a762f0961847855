"""`salmonlib check`: how a return table is read, without fitting anything."""

import pandas as pd

from salmonlib.ages import age_order
from salmonlib.commands.check import report
from salmonlib.commands.result import Result
from salmonlib.history import TOTAL
from salmonlib.options.check import CheckOptions
from salmonlib.options.definition import part_of
from salmonlib.options.function import takes
from salmonlib.readers.returns import ReturnsOptions, read_returns
from salmonlib.readers.returns.usable_predictors import usable_predictors
from salmonlib.subject import Subject
from salmonlib.text import as_given, listing

LAST_RUNS = 5


@takes(CheckOptions)
def run_check(options: CheckOptions) -> Result:
    """Show the stocks, years, ages, last totals and columns that `run_forecast` would read.

    The tables are `stocks`, `totals` and `columns`.
    """
    table_options = part_of(options, ReturnsOptions)
    read = read_returns(options.file, table_options, options.reading)
    coming = read.years_to_forecast(options.year)
    usable = usable_predictors(read, coming)
    details, stocks, totals = [], [], []
    for stock, own in read.history.returns.groupby("stock", sort=False):
        runs = read.history.series(stock)
        held = sorted(set(own["age"]) - {TOTAL}, key=age_order)
        stocks.append(
            (stock, runs.index[0], runs.index[-1], len(runs), " ".join(held), coming[stock][0])
        )
        totals += [(stock, *item) for item in runs.tail(LAST_RUNS).items()]
        last = "; ".join(f"{y}: {as_given(run)}" for y, run in runs.tail(LAST_RUNS).items())
        span = f"{len(runs)} run{'s' if len(runs) > 1 else ''}, {runs.index[0]} to {runs.index[-1]}"
        aged = f"ages {listing(held)}" if held else "no ages"
        details.append(
            f"{stock}: {span}, {aged}. To forecast: {listing(coming[stock])}."
            f"\n  Last totals: {last}"
        )
    width = min(max(map(len, read.roles)), 30)
    roles = "".join(f"\n  {title:<{width}}  {role}" for title, role in read.roles.items())
    details.append(f"Columns:{roles}")
    headings = ["stock", "first_year", "last_year", "runs", "ages", "year_to_forecast"]
    tables = {
        "stocks": pd.DataFrame(stocks, columns=headings),
        "totals": pd.DataFrame(totals, columns=["stock", "year", "total"]),
        "columns": pd.DataFrame(read.roles.items(), columns=["column", "role"]),
    }
    kinds = set(pd.DataFrame(read.history.stocks)["species"])
    subject = Subject.of(
        options.species or (kinds.pop() if len(kinds) == 1 else None),
        options.quantity,
        options.units,
        heading=read.heading,
        titles=read.source.titles,
        values=read.history.returns["returns"][read.history.returns["age"] == TOTAL],
    )
    paragraph = report.paragraph(read.history, tables["stocks"], subject)
    result = Result.of(
        options,
        f"How {read.source.path.name} is read",
        [" ".join([paragraph, *read.makeup])],
        tables,
        report.sections(read.history, tables, subject),
        settled={"table": table_options},
        sources=[read.source],
        warnings=usable.warnings,
        details=details,
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)
