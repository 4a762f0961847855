"""`salmonlib check`: how a command's table is read, without fitting anything."""

import pandas as pd

from salmonlib.commands.check import report
from salmonlib.commands.check.inputs import READ_FOR, Seen
from salmonlib.commands.result import Result
from salmonlib.errors import InputError
from salmonlib.options.check import CheckOptions
from salmonlib.options.definition import part_of
from salmonlib.options.function import takes
from salmonlib.options.returns import ReturnsOptions
from salmonlib.text import as_given, counted, listing

LAST_RUNS = 5
_HEADINGS = ["stock", "first_year", "last_year", "runs", "ages", "year_to_forecast"]


@takes(CheckOptions)
def run_check(options: CheckOptions) -> Result:
    """Show the stocks, years, ages, last totals and columns that a command would read.

    The tables are `stocks`, `totals` and `columns`, and `daily` for daily counts.
    """
    seen = READ_FOR[options.for_command](options)
    source = seen.sources[0]
    if seen.totals.empty:
        raise InputError("has no year with a whole run", file=source.path)
    by_stock = {
        name: own.sort_values("year") for name, own in seen.totals.groupby("stock", sort=False)
    }
    roles = {column.title: column.role for column in source.columns}
    tables = {
        "stocks": pd.DataFrame(
            [_summary(seen, *item) for item in by_stock.items()], None, _HEADINGS
        ),
        "totals": pd.concat([own.tail(LAST_RUNS) for own in by_stock.values()], ignore_index=True),
        "columns": pd.DataFrame(roles.items(), columns=["column", "role"]),
    }
    if seen.daily is not None:
        tables["daily"] = seen.daily[["stream", "date", "count"]]
    width = min(max(map(len, roles)), 30)
    listed = "".join(f"\n  {title:<{width}}  {role}" for title, role in roles.items())
    result = Result.of(
        options,
        f"How {source.path.name} is read",
        [" ".join([report.paragraph(seen), *seen.lines])],
        tables,
        report.sections(seen, tables),
        settled={"table": part_of(options, ReturnsOptions)},
        sources=seen.sources,
        warnings=seen.warnings,
        details=[*(_detail(seen, *item) for item in by_stock.items()), f"Columns:{listed}"],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _summary(seen: Seen, stock: str, own: pd.DataFrame) -> tuple[object, ...]:
    years, coming = own["year"], next(iter(seen.coming.get(stock, [])), None)
    return stock, years.min(), years.max(), len(own), " ".join(seen.ages.get(stock, [])), coming


def _detail(seen: Seen, stock: str, own: pd.DataFrame) -> str:
    last = "; ".join(
        f"{row.year}: {as_given(row.total)}" for row in own.tail(LAST_RUNS).itertuples()
    )
    if not seen.is_yearly:
        return f"{stock}, by time step: {last}"
    facts = [counted(len(own), "run"), f"{own['year'].min()} to {own['year'].max()}"]
    if stock in seen.ages:
        facts.append(f"ages {listing(seen.ages[stock])}" if seen.ages[stock] else "no ages")
    coming = f" To forecast: {listing(seen.coming[stock])}." if seen.coming.get(stock) else ""
    return f"{stock}: {', '.join(facts)}.{coming}\n  Last totals: {last}"
