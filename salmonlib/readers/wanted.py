"""Match a table's titles to the columns that a reader looks for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from salmonlib.errors import InputError
from salmonlib.readers import choices
from salmonlib.readers.names import Fields, candidates
from salmonlib.readers.titles import Titles
from salmonlib.text import listing


@dataclass(frozen=True)
class Wanted:
    """`searches` maps our name for a column to the title to find, and its synonyms."""

    searches: dict[str, tuple[str, Sequence[str]]]
    given: set[str]
    fields: Fields

    @classmethod
    def of(cls, fields: Fields, chosen: Mapping[str, str]) -> "Wanted":
        """`chosen` are the user's own names for some of the `fields`."""
        given = {}
        for ours, theirs in chosen.items():
            found = candidates(list(fields), ours) or [
                i for i, synonyms in enumerate(fields.values()) if candidates(synonyms, ours)
            ]
            if not found:
                raise InputError(
                    f"no column can be {ours!r}: this command reads {', '.join(fields)}"
                )
            given[list(fields)[found[0]]] = theirs
        searches = {
            name: (given[name], ()) if name in given else (name, synonyms)
            for name, synonyms in fields.items()
        }
        return cls(searches, set(given), fields)

    def without(self, name: str) -> "Wanted":
        return replace(self, searches={n: s for n, s in self.searches.items() if n != name})

    def score(self, row: list[str]) -> int:
        """How many of the wanted columns a row names."""
        words = [cell for cell in row if not cell.replace(".", "").isdecimal()]
        return sum(bool(candidates(words, *search)) for search in self.searches.values())

    def knows(self, title: str) -> bool:
        """Whether a title is the user's name for a column, or one of ours."""
        usual = (candidates([title], name, synonyms) for name, synonyms in self.fields.items())
        return bool(self.score([title])) or any(usual)

    def match(
        self, path: Path, row: int, titles: Titles, suits: Callable[[str, int], bool]
    ) -> dict[int, str]:
        """Position -> our name. The user's choices go first, then true names, then synonyms.

        A synonym counts only if the column at its position `suits` our name.
        """
        positions: dict[int, str] = {}
        for among, loosely in [(self.given, False), (self.searches, False), (self.searches, True)]:
            for name in [n for n in self.searches if n in among and n not in positions.values()]:
                title, synonyms = self.searches[name]
                free = ["" if i in positions else cell for i, cell in enumerate(titles.in_use)]
                found = candidates(free, title, synonyms if loosely else ())
                if name in self.given:
                    found = found or [i for i in titles.find(title) if free[i]]
                found = [i for i in found if not loosely or suits(name, i)]
                if len(found) == 1:
                    positions[found[0]] = name
                elif found or name in self.given:
                    open_to = found or [i for i, cell in enumerate(free) if cell and suits(name, i)]
                    offers = [choices.column(name, free[i], titles.spelled(i)) for i in open_to]
                    cause = _fault(name, title, titles, found)
                    raise InputError(cause, file=path, row=row, choices=offers)
        return positions


def _fault(name: str, title: str, titles: Titles, found: list[int]) -> str:
    if not found:
        return f"has no column {title!r}; it has {listing(filter(None, titles.in_use), 40)}"
    named = [titles.names[i] for i in found]
    if len(set(named)) < len(named):
        return f"columns {listing(map(titles.letter, found), 8)} could each be {name}"
    return f"{listing(map(repr, named))} could each be {name}"
