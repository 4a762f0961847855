"""One tab's files and settings, and the command run on them. No widgets."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import salmonlib
from salmonlib.advice import merged
from salmonlib.app.fields import fields_of, from_text
from salmonlib.app.uploads import SavedRun, Upload, saved_run_among
from salmonlib.errors import READING_KEYWORDS, Choice, InputError
from salmonlib.options import options_of, settings
from salmonlib.options.reading import ReadOptions
from salmonlib.uploaded import only_uploads

if TYPE_CHECKING:
    from salmonlib.commands.result import Result

_DATA = ("file", "files")
_LOADED = "The settings in "


@dataclass
class Job:
    """What the user has given and said.

    Attributes:
        data: the tables that the command is run on.
        attached: the files that options name, such as a table of goals.
        steps: all that was said, in order. A step that was typed has no label.
        mistyped: by option, text that is no value of it.
    """

    command: str = "forecast"
    data: list[Upload] = field(default_factory=list)
    attached: dict[str, bytes] = field(default_factory=dict, repr=False)
    steps: list[Choice] = field(default_factory=list)
    mistyped: dict[str, str] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Any]:
        """By keyword. None is an option that was cleared."""
        values: dict[str, Any] = {}
        for step in self.steps:
            said = {name: value for name, value in values.items() if value is not None}
            values |= merged(said, step.settings) if step.label else step.settings
        return values

    def choose(self, choice: Choice) -> None:
        self.steps.append(choice)
        for name in choice.settings:
            self.mistyped.pop(name, None)

    def set(self, name: str, value: Any) -> None:
        self.choose(Choice("", {name: value}))

    def enter(self, name: str, text: str) -> None:
        try:
            self.set(name, from_text(fields_of(self.command)[name], text))
        except InputError:
            self.mistyped[name] = text

    def undo(self, place: int) -> None:
        """Later choices go too, since they answered doubts that this one led to."""
        self.steps[place:] = [step for step in self.steps[place:] if not step.label]

    def take(self, uploads: Sequence[Upload]) -> None:
        """Put each file that was dropped on the page to its use, which its kind tells."""
        saved, others = saved_run_among(uploads)
        stored = [one for one in others if one.suffix == ".toml"]
        if saved and command_of(saved.files.get(settings.NAME, b"")) == self.command:
            stored, saved = [Upload(settings.NAME, saved.files[settings.NAME]), *stored], None
        for upload in stored:
            self._load_settings(upload)
        letterheads = [one for one in others if one.suffix in (".docx", ".dotx")]
        tables = [one for one in others if one not in (*stored, *letterheads)]
        named = [one for one in tables if self._is_named(one.file_name)]
        if data := [one for one in tables if one not in named]:
            # Another file may be of another stock, so only loaded settings are meant for it.
            loaded = any(step.label.startswith(_LOADED) for step in self.steps)
            if self.data and not loaded and _names(data) != _names(self.data):
                self._forget_all_but("folder", "template", "author", "agency")
            self.data = data
        self.attached |= {one.file_name: one.content for one in named}
        if letterheads:
            self.attach("template", letterheads)
        if saved:
            self._attach_run(saved)

    def attach(self, name: str, uploads: Sequence[Upload]) -> None:
        """Give files to one option."""
        saved, others = saved_run_among(uploads) if name == "preseason" else (None, uploads)
        if saved:
            self._attach_run(saved)
            return
        option = fields_of(self.command)[name].option
        if others[1:] and not option.repeatable:
            raise InputError(f"{fields_of(self.command)[name].flag} takes one file")
        self.attached |= {one.file_name: one.content for one in others}
        texts = [one.file_name for one in others if not self._is_named(one.file_name, name)]
        if option.metavar.startswith("NAME="):
            texts = [re.split(r"\W", text)[0] + f"={text}" for text in texts]
        if option.repeatable:
            held = self.values.get(name) or []
            self.set(name, [*([held] if isinstance(held, str) else held), *texts])
        elif texts:
            self.set(name, texts[0])

    def lacking(self, name: str) -> list[str]:
        """The files that an option names, and that have not been given."""
        given = [*self.attached, *_names(self.data)]
        return [p for p in self._paths(name) if not any(_is_file(p, file) for file in given)]

    def arguments(self) -> dict[str, Any]:
        """For the command's options class."""
        for name, text in self.mistyped.items():
            from_text(fields_of(self.command)[name], text)
        values = {name: value for name, value in self.values.items() if value is not None}
        reading = {name: values.pop(name) for name in READING_KEYWORDS if name in values}
        files = [Path(name) for name in _names(self.data)]
        if "files" in fields_of(self.command):
            values["files"] = files
        elif files[1:]:
            raise InputError(
                f"a {self.command} reads one table, which may hold many stocks. A table of goals "
                "or an index goes under its own setting"
            )
        else:
            values["file"] = files[0]
        return values | {"reading": ReadOptions(**reading)}

    @contextmanager
    def opened(self) -> Iterator[None]:
        """In the block, the job's files are the only ones that can be read."""
        files = dict(self.attached)
        for one in self.data:
            if files.setdefault(one.file_name, one.content) != one.content:
                raise InputError("is the name of two files; rename one", file=one.file_name)
        with only_uploads(files):
            yield

    def run(self) -> "Result":
        given = self.arguments()
        with self.opened():
            return getattr(salmonlib, f"run_{self.command}")(*given.pop("files", ()), **given)

    def settings_text(self, settled: Mapping[str, Any]) -> str:
        """A settings file to be kept beside the data. `settled` is how that was read."""
        with self.opened():
            options = options_of(self.command)(**self.arguments())
        return settings.settings_text(options, settled, Path())

    @property
    def stem(self) -> str:
        """What its downloads are called."""
        return f"{Path(self.data[0].file_name).stem}-{self.command}"

    def _paths(self, name: str) -> list[str]:
        option, found = fields_of(self.command)[name].option, []

        def note(path: str) -> str:
            found.append(path)
            return path

        if option.is_file and (value := self.values.get(name)) is not None:
            option.with_paths(value, note)
        return found

    def _is_named(self, file: str, *options: str) -> bool:
        paths = (path for name in options or self.values for path in self._paths(name))
        return any(_is_file(path, file) for path in paths)

    def _forget_all_but(self, *kept: str) -> None:
        self.steps = [Choice("", {k: value for k, value in self.values.items() if k in kept})]
        self.mistyped = {}
        folder = f"{self.values.get('folder')}/"
        self.attached = {
            name: content
            for name, content in self.attached.items()
            if self._is_named(name) or name.startswith(folder)
        }

    def _attach_run(self, saved: SavedRun) -> None:
        uses = {"folder": saved.folder, "preseason": f"{saved.folder}/forecast.csv"}
        if not (name := next((name for name in uses if name in fields_of(self.command)), None)):
            raise InputError("holds no settings of a forecast", file=saved.folder)
        others = {k: v for k, v in self.attached.items() if not k.startswith(f"{saved.folder}/")}
        own = {f"{saved.folder}/{file}": content for file, content in saved.files.items()}
        self.attached = others | own
        self.set(name, uses[name])

    def _load_settings(self, upload: Upload) -> None:
        """They replace all that was said. A path in them is cut to a name, for an upload to fit."""
        with only_uploads({upload.file_name: upload.content}):
            stored = settings.read_settings(Path(upload.file_name), options_of(self.command))
        stored |= stored.pop("reading")
        values = {}
        for name, one in fields_of(self.command).items():
            if name in stored and name not in _DATA:
                values[name] = stored[name]
                if one.option.is_file:
                    values[name] = one.option.with_paths(stored[name], self._as_upload)
        self.steps, self.mistyped = [Choice(_LOADED + upload.file_name, values)], {}

    def _as_upload(self, path: str) -> str:
        *folders, name = re.split(r"[/\\]", path)
        in_saved_run = "/".join([*folders[-1:], name])
        return in_saved_run if in_saved_run in self.attached else name


def command_of(settings_file: bytes) -> str:
    """The command that a settings file was written for, or "" if that cannot be told."""
    with suppress(ValueError, RecursionError):
        return str(tomllib.loads(settings_file.decode("utf-8-sig")).get("command", ""))
    return ""


def _names(uploads: Sequence[Upload]) -> list[str]:
    return [one.file_name for one in uploads]


def _is_file(path: str, file: str) -> bool:
    """An index's months or station may follow its file's name."""
    return path == file or path.startswith((f"{file}:", f"{file}@"))
