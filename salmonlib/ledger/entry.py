"""One published number, and the rule that gives it a status."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from salmonlib.ledger.statuses import ARITHMETIC, METHOD, NOTHING, STATUSES

__all__ = [
    "ARITHMETIC",
    "METHOD",
    "NOTHING",
    "STATUSES",
    "Entry",
    "of_our_method",
    "to_rounding",
    "unavailable",
]


@dataclass(frozen=True)
class Entry:
    """A published value beside ours.

    Attributes:
        computed: None if the input is not to be had.
        tolerance: absolute, in the value's units.
        reason: why the tolerance is what it is, or what the erratum or the missing input is.
        corrected: for an erratum, what the report should have printed. Ours must then agree
            with that, so an erratum cannot excuse any value at all.
        checks: METHOD if a fault in our method would move `computed`, or else ARITHMETIC.
        differs: the value that we are known to get instead, for the `reason` given. Ours must
            stay within the tolerance of it, so a known difference cannot hide a new fault.
        unresolved: the same, where our copy of the report may be what is wrong.
        lower, upper: our 95% range, where we had to use other data than the report's. A value
            that `differs` is consistent if the published one lies in it.

    >>> Entry("Table 1", 36.0, 39.83, 0.05, "a slip in the variance", corrected=39.8).status
    'erratum'
    >>> Entry("Figure 1", 42, 35, 0.5, "revised series", differs=35, lower=20, upper=50).status
    'consistent'
    """

    item: str
    published: float
    computed: float | None
    tolerance: float
    reason: str
    corrected: float | None = None
    checks: str = ARITHMETIC
    differs: float | None = None
    unresolved: float | None = None
    lower: float = math.nan
    upper: float = math.nan

    @property
    def status(self) -> str:
        if self.computed is None:
            return "unavailable"
        in_range = self.lower <= self.published <= self.upper
        accepted = {
            "match": self.published,
            "erratum": self.corrected,
            "consistent" if in_range else "differs": self.differs,
            "unresolved": self.unresolved,
        }
        for status, value in accepted.items():
            # The relative term keeps an exact tie, such as 836.5 printed as 837, inside.
            if value is not None and abs(self.computed - value) <= self.tolerance * (1 + 1e-9):
                return status
        return "mismatch"


def to_rounding(item: str, published: float, computed: float, decimals: int) -> Entry:
    """A value that must agree to its last printed digit."""
    return Entry(item, published, computed, 0.5 * 10.0**-decimals, "Half the last printed digit.")


def unavailable(item: str, published: float, reason: str) -> Entry:
    return Entry(item, published, None, math.nan, reason)


def of_our_method(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Mark rows whose computed values come from running our implementation."""
    return (replace(entry, checks=METHOD) for entry in entries)
