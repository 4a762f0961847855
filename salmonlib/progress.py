"""Signs of life during long work. They go to a watcher, or else show only on a terminal."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

from rich.console import Console
from rich.progress import track

Item = TypeVar("Item")
# Told a stage's label, its steps done and its steps in all: 0 if they cannot be counted.
Watcher = Callable[[str, int, int], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Send the progress of the block to `watcher`, in place of the terminal.

    >>> with watched_by(print):
    ...     letters = list(with_bar("ab", "Backtest", 2))
    Backtest 0 2
    Backtest 1 2
    Backtest 2 2
    """
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def _terminal() -> Console | None:
    console = Console(stderr=True)
    return console if console.is_terminal and not console.is_jupyter else None


def _counted(items: Iterable[Item], label: str, total: int, watcher: Watcher) -> Iterator[Item]:
    watcher(label, 0, total)
    for done, item in enumerate(items, start=1):
        yield item
        watcher(label, done, total)


def with_bar(items: Iterable[Item], label: str, total: int) -> Iterable[Item]:
    if watcher := _watcher.get():
        return _counted(items, label, total, watcher)
    console = _terminal()
    return track(items, label, total=total, console=console, transient=True) if console else items


def spinner(label: str) -> AbstractContextManager[object]:
    if watcher := _watcher.get():
        watcher(label, 0, 0)
        return nullcontext()
    console = _terminal()
    return console.status(label) if console else nullcontext()
