"""Where a run stands now. Both verdicts weigh every year alike, so a collapse can hide in them."""

from typing import Any

import numpy as np

from salmonlib.doubling.production import GOAL, Production

NO_FISH, BELOW_BASELINE = "no fish", "below baseline"
BELOW_GOAL, AT_GOAL = "below goal", "at goal"
STANDINGS = (NO_FISH, BELOW_BASELINE, BELOW_GOAL, AT_GOAL)
# About a generation, so that one strong brood does not hide four weak ones.
RECENT_COUNTS = 5
STANDING_COLUMNS = [
    "latest_count", "standing", "standing_counts", "standing_since", "recent_mean",
    "recent_standing",
]  # fmt: skip


def standing_of(count: float, baseline: float) -> str | None:
    """One of STANDINGS. Without a baseline average, only a lack of fish can be told.

    >>> [standing_of(count, 100) for count in (0, 99, 100, 200)], standing_of(5, np.nan)
    (['no fish', 'below baseline', 'below goal', 'at goal'], None)
    """
    if count == 0:
        return NO_FISH
    if not baseline > 0:
        return None
    if count < baseline:
        return BELOW_BASELINE
    return BELOW_GOAL if count < GOAL * baseline else AT_GOAL


def where_it_stands(production: Production) -> dict[str, Any]:
    """STANDING_COLUMNS, from the counts as given. It is empty with no count since the baseline.

    `standing_counts` is the number of counts in a row, ending with the latest, that stood no
    higher than it does. The first of them was in `standing_since`.
    """
    counts, years = production.after, production.years[production.observed & production.is_after]
    if not len(counts):
        return {}
    baseline = production.before.mean() if len(production.before) else np.nan
    standing, recent = standing_of(counts[-1], baseline), counts[-RECENT_COUNTS:].mean()
    row = {"latest_count": counts[-1], "standing": standing}
    row |= {"recent_mean": recent, "recent_standing": standing_of(recent, baseline)}
    if standing is None or standing == AT_GOAL:
        return row
    no_higher, in_a_row = STANDINGS[: STANDINGS.index(standing) + 1], 0
    for count in counts[::-1]:
        if standing_of(count, baseline) not in no_higher:
            break
        in_a_row += 1
    return row | {"standing_counts": in_a_row, "standing_since": years[-in_a_row]}
