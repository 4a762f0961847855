"""Which functions belong to the kernel, and the types that they share.

The decorators only take note. `kernel` hands the notes to numba, so that the same functions can
run as plain Python without numba being imported.

Arithmetic is compiled in the order written, which gives the very bits that Python gives.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False}
_HOT = OPTIONS | {"_nrt": False}
# For each function: the code to compile where the kernel calls it, and numba's options.
PARTS: dict[Callable[..., Any], tuple[Callable[..., Any], dict[str, Any]]] = {}


def allocating(function: Function) -> Function:
    """Compile `function` when the kernel calls it. Called from Python, it stays plain Python."""
    PARTS[function] = function, OPTIONS
    return function


def hot(function: Function) -> Function:
    """The same, for a function that makes no arrays and so need not count references to them."""
    PARTS[function] = function, _HOT
    return function


def reordered(function: Function) -> Function:
    """A hot function whose sums may be reordered, so that they vectorise."""
    PARTS[function] = function, _HOT | {"fastmath": {"reassoc", "contract", "nsz"}}
    return function


def compiled_as(twin: Function) -> Callable[[Function], Function]:
    """Where the kernel calls the decorated function, compile the hot function `twin` instead."""

    def note(function: Function) -> Function:
        PARTS[function] = PARTS[twin]
        return function

    return note


class Arma(NamedTuple):
    """The orders of an ARMA(p, q)(P, Q) process. Its parameters are stored in this order."""

    p: int
    q: int
    P: int
    Q: int
    period: int
