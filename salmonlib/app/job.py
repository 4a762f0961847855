"""One user's files, settings and settled doubts, and the commands run on them. No widgets."""

import io
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

import salmonlib
from salmonlib.app.doubts import Choice, Doubt, Rows, choices_in
from salmonlib.app.uploads import Upload, as_files
from salmonlib.arguments import names, whole_names
from salmonlib.errors import InputError, SalmonlibError
from salmonlib.readers import ReadOptions
from salmonlib.readers.cells import parse_number
from salmonlib.readers.formats import read_grid
from salmonlib.text import as_given

if TYPE_CHECKING:
    from salmonlib.commands.result import Result


@dataclass(frozen=True)
class Field:
    """A box on the page. `rereads` says that it changes how the file is read."""

    label: str
    hint: str
    rereads: bool = False


# By command, then by option.
FIELDS = {
    "forecast": {
        "year": Field("Year to forecast", "the next", rereads=True),
        "ages": Field("Ages in the total", "all; or such as 4,5,6", rereads=True),
        "threshold": Field("Threshold or goal", "none"),
        "species": Field("Species", "as in the file"),
        "quantity": Field("What is counted", "such as escapement"),
        "units": Field("Units", "such as thousands"),
    },
    "timing": {
        "today": Field("Predict as of", "YYYY-MM-DD"),
        "preseason": Field("Preseason forecast", "from recent totals"),
        "threshold": Field("Threshold or goal", "none"),
        "stream": Field("Stream", "all", rereads=True),
        "species": Field("Species", "as in the file", rereads=True),
        "season-start": Field("Season opens (MM-DD)", "01-01"),
    },
}
_ARGUMENTS = {"stream": "streams", "site": "sites", "composite": "composites"}
_NOT_FOR_CHECK = ("threshold", "species", "quantity", "units")


@dataclass(frozen=True)
class Reading:
    """How the files were read: captioned tables, and what was assumed."""

    tables: dict[str, pd.DataFrame]
    doubts: list[Doubt]
    last_day: str = ""


@dataclass
class Job:
    command: str = "forecast"
    uploads: list[Upload] = field(default_factory=list)
    typed: dict[str, str] = field(default_factory=dict)
    settled: list[Choice] = field(default_factory=list)

    def choose(self, choice: Choice) -> None:
        """A choice that has a box on the page goes into it, so that the two cannot disagree."""
        if all(flag in FIELDS[self.command] for flag, _ in choice.settings):
            self.typed.update(choice.settings)
        else:
            self.settled.append(choice)

    def arguments(self) -> dict[str, Any]:
        """For `run_forecast` or `run_timing`. A later choice overrules an earlier one."""
        given: dict[str, Any] = {}
        reading: dict[str, Any] = {"columns": {}, "where": {}}
        typed = [(flag, text.strip()) for flag, text in self.typed.items() if text.strip()]
        for flag, value in [*(s for choice in self.settled for s in choice.settings), *typed]:
            name = _ARGUMENTS.get(flag, flag.replace("-", "_"))
            if flag in ("column", "where"):
                left, _, right = value.partition("=")
                reading["columns" if flag == "column" else flag][left] = right
            elif flag in ("sheet", "decimal", "dates", "encoding", "sum-rows"):
                reading[name] = value or True
            elif flag in ("year", "return-age"):
                if not value.isdecimal():
                    raise InputError(f"the {flag} must be a whole number, not {value!r}")
                given[name] = int(value)
            elif flag in ("threshold", "preseason"):
                given[name] = _number(flag, value)
            elif flag in ("covariates", "predictors"):
                given[name] = [*given.get(name, []), value]
            else:
                given[name] = value
        return given | {"reading": ReadOptions(**reading)}

    def read(self) -> Reading:
        return self._read_returns() if self.command == "forecast" else self._read_passage()

    def run(self) -> "Result":
        return getattr(salmonlib, f"run_{self.command}")(
            *as_files(self.uploads), **self.arguments()
        )

    def doubts(self, level: str, messages: Iterable[str]) -> list[Doubt]:
        found = []
        for message in messages:
            rows = self._rows(message) if "--where" in message or "=NAME" in message else ()
            sheets = self._sheets() if "--sheet with" in message else ()
            choices = choices_in(message, rows, sheets)
            found.append(Doubt(level, message, tuple(c for c in choices if c not in self.settled)))
        return found

    def _read_returns(self) -> Reading:
        if self.uploads[1:]:
            raise InputError("a forecast reads one file, which may hold many stocks")
        given = {name: v for name, v in self.arguments().items() if name not in _NOT_FOR_CHECK}
        checked = salmonlib.run_check(*as_files(self.uploads), **given)
        stocks, totals = checked.tables["stocks"], checked.tables["totals"]
        last = {
            stock: "; ".join(f"{row.year}: {as_given(row.total)}" for row in own.itertuples())
            for stock, own in totals.groupby("stock")
        }
        summary = {
            "Stock": stocks["stock"],
            "Years": stocks["first_year"].astype(str) + "–" + stocks["last_year"].astype(str),
            "Ages": stocks["ages"].replace("", "none"),
            "To forecast": stocks["year_to_forecast"].astype(str),
            "Last totals": stocks["stock"].map(last),
        }
        columns = checked.tables["columns"].set_axis(["Column", "Read as"], axis=1)
        # The table of columns says what these do.
        notes = [n for n in checked.notes if not re.fullmatch(r"read the column .+ as \w+", n)]
        return Reading(
            {"What the file holds": pd.DataFrame(summary), "What each column is": columns},
            [*self.doubts("Warning", checked.warnings), *self.doubts("Note", notes)],
        )

    def _read_passage(self) -> Reading:
        from salmonlib.commands.result import Result
        from salmonlib.readers.timing import read_passage

        given = self.arguments()
        streams = whole_names(given.get("streams")) or []
        passage = read_passage(
            as_files(self.uploads),
            sites=names(given.get("sites")) or [],
            species=names(given.get("species")) or [],
            options=given["reading"],
            streams=streams,
            covariates=given.get("covariates"),
        )
        rows = [
            (
                stream,
                f"{own['date'].min():%Y-%m-%d}",
                f"{own['date'].max():%Y-%m-%d}",
                str(own["date"].dt.year.nunique()),
                as_given(own["count"].sum()),
            )
            for stream, own in passage.table.groupby("stream")
        ]
        fish = "Tags detected" if passage.tagged else "Fish counted"
        summary = pd.DataFrame(rows, columns=["Stream", "First day", "Last day", "Years", fish])
        assumed = Result("timing", "", [], {}, sources=passage.sources)
        return Reading(
            {"What the files hold": summary},
            [*self.doubts("Warning", assumed.warnings), *self.doubts("Note", assumed.notes)],
            f"{max(passage.recorded_to.values()):%Y-%m-%d}",
        )

    def _upload_in(self, message: str) -> Upload:
        return next((u for u in self.uploads if message.startswith(u.file_name)), self.uploads[0])

    def _rows(self, message: str) -> Rows:
        def named(cells: list[str]) -> int:
            return sum(bool(cell) and cell in message for cell in cells)

        upload = self._upload_in(message)
        with suppress(SalmonlibError):
            grid = read_grid(Path(upload.file_name), upload.content, self._options(), named)
            return [cells for _, cells in grid.lines]
        return ()

    def _options(self) -> ReadOptions:
        return Job(self.command, settled=self.settled).arguments()["reading"]

    def _sheets(self) -> list[str]:
        """A message parts them with commas, which a sheet's name may hold too."""
        from openpyxl import load_workbook

        content = self.uploads[0].content
        if self.uploads[1:] or not content.startswith(b"PK"):
            return []
        return load_workbook(io.BytesIO(content), read_only=True).sheetnames


def _number(flag: str, text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := parse_number(text, "point")) and number > 0:
            return number
    raise InputError(f"the {flag} must be a number above zero, such as 25000, not {text!r}")
