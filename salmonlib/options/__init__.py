"""Each command's options, written once.

The command line, the `run_*` function, run.json and the command that repeats a run are all made
from these classes. They import none of the science, so that `--help` is instant.
"""

from importlib import import_module

from salmonlib.options.shared import CommandOptions


def options_of(command: str) -> type[CommandOptions]:
    """
    >>> options_of("gp").__name__
    'GpOptions'
    """
    return getattr(import_module(f"{__name__}.{command}"), f"{command.capitalize()}Options")
