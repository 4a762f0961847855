"""The options that settle what a file leaves ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from salmonlib.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Whatever is None is worked out from the file, or asked for.

    Attributes:
        sheet: the worksheet of an xlsx file, or the data frame of an R data file.
        columns: our name for a column -> its name in the file.
        decimal: "point" or "comma".
        dates: "mdy" or "dmy", for dates such as 01/02/2024.
        encoding: a Python codec name, such as "mac-roman".
        where: a column -> the value, or the list of values, of the rows to keep.
        sum_rows: add up rows that are split by something, such as origin, gear or sex.
    """

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    where: Mapping[str, object] = field(default_factory=dict)
    sum_rows: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal takes point or comma, not {self.decimal!r}")
        if self.dates not in (None, "mdy", "dmy"):
            raise InputError(f"--dates takes mdy or dmy, not {self.dates!r}")

    def for_another_file(self) -> "ReadOptions":
        """For a command's second file, whose rows are not split as the first one's are."""
        return replace(self, where={}, sum_rows=False)
