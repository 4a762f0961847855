"""Daily passage in the public files: smolts at Lower Granite and Burrishoole."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import pandas as pd

from salmonlib.datasets import public_file, public_files
from salmonlib.datasets.rda import read_columns
from salmonlib.readers.timing import read_passage
from salmonlib.timing.seasons import Seasons, composite, split_seasons

TOPIC = "runtiming"
LEMHI_FILES = "Lemhi_Chnk_Juv_BY*.csv"
STEELHEAD_FILES = "DARTobs_*.rda"
BURRISHOOLE_FILE = "daily_ssmolt_1970_2019.csv"

TRAPS = {"IMNTRP": "Imnaha", "JOHTRP": "Johnson Creek", "SECTRP": "Secesh"}


def lemhi(sites: Sequence[str] = ("GRJ",)) -> Seasons:
    """Wild Chinook from the Lemhi River, whichever of its traps released them."""
    passage = read_passage(public_files(LEMHI_FILES), sites=sites)
    return composite("Lemhi", split_seasons(passage.table).values())


@cache
def _steelhead_detections() -> pd.DataFrame:
    columns = ["tag_id", "sprrt", "release_site", "obs_site", "obs_time", "stage"]
    rows = pd.concat(read_columns(path, "obs", columns) for path in public_files(STEELHEAD_FILES))
    # 32W is PTAGIS's code for wild summer steelhead, and J marks a juvenile.
    return rows[(rows["sprrt"] == "32W") & (rows["stage"] == "J")].sort_values(
        "obs_time", kind="stable"
    )


def steelhead(sites: Sequence[str] = ("GRJ",)) -> dict[str, Seasons]:
    """Wild steelhead from three traps, each fish on the day of its first detection at `sites`."""
    rows = _steelhead_detections()
    fish = rows[rows["obs_site"].isin(sites)].drop_duplicates("tag_id")
    table = pd.DataFrame(
        {
            "stream": fish["release_site"].map(TRAPS),
            "date": pd.to_datetime(fish["obs_time"], unit="s").dt.normalize(),
            "count": 1.0,
        }
    )
    return split_seasons(table.sort_values("stream", kind="stable"))


def burrishoole() -> Seasons:
    """Atlantic salmon smolts at the Burrishoole traps, in Ireland, which catch the whole run."""
    (seasons,) = split_seasons(read_passage([public_file(BURRISHOOLE_FILE)]).table).values()
    return replace(seasons, stream="Burrishoole")
