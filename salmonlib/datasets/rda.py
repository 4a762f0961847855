"""The plain columns of a data frame in an R .rda file.

`rdata` reads these files too, but it builds an object for every
string, which makes it over ten times slower on the tag detections. This reader knows only what
those pinned files hold, and is never given a user's file.
"""

import gzip
import struct
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.errors import DataUnavailable

_SYMBOL, _PAIRS, _LOGICAL, _INTEGER, _REAL, _STRINGS, _LIST = 1, 2, 10, 13, 14, 16, 19
_COMPACT, _NULL, _REFERENCE = 238, 254, 255
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10


class _Stream:
    """R's serialisation, in its big-endian binary form."""

    def __init__(self, content: bytes) -> None:
        self.read = BytesIO(content).read
        self.symbols: list[str] = []

    def integer(self) -> int:
        return int.from_bytes(self.read(4), "big", signed=True)

    def string(self) -> str | None:
        _, length = struct.unpack(">ii", self.read(8))
        return None if length < 0 else self.read(length).decode()

    def item(self) -> Any:
        """A list with names becomes a dict. Other attributes are dropped."""
        flags = self.integer()
        kind = flags & 0xFF
        value: Any
        if kind == _NULL:
            return {}
        if kind == _REFERENCE:
            return self.symbols[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self.symbols.append(self.string() or "")
            return self.symbols[-1]
        if kind == _PAIRS:
            tag = self.item() if flags & _HAS_TAG else None
            first, rest = self.item(), self.item()
            return {tag: first} | (rest if isinstance(rest, dict) else {})
        if kind == _COMPACT:
            # A lazily stored vector: its class, its state and its attributes. None is needed.
            self.item(), self.item(), self.item()
            return None
        length = self.integer()
        if kind == _STRINGS:
            value = [self.string() for _ in range(length)]
        elif kind == _LIST:
            value = [self.item() for _ in range(length)]
        elif kind == _REAL:
            value = np.frombuffer(self.read(8 * length), ">f8").astype(float)
        elif kind in (_LOGICAL, _INTEGER):
            value = np.frombuffer(self.read(4 * length), ">i4").astype(int)
        else:
            raise DataUnavailable(f"cannot read an R object of type {kind}")
        attributes = self.item() if flags & _HAS_ATTRIBUTES else {}
        if kind == _LIST and "names" in attributes:
            return dict(zip(attributes["names"], value, strict=True))
        return value


def read_columns(path: Path, frame: str, columns: list[str]) -> pd.DataFrame:
    """Text and number columns. Dates and times stay as R keeps them: days or seconds from 1970."""
    stream = _Stream(gzip.decompress(path.read_bytes()))
    if stream.read(7) != b"RDX3\nX\n":
        raise DataUnavailable(f"{path.name} is not in R's binary format, version 3")
    stream.read(12)  # three version numbers
    stream.read(stream.integer())  # the encoding's name
    stored = stream.item()[frame]
    return pd.DataFrame({name: stored[name] for name in columns})
