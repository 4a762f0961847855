"""What an option is, and what can be asked of a class of them."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, Field, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypeVar, Union, get_origin

from salmonlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# What every reader and every `run_*` function takes: a path, or the table itself.
Tabular: TypeAlias = Union[str, Path, "pd.DataFrame"]
# What stands for a DataFrame wherever options are written down.
FRAME_NAME = "TABLE.csv"
# The default of an option that must be given, in the call or in a settings file.
NEEDED: Any = type("Needed", (), {"__repr__": lambda _: "<needed>"})()
POSITIONAL = ("folder", "file", "files")

Some = TypeVar("Some")


def is_frame(value: object) -> bool:
    return hasattr(value, "to_csv")


def plain_value(value: Any) -> Any:
    """As text, numbers, lists and dicts, which JSON and TOML can hold.

    >>> plain_value({"origin": ("wild", 2)}), plain_value(Path("runs.csv"))
    ({'origin': ['wild', 2]}, 'runs.csv')
    """
    if value is None or isinstance(value, str | bool | int):
        return value
    if is_frame(value):
        return FRAME_NAME
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain_value(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [plain_value(item) for item in value]
    return value if isinstance(value, float) else str(value)


def each_path(value: Any, change: Callable[[str], str]) -> Any:
    """A plain value with `change` made to each path in it. Numbers and ranges are no paths.

    >>> each_path(["a.csv", "9,000-18,000", 250], str.upper)
    ['A.CSV', '9,000-18,000', 250]
    """
    if isinstance(value, list):
        return [each_path(item, change) for item in value]
    is_path = isinstance(value, str) and not re.fullmatch(r"([\d.,\s:–+-]|(?<=\d)(e| ?to))*", value)
    return change(value) if is_path else value


@dataclass(frozen=True)
class Option:
    """Marks a field of an options class, as in `seed: Annotated[int, Option("N", "...")] = 0`.

    Attributes:
        metavar: what stands for its value in the help. A switch has none.
        flag: its name on the command line, if that is not the field's.
        panel: the heading that it stands under in the help.
        plain: turns any value that Python callers may give into one that can be written down.
        repeatable: the flag is given once for each item of a list.
        least: the smallest number that the command line takes.
        is_file: it may name an input file. `with_paths` then finds the paths in its plain value.
        shapes_results: false if it changes only where, or how fast, the results are made.
    """

    metavar: str
    help: str
    flag: str = ""
    panel: str = ""
    plain: Callable[[Any], Any] = plain_value
    repeatable: bool = False
    least: int | None = None
    is_file: bool = False
    with_paths: Callable[[Any, Callable[[str], str]], Any] = each_path
    shapes_results: bool = True


@dataclass(frozen=True)
class Described:
    """One field of an options class, with its `Option`. `kind` is its type."""

    name: str
    kind: Any
    default: Any
    option: Option

    @classmethod
    def of(cls, field: Field) -> "Described":
        annotation: Any = field.type
        default = field.default if field.default_factory is MISSING else field.default_factory()
        return cls(field.name, annotation.__origin__, default, annotation.__metadata__[0])

    @property
    def flag(self) -> str:
        return "--" + (self.option.flag or self.name.replace("_", "-"))

    @property
    def required(self) -> bool:
        return self.default is NEEDED

    @property
    def positional(self) -> bool:
        return self.name in POSITIONAL

    @property
    def scalar(self) -> type | None:
        """bool, int or float, if it takes just that."""
        return next((kind for kind in (bool, int, float) if self.kind in (kind, kind | None)), None)

    @property
    def takes_several(self) -> bool:
        return (
            self.option.repeatable or "Iterable" in str(self.kind) or "Sequence" in str(self.kind)
        )

    def plain(self, value: Any) -> Any:
        return None if value is None or value is NEEDED else self.option.plain(value)


def described(options: Any) -> list[Described]:
    """The options of a class or an instance. A field with no `Option` is a group of its own."""
    own = (field for field in fields(options) if field.init)
    return [Described.of(field) for field in own if get_origin(field.type) is Annotated]


def as_mapping(one: Described, pairs: list[str]) -> dict[str, Any]:
    """From KEY=VALUE. A key has a list of values, unless the option holds one name for each."""
    one_each = one.kind == Mapping[str, str]
    found: dict[str, Any] = {}
    for text in pairs:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals) or (one_each and not value):
            raise InputError(f"{one.flag} takes {one.option.metavar}, not {text!r}")
        found[key] = value if one_each else [*found.get(key, []), value]
    return found


def changed(options: Any) -> dict[str, Any]:
    """The plain value of each option that shapes the results and is not at its default."""
    found = {}
    for one in described(options):
        value = one.plain(getattr(options, one.name))
        if one.option.shapes_results and value not in (None, one.plain(one.default)):
            found[one.name] = value
    return found


def part_of(options: Any, kind: type[Some]) -> Some:
    """A `kind` made from those fields of `options` that it has too."""
    own: Any = kind
    return kind(**{field.name: getattr(options, field.name) for field in fields(own)})


def arguments_text(kind: Any) -> str:
    """The "Args" section of a docstring."""
    lines = [f"    {one.name}: {one.option.help}" for one in described(kind)]
    # To Sphinx, a word that ends in an underscore is a link.
    lines = [re.sub(r"\w+_(\.\.\.|\*)", r"`\g<0>`", line) for line in lines]
    if any(field.name == "reading" for field in fields(kind)):
        lines.append("    reading: A `ReadOptions`, for what the file leaves open.")
    return "\n".join(["Args:", *lines])
