"""The page's widgets. Whatever comes from a file is escaped, or set where it can only be text."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from html import escape
from importlib.resources import files
from pathlib import PurePath
from typing import Any

import ipywidgets as widgets
import pandas as pd
from IPython.display import HTML, display

from salmonlib import limits
from salmonlib.app.doubts import Doubt
from salmonlib.app.downloads import download_links
from salmonlib.app.job import FIELDS, Job
from salmonlib.app.uploads import Upload, too_large
from salmonlib.datasets.bundled import bundled_path
from salmonlib.errors import Choice, SalmonlibError
from salmonlib.progress import watched_by


@dataclass(frozen=True)
class Example:
    command: str
    name: str
    typed: dict[str, str] = field(default_factory=dict)


EXAMPLES = {
    "One stock, by age": Example("forecast", "my_stock", {"threshold": "50000"}),
    "Several stocks": Example("forecast", "stocks"),
    "Daily counts, in season": Example(
        "timing", "passage", {"today": "2024-05-05", "preseason": "250", "threshold": "150"}
    ),
}
_COMMANDS = {"Forecast next year's run": "forecast", "Update a run in season": "timing"}
_WANTED = {
    "forecast": "Returns by year, with or without ages: a return or brood table of one stock or "
    "many, or a ForecastR input file.",
    "timing": "Daily counts (stream, date and count) of this season and at least three before "
    "it, or PTAGIS, DART or FPC exports. You may give several files at once.",
}
_DROP_ZONE = f"""<label class="salmon-drop">
<input type="file" multiple aria-label="Your file" data-limit="{limits.FILE_BYTES}">
<strong>Drop a CSV file or a workbook here</strong>, or click to choose one.<br>
Up to {limits.FILE_BYTES >> 20} MB. No copy is kept.</label>"""


class Page:
    def __init__(self) -> None:
        self.job = Job()
        self._doubts: list[Doubt] = []
        self._filling = False

        self.command = widgets.ToggleButtons(options=_COMMANDS, style={"button_width": "auto"})
        self.wanted = widgets.HTML()
        # page.js hands the first the files that are within the limit, and the second the rest.
        self.upload = _styled(widgets.FileUpload(multiple=True), "salmon-upload")
        self.oversize = _styled(widgets.Text(), "salmon-oversize")
        self.examples = _menu("Or try an example…", EXAMPLES, self.load_example)
        self.restart = _button("Start over", self.start_over)
        self.heading, self.tables = widgets.HTML(), widgets.HTML()
        self.refusal, self.menus, self.settled = widgets.VBox(), widgets.VBox(), widgets.VBox()
        self.boxes: dict[str, widgets.Text] = {}
        self.form = _styled(widgets.Box(), "salmon-form")
        self.start = _button("Run", self.run, button_style="primary")
        self.bar, self.stage = widgets.FloatProgress(max=1), widgets.HTML()
        self.failure, self.downloads, self.report = widgets.VBox(), widgets.HTML(), widgets.HTML()

        reading = [self.heading, self.settled, self.refusal, self.tables, self.menus]
        running = _styled(widgets.Box([self.start, self.bar, self.stage]), "salmon-row")
        settings = [widgets.HTML("<h2>3. Settings</h2>"), self.form, running, self.failure]
        self.steps = widgets.VBox([*reading, *settings, self.downloads, self.report])
        first = [
            widgets.HTML("<h1>salmonlib</h1><h2>1. Your data</h2>"),
            self.command,
            self.wanted,
            widgets.HTML(_DROP_ZONE),
            _styled(widgets.Box([self.examples, self.restart]), "salmon-row"),
        ]
        self.whole = widgets.VBox([*first, self.upload, self.oversize, self.steps])
        self.whole.add_class("salmon-app")

        self.command.observe(self._command_changed, "value")
        self.upload.observe(self._uploaded, "value")
        self.oversize.observe(self._turned_away, "value")
        self.start_over()

    def show(self) -> None:
        style, script = (files("salmonlib.app") / f"page.{kind}" for kind in ("css", "js"))
        head = f"<style>{style.read_text('utf-8')}</style><script>{script.read_text('utf-8')}"
        display(HTML(head + "</script>"), self.whole)

    def start_over(self) -> None:
        self._begin(Job(self.job.command))

    def load(self, uploads: Sequence[Upload]) -> None:
        self._begin(Job(self.job.command, list(uploads)))

    def load_example(self, example: Example) -> None:
        path = bundled_path(f"examples/{example.name}")
        upload = Upload(path.name, path.read_bytes())
        self._begin(Job(example.command, [upload], dict(example.typed)))

    def choose(self, choice: Choice) -> None:
        self.job.choose(choice)
        self._read()

    def undo(self, place: int) -> None:
        """Later choices go too, since they answered doubts that this one led to."""
        del self.job.settled[place:]
        self._read()

    def run(self) -> None:
        if self.report.value or self.refusal.children:
            return
        self.start.disabled = True
        with self._guarded(self.failure, "Starting"), watched_by(self._advance):
            result = self.job.run()
            self._advance("Writing the report", 0, 0)
            stem = PurePath(self.job.uploads[0].file_name).stem
            self.downloads.value = download_links(result.files(docx=True, xlsx=True), stem)
            self.report.value = result._repr_html_()
            known = {doubt.message for doubt in self._doubts}
            fresh = [
                d for d in self.job.doubts("Warning", result.warnings) if d.message not in known
            ]
            self._list(self.failure, [doubt for doubt in fresh if doubt.choices])
        self.start.disabled = bool(self.report.value)

    def _begin(self, job: Job) -> None:
        self.job = job
        with self._unobserved():
            self.command.value = job.command
        self.wanted.value = f"<p>{_WANTED[job.command]}</p>"
        self.boxes = {
            flag: widgets.Text(description=box.label, placeholder=box.hint, continuous_update=False)
            for flag, box in FIELDS[job.command].items()
        }
        for flag, box in self.boxes.items():
            box.observe(partial(self._typed, flag), "value")
        _replace(self.form, list(self.boxes.values()))
        self._name([upload.file_name for upload in job.uploads])
        self.tables.value = ""
        _replace(self.menus, [])
        self._read()

    def _name(self, names: Sequence[str]) -> None:
        self.heading.value = f"<h2>2. How {escape(', '.join(names))} was read</h2>"
        self.steps.layout.display = self.restart.layout.display = None if names else "none"

    def _read(self) -> None:
        self._drop_result()
        rows = [
            widgets.Box([_text("You chose", choice.label), _button("Undo", partial(self.undo, n))])
            for n, choice in enumerate(self.job.settled)
        ]
        _replace(self.settled, [_styled(row, "salmon-row") for row in rows])
        tables, self._doubts = "", []
        with self._guarded(self.refusal, "Reading"):
            if self.job.uploads:
                reading = self.job.read()
                tables, self._doubts = _tables(reading.tables), reading.doubts
                if reading.last_day:
                    self.job.typed.setdefault("today", reading.last_day)
        self.tables.value = tables
        self._list(self.menus, self._doubts)
        with self._unobserved():
            for flag, box in self.boxes.items():
                box.value = self.job.typed.get(flag, "")
        self.start.disabled = bool(self.refusal.children) or not self.job.uploads

    def _drop_result(self) -> None:
        """A report never stays beside settings that it was not made with."""
        self.report.value = self.downloads.value = ""
        _replace(self.failure, [])
        self.start.disabled = bool(self.refusal.children) or not self.job.uploads

    @contextmanager
    def _guarded(self, place: widgets.Box, stage: str) -> Iterator[None]:
        """Show the bar during the block, and any failure of it in `place`."""
        _replace(place, [])
        self._advance(stage, 0, 0)
        try:
            yield
        except SalmonlibError as error:
            self._list(place, self.job.doubts("Error", [error]))
        except Exception as error:  # A widget's callback has nowhere else to show it.
            cause = f"salmonlib failed, through a fault of its own: {error!r}"
            self._list(place, [Doubt("Error", cause)])
        finally:
            self.bar.layout.visibility, self.stage.value = "hidden", ""

    def _advance(self, label: str, done: int, total: int) -> None:
        self.bar.layout.visibility = "visible" if total else "hidden"
        self.bar.value = done / total if total else 0
        words = f"{label}: {done} of {total}" if total else f"{label}…"
        self.stage.value = f'<span role="status">{escape(words)}</span>'

    def _list(self, place: widgets.Box, doubts: Sequence[Doubt]) -> None:
        shown = []
        for doubt in doubts:
            parts = [_text(doubt.level, doubt.message)]
            if doubt.choices:
                prompt = "Choose how to read it…" if doubt.level == "Error" else "Change this…"
                parts.append(_menu(prompt, {c.label: c for c in doubt.choices}, self.choose))
            shown.append(_styled(widgets.VBox(parts), f"salmon-{doubt.level.lower()}"))
        _replace(place, shown)

    @contextmanager
    def _unobserved(self) -> Iterator[None]:
        self._filling = True
        try:
            yield
        finally:
            self._filling = False

    def _command_changed(self, change: Any) -> None:
        if not self._filling:
            self._begin(Job(change.new, self.job.uploads))

    def _typed(self, flag: str, change: Any) -> None:
        if self._filling:
            return
        self.job.typed[flag] = change.new
        if not self.job.uploads:
            return
        if FIELDS[self.job.command][flag].rereads or self.refusal.children:
            self._read()
        else:
            self._drop_result()

    def _uploaded(self, change: Any) -> None:
        if not (given := change.new):
            return
        self.upload.value = ()
        if sum(len(file["content"]) for file in given) > limits.FILE_BYTES:
            self._refuse_size([file["name"] for file in given])
        else:
            self.load([Upload(file["name"], bytes(file["content"])) for file in given])

    def _turned_away(self, change: Any) -> None:
        if change.new:
            self._refuse_size(json.loads(change.new)["names"])

    def _refuse_size(self, names: Sequence[str]) -> None:
        self.start_over()
        self._name(names)
        self._list(self.refusal, [Doubt("Error", str(too_large(names)))])


def _styled(widget: Any, name: str) -> Any:
    widget.add_class(name)
    return widget


def _text(lead: str, text: str) -> widgets.HTML:
    role = ' role="alert"' if lead == "Error" else ""
    return widgets.HTML(f"<p{role}><strong>{lead}:</strong> {escape(text)}</p>")


def _button(label: str, action: Callable[[], None], **look: Any) -> widgets.Button:
    button = widgets.Button(description=label, **look)
    button.on_click(lambda _: action())
    return button


def _menu(prompt: str, items: dict[str, Any], action: Callable[[Any], None]) -> widgets.Dropdown:
    """Acts on a choice, and goes back to its prompt."""
    menu = widgets.Dropdown(options=[prompt, *items], tooltip=prompt)

    def chosen(change: Any) -> None:
        if change.new in items:
            menu.value = prompt
            action(items[change.new])

    menu.observe(chosen, "value")
    return menu


def _replace(box: widgets.Box, children: Sequence[widgets.Widget]) -> None:
    """ipywidgets holds every widget until it is closed, and with it words from an old file."""
    old, box.children = box.children, children
    for child in old:
        if isinstance(child, widgets.Box):
            _replace(child, [])
        child.close()


def _tables(tables: dict[str, pd.DataFrame]) -> str:
    return "".join(
        f"<details open><summary>{caption}</summary>"
        f'<div class="salmon-read">{table.to_html(index=False, border=0, escape=True)}</div>'
        "</details>"
        for caption, table in tables.items()
    )
