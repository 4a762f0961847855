"""Replace a folder's output files together, so that a failed run leaves the earlier ones whole.

All the earlier files leave before any new one arrives; run.json leaves first and arrives last. So
a folder never mixes two runs, and is whole if it has run.json. The moves are listed on disk before
they start, which lets a later run undo those of one that was killed.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from salmonlib.errors import SalmonlibError

RECORD = "run.json"
_OUR_NAME = re.compile(r"(figures/)?[^/\\:.][^/\\:]*")
_STAGING = re.compile(r"\.salmonlib-[0-9a-f]{12}")
_JOURNAL = "moves.json"
# Without a lock, only its age tells a dead run's staging folder from a live one's.
_ABANDONED_SECONDS = 600

Moves = list[tuple[Path, Path]]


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
        with _alone_in(folder) as locked:
            _clear_up(folder, locked)
            # Not mkdtemp, whose private permissions would follow the files on Windows.
            (staging := folder / f".salmonlib-{secrets.token_hex(6)}").mkdir()
            try:
                for place, content in enumerate(files.values()):
                    _write_durably(staging / str(place), content)
                moves, notes = _plan(folder, staging, list(files), inputs)
                _write_journal(staging, moves)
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


def restore(folder: Path) -> None:
    """Put back the earlier output, if a run was killed as it replaced it."""
    with suppress(OSError):  # A folder that cannot be written to is reported when we write.
        if _stagings(folder):
            with _alone_in(folder) as locked:
                _clear_up(folder, locked)


@contextmanager
def _alone_in(folder: Path) -> Iterator[bool]:
    """Wait for any other run that is writing here, and say whether the drive gave a lock."""
    if sys.platform == "win32":
        from filelock import FileLock

        with FileLock(folder / ".salmonlib.lock"):
            yield True
    else:
        import fcntl

        handle = os.open(folder, os.O_RDONLY)
        try:
            locked = False
            with suppress(OSError):  # Some network drives have no locks.
                fcntl.flock(handle, fcntl.LOCK_EX)
                locked = True
            yield locked
        finally:
            os.close(handle)


def _write_durably(path: Path, content: str | bytes) -> None:
    with path.open("wb") as stream:
        stream.write(content.encode(errors="replace") if isinstance(content, str) else content)
        stream.flush()
        os.fsync(stream.fileno())  # some file systems report a full disk only now


def digest(content: str | bytes) -> str:
    raw = content.encode(errors="replace") if isinstance(content, str) else content
    return hashlib.sha256(raw).hexdigest()


def _ours(folder: Path) -> set[str]:
    """The earlier run's files, less any that were meant to be edited and have been."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if "salmonlib" in record["versions"]:
            names = {name for name in record["files"] if _OUR_NAME.fullmatch(name)}
            for name, written in record.get("editable", {}).items():
                path = folder / name
                if name in names and path.is_file() and digest(path.read_bytes()) != written:
                    names.remove(name)
            return {RECORD, *names}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        pass
    return set()


def _plan(
    folder: Path, staging: Path, names: list[str], inputs: Collection[Path]
) -> tuple[Moves, list[str]]:
    ours, leaving, arriving, notes = _ours(folder), [], [], []
    for place, name in enumerate([*names, *sorted(ours - set(names))]):
        target, new = folder / name, place < len(names)
        if target.is_dir() and new:
            raise IsADirectoryError(f"{name} is a folder")
        if os.path.lexists(target) and not target.is_dir():
            if name not in ours:
                spares = (target.with_stem(f"{target.stem}-kept{n or ''}") for n in count())
                leaving.append((target, spare := next(s for s in spares if not os.path.lexists(s))))
                notes.append(
                    f"{name} was not written by salmonlib, or was edited, and is now {spare.name}"
                )
            elif new or target.resolve() not in inputs:
                leaving.append((target, staging / f"{place}.earlier"))
        if new:
            target.parent.mkdir(exist_ok=True)
            arriving.append((staging / str(place), target))
    leaving.sort(key=lambda move: move[0] != folder / RECORD)
    arriving.sort(key=lambda move: move[1] == folder / RECORD)
    return [*leaving, *arriving], notes


def _move_all(staging: Path, moves: Moves) -> None:
    """If even the undoing fails, the staging folder stays, for a later run to undo."""
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:
        _undo(moves)
        _discard(staging)
        raise
    _discard(staging)


def _undo(moves: Moves) -> None:
    """Safe from any point of the moves, or of an earlier undoing."""
    for source, target in reversed(moves):
        if os.path.lexists(target) and not os.path.lexists(source):
            source.parent.mkdir(exist_ok=True)
            target.replace(source)


def _discard(staging: Path) -> None:
    """The journal goes first: with some of the files gone, it could no longer be undone."""
    with suppress(OSError):
        (staging / _JOURNAL).unlink(missing_ok=True)
        shutil.rmtree(staging, ignore_errors=True)


def _write_journal(staging: Path, moves: Moves) -> None:
    names = [[path.relative_to(staging.parent).as_posix() for path in move] for move in moves]
    _write_durably(staging / _JOURNAL, json.dumps(names))


def _read_journal(staging: Path) -> Moves:
    """No moves were made if it is missing or cut short. It may name only what we would move."""
    allowed = re.compile(rf"{_OUR_NAME.pattern}|{re.escape(staging.name)}/\d+(\.earlier)?")
    with suppress(FileNotFoundError, ValueError, TypeError):
        names = json.loads((staging / _JOURNAL).read_text(encoding="utf-8"))
        if all(allowed.fullmatch(name) for move in names for name in move):
            return [(staging.parent / source, staging.parent / target) for source, target in names]
    return []


def _stagings(folder: Path) -> list[Path]:
    named = (path for path in folder.iterdir() if _STAGING.fullmatch(path.name))
    return [path for path in named if path.is_dir() and not path.is_symlink()]


def _clear_up(folder: Path, locked: bool) -> None:
    """Undo the moves of runs that were killed. One that made its last move had finished."""
    for staging in _stagings(folder):
        if locked or time.time() - staging.stat().st_mtime > _ABANDONED_SECONDS:
            if (moves := _read_journal(staging)) and os.path.lexists(moves[-1][0]):
                _undo(moves)
            _discard(staging)
