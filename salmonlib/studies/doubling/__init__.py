"""The analyses of the doubling chapter."""

from salmonlib.datasets import has_public
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
from salmonlib.studies.doubling.calibration import SEED
from salmonlib.studies.doubling.valley import assessed
from salmonlib.studies.finding import Finding

__all__ = ["SEED", "finding"]


def finding() -> Finding:
    real, verdicts = has_public("doubling"), assessed()["verdicts"]
    judged = verdicts[verdicts["enough_data"]]
    count = judged["attained_verdict"].value_counts()
    doubled = judged[judged["attained_verdict"] == DOUBLED]
    lasting = doubled.loc[doubled["verdict"] == DOUBLED, "stream"]
    named = f" ({'; '.join(lasting)})" if len(lasting) else ""
    undecided = f", and for {count[CANNOT_TELL]} we cannot tell" if CANNOT_TELL in count else ""
    return Finding(
        f"Of {len(judged)} {'Central Valley' if real else 'simulated'} runs with enough baseline "
        f"counts, {len(doubled)} attained twice the baseline average and "
        f"{count.get(NOT_DOUBLED, 0)} did not{undecided}. The gain is beyond what a run of good "
        f"years would explain in {len(lasting)}{named}. "
        "This is freshwater production: it leaves out the ocean catch and counts some hatchery "
        "fish, so it is not the official measure.",
        simulated=not real,
    )
