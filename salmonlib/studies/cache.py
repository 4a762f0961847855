"""Compute a study once, though its chapter, the ledger and the front page all show it."""

import os
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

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
        folder = os.environ.get("SALMONLIB_STUDY_CACHE")
        return Memory(folder or None, verbose=0).cache(study)(*args, **kwargs)

    return cast(Study, remembered)
