"""The inputs of `doubling`: yearly production by stream, and the counts that make it up."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from salmonlib.doubling.life_cycle import AGES, CATCH, ESCAPEMENT
from salmonlib.errors import Choice, InputError
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import evidence, roles, vocabulary
from salmonlib.readers.formats import Tabular
from salmonlib.readers.grid import cell_text
from salmonlib.readers.names import STREAM, YEAR, Fields, candidates, name_key
from salmonlib.readers.not_streams import not_streams
from salmonlib.readers.several import Input, share_options
from salmonlib.readers.side_by_side import without_words
from salmonlib.readers.table import Source, Table, read_table
from salmonlib.readers.trial import tries_choices
from salmonlib.text import listing

_ESCAPEMENT = ("escapement", "spawners")
KEY_FIELDS: dict[str, tuple[str, ...]] = {
    "stream": (*STREAM, "watershed", "creek", "waterbody"),
    "year": YEAR,
    "run": ("race",),
    "se": ("standard error", "std error", "std err", "sd", "production se"),
    "cv": ("coefficient of variation",),
    "spawn_period": ("spawning period", "late-fall spawn period"),
    "winter_spawn_period": (),
}
FIELDS = KEY_FIELDS | {
    "production": ("natural production", "prod", "estimate", "abundance", "returns", *_ESCAPEMENT),
}
COUNT_FIELDS = {
    "escapement": ("spawners", "natural spawners", "in river", "river escapement"),
    "hatchery_returns": ("hatchery", "hatchery return", "hatchery escapement", "broodstock"),
    "river_catch": ("freshwater catch", "stream catch", "river harvest", "freshwater harvest"),
    "ocean_catch": ("ocean harvest", "marine catch", "marine harvest"),
    "catch": ("harvest", "total catch", "total harvest"),
    "u": (),
    "hatchery_share": ("h", "hatchery proportion", "hatchery fraction", "proportion hatchery"),
}
COMPONENT_FIELDS = {
    "stream": FIELDS["stream"],
    "year": YEAR,
    "juveniles": ("smolts", "outmigrants", "fry"),
    **{f"catch{age}": (f"c{age}", f"harvest{age}", f"age {age} catch") for age in AGES},
    **{f"escapement{age}": (f"e{age}", f"esc{age}", f"age {age} escapement") for age in AGES},
}
_OFFERED = ("year", "stream", "production", "se", "cv", "run")
_PERIOD = re.compile(r"\[?[A-Za-z]+\.? \d{4}\s*[-–]\s*[A-Za-z]+\.? (\d{4})\]?")
# With more of its standard errors filled in than this, a verdict rests on the filling.
_MANY_GAPS = 0.25


@dataclass(frozen=True)
class ProductionFile:
    """`table` has `stream, year, production`, `se` (NaN if a stream has none) and any covariates.

    `may_be_escapement` is true if the file does not call its numbers production. `heading` is
    what it does call them, unless each stream has a column. `not_streams` names the hatcheries,
    totals and catches among the streams of `table`, each with its kind. If production was worked
    out from counts, `made_from` names those that were given, and `table` has them too.
    """

    table: pd.DataFrame
    source: Source
    may_be_escapement: bool
    heading: str = ""
    not_streams: dict[str, str] = field(default_factory=dict)
    made_from: list[str] = field(default_factory=list)
    lacks_ocean_catch: bool = False


def _period_year(text: str) -> int:
    if not (found := _PERIOD.fullmatch(text)):
        raise ValueError(f"{text!r} is not a spawning period, such as Nov 1976 - Apr 1977")
    return int(found[1])


def _years(table: Table) -> pd.Series:
    periods = [name for name in ("spawn_period", "winter_spawn_period") if name in table]
    if "year" in table or not periods:
        return table.years("year")
    table.note("took each spawning period to belong to the year in which it ends")
    return table.parse(periods[0], _period_year).astype(int)


def keys_of(table: Table) -> pd.DataFrame:
    streams = table.labels("stream") if "stream" in table else table.source.path.stem
    keys = pd.DataFrame({"year": _years(table)}).assign(stream=streams)[["stream", "year"]]
    if "run" in table and not table.is_numeric("run"):
        keys["stream"] += ", " + table.labels("run")
    return keys


def options_for_files(
    options: ReadOptions | None, production: Tabular, components: Tabular | None
) -> list[ReadOptions]:
    """The options for `read_production`, and for `read_components`."""
    parts = Input(components, COMPONENT_FIELDS, whole=("stream", "year"))
    return share_options(options, [Input(production, FIELDS), parts])


def with_covariates(fields: Fields, covariates: Sequence[str]) -> Fields:
    if taken := [name for name in covariates if name_key(name) in map(name_key, fields)]:
        raise InputError(f"{taken[0]!r} cannot be a covariate")
    return {**fields, **dict.fromkeys(covariates, ())}


@tries_choices()
def read_production(
    path: Tabular,
    options: ReadOptions | None = None,
    covariates: Sequence[str] = (),
    streams: Sequence[str] = (),
) -> ProductionFile:
    """A row for each stream and year; or, as in GrandTab, a row a year and a column a stream.

    All streams are read, but if `streams` names some, the warnings are about those alone.
    """
    table = read_table(
        path,
        with_covariates(FIELDS, covariates),
        options,
        time=["year"],
        named=[*covariates, *streams],
        across="production",
        offered=_OFFERED,
    )
    # A `run` of names is spring or fall. One of numbers is the fish, not one stream among many.
    if "production" not in table and "run" in table and table.is_numeric("run"):
        table.note(f"read the column {table.names_in_file['run']!r} as production")
        table.rename("run", "production")
    _years(table)
    is_wide = not any(name in table for name in ("stream", "production", "se", "cv"))
    columns = _stream_columns(table, covariates, streams) if is_wide else []
    if len(columns) == 1 and vocabulary.ANY_COUNT.fullmatch(name_key(columns[0])):
        table.note(f"read the column {columns[0]!r} as production")
        table.rename(columns.pop(), "production")
        is_wide = False
    table.require(*covariates)
    read_as = dict.fromkeys(columns, "a stream") | dict.fromkeys(covariates, "covariate")
    roles.settle(table, FIELDS, read_as, {"covariates": covariates})
    if is_wide:
        table.note(
            "found no stream or production column, so took each column of counts as a stream"
        )
        table = table.one_row_each(keys_of(table)[["year"]], columns)
    else:
        table = _a_row_a_stream_and_year(table)
    rows = keys_of(table).assign(**{name: table.numbers(name) for name in covariates})
    if is_wide:
        rows = pd.concat(
            rows.assign(stream=name, production=table.counts(name), se=float("nan"))
            for name in columns
        )
    else:
        rows["production"] = table.counts("production")
        rows["se"] = standard_errors(table, rows)
    others = series_not_to_judge(table, rows, "production", streams)
    review(table, rows, streams, others, is_wide=is_wide)
    heading = "" if is_wide else table.names_in_file["production"]
    key = name_key(heading)
    unsaid = (
        is_wide or "years_across" in table.source.settled or vocabulary.ANY_COUNT.fullmatch(key)
    )
    may_be_escapement = bool(unsaid) or key.startswith(_ESCAPEMENT)
    if key.startswith(_ESCAPEMENT) and not table.is_chosen("production"):
        _offer_counts(table, covariates)
    rows = rows.reset_index(drop=True)
    return ProductionFile(rows, table.source, may_be_escapement, heading, others)


def _offer_counts(table: Table, covariates: Sequence[str]) -> None:
    spare = [name for name in table.columns if name not in FIELDS and name not in covariates]
    parts = [
        spare[place]
        for name, synonyms in COUNT_FIELDS.items()
        for place in candidates(spare, name, synonyms)
    ]
    if parts:
        table.warn(
            f"judged {table.names_in_file['production']!r} alone, "
            f"without {listing(map(repr, parts))}",
            Choice("Work out natural production from these counts", {"from_counts": True}),
        )


def series_not_to_judge(
    table: Table, rows: pd.DataFrame, column: str, asked: Sequence[str]
) -> dict[str, str]:
    """The hatcheries, totals and catches among the streams. Any may be `asked` for."""
    counts = rows.pivot(index="year", columns="stream", values=column)
    found = not_streams(counts[rows["stream"].unique()])
    if found and not asked:
        kinds = listing(dict.fromkeys(found.values()))
        table.warn(
            f"did not judge {listing(map(repr, found), 20)}, since {kinds} are not streams",
            Choice(f"Judge “{next(iter(found))}”", {"streams": [next(iter(found))]}),
        )
    return found


def _a_row_a_stream_and_year(table: Table) -> Table:
    """Where rows are added up, so are the variances of their errors."""
    keys = keys_of(table)
    table.require("production")
    errors = [name for name in ("se", "cv") if name in table]
    if not (errors and table.options.sum_rows and keys.duplicated().any()):
        return table.one_row_each(keys, ["production", *errors], "stream")

    def with_se(table: Table, values: pd.Series) -> Table:
        texts = ["" if pd.isna(value) else cell_text(value) for value in values]
        cells = table.cells.drop(columns="cv", errors="ignore")
        cells["se"] = pd.Series(texts, cells.index, dtype=object)
        titles = table.names_in_file | {"se": table.names_in_file[errors[0]]}
        return replace(table, cells=cells, names_in_file=titles)

    se = standard_errors(table, keys.assign(production=table.counts("production")))
    table = with_se(table, se**2).one_row_each(keys, ["production", "se"], "stream")
    table.warn("took the errors of the rows that were added up to be independent")
    return with_se(table, table.numbers("se") ** 0.5)


def _stream_columns(table: Table, covariates: Sequence[str], asked: Sequence[str]) -> list[str]:
    streams = [
        name
        for name in table.columns
        if name not in FIELDS
        and name not in covariates
        and not table.cells[name].str.endswith("%").any()
        and table.is_numeric(name)
    ]
    wanted = {name_key(name) for name in asked}
    kinds = {
        name: evidence.not_fish(table, name) for name in streams if name_key(name) not in wanted
    }
    if others := [f"{name} ({kind})" for name, kind in kinds.items() if kind]:
        table.note(f"did not take {listing(others, 12)} for a stream")
    if not (streams := [name for name in streams if not kinds.get(name)]):
        table.require("production")
    values = evidence.values_of(table, streams)
    if (
        not asked
        and evidence.are_near_copies(values)
        and not any(map(vocabulary.is_place, streams))
    ):
        ways = [table.as_role("production", name) for name in streams]
        ways.append(Choice("Each is a stream", {"streams": streams}))
        table.fail(f"{listing(streams, 8)} are near copies, and may be one stream", choices=ways)
    return without_words(table, streams, asked)


def review(
    table: Table,
    rows: pd.DataFrame,
    asked: Sequence[str],
    others: Collection[str],
    *,
    is_wide: bool = False,
) -> None:
    """Say what was assumed about the streams to be judged: those `asked`, or all but `others`."""
    wanted, names = [name.strip().casefold() for name in asked], rows["stream"]
    rows = rows[names.str.casefold().isin(wanted) if wanted else ~names.isin(others)]
    zeros = []
    for name, stream in rows.sort_values("year").groupby("stream", sort=False):
        table.note_jump(stream["production"], str(name))
        if not is_wide:
            table.note_skipped_years(stream["year"], str(name))
        if (years := stream.loc[stream["production"] == 0, "year"]).size:
            zeros.append(f"{name} ({listing(years, 3)})")
    if zeros:
        table.warn(f"took 0 as no fish for {listing(zeros, 5)}; leave it blank if not surveyed")
    if is_wide and rows["stream"].str.contains("total", case=False).any():
        table.warn("used the totals as given; they may count a part that was not surveyed as zero")


def standard_errors(table: Table, rows: pd.DataFrame) -> pd.Series:
    """From `se` or `cv`. A gap takes the stream's median CV."""
    if "se" in table:
        se = table.counts("se")
        relative = (se / rows["production"]).where(rows["production"] > 100)
        if se.max() < 1 and relative.max() > 0:
            cause = "every value is below 1 fish, as CVs are"
            table.fail(cause, se.first_valid_index(), "se", [table.as_role("cv", "se")])
    elif "cv" in table:
        cv = table.counts("cv")
        table.check(cv > 3, "cv", "{} is over 3; give a proportion, not a percent")
        se = cv * rows["production"]
    else:
        return pd.Series(float("nan"), rows.index)
    cv = se / rows["production"].where(rows["production"] > 0)
    filled = se.fillna(cv.groupby(rows["stream"]).transform("median") * rows["production"])
    gaps = (se.isna() & filled.notna()).groupby(rows["stream"], sort=False).mean()
    for name, share in gaps[gaps > 0].items():
        say = table.warn if share > _MANY_GAPS else table.note
        say(f"gave {name} its median CV in the {share:.0%} of years with no standard error")
    return filled


@tries_choices(first_file=False)
def read_components(
    path: Tabular, options: ReadOptions | None = None
) -> tuple[pd.DataFrame, Source]:
    """Catch and escapement at ages 2 to 4, and perhaps juveniles, by stream and calendar year."""
    table = read_table(path, COMPONENT_FIELDS, options, time=["year"])
    columns = [*CATCH, *ESCAPEMENT, *(["juveniles"] if "juveniles" in table else [])]
    table.require(*columns)
    table = table.one_row_each(keys_of(table), columns)
    rows = keys_of(table).assign(**{name: table.counts(name) for name in columns})
    for name, stream in rows.sort_values("year").groupby("stream", sort=False):
        table.note_skipped_years(stream["year"], str(name))
        for column in columns:
            table.note_jump(stream[column], f"{name}'s {column}")
        if "juveniles" in stream:
            adults = stream[CATCH + ESCAPEMENT].mean().sum()
            if stream["juveniles"].mean() < adults:
                cause = f"{name} has more adults than juveniles on average; give both in fish"
                table.fail(cause, stream["juveniles"].first_valid_index(), "juveniles")
    return rows.reset_index(drop=True), table.source
