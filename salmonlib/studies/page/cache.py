"""Compute a study once, though its chapter, the ledger and the front page all show it."""

import os
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from filelock import FileLock
from joblib import Memory

Study = TypeVar("Study", bound=Callable[..., Any])


def once(study: Study) -> Study:
    """Keep a study's result in memory. Arguments must be hashable, and callers must not alter it.

    The book's build also names a folder in SALMONLIB_STUDY_CACHE to share results between its
    pages, and empties that folder whenever the code or the data changes.
    """

    @wraps(study)
    @cache
    def remembered(*args: Any, **kwargs: Any) -> Any:
        if not (folder := os.environ.get("SALMONLIB_STUDY_CACHE")):
            return study(*args, **kwargs)
        # Pages run side by side. One that needs a study under way waits, and does not repeat it.
        memory, name = Memory(folder, verbose=0), f"{study.__module__}.{study.__name__}.lock"
        with FileLock(Path(folder, name), is_singleton=True):
            return memory.cache(study)(*args, **kwargs)

    return cast(Study, remembered)
