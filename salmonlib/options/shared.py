"""The options that several commands have, and the plain forms of their values."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeAlias, Union

from salmonlib.arguments import year_span
from salmonlib.errors import InputError
from salmonlib.options.definition import NEEDED, Option, Tabular, described
from salmonlib.options.template import open_template

if TYPE_CHECKING:
    from salmonlib.evaluation import ControlRule

WORDING, OUTPUT = "Wording of the report", "Output"
Period: TypeAlias = str | Iterable[int]
AnyRule: TypeAlias = Union["ControlRule", str, Mapping[float, float], Iterable[tuple[float, float]]]


def period_text(period: Period) -> str:
    """
    >>> period_text(range(1967, 1992))
    '1967-1991'
    """
    if isinstance(period, str):
        return period
    return "{}-{}".format(*year_span(period, "a period", "1967-1991"))


def rule_text(rule: Any) -> str:
    """
    >>> rule_text({0: 0, 500: 0.1})
    '0:0,500:0.1'
    """
    if isinstance(rule, str) or not isinstance(rule, Iterable):
        return str(rule)
    points = rule.items() if isinstance(rule, Mapping) else rule
    return ",".join(f"{float(run):.15g}:{float(rate):g}" for run, rate in points)


def check_threshold(threshold: float | None) -> None:
    if threshold is not None and not (math.isfinite(threshold) and threshold > 0):
        raise InputError(f"--threshold must be a number above zero, not {threshold:g}")


From = Annotated[int | None, Option("YEAR", "The first backtest year.", flag="from")]
Response = Annotated[str, Option("COL", "The column to forecast.")]
Threshold = Annotated[float | None, Option("N", "Also give the chance of falling below this.")]
Rule = Annotated[
    AnyRule | None,
    Option("RUN:RATE,...", "A control rule, such as 0:0,500:0.10,3000:0.20.", plain=rule_text),
]
Seed = Annotated[int, Option("N", "The seed of the random draws.", least=0)]
Jobs = Annotated[
    int | None,
    Option(
        "N", "Worker processes. The results do not depend on it.", least=1, shapes_results=False
    ),
]
Species = Annotated[str | None, Option("NAME", "Such as sockeye.", panel=WORDING)]
Quantity = Annotated[str | None, Option("WORDS", "Such as run or escapement.", panel=WORDING)]
Units = Annotated[str | None, Option("WORDS", "Such as fish or thousands.", panel=WORDING)]


@dataclass(frozen=True)
class OneFile:
    """List it last among a class's bases, which makes `file` its first field."""

    file: Annotated[Tabular, Option("FILE", "A table: text, xlsx or R data.", is_file=True)] = (
        NEEDED
    )


def _output(metavar: str, text: str) -> Option:
    return Option(metavar, text, panel=OUTPUT, shapes_results=False)


@dataclass(frozen=True, kw_only=True)
class CommandOptions:
    """What every command has. A subclass's docstring is its command's help."""

    command: ClassVar[str]

    out: Annotated[str | Path | None, _output("DIR", "The folder to write to.")] = None
    docx: Annotated[bool, _output("", "Also write the report for Word, as report.docx.")] = False
    xlsx: Annotated[bool, _output("", "Also write the tables for Excel, as tables.xlsx.")] = False

    template: Annotated[
        str | Path | None,
        Option(
            "FILE.docx",
            "Write report.docx with this Word file's letterhead and styles.",
            panel=OUTPUT,
            is_file=True,
        ),
    ] = None
    name: Annotated[
        str | None, Option("WORDS", "The name of the stock, or of the whole.", panel=WORDING)
    ] = None
    author: Annotated[str | None, Option("NAME", "Who made the report.", panel=WORDING)] = None
    agency: Annotated[str | None, Option("NAME", "Who issues it.", panel=WORDING)] = None
    settings: Annotated[
        str | Path | None,
        Option(
            "FILE",
            "Repeat the run that wrote this settings.toml. A file or a flag given beside it wins.",
            shapes_results=False,
        ),
    ] = None

    def __post_init__(self) -> None:
        for one in described(self):
            if getattr(self, one.name) is NEEDED:
                what = f"a {one.option.metavar.strip('.')}" if one.positional else one.flag
                raise InputError(f"{self.command} needs {what}, or --settings that give it")
        if self.out is None and (self.docx or self.xlsx):
            raise InputError("docx and xlsx need a folder to be written to; give out")
        if self.template is not None:
            open_template(self.template)
            object.__setattr__(self, "docx", self.out is not None)
        # The other bases of a command's class may have checks too.
        if hasattr(super(), "__post_init__"):
            super().__post_init__()  # type: ignore[misc]
