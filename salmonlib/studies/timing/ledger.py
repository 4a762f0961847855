"""Skalski et al. (1994). Its daily counts are not printed, so no row can run a predictor."""

from collections.abc import Iterator

import pandas as pd

from salmonlib.datasets import bundled
from salmonlib.datasets.timing_simulated import table2_streams
from salmonlib.ledger.entry import Entry, to_rounding, unavailable
from salmonlib.timing.seasons import composite, pick, with_composites

SOURCE = "Skalski et al. (1994)"
_TABLE2_NAMES = {"Lostine C": "Lostine R"}
_DAMAGED = "Tables 2 and 4 give another mean; any of the three may be damaged in our copy."
# Table 2's yearly counts, added up, where Table 7 prints another mean.
_FROM_TABLE2 = {
    "Marsh C": ((179 + 59 + 67 + 125) / 4, _DAMAGED),
    "Pahsimeroi": (
        (58 + 50 + 154) / 3,
        "Our copy of Table 4 has probably lost a stream: with Salmon R E FK W it matches.",
    ),
    "Upper Middle Fork Salmon": ((271 + 160 + 191 + 280) / 4, _DAMAGED),
    "Upper Salmon": ((110 + 81 + 73 + 57 + 135) / 5, _DAMAGED),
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
            added_up, why = _FROM_TABLE2[row.river]
            yield Entry(item, row.mean_detections, ours, 0.005, why, unresolved=added_up)
        else:
            yield to_rounding(item, row.mean_detections, ours, 2)
        if row.river == "Pahsimeroi":
            mended = composite(row.river, [seasons, streams["Salmon R E FK W"]]).usable()
            item += " with Salmon R E FK W"
            yield to_rounding(item, row.mean_detections, mended.totals.mean(), 2)


def _text_against_table6(mad: pd.DataFrame) -> Iterator[Entry]:
    why = (
        "The text gives method 1's average for method 2; Table 6 and the summary say 9.6. Ours is "
        "the mean of the 15 legible rows."
    )
    average = mad["method2"].mean()
    yield Entry("Results, average MAD of method 2", 10.3, average, 0.05, why, corrected=9.6)
    why = (
        "Method 1 wins three of the 16 rivers in Table 6, and Table 7 repeats those three values. "
        "So 13 is the most, even with both illegible rows given to method 2."
    )
    at_most = len(mad) - (mad["method1"] <= mad["method2"]).sum()
    yield Entry("Results, rivers in which method 2 is better", 14, at_most, 0, why, corrected=13)
    why = (
        "Ten rivers are under 10 by their better method. Two of those fail by method 1, with cells "
        "that may be damaged in our copy: Elk Creek's 29.2 does not fit the printed average."
    )
    both = (mad < 10).all(axis=1).sum()
    yield Entry(
        "Results, rivers with a MAD under 10 by both methods", 10, both, 0, why, unresolved=8
    )


def entries() -> Iterator[Entry]:
    mad = bundled("timing/table6_mad", index_col="river")
    for method, value in mad.loc["Average"].items():
        yield unavailable(
            f"Table 6, average MAD, {method}", value, "The daily detections are not printed."
        )
    yield from _text_against_table6(mad.drop("Average"))
    yield from _mean_detections()
    table7 = bundled("timing/table7_mad_and_data")
    why = (
        "Table 7 as we read it does not give the printed value; either may be damaged in our copy."
    )
    for column, printed, as_read in [("years", -0.233, -0.16), ("mean_detections", -0.175, -0.19)]:
        item, ours = (
            f"Table 7, correlation of MAD with {column}",
            table7["mad"].corr(table7[column]),
        )
        yield Entry(item, printed, ours, 0.005, why, unresolved=as_read)
