"""What a command returns, and the files that it becomes."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, is_dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from salmonlib.advice import in_python, reworded
from salmonlib.commands.output import RECORD, digest, write_together
from salmonlib.commands.repeat import command_line
from salmonlib.errors import InputError
from salmonlib.evaluation import FILE_COLUMNS, Backtest, summarise
from salmonlib.history import TOTAL
from salmonlib.options import settings
from salmonlib.options.definition import described
from salmonlib.options.shared import CommandOptions
from salmonlib.provenance import versions
from salmonlib.readers import Source
from salmonlib.readers.grid import without_controls
from salmonlib.views import office
from salmonlib.views.report import Report, Section
from salmonlib.views.style import Plot

RECOMMENDED = "recommended"
RUN_FORMAT = 1

_FORMULA = re.compile(r"\s*[=+\-@]|\t")


@dataclass
class Result:
    """The outcome of a command.

    Attributes:
        answer: what the command prints, and the report opens with. The first is a paragraph that
            can stand alone in a memo.
        tables: each becomes `<name>.csv`.
        sections: the body of the report.
        warnings: what a reader must not miss, such as a fit that did not converge.
        exit_code: not 0 if the run finished but found a fault.
        command_line: the command that repeats the run.
        set_aside: a note on each file of the user's that `write` found in its way, and renamed.
        details: lines for the terminal alone, which the report has as tables.
        given: the options of the run, from which settings.toml is written.
    """

    command: str
    title: str
    answer: Sequence[str]
    tables: Mapping[str, pd.DataFrame]
    sections: Sequence[Section] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    sources: Sequence[Source] = ()
    warnings: Sequence[str] = ()
    exit_code: int = 0
    command_line: str = ""
    set_aside: Sequence[str] = field(default=(), repr=False)
    details: Sequence[str] = ()
    given: CommandOptions | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls,
        options: CommandOptions,
        title: str,
        answer: Sequence[str],
        tables: Mapping[str, pd.DataFrame],
        sections: Sequence[Section],
        *,
        settled: Mapping[str, Any] | None = None,
        **others: Any,
    ) -> "Result":
        """A run's result, which records its options and the command that repeats it.

        `settled` is for run.json too: what the run made of the options that were left open.
        """
        record = _recorded(options) | dict(settled or {})
        line = command_line(options)
        if options.name:
            title, answer = _named(options.name, title, answer)
        others |= {"command_line": line, "given": options}
        return cls(options.command, title, answer, tables, sections, record, **others)

    def __post_init__(self) -> None:
        assumed = [
            reworded(
                text, "" if text.startswith(source.path.stem) else f"{source.path.name}: ", "."
            )
            for source in self.sources
            for text in source.warnings
        ]
        self.warnings = list(dict.fromkeys([*self.warnings, *assumed]))
        if simulated := [source.path.name for source in self.sources if source.simulated]:
            self.warnings = [f"Simulated data: {', '.join(simulated)}.", *self.warnings]
            for section in self.sections:
                for part in section.parts:
                    if isinstance(part, Plot):
                        part.simulated()

    @property
    def notes(self) -> list[str]:
        """The routine assumptions made in reading, each once, the least doubtful last."""
        files: dict[str, list[str]] = {}
        for source in self.sources:
            for note in source.notes:
                if note not in source.warnings:
                    files.setdefault(note, []).append(source.path.name)
        notes = []
        for note in sorted(
            files, key=lambda note: ("--" not in note, note.startswith("read the column"))
        ):
            where = files[note][0] if len(files[note]) == 1 else f"{len(files[note])} files"
            notes.append(reworded(note, f"{where}: ") if len(self.sources) > 1 else note)
        return notes

    def record(self) -> dict[str, Any]:
        """The content of run.json."""
        return {
            "format": RUN_FORMAT,
            "command": self.command,
            "command_line": self.command_line,
            "options": json.loads(json.dumps(dict(self.options), default=_plain)),
            "inputs": [
                {"file": source.path.name, "sha256": source.sha256, "assumed": source.notes}
                for source in self.sources
            ],
            "warnings": list(self.warnings),
            "versions": versions(),
            "files": ["report.html", *(f"{name}.csv" for name in self.tables)],
        }

    def report(self) -> Report:
        today = date.today()
        made = f"{today.day} {today:%B %Y}"
        parts = self.title, self.answer, self.warnings, self.sections
        makers = (self.given.author or "", self.given.agency or "") if self.given else ()
        return Report(*parts, self.record(), self.command_line, made, *makers)

    @property
    def _template(self) -> str | Path | None:
        return self.given.template if self.given else None

    def settings(self, folder: Path | None = None) -> str:
        """The content of settings.toml, with paths from `folder`; or else with bare file names."""
        settled: dict[str, Any] = {}
        for source in self.sources:
            settled |= getattr(source, "settled", {})
        return settings.settings_text(self.given, settled, folder) if self.given else ""

    def files(
        self, *, docx: bool = False, xlsx: bool = False, folder: Path | None = None
    ) -> dict[str, str | bytes]:
        """The content of each file that `write` makes in `folder`, by name."""
        report = self.report()
        files: dict[str, str | bytes] = {"report.html": report.html()}
        files |= {f"{name}.csv": csv_text(table) for name, table in self.tables.items()}
        files |= {picture.name: picture.png for picture in report.pictures()}
        if docx:
            files["report.docx"] = office.word_document(report, self._template)
        if xlsx:
            files["tables.xlsx"] = office.workbook(self.tables, report)
        editable = {settings.NAME: self.settings(folder)} if self.given else {}
        files |= editable
        hashes = {name: digest(text) for name, text in editable.items()}
        record = {**report.record, "files": list(files), "editable": hashes}
        return files | {RECORD: json.dumps(record, indent=2, ensure_ascii=False) + "\n"}

    def write(self, out: str | Path | None, *, docx: bool = False, xlsx: bool = False) -> "Result":
        """Write the tables, the figures, the report and the run's records to `out`: all or none.

        `docx` adds report.docx, and `xlsx` adds tables.xlsx.
        """
        if out is None:
            return self
        files = self.files(docx=docx, xlsx=xlsx, folder=Path(out))
        inputs = {source.path.resolve() for source in self.sources}
        inputs |= {Path(self._template).resolve()} if self._template else set()
        for name in files:
            if (target := Path(out, name)).resolve() in inputs:
                raise InputError("the output would replace this input; change --out", file=target)
        self.set_aside = write_together(Path(out), files, inputs)
        return self

    def _repr_html_(self) -> str:
        return self.report().html(whole_page=False)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        warnings = (f"Warning: {in_python(text)}" for text in self.warnings)
        printer.text("\n".join([*self.answer, *self.details, *warnings]))


def _named(name: str, title: str, answer: Sequence[str]) -> tuple[str, list[str]]:
    """The title and the answer, with the name put in where the command has not done so.

    >>> _named("Skeena", "Models compared", ["We tested ten."])
    ('Skeena: Models compared', ['For Skeena, we tested ten.'])
    """
    said = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)", re.IGNORECASE).search
    if not said(title):
        title = f"{name}, {title}" if ":" in title else f"{name}: {title}"
    lines = list(answer)
    if lines and not said(first := lines[0]):
        joins = first.startswith(("The ", "We ", "None "))
        lines[0] = f"For {name}, {first[0].lower()}{first[1:]}" if joins else f"{name}: {first}"
    return title, lines


def _recorded(options: CommandOptions) -> dict[str, Any]:
    """For run.json, which lists the input files apart."""
    record = {}
    for one in described(options):
        if one.option.shapes_results and not one.option.is_file:
            key = "from" if one.name == "from_year" else one.name
            record[key] = one.plain(getattr(options, one.name))
    if hasattr(options, "reading"):
        record["reading"] = options.reading
    return record


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return {name: item for name, item in asdict(value).items() if item} or None
    return value.tolist() if hasattr(value, "tolist") else str(value)


def csv_text(table: pd.DataFrame) -> str:
    """CSV with no control characters. What a spreadsheet would run gets a leading apostrophe."""

    def inert(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        text = without_controls(cell)
        return f"'{text}" if _FORMULA.match(text) else text

    safe = table.copy()
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[column] = safe[column].astype(object).map(inert)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n", float_format="%.10g")


def standard_tables(run: Backtest, *, point: str = "median") -> dict[str, pd.DataFrame]:
    """forecast, backtest and scores. The scores judge totals, at the nearest horizon."""
    totals = run.past[run.past["age"] == TOTAL]
    nearest = totals[totals["horizon"] == totals["horizon"].min()]
    return {
        "forecast": run.future[FILE_COLUMNS].reset_index(drop=True),
        "backtest": run.past[FILE_COLUMNS].reset_index(drop=True),
        "scores": summarise(nearest, point=point),
        "failures": run.failures,
    }
