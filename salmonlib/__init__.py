"""Published Pacific salmon forecasting methods, reproduced, tested and improved.

Each command has a function that does the same: `salmonlib gp` is `salmonlib.run_gp`.
They load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import Any

from salmonlib import _moved

__version__ = "0.2.0"
_moved.install()

COMMANDS = (
    "forecast",
    "check",
    "compare",
    "cohort",
    "gp",
    "ensemble",
    "scalers",
    "doubling",
    "timing",
    "reproduce",
)


def __getattr__(name: str) -> Any:
    command = name.removeprefix("run_")
    if name.startswith("run_") and command in COMMANDS:
        place = "ledger" if command == "reproduce" else "commands"
        return getattr(import_module(f"salmonlib.{place}.{command}"), name)
    raise AttributeError(f"module 'salmonlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *(f"run_{command}" for command in COMMANDS)]
