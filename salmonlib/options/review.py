"""The options of `salmonlib review`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from salmonlib.errors import InputError
from salmonlib.options.definition import NEEDED, Option, Tabular
from salmonlib.options.reading import READING, ReadOptions
from salmonlib.options.returns import ReturnsOptions
from salmonlib.options.shared import CommandOptions, Quantity, Units


@dataclass(frozen=True)
class _FolderAndFile:
    folder: Annotated[
        str | Path,
        Option(
            "FOLDER",
            "Where the forecast was saved.",
            is_file=True,
            # A folder named 2025 is a path, though it looks like a number.
            with_paths=lambda path, change: change(str(path)),
        ),
    ] = NEEDED
    file: Annotated[
        Tabular, Option("FILE", "The table, now with the run that came.", is_file=True)
    ] = NEEDED


@dataclass(frozen=True, kw_only=True)
class ReviewOptions(CommandOptions, ReturnsOptions, _FolderAndFile):
    """Set a saved forecast beside the run that came. Nothing is refitted.

    FOLDER is the output of forecast, cohort, gp, ensemble or compare, from any release. FILE is
    read as that run read its own, unless a flag says otherwise.
    """

    command = "review"

    # Nothing is fitted.
    covariates: Any = field(default=None, init=False)
    predictors: Any = field(default=None, init=False)

    stock: Annotated[str | None, Option("NAME", "Review only this stock.")] = None
    response: Annotated[
        str | None,
        Option("COL", "After gp or ensemble: the run's column, if it is renamed.", panel=READING),
    ] = None
    quantity: Quantity = None
    units: Units = None
    reading: ReadOptions | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.out is not None and Path(self.out).resolve().is_relative_to(
            Path(self.folder).resolve()
        ):
            raise InputError(
                "holds the forecast, which a review must leave as it is; give an --out outside it",
                file=self.folder,
            )
