"""Make a command's flags from its options class, and its run from its Python function."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any, get_origin

import typer

import salmonlib
from salmonlib.cli.shared import plain_errors, print_result
from salmonlib.errors import InputError
from salmonlib.options.definition import Described, Option, as_mapping, described
from salmonlib.options.reading import READING, ReadOptions
from salmonlib.options.shared import OUTPUT, WORDING, CommandOptions

# The help's last panels. A command's own come before them.
_LAST_PANELS = (WORDING, READING, OUTPUT)
_SCHEDULER = Described(
    "scheduler", str, None, Option("ADDRESS", "Run on the Dask cluster at this address.")
)


def as_command(kind: type[CommandOptions]) -> Callable[..., None]:
    """A function for Typer, which runs the command, and writes and prints its Result."""
    name, own = kind.command, described(kind)
    reads = any(field.name == "reading" for field in fields(kind))
    reading = described(ReadOptions) if reads else []
    extra = [_SCHEDULER] if any(one.name == "jobs" for one in own) else []
    usual_folder = Path("salmonlib-out", name)

    def run(scheduler: str | None = None, **typed: Any) -> None:
        with plain_errors():
            from salmonlib.parallel import cluster

            values = _given(own, typed)
            if reads:
                values["reading"] = ReadOptions(**_given(reading, typed))
            # `check` is for a look at a file, and leaves nothing behind unasked.
            if name != "check" or any(map(values.get, ("docx", "xlsx", "template"))):
                values.setdefault("out", usual_folder)
            _prepare(out := values.get("out") and Path(values["out"]))
            with cluster(scheduler):
                result = getattr(salmonlib, f"run_{name}")(*values.pop("files", ()), **values)
            print_result(result, out)
        raise typer.Exit(result.exit_code)

    listed = [_with_folder(one, usual_folder) for one in [*own, *extra, *reading]]
    parameters = [_parameter(one) for one in sorted(listed, key=_panel_order)]
    run.__doc__ = kind.__doc__
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _prepare(out: Path | None) -> None:
    """Fail before the work and not after it, and undo what a killed run left."""
    from salmonlib.commands.output import restore

    if out and any(place.is_file() for place in (out, *out.parents)):
        raise InputError("--out must be a folder, not a file", file=out)
    if out:
        restore(out)


def _panel_order(one: Described) -> int:
    return _LAST_PANELS.index(one.option.panel) if one.option.panel in _LAST_PANELS else -1


def _with_folder(one: Described, folder: Path) -> Described:
    if one.name != "out":
        return one
    text = f"{one.option.help} Default: {folder.as_posix()}"
    return replace(one, option=replace(one.option, help=text))


def _parameter(one: Described) -> inspect.Parameter:
    """A number or a switch keeps its type. Anything else is passed on as it was typed."""
    option = one.option
    kind: Any = one.scalar or str
    # None stands for a flag that was not given, so that one that was can overrule --settings.
    usual = one.default if isinstance(one.default, kind) and kind is not bool else None
    if one.positional:
        marker = typer.Argument(metavar=option.metavar, help=option.help)
    else:
        marker = typer.Option(
            f"{one.flag}/--no-{one.flag[2:]}" if one.default is True else one.flag,
            metavar=option.metavar or None,
            help=option.help if usual is None else f"{option.help} Default: {usual}",
            min=option.least,
            show_default=False,
            rich_help_panel=option.panel or None,
        )
    annotation = Annotated[list[kind] if option.repeatable else kind, marker]  # type: ignore[valid-type]
    return inspect.Parameter(
        one.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _given(listed: list[Described], typed: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments for Python, less the flags that were not given."""
    values = {}
    for one in listed:
        if (value := typed[one.name]) not in (None, []):
            values[one.name] = as_mapping(one, value) if get_origin(one.kind) is Mapping else value
    return values
