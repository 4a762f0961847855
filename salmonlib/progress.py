"""Signs of life during long work. They show only on a terminal, and leave no trace."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import TypeVar

from rich.console import Console
from rich.progress import track

Item = TypeVar("Item")


def _terminal() -> Console | None:
    console = Console(stderr=True)
    return console if console.is_terminal and not console.is_jupyter else None


def with_bar(items: Iterable[Item], label: str, total: int) -> Iterable[Item]:
    console = _terminal()
    return track(items, label, total=total, console=console, transient=True) if console else items


def spinner(label: str) -> AbstractContextManager[object]:
    console = _terminal()
    return console.status(label) if console else nullcontext()
