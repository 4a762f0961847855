"""Results that a backtest needs many times, kept for as long as the process runs."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_MOST_KEPT = 2000

Kept = TypeVar("Kept")
_kept: OrderedDict[Hashable, Any] = OrderedDict()


def keep(key: Hashable, work: Callable[[], Kept]) -> Kept:
    """A season's record serves every later season, so a backtest works it out once."""
    if key not in _kept:
        _kept[key] = work()
        if len(_kept) > _MOST_KEPT:
            _kept.popitem(last=False)
    return _kept[key]
