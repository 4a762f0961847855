"""Compile with numba, and keep the code on disk where there is somewhere to keep it."""

from collections.abc import Callable
from typing import Any


def cached(compiler: Callable[..., Any], *signature: Any, **options: Any) -> Any:
    """The decorator `compiler(*signature, cache=True, **options)`, for `njit` or `cfunc`.

    numba refuses to cache if it can write neither beside the source nor in the user's home. The
    function is then compiled anew in each process.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return compiler(*signature, cache=True, **options)(function)
        except RuntimeError as error:
            if "cannot cache" not in str(error):
                raise
        return compiler(*signature, **options)(function)

    return decorate
