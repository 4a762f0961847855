"""Replace a folder's output files together, so that a failed run leaves the earlier ones whole."""

import json
import os
import re
import secrets
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from salmonlib.errors import SalmonlibError

RECORD = "run.json"
_OUR_NAME = re.compile(r"(figures/)?[^/\\:.][^/\\:]*")


def write_together(
    folder: Path, files: Mapping[str, str | bytes], inputs: Collection[Path] = ()
) -> list[str]:
    """Write every file in full beside its place, then swap them in; undo the swap on any error.

    Files that the earlier run.json lists are ours, and go even if nothing replaces them, unless
    they are among the `inputs`. Anyone else's file in the way is renamed. Returns a note on each.
    """
    if strays := [name for name in files if not _OUR_NAME.fullmatch(name)]:
        raise ValueError(f"an output must be a plain file name, not {strays[0]!r}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _alone_in(folder):
            # Not mkdtemp, whose private permissions would follow the files on Windows.
            (staging := folder / f".salmonlib-{secrets.token_hex(6)}").mkdir()
            try:
                for place, content in enumerate(files.values()):
                    _write_durably(staging / str(place), content)
                moves, notes = _plan(folder, staging, list(files), inputs)
            except BaseException:
                shutil.rmtree(staging, ignore_errors=True)
                raise
            _move_all(staging, moves)
            with suppress(OSError):
                (folder / "figures").rmdir()
    except OSError as error:
        cause = error.strerror or str(error)
        raise SalmonlibError(
            f"cannot write to {folder}: {cause}. Earlier output is kept."
        ) from None
    return notes


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other run that is writing here. No lock file is left behind."""
    if sys.platform == "win32":
        from filelock import FileLock

        with FileLock(folder / ".salmonlib.lock"):
            yield
    else:
        import fcntl

        handle = os.open(folder, os.O_RDONLY)
        try:
            with suppress(OSError):  # Some network drives have no locks.
                fcntl.flock(handle, fcntl.LOCK_EX)
            yield
        finally:
            os.close(handle)


def _write_durably(path: Path, content: str | bytes) -> None:
    with path.open("wb") as stream:
        stream.write(content.encode(errors="replace") if isinstance(content, str) else content)
        stream.flush()
        os.fsync(stream.fileno())  # some file systems report a full disk only now


def _ours(folder: Path) -> set[str]:
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if "salmonlib" in record["versions"]:
            return {RECORD, *(name for name in record["files"] if _OUR_NAME.fullmatch(name))}
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return set()


def _plan(
    folder: Path, staging: Path, names: list[str], inputs: Collection[Path]
) -> tuple[list[tuple[Path, Path]], list[str]]:
    ours, moves, notes = _ours(folder), [], []
    for place, name in enumerate([*names, *sorted(ours - set(names))]):
        target, new = folder / name, place < len(names)
        if target.is_dir() and new:
            raise IsADirectoryError(f"{name} is a folder")
        if os.path.lexists(target) and not target.is_dir():
            if name not in ours:
                spares = (target.with_stem(f"{target.stem}-kept{n or ''}") for n in count())
                moves.append((target, spare := next(s for s in spares if not os.path.lexists(s))))
                notes.append(f"{name} was not written by salmonlib, and is now {spare.name}")
            elif new or target.resolve() not in inputs:
                moves.append((target, staging / f"{place}.earlier"))
        if new:
            target.parent.mkdir(exist_ok=True)
            moves.append((staging / str(place), target))
    return moves, notes


def _move_all(staging: Path, moves: list[tuple[Path, Path]]) -> None:
    """If even the undoing fails, the staging folder stays, with the earlier files in it."""
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.replace(source)
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)
