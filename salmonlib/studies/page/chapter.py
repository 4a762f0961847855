"""The parts of a chapter. Each reads the same on the website and in a notebook.

`docs/contributing.md` says how to use them.
"""

from dataclasses import replace
from html import escape
from importlib.util import find_spec

from IPython import get_ipython
from IPython.display import HTML, display

from salmonlib.datasets import credits, has_public
from salmonlib.errors import SalmonlibError
from salmonlib.studies.page.claims import Claims
from salmonlib.studies.page.notebook import Interactive, banner, say
from salmonlib.text import listing
from salmonlib.views.style import BLUE, Plot, use_chapter_theme
from salmonlib.views.tables import Shown

NEEDS_FILES = "# Needs the public files."
_EXTRAS = ("altair", "ipywidgets", "vl_convert")
# A notebook has none of the site's styles, so the box brings its own.
_BOX = f"border:2px solid {BLUE};border-radius:6px;padding:0.8em 1em;margin:1em 0"


class Chapter:
    """Set up a chapter that reads the public files of these registry topics.

    If any is missing, one notice says so, and each cell that starts with NEEDS_FILES is skipped.
    """

    def __init__(self, *topics: str) -> None:
        if missing := [name for name in _EXTRAS if find_spec(name) is None]:
            raise SalmonlibError(
                f"this notebook needs {listing(missing)}; in a clone of salmonlib, run "
                '`python -m pip install ".[notebooks]"`'
            )
        use_chapter_theme()
        self.has_files = not topics or has_public(*topics)
        self._numbered: dict[str, list[str]] = {}
        if shell := get_ipython():
            steps = shell.input_transformers_post
            steps[:] = [step for step in steps if step is not _skip_marked_cell]
            if not self.has_files:
                steps.append(_skip_marked_cell)
        if not self.has_files:
            banner(
                "The public data files are missing, so the results that rest on them are left "
                "out. Run `salmonlib data fetch`, and then run or build this page again."
            )

    def verdict(self, text: str) -> None:
        """The chapter's answer in a box: the text of its `Finding`."""
        say(f'<div class="salmon-verdict" style="{_BOX}">\n\n**Verdict.** {text}\n\n</div>')

    def figure(self, figure: Plot | Interactive, *, folded_as: str = "") -> None:
        """Show a figure under the next number. Its caption should say what to see.

        With `folded_as`, only that title shows until it is opened.
        """
        label = self._label("Figure", figure.caption + figure.alt)
        html = replace(figure, caption=f"{label} {figure.caption}")._repr_html_()
        html = f'<div class="salmon-figure">{html}</div>'
        display(HTML(_folded(f"{label} {folded_as}", html) if folded_as else html))

    def table(self, table: Shown, title: str, *, folded: bool = True) -> None:
        """Show a table under the next number. A folded one shows only its title until opened."""
        heading = f"{self._label('Table', title)} {title}"
        if folded:
            display(HTML(_folded(heading, table._repr_html_())))
        else:
            display(replace(table, caption=f"{heading}. {table.caption}".strip()))

    def exercise(self, question: str, answer: str, claims: Claims | None = None) -> None:
        """Something for a reviewer to try, with its answer folded and checked as by `say`."""
        label, inside = self._label("Exercise", question), f"\n\n{answer.strip()}\n\n"
        say(f"**{label}** {question.strip()}\n\n{_folded('Answer', inside)}", claims)

    def credits(self, *patterns: str) -> None:
        """Who made the public files whose names match these patterns, and their terms."""
        lines = "\n".join(f"- {credit}" for credit in credits(*patterns))
        say(f'<div class="salmon-credits">\n\n{lines}\n\n</div>')

    def _label(self, kind: str, key: str) -> str:
        """A cell that is run again keeps its number."""
        seen = self._numbered.setdefault(kind, [])
        if key not in seen:
            seen.append(key)
        return f"{kind} {seen.index(key) + 1}."


def _folded(summary: str, inside: str) -> str:
    summary = escape(summary)
    return f'<details class="salmon-fold"><summary>{summary}</summary>{inside}</details>'


def _skip_marked_cell(lines: list[str]) -> list[str]:
    return [] if lines and lines[0].strip() == NEEDS_FILES else lines
