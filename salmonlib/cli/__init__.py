"""The command line. Its modules import the science only when run, so that --help is instant."""

import atexit
import gc
import signal
import sys
from typing import Annotated

import typer

import salmonlib
from salmonlib.cli import data
from salmonlib.cli.app import command as open_page
from salmonlib.cli.flags import as_command
from salmonlib.cli.help import PlainTyper
from salmonlib.options import options_of

# This takes the name from the module `app`, which must therefore be imported first, as above.
app = PlainTyper(
    help="Forecast Pacific salmon runs, and test the forecasts on what came after.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _name in salmonlib.COMMANDS:
    app.command(_name)(as_command(options_of(_name)))
app.command("app")(open_page)
app.add_typer(data.app, name="data")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"salmonlib {salmonlib.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _stop_signals() -> list[int]:
    """From `kill` and from a terminal that closes, unless `nohup` has shut that one out."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    return [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]


def _exit_once(number: int, _: object) -> None:
    """A closing terminal signals twice, and the second must not cut the clearing up short."""
    for other in _stop_signals():
        signal.signal(other, signal.SIG_IGN)
    sys.exit(128 + number)


def main() -> None:
    # Collecting while pandas and numba load, and again at exit, costs a short run a second.
    gc.set_threshold(200_000, 50, 1000)
    atexit.register(gc.freeze)
    # An exception, unlike the signal's default, lets workers be stopped and output be put back.
    for number in _stop_signals():
        signal.signal(number, _exit_once)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A legacy code page lacks some rivers' letters.
    app(prog_name="salmonlib")
