"""PTAGIS and DART exports, a row an event, to a count of fish: each tag once."""

from collections.abc import Sequence

import pandas as pd

from salmonlib import limits
from salmonlib.errors import Choice, InputError
from salmonlib.readers import cells, choices
from salmonlib.readers.table import Table
from salmonlib.text import listing

# The juvenile bypass, and the spillway, which has detected most smolts since 2020.
LOWER_GRANITE = ("GRJ", "GRS")
UNKNOWN_SITE = "unknown release site"
_EVENTS = r"|obs|mort|(passive )?(mark|observation|recapture|recovery|mortality|release)( \w+)*"

TIMES = (
    "event date time value",
    "event date time",
    "event date mmddyyyy",
    "event date",
    "obs time value",
    "obs time",
    "obs date mmddyyyy",
    "obs date",
    "first time value",
    "first time",
    "detection date",
)
FIELDS = {
    "tag": ("tag code", "tag id", "pit tag", "pit tag code"),
    "event": ("event type name", "event type"),
    "site": (
        "event site code value",
        "event site code",
        "event site name",
        "site code value",
        "site code",
        "site name",
        "obs site",
    ),
    "release_site": (
        "event release site code code",
        "event release site code value",
        "event release site code",
        "event release site name",
        "release site code value",
        "release site code",
        "release site name",
        "rel site",
    ),
    "species": ("mark species name", "species name"),
    "rearing": ("mark rear type name", "rear type name", "rear"),
    "stage": (),
}


def first_detections(
    tables: Sequence[Table], sites: Sequence[str], species: Sequence[str]
) -> tuple[pd.DataFrame, pd.Timestamp]:
    """`stream, date, count` by release site, and the date of the last event of any kind.

    A tag's rows may be spread over several files. Notes on them all go to the first.
    """
    note, warn = tables[0].note, tables[0].warn
    events = pd.concat(map(_events, tables), ignore_index=True).sort_values("date", kind="stable")
    seen = events[events["event"].isin(["", "observation", "obs"])]
    sites = _chosen_sites(tables[0], seen["site"], sites)
    seen = seen[seen["site"].isin(sites)]
    if (adults := seen["site"].isin(LOWER_GRANITE) & seen["stage"].isin(["a", "adult"])).any():
        note(f"left out {adults.sum():,} detections of adults at the juvenile sites")
        seen = seen[~adults]
    if species:
        kept = seen["species"].str.casefold().isin([name.casefold() for name in species])
        if not kept.any():
            held = listing(sorted(set(seen["species"]) - {""}))
            tables[0].fail(f"has no detection of {listing(species)}; its species are {held}")
        seen = seen[kept]
    fish = seen.drop_duplicates("tag")
    if fish.empty:
        tables[0].fail("has no detection of a juvenile at those sites")
    where = f" at {listing(sites)}" if any(sites) else ""
    note(f"counted {len(fish):,} tags once each, from {len(seen):,} detections{where} in all files")
    if len(rearing := sorted(set(fish["rearing"]) - {""})) > 1:
        title = next(table.names_in_file["rearing"] for table in tables if "rearing" in table)
        commonest = fish["rearing"][fish["rearing"] != ""].value_counts().index
        warn(
            f"pooled the rear types {listing(rearing)}, whose timing may differ",
            *choices.for_example([choices.where({title: str(kind)}) for kind in commonest]),
        )

    # A recapture has a release site too, so in a tag history only the mark row's will do.
    marks = events[events["event"].isin(["mark", ""]) & (events["release_site"] != "")]
    stream = fish["tag"].map(marks.drop_duplicates("tag").set_index("tag")["release_site"])
    if unmarked := stream.isna().sum():
        warn(f"{unmarked:,} tags have no release site; they are the stream {UNKNOWN_SITE!r}")
    stream = stream.astype(object).fillna(UNKNOWN_SITE)
    if len(kinds := sorted(set(fish["species"]) - {""})) > 1:
        held = listing(kinds)
        tables[0].fail(f"holds {held}, whose runs differ", choices=choices.only("species", kinds))
    if stream.nunique() > limits.STOCKS:
        tables[0].fail(f"is over the limit of {limits.STOCKS:,} release sites")
    daily = fish.assign(stream=stream).groupby(["stream", "date"]).size().astype(float)
    return daily.reset_index(name="count"), events["date"].max()


def _events(table: Table) -> pd.DataFrame:
    def text(column: str) -> pd.Series:
        if column not in table:
            return pd.Series("", table.cells.index, dtype=str)
        return table.parse(column, lambda cell: "" if cells.is_missing(cell) else cell).astype(str)

    def code(column: str) -> pd.Series:
        """A site reads `GRJ` or `GRJ - Lower Granite Dam Juvenile`."""
        return text(column).str.replace(r" - .*", "", regex=True).str.upper()

    event = text("event").str.lower()
    known = event.str.fullmatch(_EVENTS)
    table.check(~known, "event", "{} is not a PTAGIS event, such as Mark or Observation")
    tag = text("tag").str.upper()
    table.check(tag == "", "tag", "the tag code is blank")
    return pd.DataFrame(
        {
            "tag": tag,
            "date": table.dates("date"),
            "event": event,
            "site": code("site"),
            "release_site": table.labels("stream") if "stream" in table else code("release_site"),
            "species": text("species").str.capitalize(),
            "rearing": text("rearing"),
            "stage": text("stage").str.lower(),
        }
    )


def _chosen_sites(table: Table, detected_at: pd.Series, asked: Sequence[str]) -> list[str]:
    present = detected_at.value_counts().index.tolist()
    offer = ", ".join(present[:20])
    ways = [Choice(f"Count detections at {site}", {"sites": [site]}) for site in present]
    if not present:
        table.fail("has no observation rows; export the tags' detections too")
    if asked:
        sites = [site.upper() for site in asked]
        if absent := [site for site in sites if site not in present]:
            if len(absent) == len(sites):
                raise InputError(
                    f"no detection at {listing(absent)}; the files have {offer}", choices=ways
                )
            table.warn(f"there is no detection at {listing(absent)}")
        return sites
    if sites := [site for site in LOWER_GRANITE if site in present]:
        return sites
    if len(present) > 1:
        table.fail(f"has detections at {offer}", choices=ways)
    return present
