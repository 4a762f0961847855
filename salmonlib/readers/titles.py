"""A table's titles: finding one by name or by letter, and those that are left out."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from unicodedata import normalize

from salmonlib.options.area import column_letter, column_position
from salmonlib.readers.cells import is_year, parse_year
from salmonlib.readers.names import candidates, name_key


def year_in(title: str) -> tuple[str, int] | None:
    """The other words and the year of a title that is named for one.

    >>> year_in("Count 2019"), year_in("2019*"), year_in("2010-2019")
    (('count', 2019), ('', 2019), None)
    """
    if is_year(title):
        return "", parse_year(title)[0]
    found = re.fullmatch(r"(\D*?)((?:18|19|20|21)\d\d)(?:\.0)?(\D*)", normalize("NFKC", title))
    return (name_key(found[1] + found[3]), int(found[2])) if found else None


@dataclass(frozen=True)
class Titles:
    """`names` by position. `first_column` is the place of the first in the file, if it has one.

    Attributes:
        hidden: the positions that play no part.
        lettered: those that only a letter tells apart, and whose names therefore show it.
        earlier: the titles of an earlier run, none of which can be meant as a letter.
    """

    names: list[str]
    first_column: int | None = 0
    hidden: frozenset[int] = field(default_factory=frozenset)
    lettered: frozenset[int] = field(default_factory=frozenset)
    earlier: Sequence[str] = ()

    @cached_property
    def in_use(self) -> list[str]:
        return ["" if i in self.hidden else name for i, name in enumerate(self.names)]

    @cached_property
    def repeats(self) -> Counter[str]:
        return Counter(self.in_use)

    def letter(self, position: int) -> str:
        return column_letter(position + (self.first_column or 0))

    def find(self, name: str) -> list[int]:
        """The positions that have this title; failing that, the one that has this letter."""
        found = candidates(self.names, name)
        if found or self.first_column is None or name in self.earlier:
            return found
        if not re.fullmatch("[A-Z]{1,3}", name):
            return []
        position = column_position(name) - self.first_column
        return [position] if 0 <= position < len(self.names) else []

    def spelled(self, position: int, marks: str = "") -> str:
        """How an option names a column. `marks` would split a title, as a comma does in a list."""
        name = self.names[position]
        unclear = position in self.lettered or self.repeats[name] > 1 or set(name) & set(marks)
        return self.letter(position) if unclear and self.first_column is not None else name

    def hiding(self, positions: Iterable[int]) -> "Titles":
        return replace(self, hidden=self.hidden | set(positions))

    def told_apart(self, said: Iterable[str]) -> "Titles":
        """A column that is picked by its letter gets a title of its own, and its twins go."""
        picked = {i for name in said if not candidates(self.names, name) for i in self.find(name)}
        picked = {i for i in picked if not self.names[i] or self.names.count(self.names[i]) > 1}
        twins = {self.names[i] for i in picked} - {""}
        names = [
            f"{name or 'column'} ({self.letter(i)})" if i in picked else name
            for i, name in enumerate(self.names)
        ]
        others = (i for i, name in enumerate(names) if name in twins)
        return replace(self, names=names, lettered=frozenset(picked)).hiding(others)


def changes(titles: Sequence[str], earlier: Sequence[str]) -> tuple[list[int], list[str]]:
    """The positions of the new titles, and the earlier ones that are gone.

    Next year's column, in a table that has one for each year, is not new.
    """

    def key(title: str) -> str:
        dated = year_in(title)
        return f"{dated[0]} of a year" if dated else name_key(title) or title

    before, now = set(map(key, earlier)), set(map(key, titles))
    new = [i for i, title in enumerate(titles) if title and key(title) not in before]
    return new, [title for title in earlier if key(title) not in now]
