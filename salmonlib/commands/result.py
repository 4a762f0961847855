"""What a command returns, and the files that it becomes."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, is_dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from salmonlib.commands.output import write_together
from salmonlib.errors import InputError
from salmonlib.evaluation import FILE_COLUMNS, Backtest, summarise
from salmonlib.history import TOTAL
from salmonlib.provenance import versions
from salmonlib.readers import Source
from salmonlib.views.report import Section, render_report
from salmonlib.views.style import Plot

RECOMMENDED = "recommended"
RUN_FORMAT = 1

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


@dataclass
class Result:
    """The outcome of a command.

    Attributes:
        answer: a few sentences: what the command prints, and what the report opens with.
        tables: each becomes `<name>.csv`.
        sections: the body of the report.
        warnings: what a reader must not miss, such as a fit that did not converge.
        exit_code: not 0 if the run finished but found a fault.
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

    def __post_init__(self) -> None:
        assumed = [
            f"{text}." if text.startswith(source.path.stem) else f"{source.path.name}: {text}."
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
            notes.append(f"{where}: {note}" if len(self.sources) > 1 else note)
        return notes

    def record(self) -> dict[str, Any]:
        """The content of run.json."""
        return {
            "format": RUN_FORMAT,
            "command": self.command,
            "options": json.loads(json.dumps(dict(self.options), default=_plain)),
            "inputs": [
                {"file": source.path.name, "sha256": source.sha256, "assumed": source.notes}
                for source in self.sources
            ],
            "warnings": list(self.warnings),
            "versions": versions(),
            "files": ["report.html", *(f"{name}.csv" for name in self.tables)],
        }

    def write(self, out: str | Path | None) -> "Result":
        """Write the tables, report.html and run.json to `out`: all of them or none."""
        if out is None:
            return self
        record = self.record()
        files = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()}
        files["report.html"] = render_report(
            self.title, self.answer, self.warnings, self.sections, record
        )
        files["run.json"] = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
        inputs = {source.path.resolve() for source in self.sources}
        for name in files:
            if (target := Path(out, name)).resolve() in inputs:
                raise InputError("the output would replace this input; change --out", file=target)
        write_together(Path(out), files)
        return self


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return {name: item for name, item in asdict(value).items() if item} or None
    return value.tolist() if hasattr(value, "tolist") else str(value)


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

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
