"""A report's content, and its HTML: the answer first, then the evidence.

The page is one file that loads nothing from outside. `office` writes the same content for Word.
"""

import base64
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from salmonlib.readers.grid import without_controls
from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown

_HERE = Path(__file__).parent
# So that a pasted paragraph carries them, the first warnings stand inside it.
_WARNINGS_INSIDE = 2


@dataclass
class Section:
    """A heading over paragraphs of plain text, plots and tables. Diagnostics are `folded`."""

    title: str
    parts: Sequence[str | Plot | Shown]
    folded: bool = False


@dataclass(frozen=True)
class Picture:
    """A Plot, drawn and numbered. `name` is its file's."""

    name: str
    png: bytes
    caption: str
    alt: str
    plot: Plot | None = None

    @cached_property
    def phone_data(self) -> str:
        return base64.b64encode(self.plot.for_a_phone()).decode() if self.plot else ""

    @property
    def data(self) -> str:
        return base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Chapter:
    """A Section as it is printed."""

    title: str
    parts: Sequence[str | Picture | Shown]
    folded: bool


@dataclass
class Report:
    """`record` is the content of run.json, and `command` repeats the run."""

    title: str
    answer: Sequence[str]
    warnings: Sequence[str]
    sections: Sequence[Section]
    record: Mapping[str, Any]
    command: str = ""
    date: str = ""
    author: str = ""
    agency: str = ""

    @property
    def makers(self) -> str:
        return ", ".join(filter(None, [self.author, self.agency]))

    @property
    def byline(self) -> str:
        return " · ".join(filter(None, [self.makers, self.date and f"Made on {self.date}"]))

    @property
    def cautions(self) -> tuple[Sequence[str], Sequence[str]]:
        """The warnings inside the first paragraph, which holds no flags, and those after it."""
        inside, after = list[str](), []
        for text in self.warnings:
            cause = getattr(text, "cause", text)
            if not self.answer or len(inside) == _WARNINGS_INSIDE or re.search(r"--\w", cause):
                after.append(text)
                continue
            inside.append(cause)
            if ways := text.partition(". You can give ")[2]:
                after.append(f"If that is wrong, give {ways}")
        return inside, after

    @cached_property
    def chapters(self) -> list[Chapter]:
        """The sections, folded ones last, with their figures and tables numbered."""
        counts = {"Figure": 0, "Table": 0}

        def numbered(part: str | Plot | Shown) -> str | Picture | Shown:
            if isinstance(part, str):
                return part
            kind = "Figure" if isinstance(part, Plot) else "Table"
            counts[kind] += 1
            caption = f"{kind} {counts[kind]}. {part.caption}".strip()
            if isinstance(part, Shown):
                return replace(part, caption=caption)
            part.save(image := io.BytesIO(), "png")
            name = f"figures/figure-{counts[kind]:02}.png"
            return Picture(name, image.getvalue(), caption, part.alt, part)

        ordered = sorted(self.sections, key=lambda section: section.folded)
        return [Chapter(s.title, [numbered(part) for part in s.parts], s.folded) for s in ordered]

    def pictures(self) -> Iterator[Picture]:
        parts = (part for chapter in self.chapters for part in chapter.parts)
        return (part for part in parts if isinstance(part, Picture))

    def provenance(self) -> list[tuple[str, str]]:
        versions = ", ".join(f"{name} {number}" for name, number in self.record["versions"].items())
        return [
            ("To repeat this run", self.command or f"salmonlib {self.record['command']}"),
            *((f"SHA-256 of {one['file']}", one["sha256"]) for one in self.record["inputs"]),
            ("Versions", versions),
        ]

    def html(self, *, whole_page: bool = True, for_phones: bool = False) -> str:
        """A page; or a fragment for a notebook, whose styles touch nothing else.

        `for_phones` draws the figures of open sections again, narrower, which takes time.
        """
        templates = Environment(
            loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined
        )
        page = templates.get_template("report.html").render(
            report=self, whole_page=whole_page, for_phones=for_phones
        )
        return without_controls(page)


def render_report(
    title: str,
    answer: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
    record: Mapping[str, object],
) -> str:
    return Report(title, answer, warnings, sections, record).html()
