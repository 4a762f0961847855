"""Import nutpie when it is first needed, quietly, and from any number of workers at once."""

import warnings
from functools import cache
from importlib import import_module
from typing import Any

from salmonlib.jit import somewhere_to_write


@cache
def load_nutpie() -> Any:
    # nutpie imports ArviZ, which announces its next version once a day, and notes that in a file.
    with warnings.catch_warnings(action="ignore", category=FutureWarning), somewhere_to_write():
        try:
            return import_module("nutpie")
        except FileNotFoundError:  # Another worker wrote that file at the same moment.
            return import_module("nutpie")
