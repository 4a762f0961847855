"""One user's files, settings and settled doubts, and the commands run on them. No widgets."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

import salmonlib
from salmonlib.app.doubts import Doubt
from salmonlib.app.uploads import Upload, as_files
from salmonlib.arguments import names, whole_names
from salmonlib.errors import READING_KEYWORDS, Choice, InputError
from salmonlib.options.merging import merged
from salmonlib.readers import ReadOptions
from salmonlib.readers.cells import parse_number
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
_ARGUMENTS = {"stream": "streams"}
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
        boxes = {_keyword(flag): flag for flag in FIELDS[self.command]}
        if all(name in boxes for name in choice.settings):
            for name, value in choice.settings.items():
                self.typed[boxes[name]] = ",".join(names(value) or [])
        else:
            self.settled.append(choice)

    def arguments(self) -> dict[str, Any]:
        """For `run_forecast` or `run_timing`. A later choice overrules an earlier one."""
        given: dict[str, Any] = {}
        for choice in self.settled:
            given = merged(given, choice.settings)
        for flag, text in self.typed.items():
            if text.strip():
                given[_keyword(flag)] = _typed_value(flag, text.strip())
        reading = {name: given.pop(name) for name in READING_KEYWORDS if name in given}
        return given | {"reading": ReadOptions(**reading)}

    def read(self) -> Reading:
        return self._read_returns() if self.command == "forecast" else self._read_passage()

    def run(self) -> "Result":
        return getattr(salmonlib, f"run_{self.command}")(
            *as_files(self.uploads), **self.arguments()
        )

    def doubts(self, level: str, messages: Iterable[str | Exception]) -> list[Doubt]:
        """Without the choices that have been made."""
        return [
            replace(doubt, choices=tuple(c for c in doubt.choices if c not in self.settled))
            for doubt in (Doubt.of(level, message) for message in messages)
        ]

    def _read_returns(self) -> Reading:
        if self.uploads[1:]:
            raise InputError("a forecast reads one file, which may hold many stocks")
        given = {name: v for name, v in self.arguments().items() if name not in _NOT_FOR_CHECK}
        checked = salmonlib.run_check(file=as_files(self.uploads)[0], **given)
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


def _keyword(flag: str) -> str:
    return _ARGUMENTS.get(flag, flag.replace("-", "_"))


def _typed_value(flag: str, text: str) -> object:
    if flag == "year":
        if not text.isdecimal():
            raise InputError(f"the {flag} must be a whole number, not {text!r}")
        return int(text)
    return _number(flag, text) if flag in ("threshold", "preseason") else text


def _number(flag: str, text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := parse_number(text, "point")) and number > 0:
            return number
    raise InputError(f"the {flag} must be a number above zero, such as 25000, not {text!r}")
