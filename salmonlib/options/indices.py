"""The option `--index`, which `forecast` and `cohort` share."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Optional

from salmonlib.options.definition import Option, plain_value

if TYPE_CHECKING:
    from salmonlib.readers.indices import Indices


def index_texts(given: Any) -> list[str]:
    """
    >>> index_texts({"pdo": "pdo.data:may-sep"}), index_texts("oni=oni.txt")
    (['pdo=pdo.data:may-sep'], ['oni=oni.txt'])
    """
    if isinstance(given, Mapping):
        return [f"{name}={plain_value(file)}" for name, file in given.items()]
    one = isinstance(given, str) or not isinstance(given, Iterable)
    return [str(item) for item in ([given] if one else given)]


def index_paths(given: Any, change: Callable[[str], str]) -> list[str]:
    """
    >>> index_paths(["pdo=pdo.data:may-sep"], lambda path: f"../{path}")
    ['pdo=../pdo.data:may-sep']
    """
    parts = (text.partition("=") for text in index_texts(given))
    # The months follow the file's name, and so pass through a change of folder unharmed.
    return [name + equals + change(rest) if equals else name for name, equals, rest in parts]


OceanIndices = Annotated[
    Optional["Indices"],
    Option(
        "NAME=FILE:MONTHS",
        "An ocean index, taken in the year of sea entry, such as pdo=pdo.data:may-sep. Repeatable.",
        flag="index",
        plain=index_texts,
        repeatable=True,
        is_file=True,
        with_paths=index_paths,
    ),
]
