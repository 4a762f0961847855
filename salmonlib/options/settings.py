"""settings.toml: a run's files and options, and how its table was read.

It is stored data. It is only ever parsed, and each value is checked against its option.
"""

import os
import textwrap
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn, get_origin

from salmonlib.errors import InputError
from salmonlib.options.definition import FRAME_NAME, Described, changed, described
from salmonlib.options.merging import merged
from salmonlib.options.reading import ReadOptions
from salmonlib.uploaded import located

NAME, FORMAT = "settings.toml", 1
_LARGEST_BYTES = 10 << 20
_WIDTH = 100


def settings_text(options: Any, settled: Mapping[str, Any], folder: Path | None) -> str:
    """The file that repeats a run from `folder`. `settled` is what the readers worked out."""
    import tomlkit

    def relative(path: str) -> str:
        if folder is None:
            return Path(path).name
        try:
            return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
        except ValueError:  # On Windows, no relative path leads to another drive.
            return Path(path).resolve().as_posix()

    def lines(group: Any) -> list[str]:
        values, found = merged(_only(settled, group), changed(group)), []
        for one in _stored(group):
            value = values.get(one.name, one.plain(getattr(group, one.name)))
            found += ["", *(f"# {line}" for line in textwrap.wrap(one.option.help, _WIDTH - 2))]
            if value in (None, {}) or FRAME_NAME in repr(value):
                found.append(f"# {one.name} =")
                continue
            value = one.option.with_paths(value, relative) if one.option.is_file else value
            if isinstance(value, dict):
                value, pairs = tomlkit.inline_table(), value
                value.update({key: "" if item is None else item for key, item in pairs.items()})
            found.append(f"{one.name} = {tomlkit.item(value).as_string()}")
        return found

    text = [
        f"# To repeat this run: salmonlib {options.command} --settings {NAME}",
        "# A data file or a flag given beside it wins. Paths start from this file's folder.",
        f"format = {FORMAT}",
        f'command = "{options.command}"',
        *lines(options),
    ]
    if _reads(options):
        text += ["", "# How the table was read.", "[reading]"]
        text += lines(options.reading or ReadOptions())
    return "\n".join(text) + "\n"


def with_settings(kind: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that were `given`, over those in the file that `given["settings"]` names."""
    if given.get("settings") is None:
        return dict(given)
    given = {name: value for name, value in given.items() if value is not None}
    values = read_settings(Path(given["settings"]), kind)
    if "out" not in given:
        values = {name: value for name, value in values.items() if name not in ("docx", "xlsx")}
    reading = values.pop("reading", {})
    values |= given
    if _reads(kind):
        own = given.get("reading") or ReadOptions()
        typed = {name: getattr(own, name) for name in changed(own)}
        # A column that gets a new role leaves the saved lists, such as that of the covariates.
        values = merged(values, typed) | given
        values = {name: value for name, value in values.items() if name not in typed}
        values["reading"] = ReadOptions(**merged(reading, typed))
    return values


def read_settings(path: Path, kind: Any) -> dict[str, Any]:
    """Arguments for the options class `kind`. `reading`, if any, is a dict for `ReadOptions`."""
    from salmonlib import COMMANDS
    from salmonlib.options import options_of

    path = path / NAME if located(path).is_dir() else path
    stored = _parsed(path)

    def fail(cause: str) -> NoReturn:
        raise InputError(cause, file=path)

    version, command = stored.pop("format", None), stored.pop("command", kind.command)
    if type(version) is not int or version < 1:
        fail(f"needs the line format = {FORMAT}")
    if version > FORMAT:
        fail(f"has format {version}, and this salmonlib reads up to {FORMAT}; install a newer one")
    # `check` reads a table for the other commands, so it shares settings with them.
    if command not in COMMANDS or (
        command != kind.command and "check" not in (command, kind.command)
    ):
        fail(f"holds the settings of {command!r}, and not those of {kind.command!r}")
    written_for = options_of(command)
    reading = stored.pop("reading", {}) if _reads(written_for) else {}
    if not isinstance(reading, dict):
        fail("reading must be a table, under the line [reading]")
    values = _only(_checked(stored, written_for, path, fail), kind)
    if kind.command == "check" != command:
        values["for_command"] = command
    return values | {"reading": _checked(reading, ReadOptions, path, fail)}


def _parsed(path: Path) -> dict[str, Any]:
    try:
        with located(path).open("rb") as stream:
            content = stream.read(_LARGEST_BYTES + 1)
        if len(content) > _LARGEST_BYTES:
            raise InputError("is too large to be a settings file", file=path)
        return tomllib.loads(content.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text, as a settings file must be", file=path) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"is not a TOML file: {error}", file=path) from None


def _checked(
    stored: Mapping[str, Any], kind: Any, path: Path, fail: Callable[[str], NoReturn]
) -> dict[str, Any]:
    known, values = {one.name: one for one in _stored(kind)}, {}
    for key, value in stored.items():
        if key not in known:
            fail(f"has an unknown key {key!r}; {_nearest(key, known.values(), kind)}")
        one, value = known[key], value.isoformat() if isinstance(value, date) else value
        if wanted := _misfit(one, value):
            fail(f"{key} takes {wanted}, not {value!r}")
        if one.option.is_file:
            value = one.option.with_paths(value, lambda name: _from_folder(path.parent, name))
        values[key] = value
    return values


def _from_folder(folder: Path, name: str) -> str:
    """The shortest way to write it, unless a link makes that another file."""
    joined = folder / name
    with suppress(RuntimeError):  # Such as ~old.csv, which names no user's home.
        joined = folder / Path(name).expanduser()
    short = Path(os.path.normpath(joined))
    return str(short if "\0" in name or short.resolve() == joined.resolve() else joined)


def _nearest(key: str, known: Iterable[Described], kind: Any) -> str:
    if kind is not ReadOptions and key in {one.name for one in _stored(ReadOptions)}:
        return "it belongs under the line [reading]"
    spellings = {word: one.name for one in known for word in (one.flag[2:], one.name)}
    spellings |= {} if kind is ReadOptions else {"reading": "reading"}
    (closest,) = get_close_matches(key, spellings, n=1, cutoff=0)
    where = " under [reading]" if kind is ReadOptions else ""
    return f"the nearest known one{where} is {spellings[closest]!r}"


def _misfit(one: Described, value: Any) -> str:
    """What the option takes, if `value` is not that."""

    def is_item(item: Any) -> bool:
        return type(item) in (str, int, float)

    def is_items(items: Any) -> bool:
        return is_item(items) or (isinstance(items, list) and all(map(is_item, items)))

    least = one.option.least
    if one.scalar is bool:
        return "" if type(value) is bool else "true or false"
    if one.scalar is int:
        fits = type(value) is int and (least is None or value >= least)
        return "" if fits else "a whole number" + ("" if least is None else f" from {least} up")
    if one.scalar is float:
        return "" if type(value) in (int, float) else "a number"
    if get_origin(one.kind) is Mapping:
        each = (lambda item: type(item) is str) if one.kind == Mapping[str, str] else is_items
        fits = isinstance(value, dict) and all(map(each, value.values()))
        return "" if fits else 'a table, such as {name = "value"}'
    if one.takes_several:
        return "" if is_items(value) else "text, or a list"
    return "" if type(value) is str or (one.option.is_file and is_item(value)) else "text in quotes"


def _stored(kind: Any) -> list[Described]:
    """The folder is not kept, so that next year's run cannot replace this year's unasked."""
    return [one for one in described(kind) if one.name not in ("out", "jobs", "settings")]


def _reads(kind: Any) -> bool:
    return any(field.name == "reading" for field in fields(kind))


def _only(values: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    return {one.name: values[one.name] for one in _stored(kind) if one.name in values}
