"""Column names: the common synonyms, and matching a header to the names that a reader wants."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

# Our name for each column that a reader knows -> the other names that it goes by.
Fields = Mapping[str, Sequence[str]]

YEAR = ("yr", "return year", "run year", "ret yr", "calendar year")
BROOD_YEAR = ("brood", "brood yr", "by")
STOCK = ("stock name", "population", "river", "system", "stream")
STREAM = ("stream name", "river", "stock", "population", "tributary", "site")


@lru_cache(maxsize=2**16)
def name_key(name: str) -> str:
    """What is left of a name without case, spaces and punctuation, except between digits.

    >>> name_key(" Return_Year "), name_key("Age 1.2"), name_key("age_12")
    ('returnyear', 'age1.2', 'age12')
    """
    words = re.findall(r"\d+(?:[._]\d+)*|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold())
    return "".join(words).replace("_", ".")


@lru_cache(maxsize=2**16)
def _without_units(name: str) -> str:
    return name_key(re.sub(r"\(.*?\)|\[.*?\]", "", name))


def candidates(header: Sequence[str], name: str, synonyms: Sequence[str] = ()) -> list[int]:
    """The positions that best fit a name: as written, then loosely, then by synonym."""
    if exact := [i for i, cell in enumerate(header) if cell == name]:
        return exact
    for wanted in ([name], synonyms):
        keys = {name_key(word) for word in wanted} - {""}
        for key_of in (name_key, _without_units):
            if found := [i for i, cell in enumerate(header) if key_of(cell) in keys]:
                return found
    return []
