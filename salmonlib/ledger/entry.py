"""One published number, and the rule that gives it a status."""

import math
from dataclasses import dataclass

STATUSES = ("match", "erratum", "unavailable", "mismatch")


@dataclass(frozen=True)
class Entry:
    """A published value beside ours.

    Attributes:
        computed: None if the input is not to be had.
        tolerance: absolute, in the value's units.
        reason: why the tolerance is what it is, or what the erratum or the missing input is.
        corrected: for an erratum, what the report should have printed. Ours must then agree
            with that, so an erratum cannot excuse any value at all.

    >>> Entry("Table 1", 36.0, 39.83, 0.05, "a slip in the variance", corrected=39.8).status
    'erratum'
    """

    item: str
    published: float
    computed: float | None
    tolerance: float
    reason: str
    corrected: float | None = None

    @property
    def status(self) -> str:
        if self.computed is None:
            return "unavailable"
        for value, status in [(self.published, "match"), (self.corrected, "erratum")]:
            # The relative term keeps an exact tie, such as 836.5 printed as 837, inside.
            if value is not None and abs(self.computed - value) <= self.tolerance * (1 + 1e-9):
                return status
        return "mismatch"


def to_rounding(item: str, published: float, computed: float, decimals: int) -> Entry:
    """A value that must agree to its last printed digit."""
    return Entry(item, published, computed, 0.5 * 10.0**-decimals, "Half the last printed digit.")


def unavailable(item: str, published: float, reason: str) -> Entry:
    return Entry(item, published, None, math.nan, reason)
