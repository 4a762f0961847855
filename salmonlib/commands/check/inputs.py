"""Each command's input, read as that command reads it, and put in one shape."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import pandas as pd

from salmonlib.ages import age_order
from salmonlib.arguments import names, whole_names
from salmonlib.errors import Choice, InputError
from salmonlib.history import TOTAL
from salmonlib.options.check import CheckOptions
from salmonlib.options.definition import part_of
from salmonlib.readers import Source, read_table
from salmonlib.readers.evidence import not_fish
from salmonlib.readers.names import YEAR
from salmonlib.readers.returns import ReturnsOptions, read_returns
from salmonlib.readers.returns.usable_predictors import usable_predictors
from salmonlib.readers.series import read_series
from salmonlib.subject import Subject
from salmonlib.text import listing


@dataclass(frozen=True)
class Seen:
    """What was read.

    Attributes:
        totals: `stock, year, total`. For `scalers`, a stock is a fishery and a year a time step.
        noun: what one of the stocks is called.
        coming: each stock's years to forecast, where the reader knows them.
        daily: `stream, date, count`, with the `year` and `day` of the season, of daily counts.
        lines: further sentences for the answer.
    """

    sources: list[Source]
    totals: pd.DataFrame
    subject: Subject
    noun: str = "stock"
    ages: dict[str, list[str]] = field(default_factory=dict)
    coming: dict[str, list[int]] = field(default_factory=dict)
    daily: pd.DataFrame | None = None
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_yearly(self) -> bool:
        return self.noun != "fishery"


def _totals(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    named = rows[list(columns)].set_axis(["stock", "year", "total"], axis=1)
    return named.dropna(subset="total").astype({"year": int}).reset_index(drop=True)


def _subject(options: CheckOptions, source: Source, heading: str, values: pd.Series) -> Subject:
    words = options.species, options.quantity, options.units
    return Subject.of(*words, heading=heading, titles=source.titles, values=values)


def _returns(options: CheckOptions) -> Seen:
    table_options = part_of(options, ReturnsOptions)
    if options.for_command == "compare":
        table_options = replace(table_options, ages=None, covariates=(), predictors=())
    read = read_returns(options.file, table_options, options.reading)
    coming, returns = read.years_to_forecast(options.year), read.history.returns
    stocks = dict(list(returns.groupby("stock", sort=False)))
    rows = pd.concat(own[own["age"] == TOTAL].sort_values("year") for own in stocks.values())
    ages = {name: sorted(set(own["age"]) - {TOTAL}, key=age_order) for name, own in stocks.items()}
    kinds = set(pd.DataFrame(read.history.stocks)["species"])
    named = replace(options, species=options.species or (kinds.pop() if len(kinds) == 1 else None))
    return Seen(
        [read.source],
        _totals(rows, "stock", "year", "returns"),
        _subject(named, read.source, read.heading, rows["returns"]),
        ages=ages,
        coming=coming,
        lines=read.makeup,
        warnings=usable_predictors(read, coming).warnings,
    )


def _series(options: CheckOptions) -> Seen:
    if (response := options.response) is None:
        table = read_table(options.file, {"year": YEAR}, options.reading)
        counts = [c for c in table.columns if table.is_numeric(c) and not not_fish(table, c)]
        ways = [Choice(f"Forecast “{column}”", {"response": column}) for column in counts]
        table.fail(f"{options.for_command} must be told the column to forecast", choices=ways)
    asked = options.predictors if options.for_command == "gp" else options.covariates
    frame, source = read_series(options.file, response, names(asked), options.reading)
    stock = source.path.stem
    totals = _totals(frame.assign(stock=stock), "stock", "year", response)
    blank = frame["year"][frame["year"] > totals["year"].max()].tolist()
    subject = _subject(options, source, response, totals["total"])
    lines = [f"Predictors: {listing(frame.columns[2:])}."]
    return Seen([source], totals, subject, coming={stock: blank}, lines=lines)


def _cohorts(options: CheckOptions) -> Seen:
    from salmonlib.api.cohort_inputs import read_inputs

    read = read_inputs(
        options.file,
        options.ages,
        options.covariates,
        (),
        options.stock,
        options.by_return_year,
        options.reading,
    )
    runs, returns = read.history.series(read.stock), read.history.returns
    totals = pd.DataFrame({"stock": read.stock, "year": runs.index, "total": runs.to_numpy()})
    return Seen(
        read.sources,
        totals,
        _subject(options, read.sources[0], "", totals["total"]),
        ages={read.stock: sorted(set(returns["age"]) - {TOTAL})},
        coming={read.stock: [int(year) + 1 for year in runs.index[-1:]]},
        lines=[*read.ages_line, *read.smolt_lines],
        warnings=read.warnings,
    )


def _production(options: CheckOptions) -> Seen:
    from salmonlib.readers.doubling import read_production

    wanted = whole_names(options.streams) or []
    read = read_production(options.file, options.reading, names(options.covariates) or (), wanted)
    totals = _kept(_totals(read.table, "stream", "year", "production"), wanted)
    if not wanted:
        totals = totals[~totals["stock"].isin(list(read.not_streams))]
        read.source.columns = [
            replace(column, role="not judged") if column.title in read.not_streams else column
            for column in read.source.columns
        ]
    named = replace(
        options, quantity=options.quantity or (None if read.may_be_escapement else "production")
    )
    return Seen(
        [read.source], totals, _subject(named, read.source, read.heading, totals["total"]), "stream"
    )


def _kept(totals: pd.DataFrame, streams: list[str]) -> pd.DataFrame:
    named = totals["stock"].str.casefold().isin([name.casefold() for name in streams])
    if streams and not named.any():
        raise InputError(
            f"has no stream {streams[0]!r}; it has {listing(totals['stock'].unique(), 20)}"
        )
    return totals[named] if streams else totals


def _passage(options: CheckOptions) -> Seen:
    from salmonlib.api.in_season_inputs import season_start
    from salmonlib.readers.timing import read_passage

    wanted = whole_names(options.streams) or []
    passage = read_passage(
        [options.file],
        sites=names(options.sites) or [],
        species=names(options.species) or [],
        options=options.reading,
        streams=wanted,
        covariates=names(options.covariates),
    )
    start, daily = season_start(passage, options.season_start), passage.table
    places = daily["date"].map({day: start.locate(day) for day in daily["date"].drop_duplicates()})
    daily = daily.assign(year=places.str[0], day=places.str[1])
    seasons = daily.groupby(["stream", "year"], sort=False, as_index=False)["count"].sum()
    totals = _kept(_totals(seasons, "stream", "year", "count"), wanted)
    daily = daily[daily["stream"].isin(totals["stock"])]
    span = f"The records run from {daily['date'].min():%Y-%m-%d} to {daily['date'].max():%Y-%m-%d}"
    return Seen(
        passage.sources,
        totals,
        Subject(quantity="count", units=options.units or ("tags" if passage.tagged else "fish")),
        "stream",
        daily=daily,
        lines=[f"{span}, and a total is the sum of its season's days as they were recorded."],
    )


def _plan(options: CheckOptions) -> Seen:
    from salmonlib.datasets import bundled
    from salmonlib.readers.scalers import options_for_files, read_history, read_plan

    for_plan, for_history, _ = options_for_files(
        options.reading, options.file, options.history, None
    )
    past, others = bundled("scalers/tables1_2_base_period"), []
    if options.history is not None:
        past, source = read_history(options.history, for_history)
        others.append(source)
    plan, source = read_plan(options.file, past, for_plan)
    fishery = (
        plan["area"]
        + " "
        + plan["gear"]
        + (" " + plan["year"].astype(str) if "year" in plan else "")
    )
    quantity = "effort" if plan["effort"].notna().any() else "quota"
    totals = _totals(plan.assign(fishery=fishery), "fishery", "time_step", quantity)
    subject = Subject(quantity=quantity, units=options.units or "days or trips")
    return Seen(
        [source, *others],
        totals,
        subject if quantity == "effort" else Subject(quantity=quantity),
        "fishery",
    )


READ_FOR: dict[str, Callable[[CheckOptions], Seen]] = {
    "forecast": _returns,
    "compare": _returns,
    "cohort": _cohorts,
    "gp": _series,
    "ensemble": _series,
    "doubling": _production,
    "timing": _passage,
    "scalers": _plan,
}
