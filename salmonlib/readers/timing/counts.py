"""Daily counts: tidy, with a column a species (DART, FPC), or with a column a year."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from salmonlib.readers import choices, evidence, roles
from salmonlib.readers.cells import MONTH_DAY, MONTHS, is_missing, month_number
from salmonlib.readers.grid import rows_text
from salmonlib.readers.names import STREAM, YEAR, candidates, name_key
from salmonlib.readers.predictors import mark_of
from salmonlib.readers.side_by_side import without_words
from salmonlib.readers.table import Table
from salmonlib.readers.titles import year_in
from salmonlib.readers.vocabulary import SAMPLE
from salmonlib.text import listing

FIELDS = {
    "stream": (*(name for name in STREAM if name != "site"), "project", "dam", "location"),
    "count": ("counts", "n", "fish", "number", "daily count", "detections", "smolts", "catch"),
    "day_of_year": ("doy", "julian day", "julian date", "julian", "yday", "jday", "jdate"),
    "year": YEAR,
    "month": ("mo",),
}
_CONDITION = re.compile(
    r"(mean|avg|daily)?(water|air|river|stream|in|out)?"
    r"(temp|flow|discharge|spill|turbidity|stage|level|k?cfs)"
)
_NOT_FISH = re.compile(rf"{_CONDITION.pattern}|month|week|cum")
# Keeps a covariate's name apart from our own columns.
_COVARIATE = "covariate "
_LEAP_YEAR = 2000
# An assumption that moves this share of a run's fish could move its dates.
_MATTERS = 0.05
# Between days with this many fish, a day with none is unlikely.
_BUSY_DAY = 10
OUTAGE = "days in the thick of the run have no count"


def daily_counts(
    tables: Sequence[Table], species: Sequence[str], streams: Sequence[str] = ()
) -> pd.DataFrame:
    """`stream, date, count` from all the files. A blank count is no record, and gives no row."""
    return counts_and_conditions(tables, species, streams, ())[0]


def counts_and_conditions(
    tables: Sequence[Table],
    species: Sequence[str],
    streams: Sequence[str],
    covariates: Sequence[str] | None,
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """`daily_counts`, and each stream's covariates by date. None takes those that look like one."""
    parts = [
        _records(table, species, streams, covariates).assign(file=i)
        for i, table in enumerate(tables)
    ]
    rows = pd.concat(parts).rename_axis("row").reset_index()
    for name in covariates or ():
        if not any(candidates(list(table.names_in_file.values()), name) for table in tables):
            tables[0].named(name, "covariates")
    records = rows.dropna(subset="count")
    records = records.assign(stream=_stream_names(records, tables))
    conditions = {}
    if measured := {c: c.removeprefix(_COVARIATE) for c in rows if c.startswith(_COVARIATE)}:
        named = rows.merge(records[["file", "place", "kind", "stream"]].drop_duplicates())
        for stream, own in named.groupby("stream"):
            conditions[stream] = own.groupby("date")[list(measured)].mean().rename(columns=measured)
    records = records.drop_duplicates(["stream", "date", "count"])
    if (repeats := records.duplicated(["stream", "date"])).any():
        later = records[repeats].iloc[0]
        same = (records["stream"] == later["stream"]) & (records["date"] == later["date"])
        earlier = records[same].iloc[0]
        tables[later["file"]].fail(
            f"{later['stream']} on {later['date']:%Y-%m-%d} has another count in "
            f"{tables[earlier['file']].source.path.name}, row {earlier['row']}; remove one",
            later["row"],
        )
    by_date = records.assign(order=pd.factorize(records["stream"])[0]).sort_values(
        ["order", "date"]
    )
    return by_date[["stream", "date", "count"]].reset_index(drop=True), conditions


def year_columns(table: Table) -> dict[str, int]:
    """The columns that are named for a year, such as 2019, X2019 or `Count 2019`."""
    if "count" in table and not table.options.years_across:
        return {}
    return {name: found[1] for name in table.columns if (found := year_in(name))}


def _records(
    table: Table, species: Sequence[str], streams: Sequence[str], covariates: Sequence[str] | None
) -> pd.DataFrame:
    """`place, kind, date, count` and covariates, by row. Place and kind may be blank."""
    when = "day_of_year" if "day_of_year" in table and "date" not in table else "date"
    table = _with_month_in_day(table.without_totals(when))
    if species and "species" in table:
        kept = table.cells["species"].map(name_key).isin([name_key(name) for name in species])
        if not kept.any():
            held = listing(table.cells["species"].unique()[:20])
            ways = choices.only("species", table.cells["species"].unique()[:20])
            table.fail(f"has no count of {listing(species)}; its species are {held}", choices=ways)
        table, species = table.where(kept), ()
    names = pd.DataFrame({"place": "", "kind": ""}, table.cells.index)
    if place := next((name for name in ("stream", "site") if name in table), None):
        names["place"] = table.labels(place)
    if "species" in table:
        names["kind"] = table.labels("species")

    if years := year_columns(table):
        if covariates:
            table.fail("covariates need a row for each date, and this has a column a year")
        read_as = {column: f"the counts of {year}" for column, year in years.items()}
        roles.settle(table, _ours(table), read_as)["years_across"] = True
        parts = _by_year(table, when, names, years, species)
    else:
        names["date"] = _dates(table, when)
        measured = _covariate_columns(table, covariates)
        columns = _count_columns(table, species, measured)
        for column in measured:
            names[_COVARIATE + table.names_in_file[column]] = table.numbers(column)
        several = len(columns) > 1
        if not species:
            asked = [c for c in columns if any(name_key(s).endswith(name_key(c)) for s in streams)]
            columns = without_words(table, columns, asked)
        _settle(table, columns, measured, several, species)
        table = _one_row_each(
            table, names[["place", "kind"]].assign(date=names["date"].dt.date), columns
        )
        names = names.loc[table.cells.index]
        parts = [names.assign(count=_fish(table, column)) for column in columns]
        if several:
            parts = [part.assign(kind=name) for part, name in zip(parts, columns, strict=True)]
    records = pd.concat(parts)
    if blanks := records["count"].isna().sum():
        table.note(f"{blanks:,} counts are blank, and are taken as days with no record")
    if blanks == len(records):
        table.fail("has no counts")
    counted = records.dropna(subset="count")
    _note_gaps(table, counted)
    _warn_of_running_totals(table, counted)
    return records


def _ours(table: Table) -> list[str]:
    """The fields that the table was found to have."""
    return list(table.source.settled.get("columns", ()))


def _settle(
    table: Table, columns: list[str], measured: list[str], several: bool, species: Sequence[str]
) -> None:
    read_as = dict.fromkeys(columns, "a run of its own" if several else "the count")
    read_as |= dict.fromkeys(measured, "covariate")
    settled = roles.settle(table, _ours(table), read_as, {"covariates": measured})
    if not (several or species):
        settled["columns"]["count"] = table.spelled(columns)[0]
    settled["covariates"] = [table.names_in_file[column] for column in measured]


def _covariate_columns(table: Table, asked: Sequence[str] | None) -> list[str]:
    """Those that were asked for; or else those named like a flow or a temperature, or `cov_`."""
    titles = table.names_in_file
    if asked is not None:
        held = [name for name in asked if candidates(list(titles.values()), name)]
        columns = [table.named(name, "covariates") for name in held]
        if ours := [titles[column] for column in columns if column in {"date", *FIELDS}]:
            table.fail(f"{ours[0]!r} is part of the counts, and cannot be a covariate")
        return columns
    return [
        column
        for column in table.columns
        if (_CONDITION.match(name_key(titles[column])) or mark_of(titles[column]))
        and column not in {"date", *FIELDS}
        and table.is_numeric(column)
        and (mark_of(titles[column]) or not evidence.not_fish(table, column))
        and table.can_use_unasked(column)
    ]


def _one_row_each(table: Table, names: pd.DataFrame, columns: Sequence[str]) -> Table:
    """A row for each place, kind and day. A blank part of a sum is no fish."""
    keys = names.loc[:, (names != "").any()].rename(columns={"place": "stream", "kind": "species"})
    if table.options.sum_rows and keys.duplicated().any():
        cells, groups = table.cells.copy(), keys.groupby(list(keys)).ngroup()
        for column in columns:
            blank = cells[column].map(is_missing).astype(bool)
            if (partly := blank & ~blank.groupby(groups).transform("all")).any():
                cells.loc[partly, column] = "0"
                table.note("took a blank part of a day's sum as no fish")
        table = replace(table, cells=cells)
    return table.one_row_each(keys, columns, "stream")


def _count_columns(table: Table, species: Sequence[str], covariates: Sequence[str]) -> list[str]:
    # Beside a count, a species that heads no column only says what was counted.
    if "count" in table and not any(candidates(table.columns, name) for name in species):
        return ["count"]
    known = {"date", "site", "stage", "species", *FIELDS, *covariates}
    numeric = [
        name
        for name in table.columns
        if name not in known and not _NOT_FISH.match(name_key(name)) and table.is_numeric(name)
    ]
    numeric = [name for name in numeric if _may_be_fish(table, name)]
    if species:
        others = [name for name in table.columns if name not in known]
        if absent := [name for name in species if not candidates(others, name)]:
            cause = f"has no column {absent[0]!r}; its counts are {listing(numeric)}"
            table.fail(cause, choices=choices.only("species", numeric))
        return list(dict.fromkeys(others[candidates(others, name)[0]] for name in species))
    if not numeric:
        table.require("count")
    if len(numeric) == 1:
        table.note(f"read the column {numeric[0]!r} as count")
    else:
        table.note(
            f"took each of {listing(numeric)} as a run of its own",
            *choices.only("species", numeric),
        )
    return numeric


def _may_be_fish(table: Table, column: str) -> bool:
    """Not a spread, an ID or a year, nor the number of a day or of a set."""
    steps = table.numbers(column, strict=False).diff().dropna()
    is_counter = len(steps) > 10 and (steps == 1).mean() > 0.9
    return not is_counter and evidence.not_fish(table, column) in (None, SAMPLE)


def _fish(table: Table, column: str) -> pd.Series:
    """Dams report net passage, which is negative on a day when more fish fall back than go up."""
    values = table.numbers(column)
    if (negative := values < 0).any():
        matters = -values[negative].sum() > _MATTERS * values[~negative].sum()
        (table.warn if matters else table.note)(
            f"took negative counts in {table.names_in_file[column]!r} as 0; they sum to "
            f"{values[negative].sum():,.0f} ({rows_text(list(values.index[negative]))})"
        )
    table.check(values > 1e12, column, "{} is too large to be a day's count of fish")
    return values.clip(lower=0)


def _dates(table: Table, when: str) -> pd.Series:
    texts = table.cells[when]
    if "year" in table and (
        _are_day_numbers(texts) or texts.map(MONTH_DAY.fullmatch).notna().all()
    ):
        dates = _in_years(table, when, table.years("year"))
        table.check(dates.isna(), when, "{} is not a day of that year")
        return dates
    return table.dates(when)


def _with_month_in_day(table: Table) -> Table:
    """Beside a column of months, a bare day is a day of the month, not of the year."""
    if not ("month" in table and "date" in table and _are_day_numbers(table.cells["date"])):
        return table

    def month(text: str) -> str:
        number = int(text) if text.isdecimal() else month_number(text)
        if number is None or not 1 <= number <= 12:
            raise ValueError(f"{text!r} is not a month")
        return MONTHS[number - 1].title()

    days = (
        table.cells["date"].str.replace(r"[.,]0+$", "", regex=True)
        + " "
        + table.parse("month", month)
    )
    return replace(table, cells=table.cells.assign(date=days))


def _are_day_numbers(texts: pd.Series) -> bool:
    return bool(texts.str.fullmatch(r"\d{1,3}([.,]0+)?").mean() > 0.5)


def _in_years(table: Table, when: str, years: pd.Series) -> pd.Series:
    """Days of the year, or months and days, placed in `years`. NaT where a year lacks the day."""
    if _are_day_numbers(table.cells[when]):
        days = table.numbers(when)
        table.check(~days.isin(range(1, 367)), when, "{} is not a day of the year, from 1 to 366")
        dates = pd.to_datetime(years.astype(str), format="%Y") + pd.to_timedelta(days - 1, unit="D")
        return dates.where(dates.dt.year == years)

    def with_year(text: str) -> str:
        found = MONTH_DAY.fullmatch(text)
        return f"{text.rstrip('.')}{found[1] or ' '}{_LEAP_YEAR}" if found else text

    # A spreadsheet gives a bare day some year of its own, which means nothing.
    texts = table.cells.assign(**{when: table.cells[when].map(with_year)})
    dates = replace(table, cells=texts).dates(when)
    parts = pd.DataFrame({"year": years, "month": dates.dt.month, "day": dates.dt.day})
    return pd.to_datetime(parts, errors="coerce")


def _runs_of(table: Table, years: dict[str, int], species: Sequence[str]) -> dict[str, str]:
    """The run in each column of a year: none, or its label if a band sets runs side by side."""
    if len(set(years.values())) == len(years):
        return dict.fromkeys(years, "")
    runs = {
        column: re.sub(rf"{year}(\.0)?", "", column).strip(" _-.") for column, year in years.items()
    }
    fish = {column: run for column, run in runs.items() if not _NOT_FISH.match(name_key(run))}
    if species:
        fish = {column: run for column, run in runs.items() if candidates(species, run)}
        if not fish:
            held = listing(dict.fromkeys(runs.values()))
            table.fail(f"has no count of {listing(species)}; its species are {held}")
    if not fish or len({(run, years[column]) for column, run in fish.items()}) < len(fish):
        first = {(run, years[column]): column for column, run in reversed(fish.items())}
        later = [column for column in fish if column not in first.values()]
        ways = (
            [table.ignoring(*later)]
            if later
            else choices.only("species", dict.fromkeys(runs.values()))
        )
        table.fail("has two columns for one year", choices=ways)
    if unused := [run for run in dict.fromkeys(runs.values()) if run not in fish.values()]:
        table.note(f"left out the columns of {listing(map(repr, unused))}")
    return fish


def _by_year(
    table: Table, when: str, names: pd.DataFrame, years: dict[str, int], species: Sequence[str]
) -> list[pd.DataFrame]:
    runs = _runs_of(table, years, species)
    days = _in_years(table, when, pd.Series(_LEAP_YEAR, table.cells.index))
    table = _one_row_each(table, names.assign(day=days.dt.strftime("%d %b")), list(runs))
    names, days = names.loc[table.cells.index], days.loc[table.cells.index]
    # Rows in order that pass from December to January are a season that spans the new year.
    steps = days.groupby([names["place"], names["kind"]]).diff().dt.days
    into_next = (steps < -300).groupby([names["place"], names["kind"]]).cumsum()
    if (steps[steps < 0] >= -300).any() or into_next.max() > 1:
        into_next *= 0
    if into_next.any():
        table.note("took the days after December to be in the year after each column's")
    if unused := [
        name for name in table.columns if name not in {*years, when, "site", "species", *FIELDS}
    ]:
        table.note(f"left out the columns {listing(map(repr, unused))}, which are not years")
    parts = []
    for column, run in runs.items():
        dates, fish = _in_years(table, when, years[column] + into_next), _fish(table, column)
        table.check(dates.isna() & (fish > 0), column, "this year has no such day for {} fish")
        kind = (names["kind"] + f" {run}").str.strip()
        parts.append(names.assign(kind=kind, date=dates, count=fish)[dates.notna()])
    return parts


def _note_gaps(table: Table, records: pd.DataFrame) -> None:
    """Say how many days have no record, and warn where they fall in the thick of a run."""
    dates = records.groupby(["place", "kind", records["date"].dt.year])["date"]
    if absent := int(((dates.max() - dates.min()).dt.days + 1 - dates.size()).sum()):
        table.note(
            f"{absent:,} days between counts have no record. They are unknown, unless the season "
            "lists only its days with fish and few came on either side, or a warning says otherwise"
        )
    outages = []
    for name, season in _seasons(records):
        beside = season["count"].rolling(2).min()
        lost = (beside * (season["date"].diff().dt.days - 1))[beside >= _BUSY_DAY]
        if lost.sum() > _MATTERS * season["count"].sum():
            outages.append(name)
    if outages:
        table.warn(f"{OUTAGE} in {listing(outages, 5)}; enter 0 if no fish passed on them")


def _warn_of_running_totals(table: Table, records: pd.DataFrame) -> None:
    rises = {name: season["count"].diff().dropna() for name, season in _seasons(records)}
    if rising := [
        name
        for name, steps in rises.items()
        if len(steps) > 20 and (steps >= 0).all() and (steps > 0).sum() > 10
    ]:
        table.warn(
            f"the count never falls in {listing(rising, 5)}; it was read as daily counts, so "
            "check that it is not a running total"
        )


def _seasons(records: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The days of each run and calendar year, in order."""
    days = records.sort_values("date").reset_index(drop=True)
    for key, season in days.groupby(["place", "kind", days["date"].dt.year]):
        yield " ".join(str(part) for part in key if part), season


def _stream_names(records: pd.DataFrame, tables: Sequence[Table]) -> pd.Series:
    """Files that name no stream are one stream, unless they share dates."""
    place, unnamed = records["place"].copy(), records[records["place"] == ""]
    if len(unnamed):
        stems = {i: tables[i].source.path.stem for i in unnamed["file"].unique()}
        if len(stems) > 1 and not unnamed.duplicated(["kind", "date"]).any():
            first = next(iter(stems.values()))
            name = re.sub(r"[\W_]*\d[\d\W_]*$", "", first) or first
            alike = len({re.sub(r"[\d\W_]", "", stem) for stem in stems.values()}) == 1
            say = tables[0].note if alike else tables[0].warn
            say(f"took the files that name no stream as years of one stream, {name!r}")
            stems = dict.fromkeys(stems, name)
        place[unnamed.index] = unnamed["file"].map(stems)
    names = (place + " " + records["kind"]).str.strip()
    return names.groupby(names.str.casefold()).transform("first")
