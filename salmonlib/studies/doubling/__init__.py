"""The analyses of the doubling chapter."""

from salmonlib.datasets import has_public
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
from salmonlib.studies.doubling.calibration import SEED
from salmonlib.studies.doubling.valley import TOPICS, judged, streams
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding

__all__ = ["SEED", "finding"]


def finding() -> Finding:
    if not has_public(*TOPICS):
        return WITHOUT_FILES
    runs, butte = judged(natural=True), "Butte Creek, spring"
    attained, freshwater = runs["attained_verdict"], streams()[butte].production
    short = int((attained == NOT_DOUBLED).sum())
    text = (
        f"Mostly not: of the {len(runs)} Central Valley Chinook runs that can be judged, {short} "
        "fell short of doubling their natural production, and for three we cannot tell. Only Butte "
        "Creek's spring run clearly doubled, and its latest counts are far below its baseline. "
        "The public record of the ocean catch starts late, so our baseline is shorter than the "
        "law's."
    )
    claims = {
        "Mostly not": short > len(runs) / 2,
        "for three we cannot tell": (attained == CANNOT_TELL).sum() == 3,
        "Only Butte Creek's spring run": list(runs.index[attained == DOUBLED]) == [butte],
        "clearly doubled": runs.at[butte, "verdict"] == DOUBLED,
        "far below its baseline": (freshwater.after[-2:] < freshwater.before.mean() / 2).all(),
    }
    return Finding(checked(text, claims))
