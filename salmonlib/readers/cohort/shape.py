"""Whether a row is a cohort or a return year, and what the zeros that end a table mean.

`counts` is always years by ocean ages, in order.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from salmonlib.errors import Choice
from salmonlib.readers import choices
from salmonlib.readers.cohort.columns import was_named
from salmonlib.readers.table import Table

TIMES = ("smolt_year", "year", "return_year", "brood_year")
# An age that is there this often says something by its absence.
_REGULAR = 0.85
_LEAST_PAIRS = 6
# Siblings that agree this many standard errors better down the diagonals speak against cohorts.
_AGAINST_COHORTS = -2
_SMOLT_AGES = {
    2: "They left two years after the brood year, as yearlings do",
    1: "They left the year after the brood year, as fry and subyearlings do",
    3: "They left three years after the brood year",
}


def time_column(table: Table) -> str:
    present = [name for name in TIMES[:3] if name in table]
    if not present and "brood_year" in table:
        title = table.spelled(["brood_year"], "+")[0]
        ways = [
            Choice(label, {"columns": {"smolt_year": f"{title}+{lag}"}})
            for lag, label in _SMOLT_AGES.items()
        ]
        table.fail("has brood years, and not the year that the smolts left", choices=ways)
    return ([name for name in present if was_named(table, name)] or present or ["year"])[0]


def is_by_return_year(table: Table, time: str, counts: pd.DataFrame) -> bool:
    """The heading tells, or the blanks, or which ages rise and fall together. Else ask."""
    if time == "smolt_year" or not (counts > 0).any(axis=None):
        return time == "return_year"
    as_cohorts, as_returns = table.as_role("smolt_year", time), choices.one("by_return_year", True)
    ends = _steps(counts.notna())
    if time == "return_year":
        if was_named(table, time):
            return True
        if len(ends) > 1 and all(ends):
            cause = "is headed as return years, but its blanks are those of cohorts"
            table.fail(cause, choices=[as_returns, as_cohorts])
        if ends[:1] == [True]:
            table.warn("took each row as a return year", as_cohorts)
        return True
    if any(ends) or _steps(counts > 0)[:1] == [True]:
        return False
    if not ends:
        if counts.iloc[-1].gt(0).all():
            table.warn("took each row as a cohort", as_returns)
        return False
    agreement = _rows_over_diagonals(counts)
    if agreement < 1 and _starts_young(counts):
        table.warn(
            "took each row as a return year, since the older ages start later and all end together",
            as_cohorts,
        )
        return True
    if agreement < _AGAINST_COHORTS:
        table.fail(
            "its ages all end in the same row, and a strong age is followed by a strong older one "
            "in the next row, as in a table of return years",
            choices=[as_returns, as_cohorts],
        )
    reason = "since its ages rise and fall together, " if agreement >= 1 else ""
    table.warn(f"took each row as a cohort, {reason}though no cohort is still at sea", as_returns)
    return False


def _steps(present: pd.DataFrame) -> list[bool]:
    """For each age after the first, whether it stops before the age below it does."""
    steps = []
    for younger, older in pairwise(present):
        first, second = np.flatnonzero(present[younger]), np.flatnonzero(present[older])
        regular = first.size and second.size and second.size > _REGULAR * (np.ptp(second) + 1)
        steps.append(bool(regular and first[-1] > second[-1]))
    return steps


def _starts_young(counts: pd.DataFrame) -> bool:
    """A table of return years that opens with its first smolts gains one age a year."""
    firsts = [counts[age].first_valid_index() for age in counts]
    return None not in firsts and bool((np.diff(firsts) == 1).all())


def _rows_over_diagonals(counts: pd.DataFrame) -> float:
    """How much better siblings agree along rows than down diagonals, in standard errors."""
    changes = np.log1p(counts.reindex(range(counts.index[0], counts.index[-1] + 1))).diff()
    scores = []
    for younger, older in pairwise(changes):
        trio = pd.concat([changes[younger], changes[older], changes[older].shift(-1)], axis=1)
        if len(trio := trio.dropna()) >= _LEAST_PAIRS and (trio.nunique() > 1).all():
            row, diagonal = np.arctanh(np.corrcoef(trio.to_numpy().T)[0, 1:].clip(-0.99, 0.99))
            # Changes in adjacent years share a year, which widens the error of the difference.
            scores.append((row - diagonal) / np.sqrt(4 / (len(trio) - 3)))
    return float(np.sum(scores) / np.sqrt(len(scores))) if scores else 0.0


def along_diagonals(table: Table, counts: pd.DataFrame) -> pd.DataFrame:
    """Move each age from the year that it returned to the year that it left."""
    table.note("took each row's adults as those that returned in its year")
    known = counts.dropna(how="all")
    last_fish = known.index[(known > 0).any(axis=1)].max()
    if len(empty := known.index[known.index > last_fish]):
        _warn_of_collapse(table, empty[0])
    return pd.DataFrame(
        {age: counts[age].dropna().rename(lambda y, a=age: y - a) for age in counts}
    )


def without_unreturned(table: Table, counts: pd.DataFrame, smolts: pd.Series) -> pd.DataFrame:
    """Blank the zeros of cohorts that cannot be back yet.

    Zeros are counts if blanks follow them, or if smolts were counted in a later year.
    """
    due = counts.index.to_numpy()[:, None] + counts.columns.to_numpy()
    last_fish = due[counts.to_numpy() > 0].max(initial=0)
    later = due > last_fish
    zeros, blanks = later & (counts == 0).to_numpy(), later & counts.isna().to_numpy()
    if not zeros.any() or later.all():
        return counts
    last_smolts = smolts.index[smolts > 0].max()
    followed = blanks.any() and due[blanks].min() > due[zeros].max()
    real = zeros & (followed | (due < last_smolts))
    if real.any():
        _warn_of_collapse(table, due[real].min())
    if (unreturned := zeros & ~real).any():
        first = due[unreturned].min()
        say = table.warn if first <= last_smolts else table.note
        say(
            f"took the zeros for return year {first} on to mean 'not back yet'; if some are "
            "counts, leave blank all that are not"
        )
    return counts.mask(unreturned)


def _warn_of_collapse(table: Table, year: int) -> None:
    table.warn(
        f"took the zeros from return year {year} as real: no fish came back. Leave them blank if "
        "those fish are not back yet"
    )
