"""Tables 6 and 7 of the run-timing report."""

from collections.abc import Iterator

from salmonlib.datasets import bundled
from salmonlib.ledger.entry import Entry, unavailable

SOURCE = "Skalski et al. (1994)"


def entries() -> Iterator[Entry]:
    averages = bundled("timing/table6_mad", index_col="river").loc["Average"]
    for method, value in averages.items():
        yield unavailable(
            f"Table 6, average MAD, {method}", value, "The daily detections are not printed."
        )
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
