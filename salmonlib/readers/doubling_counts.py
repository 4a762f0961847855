"""The counts that make up production, a catch that streams share, and targets."""

from collections.abc import Sequence

import pandas as pd

from salmonlib.doubling.accounting import production_from_counts
from salmonlib.options.reading import ReadOptions
from salmonlib.readers import doubling
from salmonlib.readers.doubling import COUNT_FIELDS, KEY_FIELDS, ProductionFile
from salmonlib.readers.formats import Tabular
from salmonlib.readers.names import name_key
from salmonlib.readers.not_streams import CATCH, TOTAL
from salmonlib.readers.several import Input, share_options
from salmonlib.readers.table import Source, Table, read_table
from salmonlib.text import listing

_CATCHES = ("river_catch", "ocean_catch", "catch")
_RATES = ("u", "hatchery_share")
_MIXED_FIELDS = {
    "year": KEY_FIELDS["year"],
    "ocean_catch": (*COUNT_FIELDS["ocean_catch"], "catch", "harvest", "landings"),
    "lower_river_catch": ("lower river harvest",),
    "total_run": ("valley run", "freshwater run"),
}
_TARGET_FIELDS = {
    "stream": KEY_FIELDS["stream"],
    "run": KEY_FIELDS["run"],
    "target": ("goal", "doubling goal", "doubling target", "production target"),
}


def options_for_files(
    options: ReadOptions | None,
    counts: Tabular,
    *,
    from_counts: bool,
    components: Tabular | None,
    ocean_catch: Tabular | None,
    targets: Tabular | None,
) -> list[ReadOptions]:
    """The options for the first file, and then for each of the three others."""
    inputs = [
        Input(counts, KEY_FIELDS | COUNT_FIELDS if from_counts else doubling.FIELDS),
        Input(components, doubling.COMPONENT_FIELDS, whole=("stream", "year")),
        Input(ocean_catch, _MIXED_FIELDS, whole=("year",)),
        Input(targets, _TARGET_FIELDS, whole=("stream",)),
    ]
    return share_options(options, inputs)


def read_mixed_catch(
    path: Tabular, options: ReadOptions | None = None
) -> tuple[pd.DataFrame, Source]:
    """By year: the `catch` of all streams together, and perhaps the `total_run` that shares it."""
    table = read_table(path, _MIXED_FIELDS, options, time=["year"])
    table.require("year", "ocean_catch")
    catches = [name for name in ("ocean_catch", "lower_river_catch") if name in table]
    table = table.one_row_each(table.years("year").to_frame("year"), catches)
    mixed = pd.DataFrame({"year": table.years("year"), "catch": sum(map(table.counts, catches))})
    if "total_run" in table:
        mixed["total_run"] = table.counts("total_run")
    return mixed.set_index("year"), table.source


def read_counts(
    path: Tabular,
    options: ReadOptions | None = None,
    covariates: Sequence[str] = (),
    streams: Sequence[str] = (),
    mixed: pd.DataFrame | None = None,
) -> ProductionFile:
    """Escapement, hatchery returns and catch by stream and year, with the production they give.

    `mixed` is from `read_mixed_catch`. A standard error is the escapement's, and keeps its CV.
    """
    fields = doubling.with_covariates(KEY_FIELDS | COUNT_FIELDS, covariates)
    table = read_table(path, fields, options, time=["year"])
    table.require("escapement")
    for one, rivals in [("catch", ("river_catch", "ocean_catch", "u")), ("u", ("river_catch",))]:
        if one in table and (twice := [rival for rival in rivals if rival in table]):
            table.fail(f"could count the same fish as {twice[0]}; keep one of the two", column=one)
    counts = [name for name in ("escapement", "hatchery_returns", *_CATCHES) if name in table]
    can_add = not any(name in table for name in (*_RATES, "se", "cv"))
    table = table.one_row_each(doubling.keys_of(table), counts * can_add, "stream")
    rows = doubling.keys_of(table).assign(escapement=table.counts("escapement"))
    for name in ("hatchery_returns", *_CATCHES, "u"):
        rows[name] = _known_or_none(table, rows, name)
    rows["hatchery_share"] = _hatchery_share(table, rows)
    _check_ocean_catch(table, rows, mixed)

    others = doubling.series_not_to_judge(table, rows, "escapement", streams)
    is_total = rows["stream"].map(others).isin([TOTAL, CATCH])
    parts = rows.rename(
        columns={"escapement": "spawners", "hatchery_returns": "hatchery", "hatchery_share": "h"}
    ).assign(stream_catch=rows["river_catch"], own_catch=rows["ocean_catch"] + rows["catch"])
    found = production_from_counts(parts)
    if mixed is not None:
        total = _total_run(table, rows[~is_total], found.loc[~is_total, "freshwater_run"], mixed)
        found = production_from_counts(parts, mixed["catch"], total)
    rows = rows.join(found)

    se = doubling.standard_errors(table, rows.assign(production=rows["escapement"]))
    rows["se"] = se * (rows["production"] / rows["escapement"]).where(rows["escapement"] > 0, 1)
    rows = rows.assign(**{name: table.numbers(name) for name in covariates})
    doubling.review(table, rows, streams, others)
    at_sea = mixed is not None or "ocean_catch" in table or "catch" in table
    return ProductionFile(
        rows.reset_index(drop=True),
        table.source,
        may_be_escapement=False,
        not_streams=others,
        made_from=[name for name in (*counts, *_RATES) if name in table],
        lacks_ocean_catch=not at_sea,
    )


def _known_or_none(table: Table, rows: pd.DataFrame, name: str) -> pd.Series | float:
    """A stream with no value at all has none of these fish. Among values, a blank is unknown."""
    if name not in table:
        return 0.0
    values = table.counts(name)
    if name == "u":
        table.check(values > 3, name, "{} is over 3; give catch over escapement, not a percent")
    values = values.mask(values.isna().groupby(rows["stream"]).transform("all"), 0.0)
    if (lost := values.isna() & rows["escapement"].notna()).any():
        years = rows[lost].groupby("stream", sort=False)["year"].agg(lambda y: listing(y, 3))
        where = listing((f"{stream} ({some})" for stream, some in years.items()), 5)
        table.warn(
            f"left production unknown where {table.names_in_file[name]!r} is blank: {where}; "
            "write 0 if there were none"
        )
    return values


def _hatchery_share(table: Table, rows: pd.DataFrame) -> pd.Series:
    share = pd.Series(float("nan"), rows.index)
    if (name := "hatchery_share") in table:
        share = table.counts(name)
        table.check(share > 1, name, "{} is above 1; give a proportion, not a percent")
    counted = rows["escapement"].notna()
    filled = share.fillna(share.groupby(rows["stream"]).transform("mean"))
    if len(gaps := rows.loc[share.isna() & filled.notna() & counted, "stream"].unique()):
        table.warn(f"gave {listing(gaps, 5)} the stream's mean hatchery share in years with none")
    if len(lacking := rows.loc[filled.isna() & counted, "stream"].unique()):
        table.warn(
            f"has no hatchery_share for {listing(lacking, 5)}, so took the fish that entered a "
            "hatchery as hatchery-born and all others as natural; hatchery fish that spawn in the "
            "river then count as production"
        )
    returns = rows["escapement"] + rows["hatchery_returns"]
    return filled.fillna((rows["hatchery_returns"] / returns).mask(returns == 0, 0.0))


def _check_ocean_catch(table: Table, rows: pd.DataFrame, mixed: pd.DataFrame | None) -> None:
    for name in ("ocean_catch", "catch"):
        if name in table and mixed is not None:
            cause = "and --ocean-catch could count the same fish; name a catch in the river "
            table.fail(f"{cause}river_catch, or leave one out", column=name)
        by_year = rows[rows[name] > 0].groupby("year")[name].agg(["size", "nunique"])
        shared = by_year.loc[by_year["size"] > 1, "nunique"]
        if len(shared) > 2 and (shared == 1).all():
            table.fail(
                "is the same for every stream, so it seems to be their joint catch; put it in a "
                "file of year and ocean_catch, and give that with --ocean-catch",
                column=name,
            )


def _total_run(table: Table, rows: pd.DataFrame, run: pd.Series, mixed: pd.DataFrame) -> pd.Series:
    """The run of all the streams that the mixed catch came from, by year."""
    years = rows.loc[run.notna(), "year"]
    if len(lacking := sorted(set(years) - set(mixed.dropna().index))):
        table.warn(
            f"left production unknown in {listing(lacking, 4)}, for which --ocean-catch has a "
            "blank or no row"
        )
    surveyed = run.groupby(rows["year"]).sum()
    if "total_run" in mixed:
        share = surveyed / mixed["total_run"]
        if len(over := share.index[share > 1.01]):
            table.fail(f"has more fish in {over[0]} than the total_run of --ocean-catch")
        return mixed["total_run"]
    table.warn(
        "shared the whole ocean catch among the streams surveyed each year; if it came from "
        "others too, add the run of them all to --ocean-catch as total_run"
    )
    return surveyed


def read_targets(
    path: Tabular, streams: Sequence[str], options: ReadOptions | None = None
) -> tuple[dict[str, float], Source]:
    """The target of each of `streams` that the table names.

    A target for "Mill Creek" serves "Mill Creek, fall" if that is the creek's only run.
    """
    table = read_table(path, _TARGET_FIELDS, options, time=[])
    table.require("target")
    if "stream" in table or len(streams) > 1:
        table = table.without_totals("stream")
        names = table.labels("stream")
    else:
        names = pd.Series(streams[0], table.cells.index)
    if "run" in table and not table.is_numeric("run"):
        names = names + ", " + table.labels("run")
    table.require_unique(names.to_frame("stream"))
    values = table.counts("target")
    table.check(values == 0, "target", "is 0; leave it blank if the stream has no target")
    targets: dict[str, float] = {}
    unused, by_river = [], []
    for row, name in names[values.notna()].items():
        found = [s for s in streams if name_key(s) == name_key(name)] or [
            s for s in streams if name_key(name) == name_key(s.rpartition(",")[0])
        ]
        if len(found) > 1:
            cause = f"{name!r} could be {' or '.join(map(repr, found))}; add a run column"
            table.fail(cause, row, "stream")
        if not found:
            unused.append(name)
        by_river += [stream for stream in found if name_key(stream) != name_key(name)]
        targets |= dict.fromkeys(found, float(values[row]))
    if not targets:
        table.fail(f"has no target for any of the streams: {'; '.join(streams)[:400]}")
    if by_river:
        table.warn(f"names no run, so its targets were used for {listing(map(repr, by_river), 5)}")
    if unused:
        table.warn(f"did not use the targets of {listing(map(repr, unused), 5)}: no such stream")
    return targets, table.source
