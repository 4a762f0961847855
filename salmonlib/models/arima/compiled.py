"""How the kernel's functions are compiled, and the types that they share."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def allocating(function: Function) -> Function:
    """Compile `function` when the kernel calls it. Called from Python, it stays plain Python."""
    return cast(Function, register_jitable(**OPTIONS)(function))


def hot(function: Function) -> Function:
    """The same, for a function that makes no arrays and so need not count references to them."""
    return cast(Function, register_jitable(_nrt=False, **OPTIONS)(function))


class Arma(NamedTuple):
    """The orders of an ARMA(p, q)(P, Q) process. Its parameters are stored in this order."""

    p: int
    q: int
    P: int
    Q: int
    period: int
