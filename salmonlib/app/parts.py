"""The page's small widgets. Whatever comes from a file is escaped, or can only be text."""

import json
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd

from salmonlib import limits
from salmonlib.app.doubts import Doubt
from salmonlib.app.uploads import Upload, too_large
from salmonlib.errors import Choice, InputError
from salmonlib.readers.text_table import Column

_LEADS = {
    "question": "A question",
    "problem": "Before this can run",
    "warning": "Warning",
    "note": "Note",
}


def styled(widget: Any, *names: str) -> Any:
    for name in names:
        widget.add_class(name)
    return widget


def row(*children: widgets.Widget) -> widgets.Box:
    return styled(widgets.Box(children), "salmon-row")


def paragraph(lead: str, text: str, role: str = "") -> widgets.HTML:
    role = role and f' role="{role}"'
    return widgets.HTML(f"<p{role}><strong>{lead}:</strong> {escape(text)}</p>")


def table(texts: pd.DataFrame) -> str:
    """Each cell carries its heading, which a phone shows beside it."""
    rows = ["".join(f"<th>{title}</th>" for title in texts)]
    for _, cells in texts.iterrows():
        rows.append("".join(f'<td data-title="{k}">{escape(v)}</td>' for k, v in cells.items()))
    return f'<table class="salmon-read"><tr>{"</tr><tr>".join(rows)}</tr></table>'


def button(label: str, action: Callable[[], None], **look: Any) -> widgets.Button:
    made = widgets.Button(description=label, **look)
    made.on_click(lambda _: action())
    return made


def menu(
    prompt: str, items: Mapping[str, Any], action: Callable[[Any], None], label: str = ""
) -> widgets.Dropdown:
    """Acts on a choice, and goes back to its prompt."""
    options = list(dict.fromkeys([prompt, *items]))
    made = widgets.Dropdown(options=options, description=label, tooltip=label or prompt)

    def chosen(change: Any) -> None:
        if change.new != prompt:
            made.value = prompt
            action(items[change.new])

    made.observe(chosen, "value")
    return made


def doubt_box(doubt: Doubt, choose: Callable[[Choice], None]) -> widgets.VBox:
    stops = doubt.kind in ("question", "problem")
    text = doubt.message if doubt.message.endswith((".", "?")) else f"{doubt.message}."
    parts = [paragraph(_LEADS[doubt.kind], text, "alert" if stops else "")]
    if doubt.choices:
        prompt = "Which is right?" if stops else "Change this…"
        parts.append(menu(prompt, {one.label: one for one in doubt.choices}, choose))
    return styled(widgets.VBox(parts), f"salmon-{doubt.kind}")


def role_menu(column: Column, choose: Callable[[Choice], None]) -> widgets.Dropdown:
    """It shows the role that the column has, and offers those that it could have."""
    roles = {
        one.label: Choice(f"“{column.title}”: {one.label[0].lower()}{one.label[1:]}", one.settings)
        for one in column.choices
    }
    return menu(column.role[:1].upper() + column.role[1:], roles, choose, column.title)


def replace_children(box: widgets.Box, children: Sequence[widgets.Widget]) -> None:
    """ipywidgets holds every widget until it is closed, and with it words from an old file."""
    old, box.children = box.children, children
    for child in old:
        if isinstance(child, widgets.Box):
            replace_children(child, [])
        child.close()


class Picker(widgets.VBox):
    """A place to drop or choose files. `words` are HTML, and `label` is for a screen reader."""

    def __init__(
        self,
        words: str,
        label: str,
        take: Callable[[Sequence[Upload]], None],
        refuse: Callable[[InputError], None],
    ) -> None:
        zone = widgets.HTML(
            f'<label class="salmon-drop"><input type="file" multiple aria-label="{escape(label)}" '
            f'data-limit="{limits.FILE_BYTES}">{words}</label>'
        )
        # page.js hands the first the files that are within the limit, and the second the rest.
        self.upload = styled(widgets.FileUpload(multiple=True), "salmon-upload")
        self.oversize = styled(widgets.Text(), "salmon-oversize")
        super().__init__([zone, self.upload, self.oversize])
        self.add_class("salmon-picker")
        self._take, self._refuse = take, refuse
        self.upload.observe(self._uploaded, "value")
        self.oversize.observe(self._turned_away, "value")

    def _uploaded(self, change: Any) -> None:
        if not (given := change.new):
            return
        self.upload.value = ()
        if sum(len(file["content"]) for file in given) > limits.FILE_BYTES:
            self._refuse(too_large([file["name"] for file in given]))
        else:
            self._take([Upload(file["name"], bytes(file["content"])) for file in given])

    def _turned_away(self, change: Any) -> None:
        if change.new:
            self._refuse(too_large(json.loads(change.new)["names"]))
