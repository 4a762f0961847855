"""The errors that salmonlib raises on purpose. The command line shows them without a traceback."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# The fields of `ReadOptions`. Any other setting is an argument of the command itself.
READING_KEYWORDS = (
    *("sheet", "columns", "decimal", "dates", "encoding", "where", "sum_rows", "range"),
    *("header_rows", "years_across", "ignore", "missing", "fill_down", "delimiter"),
    *("known_columns", "as_zero"),
)
# A message spells out this many choices. A menu has them all.
CHOICES_SHOWN = 5


@dataclass(frozen=True)
class Choice:
    """One way to settle a doubt: a label in plain words, and settings by Python keyword.

    >>> print(Choice("Each row is a brood", {"return_age": 4, "sheet": "BY"}).keywords)
    return_age=4, reading=ReadOptions(sheet='BY')
    """

    label: str
    settings: Mapping[str, Any]
    # True of one more value like an earlier choice's, which a message has no need to spell out.
    menu_only: bool = False

    def spelled(self, spell: Callable[["Choice"], str]) -> str:
        return f"{spell(self)} ({self.label[:1].lower()}{self.label[1:]})"

    @property
    def keywords(self) -> str:
        pairs = {name: f"{name}={value!r}" for name, value in self.settings.items()}
        reading = [pairs.pop(name) for name in self.settings if name in READING_KEYWORDS]
        inner = [f"reading=ReadOptions({', '.join(reading)})"] if reading else []
        return ", ".join([*pairs.values(), *inner])


def shown(choices: Iterable[Choice], most: int = CHOICES_SHOWN) -> list[Choice]:
    """Those that a message spells out."""
    listed = list(choices)
    return [choice for choice in listed if not choice.menu_only][:most] or listed[:1]


class SalmonlibError(Exception):
    """A run could not finish, for a reason that the message explains."""

    exit_code = 1


class InputError(SalmonlibError, ValueError):
    """A file or an option cannot be used as given.

    `message` is the place and the `cause`. `choices` are the ways out, the best first.

    >>> print(InputError("'x' is not a number", file="runs.csv", row=4, column="returns"))
    runs.csv, row 4, column 'returns': 'x' is not a number
    """

    exit_code = 2

    def __init__(
        self,
        cause: str,
        *,
        file: str | Path | None = None,
        row: int | None = None,
        column: str | None = None,
        choices: Iterable[Choice] = (),
    ) -> None:
        place = [
            str(file) if file is not None else "",
            f"row {row}" if row else "",  # Row 0 is the names of a data frame, which is no row.
            f"column {column!r}" if column is not None else "",
        ]
        where = ", ".join(part for part in place if part)
        self.message = f"{where}: {cause}" if where else cause
        super().__init__(self.message)
        self.cause, self.file, self.row, self.column = cause, file, row, column
        self.choices = tuple(choices)
        # The reader's `Source`, if it came as far as the file's columns.
        self.source: Any = None

    def __str__(self) -> str:
        return self.spelled(lambda choice: choice.keywords)

    def spelled(self, spell: Callable[[Choice], str]) -> str:
        """The message, and a line for each choice."""
        lines = [f"\n  {one.spelled(spell)}" for one in shown(self.choices)]
        lead = ". Choose one:" if lines[1:] else ". One way to go on:" if lines else ""
        return self.message + lead + "".join(lines)


class ModelError(SalmonlibError):
    """A model could not give a forecast. A backtest records it and goes on."""


class NotEnoughData(ModelError):
    """The data is too short, or lacks something that the model needs."""

    exit_code = 2


class DataUnavailable(SalmonlibError):
    """A public file is missing or damaged."""


def cause(reason: str) -> str:
    """A model's reason for failing as a whole clause. Some reasons come without a subject.

    >>> cause("needs 5 past runs"), cause("has had no fish"), cause("the fit failed")
    ('the model needs 5 past runs', 'the stock has had no fish', 'the fit failed')
    """
    subjects = {"needs": "the model ", "gave": "the model ", "gives": "the model "}
    return (subjects | {"has": "the stock "}).get(reason.partition(" ")[0], "") + reason
