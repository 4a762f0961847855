"""The analyses of the doubling chapter."""

from salmonlib.datasets import has_public
from salmonlib.doubling.verdict import DOUBLED, NOT_DOUBLED
from salmonlib.studies.doubling.calibration import SEED
from salmonlib.studies.doubling.valley import assessed, streams
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding

__all__ = ["SEED", "finding"]


def finding() -> Finding:
    if not has_public("doubling"):
        return WITHOUT_FILES
    judged = assessed()["verdicts"].query("enough_data")
    doubled = judged[judged["attained_verdict"] == DOUBLED]
    beyond_luck = judged[judged["verdict"] == DOUBLED]
    text = (
        f"Mostly not: of the {len(judged)} Central Valley Chinook runs that can be judged, "
        f"{len(doubled)} have averaged twice their baseline, and the rest fell short. Only Butte "
        "Creek's spring run passed the goal by more than a spell of good years could explain, and "
        "its latest counts are far below its baseline. Our counts leave out the ocean catch and "
        "include some hatchery fish, so this is not the official measure."
    )
    claims = {
        "Mostly not": len(doubled) < len(judged) / 2,
        "the rest fell short": judged["attained_verdict"].isin([DOUBLED, NOT_DOUBLED]).all(),
        "Only Butte Creek's spring run": list(beyond_luck["stream"]) == ["Butte Creek, spring"],
        "far below its baseline": all(
            (streams()[run.stream].production.after[-2:] < run.mean_before / 2).all()
            for run in beyond_luck.itertuples()
        ),
    }
    return Finding(checked(text, claims))
