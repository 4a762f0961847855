"""Let a package offer names that are imported only when first used.

The package lists them once, as imports under `if TYPE_CHECKING:`, where editors and mypy see them.
"""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def on_first_use(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`."""

    def find(name: str) -> Any:
        if (place := _places(package).get(name)) is None:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, original = place
        return getattr(import_module(module), original)

    return find, lambda: sorted({*vars(sys.modules[package]), *_places(package)})


@cache
def _places(package: str) -> dict[str, tuple[str, str]]:
    source = Path(str(sys.modules[package].__file__)).read_text(encoding="utf-8")
    blocks = [node for node in ast.parse(source).body if isinstance(node, ast.If)]
    imports = [node for block in blocks for node in block.body if isinstance(node, ast.ImportFrom)]
    return {
        name.asname or name.name: (str(node.module), name.name)
        for node in imports
        for name in node.names
    }
