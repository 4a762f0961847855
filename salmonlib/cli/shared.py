"""Print a command's answer, and its errors in plain words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from salmonlib.advice import with_flags
from salmonlib.errors import SalmonlibError

if TYPE_CHECKING:
    from salmonlib.commands.result import Result

_SHOWN_NOTES, _SHOWN_WARNINGS = 6, 12


def echo(text: str, *, err: bool = False, colour: str | None = None) -> None:
    """Print text that may hold names from a file, less any terminal control codes."""
    typer.secho(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text), err=err, fg=colour)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn the failures that are not bugs into a message and an exit code."""
    try:
        yield
    except SalmonlibError as error:
        echo(f"Error: {with_flags(error)}", err=True, colour="red")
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


def print_result(result: "Result", out: Path | None) -> None:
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
