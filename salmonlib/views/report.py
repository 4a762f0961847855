"""The one-file HTML report: the answer first, then the evidence. It loads nothing from outside."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown

_HERE = Path(__file__).parent


@dataclass
class Section:
    """A heading over paragraphs of plain text, plots and tables."""

    title: str
    parts: Sequence[str | Plot | Shown]


def render_report(
    title: str,
    answer: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
    record: Mapping[str, object],
) -> str:
    templates = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined
    )
    return templates.get_template("report.html").render(
        title=title, answer=answer, warnings=warnings, sections=sections, record=record
    )
