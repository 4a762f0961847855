"""The errors that salmonlib raises on purpose. The command line shows them without a traceback."""

from pathlib import Path


class SalmonlibError(Exception):
    """A run could not finish, for a reason that the message explains."""

    exit_code = 1


class InputError(SalmonlibError, ValueError):
    """A file or an option cannot be used as given.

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
    ) -> None:
        place = [
            str(file) if file is not None else "",
            f"row {row}" if row else "",  # Row 0 is the names of a data frame, which is no row.
            f"column {column!r}" if column is not None else "",
        ]
        where = ", ".join(part for part in place if part)
        super().__init__(f"{where}: {cause}" if where else cause)
        self.cause, self.file, self.row, self.column = cause, file, row, column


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
