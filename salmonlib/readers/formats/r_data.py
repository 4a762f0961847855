"""A data frame that R saved as .rda, .RData or .rds. It is parsed, and none of it is run."""

import bz2
import gzip
import io
import lzma
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.readers import choices
from salmonlib.readers.formats.frame import frame_grid
from salmonlib.readers.grid import Grid

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_UNCOMPRESSED = rb"(RDX[23]\n)?X\n\x00"


def is_r_data(content: bytes) -> bool:
    return any(re.match(start, content) for start in (_UNCOMPRESSED, *_COMPRESSIONS))


def read_r_data(path: Path, content: bytes, name: str | None) -> Grid:
    frames = r_frames(path, content)
    found = [key for key in frames if name in (None, key)]
    if len(found) != 1:
        problem = f"has no data frame {name!r}" if name else "has several data frames"
        cause = f"{problem}: it holds {', '.join(frames)}" if frames else "holds no data frame"
        raise InputError(cause, file=path, choices=choices.sheets(frames))
    return replace(frame_grid(path, frames[found[0]]), sheet=found[0] if len(frames) > 1 else None)


def r_frames(path: Path, content: bytes) -> dict[str, pd.DataFrame]:
    """The file's data frames by name. The one in an .rds file takes the file's name."""
    import rdata

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _times}
    try:
        unpacked = _unpacked(path, content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about classes, such as tibble, that add nothing here
            stored = rdata.conversion.convert(
                rdata.parser.parse_data(unpacked), classes, default_encoding="utf-8"
            )
    except InputError:
        raise
    except Exception as error:  # rdata has no one error for a damaged file
        raise InputError(f"is not a readable R data file: {error}", file=path) from None
    objects = stored if isinstance(stored, dict) else {path.stem: stored}
    return {str(key): value for key, value in objects.items() if isinstance(value, pd.DataFrame)}


def _unpacked(path: Path, content: bytes) -> bytes:
    for start, open_compressed in _COMPRESSIONS.items():
        if re.match(start, content):
            content = open_compressed(io.BytesIO(content)).read(limits.UNZIPPED_BYTES + 1)
            break
    if len(content) > limits.UNZIPPED_BYTES:
        limit = limits.UNZIPPED_BYTES >> 20
        raise InputError(f"unzips to over the limit of {limit} MB", file=path)
    if not re.match(_UNCOMPRESSED, content):
        raise InputError("is compressed, and is not an R data file; unzip it first", file=path)
    return content


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values, float), np.nan)


def _dates(days: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    return pd.to_datetime(_floats(days), unit="D")


def _times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    """Clock times in the zone that the file names, or else in UTC."""
    zone = str(np.ravel(attributes.get("tzone", ""))[0]) or "UTC"
    return pd.to_datetime(_floats(seconds), unit="s", utc=True).tz_convert(zone).tz_localize(None)
