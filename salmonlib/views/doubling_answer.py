"""The `doubling` command's answer, in one paragraph however many streams there are."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from salmonlib.doubling.outlook import HORIZONS
from salmonlib.doubling.production import GOAL
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
from salmonlib.subject import Subject, rounded
from salmonlib.text import listing, number

BY_MODEL = (
    "With --change, --order or --error, that model says whether a gain will last. Unlike the "
    'default, it can move toward "doubled" when a later year is lowered.'
)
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
    """One paragraph: whether the goal was attained, whether it will last, and what was assumed."""
    verdicts, subject = tables["verdicts"], subject or Subject(quantity="production")
    level = f"{100 * (2 * confidence - 1):.3g}% range"
    judged, few = verdicts[verdicts["enough_data"]], len(verdicts) <= _FEW
    fish = f"{subject.fish} " * bool(subject.species)
    lines = [
        f"The goal is twice the average {fish}{subject.quantity} of {baseline[0]}–{baseline[1]}."
    ]
    lines += _each_stream(verdicts, level, subject) if few else _all_streams(verdicts)
    if len(judged):
        lines += _lasting(judged, tables["sustainability"], few)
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
    return f" ({level} {_times(lower)} to {_times(upper)})" * bool(lower < upper)


def _names(streams: Iterable[str]) -> str:
    """Names such as "Butte Creek, spring" are set apart by semicolons."""
    names = list(streams)
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    if len(names) > 2 and any("," in name for name in names):
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return listing(names)


def _each_stream(verdicts: pd.DataFrame, level: str, subject: Subject) -> Iterator[str]:
    verbs = {DOUBLED: "doubled", NOT_DOUBLED: "did not double"}
    for row in verdicts.itertuples():
        if not row.enough_data:
            yield f"For {row.stream} we {CANNOT_TELL}, for lack of data: {row.attained_reason}."
            continue
        verdict = f"For {row.stream} we {CANNOT_TELL}"
        if row.attained_verdict in verbs:
            verdict = f"{row.stream} {verbs[row.attained_verdict]}"
        yield (
            f"{verdict}: it averaged {subject.amount(row.mean_after)} in "
            f"{row.first_year_after:.0f}–{row.last_year:.0f}, or {_times(row.attained_ratio)} "
            f"times its baseline{_range(level, row.attained_lower, row.attained_upper)}"
            f"{', and no year reached the goal' if row.years_at_goal == 0 else ''}."
        )


def _all_streams(verdicts: pd.DataFrame) -> Iterator[str]:
    judged = verdicts[verdicts["enough_data"]].sort_values("attained_ratio", ascending=False)
    if len(judged):
        found = _by_verdict(judged.assign(verdict=judged["attained_verdict"]), few=False)
        yield f"The average since then {found}."
    if len(lacking := verdicts.loc[~verdicts["enough_data"], "stream"]):
        yield f"Not judged, for lack of data in or after the baseline: {_names(lacking)}."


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
                row.stream + f" ({row.reason})" * bool(pd.isna(row.lower))
                for row in group.itertuples()
            )
        else:
            who = f"{len(group)} stream{'s' * (len(group) > 1)}"
            if words == "doubled in" or len(group) <= _FEW:
                who += f" ({_names(group['stream'])})"
        parts.append(f"{words} {who}")
    return f"{', '.join(parts[:-1])}, and {parts[-1]}" if parts[1:] else parts[0]


def _lasting(judged: pd.DataFrame, checks: pd.DataFrame, few: bool) -> Iterator[str]:
    """Of many streams, only those that attained the goal have a gain that could last."""
    attained = judged[judged["attained_verdict"] == DOUBLED]
    if few or attained.empty:
        found = _by_verdict(judged, few)
        yield f"Allowing for runs of good and bad years, the long-run mean {found}."
    else:
        found = _by_verdict(attained, len(attained) <= _FEW)
        yield f"Where the goal was attained, the long-run mean {found}."
    if len(judged) == 1 and pd.notna(years := judged["years_needed"].iloc[0]):
        yield f"An even chance of settling that takes {wait(years)} more years."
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
