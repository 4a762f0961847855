"""The tables that ship with the package. Each file opens with `#` lines that give its source."""

from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd

from salmonlib.errors import InputError

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the folder inside the package; a checkout keeps it at the top.
FOLDER = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"


def bundled_path(name: str) -> Path:
    """The file of a table, named by folder and stem, such as "winter_run/table1_covariates"."""
    path = FOLDER / f"{name}.csv"
    if not path.is_file():
        raise InputError(f"there is no bundled table {name!r}")
    return path


def _header_comments(name: str) -> list[str]:
    lines = bundled_path(name).read_text(encoding="utf-8").splitlines()
    return [line[1:].strip() for line in takewhile(lambda line: line.startswith("#"), lines)]


def bundled_source(name: str) -> str:
    """Where a table comes from, and how it was transcribed."""
    return " ".join(_header_comments(name))


def bundled(name: str, **read_csv: Any) -> pd.DataFrame:
    """A bundled table. Keyword arguments go to `pandas.read_csv`."""
    return pd.read_csv(bundled_path(name), skiprows=len(_header_comments(name)), **read_csv)


def bundled_names() -> list[str]:
    return sorted(f"{path.parent.name}/{path.stem}" for path in FOLDER.glob("*/*.csv"))
