"""Tables that are slow to make, kept on disk for as long as their inputs and the code are the same.

A file is named by a hash of both, so a stale one is never found. It opens with a hash of its own
content, so a damaged one is made anew. joblib's Memory checks neither the code that a function
calls nor the file, and it stores pickles.
"""

import hashlib
import io
import json
import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy
from platformdirs import user_cache_path

Tables = dict[str, pd.DataFrame]
_PACKAGE = Path(__file__).parents[1]
_MOST_FILES, _SUFFIX, _DIGEST_BYTES = 60, ".record", 32


def stored(inputs: str, make: Callable[[], Tables]) -> Tables:
    """What `make` gave for these `inputs` before; or else what it gives now."""
    if (folder := _folder()) is None:
        return make()
    key = hashlib.sha256(_code() + inputs.encode()).digest()
    path = folder / f"{key.hex()[:32]}{_SUFFIX}"
    with suppress(OSError):
        content = path.read_bytes()
        if content[:_DIGEST_BYTES] == hashlib.sha256(key + content[_DIGEST_BYTES:]).digest():
            with suppress(OSError):
                path.touch()
            return _unpacked(content[_DIGEST_BYTES:])
    tables = make()
    with suppress(OSError):  # Without a folder to write to, the next run is only slower.
        body = _packed(tables)
        _save(path, hashlib.sha256(key + body).digest() + body)
    return tables


def _folder() -> Path | None:
    given = os.environ.get("SALMONLIB_CACHE")
    if given == "off":
        return None
    return Path(given).expanduser() if given else user_cache_path("salmonlib") / "records"


@cache
def _code() -> bytes:
    files = sorted(_PACKAGE.rglob("*.py"))
    versions = f"{np.__version__} {scipy.__version__} {pd.__version__}".encode()
    return hashlib.sha256(versions + b"".join(file.read_bytes() for file in files)).digest()


def _save(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{secrets.token_hex(16)}{_SUFFIX}")
    draft.write_bytes(content)
    draft.replace(path)
    ours = path.parent.glob(f"{'?' * 32}{_SUFFIX}")
    for old in sorted(ours, key=lambda file: file.stat().st_mtime)[:-_MOST_FILES]:
        old.unlink()


def _packed(tables: Tables) -> bytes:
    """An array for each column, and a list of their names and types. Text is stored as codes."""
    arrays: list[Any] = []
    columns = []
    for name, table in tables.items():
        for column, values in table.items():
            words = None
            if values.dtype.kind not in "biufM":
                values, found = pd.factorize(values)
                words = found.tolist()
            arrays.append(np.asarray(values))
            columns.append([name, column, str(table[column].dtype), words])
    np.savez(content := io.BytesIO(), *arrays, columns=json.dumps(columns))
    return content.getvalue()


def _unpacked(content: bytes) -> Tables:
    tables: dict[str, dict[str, pd.Series]] = {}
    with np.load(io.BytesIO(content)) as arrays:
        for place, (name, column, kind, words) in enumerate(json.loads(str(arrays["columns"]))):
            values = arrays[f"arr_{place}"]
            values = values if words is None else np.array(words, object)[values]
            tables.setdefault(name, {})[column] = pd.Series(values, dtype=kind)
    return {name: pd.DataFrame(columns) for name, columns in tables.items()}
