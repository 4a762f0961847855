"""The `doubling` command's answer, in a few sentences however many streams there are."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from salmonlib.doubling.outlook import HORIZONS
from salmonlib.doubling.production import GOAL
from salmonlib.doubling.verdict import CANNOT_TELL, DOUBLED, NOT_DOUBLED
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
    tables: Mapping[str, pd.DataFrame], baseline: tuple[int, int], confidence: float
) -> list[str]:
    """Whether the goal was attained, then whether it will last, then what was assumed."""
    verdicts, years = tables["verdicts"], f"{baseline[0]}-{baseline[1]}"
    level = f"{100 * (2 * confidence - 1):.3g}% interval"
    judged, few = verdicts[verdicts["enough_data"]], len(verdicts) <= _FEW
    lines = list(_each_stream(verdicts, years, level) if few else _all_streams(verdicts, years))
    if len(judged):
        lines.append(" ".join(_lasting(judged, tables["sustainability"], few)))
    checks = tables["sustainability"]
    for name, rows in checks.groupby("check", sort=False):
        if str(name).startswith("net of") and not str(name).endswith("BACI test"):
            lines.append(f"N{str(name)[1:]}: {_by_verdict(rows, few)}.")
    if "mjpi" in tables:
        lines += _capacity(tables["mjpi"].query("parameter == 'mjpi_ratio'"), level)
    return lines + _assumed(judged, tables["sensitivity"])


def _names(streams: Iterable[str]) -> str:
    """Names such as "Butte Creek, spring" are set apart by semicolons."""
    names = list(streams)
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    if len(names) > 2 and any("," in name for name in names):
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return listing(names)


def _each_stream(verdicts: pd.DataFrame, years: str, level: str) -> Iterator[str]:
    for row in verdicts.itertuples():
        if not row.enough_data:
            yield f"{row.stream}: {CANNOT_TELL}, for lack of data: {row.attained_reason}."
            continue
        yield (
            f"{row.stream}: {row.attained_verdict}. The {row.first_year_after}-{row.last_year} "
            f"average was {number(row.attained_ratio)} times that of {years} "
            f"({level} {span(row.attained_lower, row.attained_upper)})"
            f"{', and no year reached the goal' if row.years_at_goal == 0 else ''}."
        )


def _all_streams(verdicts: pd.DataFrame, years: str) -> Iterator[str]:
    judged = verdicts[verdicts["enough_data"]].sort_values("attained_ratio", ascending=False)
    if len(judged):
        found = _by_verdict(judged.assign(verdict=judged["attained_verdict"]), few=False)
        yield f"Was twice the {years} average attained? Production {found}."
    if len(lacking := verdicts.loc[~verdicts["enough_data"], "stream"]):
        yield f"Not judged, for lack of data in or after the baseline: {_names(lacking)}."


def _by_verdict(rows: pd.DataFrame, few: bool) -> str:
    """Each verdict with its streams: their intervals if they are few, or else their number."""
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
                f"{row.stream} ({row.reason if pd.isna(row.lower) else span(row.lower, row.upper)})"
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
        yield f"Will it last? The long-run mean {_by_verdict(judged, few)}."
    else:
        found = _by_verdict(attained, len(attained) <= _FEW)
        yield f"Will it last? Where the goal was attained, the long-run mean {found}."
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
        f"{row.stream}: juvenile capacity (MJPI) is {number(row.median)} times the baseline's "
        f"({level} {span(row.lower, row.upper)}); P(it rose) is {chance(row.probability_gain)}."
        for row in changes.itertuples()
    ]


def _assumed(judged: pd.DataFrame, sensitivity: pd.DataFrame) -> list[str]:
    assumed = judged.dropna(subset="assumed_cv")
    if assumed.empty:
        return []
    who = "" if len(assumed) == len(judged) else f" for {_names(assumed['stream'])}"
    line = (
        f"With no se given{who}, the measurement error was assumed to be "
        f"{assumed['assumed_cv'].iloc[0]:.0%} (CV)."
    )
    kinds = sensitivity.groupby("stream", sort=False)[["attained_verdict", "verdict"]].nunique()
    if len(changed := kinds.index[kinds.max(axis=1) > 1]):
        where = _names(changed) if len(changed) <= _FEW else f"{len(changed)} streams"
        line += f" Other errors, up to {sensitivity['cv'].max():.0%}, change a verdict in {where}."
    return [line]
