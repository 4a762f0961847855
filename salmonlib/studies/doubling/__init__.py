"""The analyses of the doubling chapter."""

from salmonlib.claims import checked
from salmonlib.datasets import has_public
from salmonlib.doubling.verdict import DOUBLED, NOT_DOUBLED
from salmonlib.studies.doubling.calibration import SEED
from salmonlib.studies.doubling.valley import assessed
from salmonlib.studies.finding import WITHOUT_FILES, Finding

__all__ = ["SEED", "finding"]


def finding() -> Finding:
    if not has_public("doubling"):
        return WITHOUT_FILES
    judged = assessed()["verdicts"].query("enough_data")
    doubled = judged[judged["attained_verdict"] == DOUBLED]
    lasting = judged.loc[judged["verdict"] == DOUBLED, "stream"].tolist()
    text = (
        f"Mostly not: of the {len(judged)} Central Valley Chinook runs that can be judged, "
        f"{len(doubled)} have averaged twice their baseline, and the rest fell short. Only Butte "
        "Creek's spring run gained more than a spell of good years could explain. Our counts leave "
        "out the ocean catch and include some hatchery fish, so this is not the official measure."
    )
    claims = {
        "Mostly not": len(doubled) < len(judged) / 2,
        "the rest fell short": judged["attained_verdict"].isin([DOUBLED, NOT_DOUBLED]).all(),
        "Only Butte Creek's spring run": lasting == ["Butte Creek, spring"],
    }
    return Finding(checked(text, claims))
