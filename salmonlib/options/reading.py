"""The options that settle what a file leaves ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated

from salmonlib.errors import InputError
from salmonlib.options.definition import Option

READING = "Reading the file"


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Whatever is None is worked out from the file, or asked for.

    In Python, `columns` maps our name for a column to the file's, and `where` maps a column to
    the value, or the list of values, of the rows to keep.
    """

    sheet: Annotated[
        str | None,
        Option("NAME", "The worksheet of xlsx, or the data frame of R data.", panel=READING),
    ] = None
    columns: Annotated[
        Mapping[str, str],
        Option(
            "OURS=YOURS",
            "Your name for a column, such as year=Season. Repeatable.",
            flag="column",
            panel=READING,
            repeatable=True,
        ),
    ] = field(default_factory=dict)
    decimal: Annotated[
        str | None,
        Option("point|comma", "The decimal mark, where 1,234 is ambiguous.", panel=READING),
    ] = None
    dates: Annotated[
        str | None, Option("mdy|dmy", "The order of a date such as 01/02/2024.", panel=READING)
    ] = None
    encoding: Annotated[
        str | None, Option("NAME", "The text encoding, such as mac-roman.", panel=READING)
    ] = None
    where: Annotated[
        Mapping[str, object],
        Option(
            "COLUMN=VALUE",
            "Keep only these rows, such as origin=wild. Repeatable.",
            panel=READING,
            repeatable=True,
        ),
    ] = field(default_factory=dict)
    sum_rows: Annotated[
        bool, Option("", "Add up rows split by origin, gear, sex or the like.", panel=READING)
    ] = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal takes point or comma, not {self.decimal!r}")
        if self.dates not in (None, "mdy", "dmy"):
            raise InputError(f"--dates takes mdy or dmy, not {self.dates!r}")

    def for_another_file(self) -> "ReadOptions":
        """For a command's second file, whose rows are not split as the first one's are."""
        return replace(self, where={}, sum_rows=False)
