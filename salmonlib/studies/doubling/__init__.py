"""The analyses of the doubling chapter."""

from salmonlib.datasets import has_public
from salmonlib.doubling.procedures import RECOMMENDED
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
from salmonlib.studies.doubling.calibration import SEED, false_rates
from salmonlib.studies.doubling.valley import assessed
from salmonlib.studies.finding import Finding
from salmonlib.text import listing

__all__ = ["SEED", "finding"]


def finding() -> Finding:
    real, verdicts = has_public("doubling"), assessed()["verdicts"]
    count = verdicts["verdict"].value_counts()
    doubled = verdicts.loc[verdicts["verdict"] == DOUBLED, "stream"]
    named = f" ({listing(doubled)})" if len(doubled) else ""
    worst = false_rates().groupby("procedure")["rate"].max()
    return Finding(
        f"Of {len(verdicts)} {'Central Valley' if real else 'simulated'} runs, freshwater "
        f"production has doubled in {len(doubled)}{named} and has not in "
        f"{count.get(NOT_DOUBLED, 0)}; for {count.get(CANNOT_TELL, 0)} the data cannot tell. This "
        "leaves out the ocean catch, so it is not the official measure. In simulations at the "
        f"boundary, the report's simple bound calls a doubling up to "
        f"{worst['Pooled bound (2.1.2)']:.0%} of the time where it promises 5%; the procedure "
        f"that we recommend, up to {worst[RECOMMENDED]:.1%}.",
        simulated=not real,
    )
