"""Compile with numba, and keep the code on disk where there is somewhere to keep it."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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


@contextmanager
def somewhere_to_write() -> Iterator[None]:
    """If the user's home cannot be written to, lend ArviZ and PyTensor a temporary folder.

    Both fail on import without one. The user's cache is theirs again after the block, since the
    public files are read from it.
    """
    if os.access(os.path.expanduser("~"), os.W_OK):  # noqa: PTH111  Path.home() may raise.
        yield
        return
    folder = tempfile.mkdtemp(prefix="salmonlib-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ.setdefault("PYTENSOR_FLAGS", f"base_compiledir={folder}")
    theirs = os.environ.setdefault("XDG_CACHE_HOME", folder)
    try:
        yield
    finally:
        if theirs == folder:
            del os.environ["XDG_CACHE_HOME"]
