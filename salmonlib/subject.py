"""What is being counted, and amounts of it as a memo would give them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from salmonlib.text import as_given

SPECIES = {
    "sockeye": "sockeye",
    "chum": "chum salmon",
    "pink": "pink salmon",
    "coho": "coho",
    "chinook": "Chinook",
    "steelhead": "steelhead",
}
_MULTIPLES = {r"thousand|1,?000'?s|x ?1,?000|\b'?000'?s": 1e3, r"million": 1e6}
_QUANTITIES = {
    r"terminal[ _.]?run": "terminal run",
    r"\+": "run",
    r"escape|spawn|(?<![a-z])esc(?![a-z])": "escapement",
    r"catch|harvest": "harvest",
    r"abundance": "abundance",
}
_LARGE = ((9, " billion"), (6, " million"))
UNKNOWN_UNITS = "the file's units"


def rounded(value: float, beside: float | None = None) -> str:
    """To two figures; or to the same place as two figures of `beside`, if that is finer.

    >>> [rounded(value, 71604) for value in (33069, 71604, 128693, 940)]
    ['33,000', '72,000', '129,000', '940']
    >>> rounded(8_885_706), rounded(20_855_387, 8_885_706), rounded(0.456), rounded(0)
    ('8.9 million', '20.9 million', '0.46', '0')
    """
    if not value:
        return "0"
    place = math.floor(math.log10(abs(value))) - 1
    if beside:
        place = max(min(place, math.floor(math.log10(abs(beside))) - 1), place - 1)
    value = round(value, -place)
    size, word = next(((n, w) for n, w in _LARGE if abs(value) >= 10**n), (0, ""))
    return f"{value / 10**size:,.{max(size - place, 0)}f}{word}"


@dataclass(frozen=True)
class Subject:
    """A kind of abundance, such as "escapement", of a species, in some units.

    >>> Subject("sockeye", units="thousands").estimate(1565.2, 810, 2930)
    'about 1.6 million sockeye (80% range 810,000 to 2.9 million)'
    >>> Subject("pink", "harvest", "tonnes").amount(52.6), Subject("coho", "escapement").axis
    ('53 tonnes of pink salmon', 'Escapement (coho)')
    """

    species: str = ""
    quantity: str = "run"
    units: str = "fish"

    @classmethod
    def of(
        cls,
        species: str | None = None,
        quantity: str | None = None,
        units: str | None = None,
        *,
        heading: str = "",
        titles: Iterable[str] = (),
        values: Iterable[float] = (),
    ) -> "Subject":
        """What the user gave; or else what the column's `heading`, or a title over it, says.

        `values` that are small and not whole are not taken for fish.
        """
        heading, everywhere = heading.lower(), " | ".join([heading, *titles]).lower()
        # A "cohort" is not a coho.
        named = [name for name in SPECIES if re.search(rf"(?<![a-z]){name}(?!rt)", everywhere)]
        species = species or (named[0] if len(named) == 1 else "")
        said = (word for pattern, word in _QUANTITIES.items() if re.search(pattern, heading))
        if not units:
            numbers = sorted(value for value in values if math.isfinite(value))
            fractions = 2 * sum(value % 1 > 1e-6 for value in numbers) > len(numbers)
            units = UNKNOWN_UNITS if fractions and numbers[len(numbers) // 2] < 2e4 else "fish"
            sizes = {1e3: "thousands", 1e6: "millions"}
            units = sizes.get(_multiple(heading)) or sizes.get(_multiple(everywhere)) or units
        return cls(species, quantity or next(said, "run"), units)

    @property
    def fish(self) -> str:
        return SPECIES.get(self.species.lower(), self.species) or "fish"

    @property
    def _counts_fish(self) -> bool:
        left = re.sub(
            r"thousands?|millions?|\bof\b|fish|salmon|adults?|[\W\d]|s\b", "", self.units.lower()
        )
        return not left

    @property
    def measure(self) -> str:
        """The units of the file and of the tables, in words."""
        if self.units == UNKNOWN_UNITS:
            return f"in {self.units}"
        if not self._counts_fish:
            return self.units + (f" of {self.fish}" if self.species else "")
        prefix = {1e3: "thousands of ", 1e6: "millions of "}.get(_multiple(self.units.lower()), "")
        return prefix + self.fish

    @property
    def axis(self) -> str:
        return f"{self.quantity[:1].upper()}{self.quantity[1:]} ({self.measure})"

    def figure(self, value: float, beside: float | None = None) -> str:
        """A rounded number, without its noun. Thousands and millions of fish become fish."""
        value, beside = value * self.multiple, (beside or 0) * self.multiple
        if not self._counts_fish:
            return rounded(value, beside)
        if abs(value) < 10:
            return "under 1" if 0 < value < 0.5 else f"{value:.0f}"
        return rounded(value, max(beside, 10) if beside else None)

    def exact(self, value: float) -> str:
        """A number that the user gave, such as a goal: unrounded, and in the units of `figure`.

        >>> Subject("coho", units="thousands").exact(12.35), Subject(units="tonnes").exact(9.5)
        ('12,350', '9.5 tonnes')
        """
        if self._counts_fish:
            return f"{value * self.multiple:,.10g}"
        return f"{value:,.10g}" if self.units == UNKNOWN_UNITS else f"{value:,.10g} {self.units}"

    @property
    def multiple(self) -> float:
        """The fish in one of the file's units, if it counts fish."""
        return _multiple(self.units.lower()) if self._counts_fish else 1.0

    def counted(self, value: float) -> str:
        """A number from the file, as it stands there but for any part of a fish.

        >>> Subject("coho").counted(122_500.3), Subject("coho", units="thousands").counted(4661.27)
        ('122,500 coho', '4.66 million coho')
        """
        if not self._counts_fish:
            return f"{as_given(value)} {self.measure}"
        fish = value * self.multiple
        return f"{rounded(fish, fish / 10) if fish >= 1e6 else f'{fish:,.0f}'} {self.fish}"

    def at_most(self, value: float) -> str:
        """A limit, which must not be rounded up.

        >>> Subject().at_most(12_870), Subject(units="thousands").at_most(1.58)
        ('12,000', '1,500')
        """
        fish = value * self.multiple
        unit = 10.0 ** (math.floor(math.log10(fish)) - 1)
        unit = max(unit, 1) if self._counts_fish else unit
        return self.figure(math.floor(fish / unit + 1e-9) * unit / self.multiple)

    def formats(self, table: Any) -> dict[str, str]:
        """For a table's columns, so that they show no part of a fish."""
        return dict.fromkeys(table.select_dtypes(float), ",.0f") if self.units == "fish" else {}

    def amount(self, value: float) -> str:
        return f"{self.figure(value)} {self.fish if self._counts_fish else self.measure}"

    def estimate(self, median: float, low: float, high: float, level: int = 80) -> str:
        span = f"{self.figure(low, median)} to {self.figure(high, median)}"
        amount = self.amount(median)
        return f"{'about ' if amount[0].isdigit() else ''}{amount} ({level}% range {span})"


def _multiple(text: str) -> float:
    return next((size for pattern, size in _MULTIPLES.items() if re.search(pattern, text)), 1.0)
