"""The page: a tab for each command, and its four steps from the data to the answer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from html import escape
from importlib.resources import files
from pathlib import Path

import ipywidgets as widgets
from IPython.display import HTML, display

from salmonlib import limits
from salmonlib.app import parts
from salmonlib.app.doubts import Doubt, from_advice, from_error, usable
from salmonlib.app.downloads import download_links, link
from salmonlib.app.form import Form
from salmonlib.app.job import Job, command_of
from salmonlib.app.parts import replace_children, row, styled
from salmonlib.app.reading import Reading, better_tab, for_reading, read
from salmonlib.app.tabs import EXAMPLES, TABS, Example
from salmonlib.app.uploads import Upload
from salmonlib.commands.output import RECORD
from salmonlib.datasets.bundled import bundled_path
from salmonlib.errors import Choice, InputError, SalmonlibError
from salmonlib.progress import watched_by
from salmonlib.readers.text_table import Column

_DROP_ZONE = f"""<strong>Drop a CSV file or a workbook here</strong>, or click to choose one.<br>
Saved settings, a forecast's zip and a Word letterhead go here too.
Up to {limits.FILE_BYTES >> 20} MB."""
_MOVED = {"timing": "daily counts", "forecast": "returns by year"}


def _own_file(name: str) -> str:
    return (files("salmonlib.app") / name).read_text("utf-8")


class Page:
    def __init__(self) -> None:
        self.jobs = {command: Job(command) for command in TABS}
        self.reading = Reading()
        self.form: Form | None = None
        # The job as it was last read, and the day that the page itself filled in.
        self._was_read: Job | None = None
        self._offered_day = ""

        labels = {tab.label: command for command, tab in TABS.items()}
        self.command = widgets.ToggleButtons(options=labels, style={"button_width": "auto"})
        self.wanted, self.notice = widgets.HTML(), widgets.VBox()
        self.picker = parts.Picker(_DROP_ZONE, "Your file", self.load, self._turn_away)
        self.examples = parts.menu("Or try an example…", EXAMPLES, self.load_example)
        self.restart = parts.button("Start over", self.start_over)
        data = [self.wanted, self.picker, row(self.examples, self.restart), self.notice]

        self.heading, self.summary = widgets.HTML(), widgets.HTML()
        self.settled, self.refusal, self.doubts = widgets.VBox(), widgets.VBox(), widgets.VBox()
        self.roles_heading, self.roles = widgets.HTML(), styled(widgets.Box(), "salmon-roles")
        reading = [self.heading, self.settled, self.refusal, self.summary, self.doubts]
        reading += [self.roles_heading, self.roles]

        self.settings, self.save = widgets.VBox(), widgets.HTML()
        self.start = parts.button("Run", self.run, button_style="primary")
        self.bar, self.stage = widgets.FloatProgress(max=1), widgets.HTML()
        running = styled(row(self.start, self.save, self.bar, self.stage), "salmon-running")
        settings = [widgets.HTML("<h2>3. Settings</h2>"), self.settings, running]
        self.steps = styled(widgets.VBox([*reading, *settings]), "salmon-steps")

        self.failure = styled(widgets.VBox(), "salmon-failure")
        self.downloads, self.report = widgets.HTML(), widgets.HTML()
        opening = [widgets.HTML(_own_file("help.html")), self.command]
        answer = [self.downloads, self.failure, self.report]
        self.whole = styled(widgets.VBox([*opening, *data, self.steps, *answer]), "salmon-app")

        self.command.observe(lambda _: self._open_tab(), "value")
        self._open_tab()

    @property
    def job(self) -> Job:
        return self.jobs[self.command.value]

    def show(self) -> None:
        head = f"<style>{_own_file('page.css')}</style><script>{_own_file('page.js')}</script>"
        display(HTML(head), self.whole)

    def start_over(self) -> None:
        self.jobs = {command: Job(command) for command in TABS}
        self._open_tab()

    def load(self, uploads: Sequence[Upload]) -> None:
        """Settings open the tab that they were saved on, and so do files that it alone can read."""
        is_folder = any(one.file_name == RECORD for one in uploads)
        stored = [one for one in uploads if one.suffix == ".toml" and not is_folder]
        saved_on = [command_of(one.content) for one in stored]
        job = self.jobs[saved_on[0]] if saved_on and saved_on[0] in TABS else self.job
        earlier = Job(job.command, job.data, dict(job.attached), list(job.steps))
        try:
            job.take(uploads)
        except InputError as error:
            self._turn_away(error)
            return
        self._go_to(job)
        is_new = job.data is not earlier.data and not saved_on
        if is_new and self.reading.refusal and (other := better_tab(job)):
            self.jobs[job.command] = earlier
            self.jobs[other].take(job.data)
            self._go_to(self.jobs[other])
            words = f"That file holds {_MOVED[other]}, so it was brought to this tab."
            back = parts.button("Take it back", partial(self._go_to, job))
            replace_children(self.notice, [row(parts.paragraph("Note", words), back)])

    def load_example(self, example: Example) -> None:
        path = bundled_path(f"examples/{example.name}")
        upload = Upload(path.name, path.read_bytes())
        self._go_to(Job(example.command, [upload], steps=[Choice("", example.settings)]))

    def choose(self, choice: Choice) -> None:
        self.job.choose(choice)
        self._refresh()

    def undo(self, place: int) -> None:
        self.job.undo(place)
        self._refresh()

    def run(self) -> None:
        if self.report.value or self.reading.refusal or not self.job.data:
            return
        self.start.disabled = True
        try:
            with self._busy("Starting"), watched_by(self._advance):
                self._answer()
        except Exception as error:  # A widget's callback has nowhere else to show it.
            self._list(self.failure, [from_error(error, self.job.command)])
        self.start.disabled = False

    def _answer(self) -> None:
        job = self.job
        replace_children(self.failure, [])
        result = job.run()
        self._advance("Writing the report", 0, 0)
        doubts = [from_advice("warning", text, job.command) for text in result.warnings]
        result.warnings = [doubt.message for doubt in doubts]
        with job.opened():
            # Its settings find the data if the zip is unpacked, as a folder, beside that.
            made = result.files(docx=True, xlsx=True, folder=Path(job.stem))
        self.report.value = result.report().html(whole_page=False, for_phones=True)
        self._list(self.failure, [d for d in doubts if d.choices and d not in self.reading.doubts])
        heading = '<h2 class="salmon-answer" tabindex="-1">4. The answer</h2>'
        self.downloads.value = heading + download_links(made, job.stem)

    def _go_to(self, job: Job) -> None:
        self.jobs[job.command] = job
        if self.command.value == job.command:
            self._open_tab()
        else:
            self.command.value = job.command

    def _open_tab(self) -> None:
        job, tab = self.job, TABS[self.job.command]
        blank = link("Download a template", f"{job.command}-template.csv", tab.blank_table())
        self.wanted.value = f"<h2>1. Your data</h2><p>{tab.wanted} {blank} to fill in.</p>"
        begun = bool(job.data or job.steps)
        self.steps.layout.display = self.restart.layout.display = None if begun else "none"
        if not (begun and self.form is not None and self.form.job is job):
            self.form = Form(job, self._refresh) if begun else None
            replace_children(self.settings, [] if self.form is None else [self.form])
        self._was_read = None
        self._refresh()

    def _turn_away(self, error: InputError) -> None:
        self._list(self.notice, [Doubt("problem", error.message)])

    def _refresh(self) -> None:
        """Show the job as it now is. A report never stays beside settings that did not make it."""
        job = self.job
        self.report.value = self.downloads.value = self.save.value = ""
        replace_children(self.failure, [])
        replace_children(self.notice, [])
        if (bare := for_reading(job)) != self._was_read:
            with self._busy("Reading"):
                self.reading = read(bare) if self.form is not None else Reading()
            self._was_read = bare
            self._show_reading()
            self._offer_last_day()
        self._list(self.doubts, [*self.reading.doubts, *self._later_counts()])
        chosen = [
            row(
                parts.paragraph("You chose", step.label),
                parts.button("Undo", partial(self.undo, n)),
            )
            for n, step in enumerate(job.steps)
            if step.label
        ]
        replace_children(self.settled, chosen)
        if self.form is not None:
            self.form.fill()
        self.start.disabled = bool(self.reading.refusal) or not job.data
        if not self.start.disabled:
            with suppress(SalmonlibError):  # Run says what is wrong.
                text = job.settings_text(self.reading.settled)
                self.save.value = link("Save settings", f"{job.stem}.toml", text)

    def _show_reading(self) -> None:
        reading, command = self.reading, self.job.command
        named = escape(", ".join(one.file_name for one in self.job.data)) or "your table"
        self.heading.value = f"<h2>2. How {named} is read</h2>"
        self._list(self.refusal, [reading.refusal] if reading.refusal else [])
        self.summary.value = "" if reading.summary is None else parts.table(reading.summary)
        self.roles_heading.value = "<h3>What each column is</h3>" if reading.columns else ""
        columns = [Column(c.title, c.role, usable(c.choices, command)) for c in reading.columns]
        replace_children(self.roles, [parts.role_menu(one, self.choose) for one in columns])

    def _offer_last_day(self) -> None:
        """The day follows the counts, until the user gives one or clears it."""
        day = self.reading.last_day
        if day and self.job.values.get("today", self._offered_day) == self._offered_day:
            self._offered_day = day
            self.job.set("today", day)

    def _later_counts(self) -> list[Doubt]:
        """Yesterday's settings hold yesterday's date."""
        today, last = self.job.values.get("today"), self.reading.last_day
        if not (today and last) or today == last:
            return []
        choice = Choice(f"Predict as of {last}", {"today": last})
        return [Doubt("warning", f"The day is set to {today}; the counts end on {last}", (choice,))]

    @contextmanager
    def _busy(self, stage: str) -> Iterator[None]:
        self._advance(stage, 0, 0)
        try:
            yield
        finally:
            self.bar.layout.display, self.stage.value = "none", ""

    def _advance(self, label: str, done: int, total: int) -> None:
        """Whatever a command counts is a part of its backtest, which it names for its own ends."""
        self.bar.layout.display = None if total else "none"
        self.bar.value = done / total if total else 0
        words = f"Testing on past years: {done} of {total}" if total else label.rstrip(".") + "…"
        self.stage.value = f'<span role="status">{escape(words)}</span>'

    def _list(self, place: widgets.Box, doubts: Sequence[Doubt]) -> None:
        replace_children(place, [parts.doubt_box(doubt, self.choose) for doubt in doubts])
