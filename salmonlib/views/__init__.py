"""Plots, tables and reports. A view is handed its data.

No command imports what only a chapter draws, so none needs seaborn, Altair or Jupyter.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def moved_to(module: str, *names: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, for released names that are now in a chapter's own module."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(name)
        return getattr(import_module(f"{__name__}.{module}"), name)

    return find
