"""The options that settle what a file leaves ambiguous."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

from salmonlib.arguments import names, whole_names
from salmonlib.errors import InputError
from salmonlib.options.area import Area
from salmonlib.options.definition import Option

READING = "Reading the file"
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
FIRST_FILE_ONLY = (
    *("range", "header_rows", "years_across", "ignore", "fill_down", "delimiter", "known_columns"),
    "as_zero",
)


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
    range: Annotated[
        str | None,
        Option(
            "A3:H40",
            "The table's cells, with its headings; in text files too. A3:H runs to the last row.",
            panel=READING,
        ),
    ] = None
    header_rows: Annotated[
        int | None,
        Option("N", "The rows of headings that open the table; 0 if none.", panel=READING, least=0),
    ] = None
    years_across: Annotated[
        bool, Option("", "The years run across the columns.", panel=READING)
    ] = False
    ignore: Annotated[
        Sequence[str],
        Option("A,B", "Columns to leave out, by name or by letter.", panel=READING, plain=names),
    ] = ()
    missing: Annotated[
        Sequence[str],
        Option("A,B", "Words or codes that stand for no count.", panel=READING, plain=names),
    ] = ()
    fill_down: Annotated[
        Sequence[str],
        Option(
            "A,B", "Columns in which a blank repeats the cell above.", panel=READING, plain=names
        ),
    ] = ()
    delimiter: Annotated[
        str | None,
        Option("NAME", "Of a text file: comma, semicolon, tab, bar or space.", panel=READING),
    ] = None
    known_columns: Annotated[
        Sequence[str],
        Option(
            "NAME",
            "The columns of an earlier run, as saved. Others are named, and not used.",
            panel=READING,
            plain=whole_names,
            repeatable=True,
        ),
    ] = ()
    as_zero: Annotated[
        Sequence[str],
        Option("A,B", "Marks that stand for no fish, such as a dash.", panel=READING, plain=names),
    ] = ()

    def __post_init__(self) -> None:
        for name in ("ignore", "missing", "fill_down", "known_columns", "as_zero"):
            listed = whole_names if name == "known_columns" else names
            object.__setattr__(self, name, tuple(filter(None, listed(getattr(self, name)) or ())))
        if self.range is not None:
            Area.parse(self.range)
        if self.header_rows is not None and self.header_rows not in range(100):
            raise InputError(f"--header-rows takes 0 to 99, not {self.header_rows!r}")
        if self.delimiter not in (None, *DELIMITERS):
            raise InputError(f"--delimiter takes {', '.join(DELIMITERS)}, not {self.delimiter!r}")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal takes point or comma, not {self.decimal!r}")
        if self.dates not in (None, "mdy", "dmy"):
            raise InputError(f"--dates takes mdy or dmy, not {self.dates!r}")

    def for_another_file(self) -> "ReadOptions":
        """For a command's second file, which is not laid out or split as the first one is."""
        unsaid = {name: getattr(ReadOptions, name) for name in FIRST_FILE_ONLY}
        return replace(self, where={}, sum_rows=False, **unsaid)
