"""The `doubling` command's answer, in one paragraph however many streams there are."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.commands.doubling.standing import counted, has_fallen, latest_counts
from salmonlib.doubling.outlook import HORIZONS
from salmonlib.doubling.production import GOAL
from salmonlib.doubling.standing import AT_GOAL, BELOW_BASELINE, BELOW_GOAL, NO_FISH, RECENT_COUNTS
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
from salmonlib.subject import Subject, rounded
from salmonlib.text import listing, number

LUCK = "Is the gain more than luck?"
# Up to this many streams get their own figures; more are counted, and the first few named.
_FEW, _MOST_NAMED = 3, 4


def chance(probability: float) -> str:
    """
    >>> chance(0.9496), chance(0.9999), chance(0.0001)
    ('0.950', 'over 0.999', 'under 0.001')
    """
    if 0.001 <= probability <= 0.999:
        return f"{probability:.3f}"
    return "over 0.999" if probability > 0.5 else "under 0.001"


def span(lower: float, upper: float) -> str:
    if np.isnan(lower):
        return "–"
    return f"{number(lower)} or more" if np.isinf(upper) else f"{number(lower)} to {number(upper)}"


def wait(years: float) -> str:
    if np.isnan(years):
        return "–"
    if np.isinf(years):
        return f"over {HORIZONS[-1]}"
    earlier = [horizon for horizon in HORIZONS if horizon < years]
    return f"{earlier[-1]} to {years:.0f}" if earlier else f"up to {years:.0f}"


def answer(
    tables: Mapping[str, pd.DataFrame],
    baseline: tuple[int, int],
    confidence: float,
    subject: Subject | None = None,
) -> list[str]:
    """One paragraph: each verdict, where each run stands now, and what was assumed."""
    verdicts, subject = tables["verdicts"], subject or Subject(quantity="production")
    level = f"{100 * (2 * confidence - 1):.3g}% range"
    judged, few = verdicts[verdicts["enough_data"]], len(verdicts) <= _FEW
    fish = f"{subject.fish} " if subject.species else ""
    lines = [
        f"The goal is twice the average {fish}{subject.quantity} of {baseline[0]}–{baseline[1]}."
    ]
    lines += _each_stream(verdicts, level, subject) if few else _all_streams(verdicts, subject)
    if len(judged):
        lines += _more_than_luck(judged, tables["sustainability"], few)
    for name, rows in tables["sustainability"].groupby("check", sort=False):
        if str(name).startswith("net of") and not str(name).endswith("BACI test"):
            lines.append(f"N{str(name)[1:]}, it {_by_verdict(rows, few)}.")
    if "mjpi" in tables:
        lines += _capacity(tables["mjpi"].query("parameter == 'mjpi_ratio'"), level)
    if len(judged):
        lines.append(
            f"A verdict needs a probability of {100 * confidence:g}%, and allows for random error "
            "in the counts, but not for a bias that changed between the periods."
        )
    return [" ".join(lines + _assumed(judged, tables["sensitivity"]))]


def _times(ratio: float) -> str:
    """Two figures, or more where two would hide which side of the goal a ratio is on.

    >>> _times(4.666), _times(1.961), _times(1.9996), _times(2.0)
    ('4.7', '1.96', '1.9996', '2.0')
    """
    texts = (rounded(ratio), *(f"{ratio:.{places}f}" for places in (2, 3, 4)))
    return next((text for text in texts if text.rstrip("0") != f"{GOAL:.0f}."), texts[0])


def _range(level: str, lower: float, upper: float) -> str:
    if np.isinf(upper):
        return f" ({level} {_times(lower)} or more)"
    return f" ({level} {_times(lower)} to {_times(upper)})" if lower < upper else ""


def _names(streams: Iterable[str]) -> str:
    """Names such as "Butte Creek, spring" are set apart by semicolons."""
    names = list(streams)
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    if len(names) > 2 and any("," in name for name in names):
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return listing(names)


def _each_stream(verdicts: pd.DataFrame, level: str, subject: Subject) -> Iterator[str]:
    with_counts = counted(verdicts).index
    for row in verdicts.itertuples():
        yield _attained(row, level, subject)
        if row.Index in with_counts:
            belied = row.attained_verdict == DOUBLED and has_fallen(row)
            yield f"{'But its' if belied else 'Its'} {latest_counts(row, subject)}."


def _attained(row: Any, level: str, subject: Subject) -> str:
    if not row.enough_data:
        return f"For {row.stream} we {CANNOT_TELL}, for lack of data: {row.attained_reason}."
    verbs = {DOUBLED: "doubled", NOT_DOUBLED: "did not double"}
    verdict = f"For {row.stream} we {CANNOT_TELL}"
    if row.attained_verdict in verbs:
        verdict = f"{row.stream} {verbs[row.attained_verdict]}"
    return (
        f"{verdict}: it averaged {subject.amount(row.mean_after)} in "
        f"{row.first_year_after:.0f}–{row.last_year:.0f}, or {_times(row.attained_ratio)} "
        f"times its baseline{_range(level, row.attained_lower, row.attained_upper)}"
        f"{', and no year reached the goal' if row.years_at_goal == 0 else ''}."
    )


def _all_streams(verdicts: pd.DataFrame, subject: Subject) -> Iterator[str]:
    judged = verdicts[verdicts["enough_data"]].sort_values("attained_ratio", ascending=False)
    if len(judged):
        found = _by_verdict(judged.assign(verdict=judged["attained_verdict"]), few=False)
        yield f"The average since then {found}."
    if len(with_counts := counted(verdicts)):
        yield from _gains_in_doubt(with_counts, subject)
    if len(lacking := verdicts.loc[~verdicts["enough_data"], "stream"]):
        yield f"Not judged, for lack of data in or after the baseline: {_names(lacking)}."
    if len(with_counts):
        yield from _all_standings(with_counts)


def _gains_in_doubt(rows: pd.DataFrame, subject: Subject) -> Iterator[str]:
    """Each stream called doubled that has since fallen, or is no longer counted. Lowest first."""
    doubled = rows[(rows["attained_verdict"] == DOUBLED) | (rows["verdict"] == DOUBLED)]
    lowest = doubled[["latest_count", "recent_mean"]].min(axis=1) / doubled["mean_before"]
    in_doubt = [
        row
        for row in doubled.loc[lowest.sort_values(kind="stable").index].itertuples()
        if has_fallen(row) or row.last_year <= rows["last_year"].max() - RECENT_COUNTS
    ]
    for place, row in enumerate(in_doubt[:_MOST_NAMED]):
        counts = latest_counts(row, subject, brief=True)
        yield f"{'In' if place else 'But in'} {row.stream}, the {counts}."
    if others := [row.stream for row in in_doubt[_MOST_NAMED:]]:
        yield f"Counts have also fallen or stopped in {_names(others)}."


def _all_standings(rows: pd.DataFrame) -> Iterator[str]:
    def streams(group: pd.DataFrame, *, named: bool) -> str:
        names = f" ({_names(group['stream'])})" if named else ""
        return f"{len(group)} stream{'s' if len(group) > 1 else ''}{names}"

    words = {
        NO_FISH: "found no fish in",
        BELOW_BASELINE: "was below the baseline average in",
        BELOW_GOAL: "was between that average and the goal in",
        AT_GOAL: "met the goal in",
    }
    if not (rows["standing"] == BELOW_BASELINE).any():
        words[BELOW_GOAL] = "was between the baseline average and the goal in"
    parts = [
        f"{said} {streams(group, named=standing == NO_FISH)}"
        for standing, said in words.items()
        if len(group := rows[rows["standing"] == standing])
    ]
    if parts:
        first, last = rows["last_year"].min(), rows["last_year"].max()
        when = f"in {last:.0f}" if first == last else f"from {first:.0f} to {last:.0f} by stream"
        yield f"The latest count, {when}, {_in_turn(parts)}."
    higher = rows[rows["standing"].isin([BELOW_GOAL, AT_GOAL])]
    if len(low := higher[higher["recent_standing"] == BELOW_BASELINE]):
        yield (
            f"Despite a better latest count, the last {RECENT_COUNTS} averaged below the baseline "
            f"in {streams(low, named=True)}."
        )


def _in_turn(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])}, and {parts[-1]}" if parts[1:] else parts[0]


def _by_verdict(rows: pd.DataFrame, few: bool) -> str:
    """Each verdict with its streams: their names if they are few, or else their number."""
    parts = []
    for words, group in [
        ("doubled in", rows[rows["verdict"] == DOUBLED]),
        ("did not double in", rows[rows["verdict"] == NOT_DOUBLED]),
        ("may or may not have doubled in", rows[rows["verdict"] == CANNOT_TELL]),
    ]:
        if group.empty:
            continue
        if few:
            who = listing(
                f"{row.stream} ({row.reason})" if pd.isna(row.lower) else row.stream
                for row in group.itertuples()
            )
        else:
            who = f"{len(group)} stream{'s' if len(group) > 1 else ''}"
            if words == "doubled in" or len(group) <= _FEW:
                who += f" ({_names(group['stream'])})"
        parts.append(f"{words} {who}")
    return _in_turn(parts)


def _more_than_luck(judged: pd.DataFrame, checks: pd.DataFrame, few: bool) -> Iterator[str]:
    """Of many streams, only those that attained the goal have a gain to be tested."""
    attained = judged[judged["attained_verdict"] == DOUBLED]
    if (judged["attained_verdict"] != NOT_DOUBLED).any():
        yield LUCK
    if few or attained.empty:
        found = _by_verdict(judged, few)
        yield f"Allowing for runs of good and bad years, the underlying mean {found}."
    else:
        found = _by_verdict(attained, len(attained) <= _FEW)
        yield (
            "Where the goal was attained, and allowing for runs of good and bad years, the "
            f"underlying mean {found}."
        )
    if len(judged) == 1 and pd.notna(years := judged["years_needed"].iloc[0]):
        yield f"An even chance of settling that takes {wait(years)} more years."
    if (judged[["attained_verdict", "verdict"]] == DOUBLED).any(axis=None):
        yield "Both verdicts are on the years since the baseline as a whole, not on the future."
    recent = checks[checks["check"].str.endswith(" alone") & (checks["ratio"] < GOAL)]
    if len(fallen := recent.loc[recent["stream"].isin(attained["stream"]), "stream"]):
        yield f"The last ten years fell short of the goal in {_names(fallen)}."
    never = judged[(judged["attained_verdict"] == CANNOT_TELL) & (judged["years_at_goal"] == 0)]
    if len(never) and not few:
        yield f"Though undecided, {_names(never['stream'])} never reached the goal in any year."


def _capacity(changes: pd.DataFrame, level: str) -> list[str]:
    if len(changes) > _FEW:
        risen = changes.loc[changes["lower"] > 1, "stream"]
        return [f"Juvenile capacity (MJPI) clearly rose in {_names(risen)}, of {len(changes)}."]
    return [
        f"The capacity of {row.stream} for juveniles (MJPI) is {_times(row.median)} times the "
        f"baseline's{_range(level, row.lower, row.upper)}."
        for row in changes.itertuples()
    ]


def _assumed(judged: pd.DataFrame, sensitivity: pd.DataFrame) -> list[str]:
    assumed = judged.dropna(subset="assumed_cv")
    if assumed.empty:
        return []
    who = "" if len(assumed) == len(judged) else f" for {_names(assumed['stream'])}"
    line = (
        f"With no standard error given{who}, a count's error was assumed to be "
        f"{assumed['assumed_cv'].iloc[0]:.0%} (CV)."
    )
    kinds = sensitivity.groupby("stream", sort=False)[["attained_verdict", "verdict"]].nunique()
    if len(changed := kinds.index[kinds.max(axis=1) > 1]):
        where = _names(changed) if len(changed) <= _FEW else f"{len(changed)} streams"
        line += f" Other errors, up to {sensitivity['cv'].max():.0%}, change a verdict in {where}."
    return [line]
