"""The settings: a control for each of a command's options, with the rare ones folded."""

from collections.abc import Callable, Sequence
from functools import cache
from html import escape
from typing import Any

import ipywidgets as widgets

from salmonlib.app import fields
from salmonlib.app.doubts import from_error
from salmonlib.app.job import Job
from salmonlib.app.parts import Picker, menu, styled
from salmonlib.app.tabs import TABS
from salmonlib.app.uploads import Upload
from salmonlib.errors import InputError
from salmonlib.options.definition import Described
from salmonlib.options.reading import READING
from salmonlib.options.returns import TABLE
from salmonlib.options.shared import OUTPUT, WORDING

_OTHER, _MEMO = "More options", "The memo: author, letterhead and wording"
_FOLDS = {WORDING: _MEMO, OUTPUT: _MEMO, READING: READING, TABLE: READING}
_UNSAID = "Work it out from the file"


@cache
def _models() -> dict[str, str]:
    """Each model's keyword, by its name in a report."""
    from salmonlib.forecasting import catalogue
    from salmonlib.views.memo import plain_name

    usual, ruled_out = catalogue(also=["pooled", "forecastr"])
    return {plain_name(name): name for name in [*(model.name for model in usual), *ruled_out]}


class Control(widgets.VBox):
    """One option: its box, a way to give it a file or a model, its help, and any fault."""

    def __init__(self, one: Described, job: Job, changed: Callable[[], None]) -> None:
        self.one, self.job, self._changed, self._filling = one, job, changed, False
        self.box, self.fault = _box(one), widgets.HTML()
        self.box.observe(self._entered, "value")
        parts = [self.box]
        if one.option.is_file:
            label = f"File for the {fields.label_of(one).lower()}"
            self.picker = Picker("Choose a file…", label, self._attach, self._show_fault)
            parts.append(self.picker)
        if one.name in ("headline", "models"):
            parts.append(menu("Choose a model…", _models(), self._add_model))
        hint = widgets.HTML(f"<small>{escape(fields.help_of(one, job.command))}</small>")
        super().__init__([*parts, self.fault, hint])
        self.add_class("salmon-control")

    def fill(self, value: Any) -> None:
        mistyped = self.job.mistyped.get(self.one.name)
        self._filling = True
        try:
            if isinstance(self.box, widgets.Checkbox):
                self.box.value = self.one.default if value is None else value
            elif isinstance(self.box, widgets.Dropdown):
                self.box.value = value if value in self.box.options else _UNSAID
            else:
                self.box.value = mistyped or fields.as_text(self.one, value)
        finally:
            self._filling = False
        self.fault.value = ""
        try:
            fields.from_text(self.one, mistyped or "")
            if lacking := self.job.lacking(self.one.name):
                raise InputError(f"{', '.join(lacking)} has not been given to this page")
        except InputError as error:
            self._show_fault(error)

    def _show_fault(self, error: InputError) -> None:
        words = escape(from_error(error, self.job.command).message)
        self.fault.value = f'<small class="salmon-fault" role="alert">{words}.</small>'

    def _entered(self, change: Any) -> None:
        if self._filling:
            return
        if isinstance(change.new, bool):
            self.job.set(self.one.name, change.new)
        else:
            self.job.enter(self.one.name, "" if change.new == _UNSAID else change.new)
        self._changed()

    def _attach(self, uploads: Sequence[Upload]) -> None:
        try:
            self.job.attach(self.one.name, uploads)
        except InputError as error:
            self._show_fault(error)
        else:
            self._changed()

    def _add_model(self, model: str) -> None:
        """One model leads, but for the ages that have their own."""
        kept = [x for x in self.box.value.splitlines() if self.one.name == "models" or "=" in x]
        self.box.value = "\n".join(dict.fromkeys([*kept, model]))


def _box(one: Described) -> widgets.Widget:
    label = fields.label_of(one)
    if one.scalar is bool:
        return widgets.Checkbox(description=label, indent=False)
    if few := fields.few_values(one):
        return widgets.Dropdown(description=label, options=[_UNSAID, *few])
    usual = fields.as_text(one, one.plain(one.default))
    kind = widgets.Textarea if one.option.repeatable else widgets.Text
    return kind(description=label, placeholder=usual or "\u200b", continuous_update=False)


class Form(widgets.VBox):
    def __init__(self, job: Job, changed: Callable[[], None]) -> None:
        self.job = job
        self.controls = {
            name: Control(one, job, changed)
            for name, one in fields.fields_of(job.command).items()
            if not one.positional
        }
        in_view = TABS[job.command].in_view
        groups: dict[str, list[str]] = {_MEMO: [], _OTHER: []}
        for name, control in self.controls.items():
            if name not in in_view:
                fold = _FOLDS.get(control.one.option.panel, _OTHER)
                groups.setdefault(fold, []).append(name)
        self._groups = {title: names for title, names in groups.items() if names}
        self.folds = widgets.Accordion([self._grid(names) for names in self._groups.values()])
        super().__init__([self._grid(in_view), self.folds])

    def fill(self) -> None:
        """Show the job's values. A fold says how many are set in it, so that none is overlooked."""
        values = self.job.values
        for name, control in self.controls.items():
            control.fill(values.get(name))
        titles = []
        for title, names in self._groups.items():
            own = [self.controls[name] for name in names]
            count = sum(_is_set(c.one, values.get(c.one.name)) for c in own)
            if any(control.fault.value for control in own):
                titles.append(f"{title} (needs attention)")
            else:
                titles.append(f"{title} ({count} set)" if count else title)
        self.folds.titles = titles

    def _grid(self, names: Sequence[str]) -> widgets.Box:
        return styled(widgets.Box([self.controls[name] for name in names]), "salmon-form")


def _is_set(one: Described, value: Any) -> bool:
    return value not in (None, [], {}, one.plain(one.default))
