"""Where each run stands now, in words and as a table, to go beside its doubling verdict."""

from typing import Any

import pandas as pd

from salmonlib.doubling.standing import (
    AT_GOAL,
    BELOW_BASELINE,
    BELOW_GOAL,
    NO_FISH,
    RECENT_COUNTS,
)
from salmonlib.subject import Subject
from salmonlib.views.tables import Shown

# A count under this share of the average since the baseline is a steep fall, even above the goal.
_STEEP_FALL = 0.25


def counted(verdicts: pd.DataFrame) -> pd.DataFrame:
    """The streams with a count since the baseline. A stored table may not say."""
    return verdicts.dropna(subset="latest_count") if "latest_count" in verdicts else verdicts[:0]


def has_fallen(row: Any) -> bool:
    """Whether the latest counts of a row of `verdicts` belie an average that doubled."""
    return (row.standing, row.recent_standing) != (AT_GOAL, AT_GOAL) or _fell_steeply(row)


def _fell_steeply(row: Any) -> bool:
    return bool(row.latest_count < _STEEP_FALL * row.mean_after)


def latest_counts(row: Any, subject: Subject, *, brief: bool = False) -> str:
    """A row's latest count and its last few, in words that follow "its" or "the".

    If `brief`, the last few are left out unless they are the worse news.
    """
    years = f"{row.last_year:.0f}"
    in_a_row = 1 if pd.isna(row.standing_counts) else int(row.standing_counts)
    if row.standing == NO_FISH and in_a_row > 1:
        text = f"last {in_a_row} counts, in {row.standing_since:.0f}–{years}, found no fish"
    elif row.standing == NO_FISH:
        text = f"latest count, in {years}, found no fish"
    else:
        text = f"latest count, in {years}, was {subject.amount(row.latest_count)}"
        text += _placed(row.standing, row.latest_count, row.mean_before, subject)
        if row.standing == BELOW_BASELINE and in_a_row > 1:
            text += f", as every count has been since {row.standing_since:.0f}"
        elif row.standing != BELOW_BASELINE and _fell_steeply(row):
            joint = "yet" if row.standing == AT_GOAL else "and"
            text += f", {joint} under a quarter of the average since the baseline"
    recent = min(row.years_after, RECENT_COUNTS)
    if recent == 1 or row.recent_standing == NO_FISH:
        return text
    if brief and row.recent_mean >= row.latest_count:
        return text
    text += f"; the last {recent} averaged {subject.figure(row.recent_mean)}"
    if row.recent_standing == row.standing:
        return text
    return text + _placed(row.recent_standing, row.recent_mean, row.mean_before, subject)


def _placed(standing: str | None, count: float, baseline: float, subject: Subject) -> str:
    if standing == BELOW_BASELINE:
        if subject.figure(count) == subject.figure(baseline):
            return ", just below the baseline average"
        return f", below the baseline average of {subject.figure(baseline)}"
    words: dict[str | None, str] = {BELOW_GOAL: ", short of the goal"}
    return (words | {AT_GOAL: ", which meets the goal"}).get(standing, "")


def with_standing(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A table of the verdicts in `rows`, with where each run stands next to its verdict.

    The year is given where a run's counts stop before the others'.
    """
    if "standing" in rows:
        earlier = rows["last_year"] < rows["last_year"].max()
        stands = rows["standing"] + rows["last_year"].map(" ({:.0f})".format).where(earlier, "")
        table.insert(list(table).index("Verdict") + 1, "Latest count", stands)
    return table


def standing_table(verdicts: pd.DataFrame, measure: str) -> Shown:
    """Every stream with a count since the baseline, whether or not it could be judged."""
    rows = counted(verdicts)
    order = (rows["latest_count"] / rows["mean_before"]).mask(rows["latest_count"] == 0, 0)
    rows = rows.loc[order.sort_values(kind="stable").index]
    table = pd.DataFrame(
        {
            "Stream": rows["stream"],
            "Standing": rows["standing"].fillna("no baseline"),
            "Latest count": rows["latest_count"],
            "Year": rows["last_year"].map("{:.0f}".format),
            f"Average of last {RECENT_COUNTS}": rows["recent_mean"],
            "Baseline average": rows["mean_before"],
        }
    )
    caption = f"{measure} as counted, with the lowest against its baseline first."
    return Shown(table, caption)
