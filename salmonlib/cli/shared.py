"""What all commands share: their common options, the printed answer, and plain errors."""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from salmonlib.arguments import names as split_list
from salmonlib.errors import InputError, SalmonlibError

__all__ = ["File", "From", "Jobs", "Response", "Seed", "as_command", "echo", "split_list"]

if TYPE_CHECKING:
    from salmonlib.commands.result import Result

File = Annotated[Path, typer.Argument(metavar="FILE", help="A table: text, xlsx or R data.")]
Response = Annotated[str, typer.Option(metavar="COL", help="The column to forecast.")]
From = Annotated[int | None, typer.Option("--from", metavar="YEAR", help="First backtest year.")]
Seed = Annotated[int, typer.Option(min=0, help="Seed of the random draws.")]
_ABOUT = "Wording of the report"
Species = Annotated[
    str | None, typer.Option(metavar="NAME", help="Such as sockeye.", rich_help_panel=_ABOUT)
]
Quantity = Annotated[
    str | None,
    typer.Option(metavar="WORDS", help="Such as run or escapement.", rich_help_panel=_ABOUT),
]
Units = Annotated[
    str | None,
    typer.Option(metavar="WORDS", help="Such as fish or thousands.", rich_help_panel=_ABOUT),
]
Threshold = Annotated[
    float | None, typer.Option(metavar="N", help="Also give the chance of falling below this.")
]
Jobs = Annotated[
    int | None, typer.Option(min=1, help="Worker processes. The results do not depend on it.")
]

_SHOWN_NOTES, _SHOWN_WARNINGS = 6, 12


def _option(name: str, kind: Any, metavar: str, text: str, panel: str = "") -> inspect.Parameter:
    flag = f"--{name.replace('_', '-')}"
    option = typer.Option(flag, metavar=metavar or None, help=text, rich_help_panel=panel or None)
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


_PANEL = "Reading the file"
_READING = [
    _option("sheet", str, "NAME", "The worksheet of xlsx, or the data frame of R data.", _PANEL),
    _option("column", list[str], "OURS=YOURS", "Your name for a column. Repeatable.", _PANEL),
    _option("where", list[str], "COLUMN=VALUE", "Keep only these rows. Repeatable.", _PANEL),
    _option("sum_rows", bool, "", "Add up rows split by origin, gear, sex or the like.", _PANEL),
    _option("decimal", str, "point|comma", "The decimal mark, where 1,234 is ambiguous.", _PANEL),
    _option("dates", str, "mdy|dmy", "The order of a date such as 01/02/2024.", _PANEL),
    _option("encoding", str, "NAME", "The text encoding, such as mac-roman.", _PANEL),
]
_FORMATS = [
    _option("docx", bool, "", "Also write the report for Word, as report.docx."),
    _option("xlsx", bool, "", "Also write the tables for Excel, as tables.xlsx."),
]
_SCHEDULER = _option("scheduler", str, "ADDRESS", "Run on the Dask cluster at this address.")


def echo(text: str, *, err: bool = False, colour: str | None = None) -> None:
    """Print text that may hold names from a file, less any terminal control codes."""
    typer.secho(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text), err=err, fg=colour)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn the failures that are not bugs into a message and an exit code."""
    try:
        yield
    except SalmonlibError as error:
        echo(f"Error: {error}", err=True, colour="red")
        raise typer.Exit(error.exit_code) from None
    except (OSError, MemoryError) as error:
        echo(
            f"Error: {str(error) or 'out of memory'}. Earlier output is kept.",
            err=True,
            colour="red",
        )
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        echo("Interrupted. Earlier output is kept.", err=True)
        raise typer.Exit(130) from None


def as_command(name: str, command: Callable[..., "Result"]) -> Callable[..., None]:
    """Give `command` the shared options, then write and print the Result that it returns.

    Every command gets --out. One with a `reading` parameter gets the options of ReadOptions in
    its place, and one with `jobs` gets --scheduler.
    """
    own = inspect.signature(command).parameters
    parameters = [parameter for parameter in own.values() if parameter.name != "reading"]
    parameters += [_SCHEDULER] if "jobs" in own else []
    usual = None if name == "check" else Path("salmonlib-out", name)
    folder = "Output folder." + (f" Default: {usual.as_posix()}" if usual else "")
    parameters += [_option("out", Path, "DIR", folder)]
    parameters += _FORMATS
    parameters += _READING if "reading" in own else []

    def run(out: Path | None, scheduler: str | None = None, **values: Any) -> None:
        with plain_errors():
            from salmonlib.commands.output import restore
            from salmonlib.parallel import cluster

            formats = {option.name: bool(values.pop(option.name)) for option in _FORMATS}
            out = out or usual or (Path("salmonlib-out", name) if any(formats.values()) else None)
            if out and any(place.is_file() for place in (out, *out.parents)):
                raise InputError("--out must be a folder, not a file", file=out)
            if out:
                restore(out)
            if "reading" in own:
                values["reading"] = _read_options({p.name: values.pop(p.name) for p in _READING})
            with cluster(scheduler):
                result = command(**values)
            _print(result.write(out, **formats), out)
        raise typer.Exit(result.exit_code)

    run.__doc__ = command.__doc__
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _pairs(flag: str, form: str, example: str, given: list[str] | None) -> list[tuple[str, str]]:
    pairs = []
    for text in given or []:
        left, equals, right = (part.strip() for part in text.partition("="))
        if not (left and equals and (right or flag == "--where")):
            raise InputError(f"{flag} takes {form}, such as {example}, not {text!r}")
        pairs.append((left, right))
    return pairs


def _read_options(given: dict[str, Any]) -> Any:
    from salmonlib.readers import ReadOptions

    columns = dict(_pairs("--column", "OURS=YOURS", "year=Season", given.pop("column")))
    where: dict[str, list[str]] = {}
    for column, value in _pairs("--where", "COLUMN=VALUE", "origin=wild", given.pop("where")):
        where.setdefault(column, []).append(value)
    return ReadOptions(columns=columns, where=where, sum_rows=bool(given.pop("sum_rows")), **given)


def _print(result: "Result", out: Path | None) -> None:
    """The answer, with its warnings right under it; then the details, and the routine notes."""
    for line in result.answer[:1]:
        echo(line)
    warnings = result.warnings[:_SHOWN_WARNINGS] if out else result.warnings
    for warning in warnings:
        echo(f"Warning: {warning}", err=True, colour="yellow")
    if more := len(result.warnings) - len(warnings):
        echo(f"Warning: {more} more are at the top of the report.", err=True, colour="yellow")
    for line in [*result.answer[1:], *result.details]:
        echo(line)
    notes = [*result.set_aside, *result.notes]
    shown = notes[:_SHOWN_NOTES] if out else notes
    for note in shown:
        echo(f"Note: {note}", err=True)
    if len(notes) > len(shown):
        echo(f"Note: {len(notes) - len(shown)} more are in the report.", err=True)
    if out:
        echo(f"Report: {out / 'report.html'}")
