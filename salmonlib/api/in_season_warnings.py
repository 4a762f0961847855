"""What is in doubt about the season under way."""

import numpy as np
import pandas as pd

from salmonlib.advice import Advice
from salmonlib.errors import Choice
from salmonlib.readers.predictors import range_warning
from salmonlib.subject import Subject
from salmonlib.timing import Seasons
from salmonlib.timing.curves import shares
from salmonlib.timing.seasons import USUAL_YEARS
from salmonlib.timing.size_outlook import SizeOutlook
from salmonlib.timing.two_runs import day_between_runs

# Days with no record that usually hold this share of the run are worth a warning.
_MATTERS = 0.01
# An index may be fished, or reported, only this often.
_WEEK = 7
_FISH = Subject()


def unrecorded_shares(past: Seasons, size: SizeOutlook) -> np.ndarray:
    """The usual share of the run on each day so far that has no record."""
    usual = shares(past.counts[-USUAL_YEARS:]).mean(axis=0)
    return np.where(np.isnan(size.so_far), usual[: len(size.so_far)], 0.0)


def count_warnings(past: Seasons, size: SizeOutlook) -> list[str]:
    hidden, last, found = unrecorded_shares(past, size), size.last_count, []
    if (before := hidden[: last + 1].sum()) >= _MATTERS and not size.is_index:
        found.append(
            f"{past.stream}: days that usually hold {before:.0%} of the run have no count this "
            "season. Their fish are estimated in the total and in the percent passed, but are "
            "not in the count so far."
        )
    due = not size.is_index or len(size.so_far) - last > _WEEK
    if hidden[last + 1 :].sum() >= _MATTERS / 10 and due:
        since = (
            f"records end on {past.start.date(size.fitted.year, last):%Y-%m-%d}"
            if last >= 0
            else "no count is in"
        )
        found.append(
            f"{past.stream}: {since}. The days since are taken as unknown, not as days with no "
            "fish; enter 0 for any on which none passed."
        )
    totals, median = size.past_totals, size.today.set_index("model")["median"]["recommended"]
    if not totals.min() / 3 <= median <= 3 * totals.max():
        found.append(
            f"{past.stream}: the expected total is far outside the past seasons' "
            f"({_FISH.figure(totals.min())} to {_FISH.figure(totals.max())}), so the record "
            "does not test it. Check that this season is counted as they were."
        )
    return found


def two_run_warnings(past: Seasons) -> list[str]:
    if (day := day_between_runs(past.counts[-USUAL_YEARS:])) is None:
        return []
    last, first = (past.start.date(int(past.years[-1]), one) for one in (day, day + 1))
    cause = (
        f"{past.stream}: the usual year has two runs, which part about {last.day} {last:%B}, and "
        "the total is of both."
    )
    # The second run needs an end too, or the next year's first run would join it.
    year = int(past.years[-1])
    end = past.end.date(year) if past.end else past.start.date(year, past.span()[-1] + _WEEK)
    end = min(end, past.start.date(year + 1, -1))
    second = {"season_start": _month_day(first), "season_end": _month_day(end)}
    ways = [Choice("The first run", {"season_end": _month_day(last)}), Choice("The second", second)]
    return [Advice(cause, ways)]


def _month_day(when: pd.Timestamp) -> str:
    return f"{when:%m-%d}".replace("02-29", "02-28")


def covariate_warnings(size: SizeOutlook) -> list[str]:
    if (effect := size.effect) is None:
        return []
    label = f"The recent {effect.name} of {size.fitted.past.stream}"
    far = range_warning(label, size.fitted.year, effect.value, pd.Series(effect.past))
    return [far] if far else []
