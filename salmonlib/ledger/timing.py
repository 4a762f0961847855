"""Tables 2, 4, 6 and 7 of the run-timing report."""

from collections.abc import Iterator

from salmonlib.datasets import bundled
from salmonlib.datasets.timing_simulated import table2_streams
from salmonlib.ledger.entry import Entry, to_rounding, unavailable
from salmonlib.timing.seasons import pick, with_composites

SOURCE = "Skalski et al. (1994)"
_TABLE2_NAMES = {"Lostine C": "Lostine R"}
# Table 2's yearly counts, added up, where Table 7 prints another mean.
_FROM_TABLE2 = {
    "Marsh C": (179 + 59 + 67 + 125) / 4,
    "Pahsimeroi": (58 + 50 + 154) / 3,
    "Upper Middle Fork Salmon": (271 + 160 + 191 + 280) / 4,
    "Upper Salmon": (110 + 81 + 73 + 57 + 135) / 5,
}


def _mean_detections() -> Iterator[Entry]:
    """The 30-fish rule and the composites, applied to Table 2, against Table 7.

    The streams' days are simulated, but only their yearly totals, which are Table 2's, count here.
    """
    streams = table2_streams()
    members = bundled("timing/table4_composites").query("site in @streams")
    streams = with_composites(streams, members.groupby("composite")["site"].agg(list).to_dict())
    for row in bundled("timing/table7_mad_and_data").itertuples():
        (seasons,) = pick(streams, [_TABLE2_NAMES.get(row.river, row.river)]).values()
        item, ours = f"Table 7, mean detections, {row.river}", seasons.usable().totals.mean()
        if row.river in _FROM_TABLE2:
            why = "Tables 2 and 4 give another mean; any of the three may be damaged in our copy."
            yield Entry(item, row.mean_detections, ours, 0.005, why, _FROM_TABLE2[row.river])
        else:
            yield to_rounding(item, row.mean_detections, ours, 2)


def entries() -> Iterator[Entry]:
    averages = bundled("timing/table6_mad", index_col="river").loc["Average"]
    for method, value in averages.items():
        yield unavailable(
            f"Table 6, average MAD, {method}", value, "The daily detections are not printed."
        )
    yield from _mean_detections()
    table7 = bundled("timing/table7_mad_and_data")
    why = (
        "Table 7 as we read it does not give the printed value; either may be damaged in our copy."
    )
    for column, printed, corrected in [
        ("years", -0.233, -0.16),
        ("mean_detections", -0.175, -0.19),
    ]:
        ours = table7["mad"].corr(table7[column])
        yield Entry(
            f"Table 7, correlation of MAD with {column}", printed, ours, 0.005, why, corrected
        )
