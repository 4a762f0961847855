"""The versions behind a result."""

import platform
from importlib.metadata import version

import salmonlib

_NUMERICAL = ("numpy", "scipy", "pandas", "numba", "scikit-learn", "statsmodels", "pymc", "nutpie")


def versions() -> dict[str, str]:
    own = {"salmonlib": salmonlib.__version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _NUMERICAL}
