"""Replace a folder's output files together, so that a failed run leaves the earlier ones whole."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from salmonlib.errors import SalmonlibError


def write_together(folder: Path, files: Mapping[str, str]) -> None:
    """Write every file in full beside its place, then swap them in; undo the swap on any error."""
    if strays := [name for name in files if Path(name).name != name or "\\" in name]:
        raise ValueError(f"an output must be a plain file name, not {strays[0]!r}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".salmonlib-", dir=folder))
        try:
            for name, text in files.items():
                _write_durably(staging / name, text)
        except BaseException:
            shutil.rmtree(staging, ignore_errors=True)
            raise
        _swap_in(staging, folder, list(files))
    except OSError as error:
        cause = error.strerror or str(error)
        raise SalmonlibError(
            f"cannot write to {folder}: {cause}. Earlier output is kept."
        ) from None


def _write_durably(path: Path, text: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(text)
        stream.flush()
        os.fsync(stream.fileno())  # some file systems report a full disk only now


def _swap_in(staging: Path, folder: Path, names: list[str]) -> None:
    """If even the undoing fails, the staging folder stays, with the earlier files in it."""
    try:
        for name in names:
            if (folder / name).is_dir():
                raise IsADirectoryError(f"{name} is a folder")
            if os.path.lexists(folder / name):
                (folder / name).replace(staging / f"{name}.earlier")
            (staging / name).replace(folder / name)
    except BaseException:
        for name in names:
            if os.path.lexists(earlier := staging / f"{name}.earlier"):
                earlier.replace(folder / name)
            elif not (staging / name).exists():
                (folder / name).unlink()
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)
