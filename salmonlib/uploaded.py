"""Files held in memory in place of the disk, as the page's uploads are.

Whatever opens a user's file does so through `located`. So a name that came from a browser, or
from a settings file that did, can only ever lead to an upload.
"""

import errno
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import cast

_uploads: ContextVar[Mapping[str, bytes] | None] = ContextVar("uploads", default=None)


@contextmanager
def only_uploads(uploads: Mapping[str, bytes]) -> Iterator[None]:
    """In the block, these are the only input files. A name may have a folder, before a `/`.

    >>> with only_uploads({"2026/run.json": b"{}"}):
    ...     located("2026/run.json").read_bytes(), located("2026").is_dir(), located("/").is_dir()
    (b'{}', True, False)
    """
    token = _uploads.set(uploads)
    try:
        yield
    finally:
        _uploads.reset(token)


def located(path: str | Path) -> Path:
    """The file to look for and to read: on disk, or else among the uploads."""
    if (uploads := _uploads.get()) is None:
        return Path(path)
    return cast(Path, _AmongUploads(Path(path).as_posix(), uploads))


@dataclass(frozen=True)
class _AmongUploads:
    """As much of a `Path` as reading needs."""

    name: str
    uploads: Mapping[str, bytes] = field(repr=False)

    def is_file(self) -> bool:
        return self.name in self.uploads

    def is_dir(self) -> bool:
        return any(name.startswith(f"{self.name}/") for name in self.uploads)

    def exists(self) -> bool:
        return self.is_file() or self.is_dir()

    def read_bytes(self) -> bytes:
        if not self.is_file():
            raise FileNotFoundError(errno.ENOENT, "it has not been given to this page")
        return self.uploads[self.name]

    def open(self, mode: str) -> io.BytesIO:
        return io.BytesIO(self.read_bytes())

    def stat(self) -> SimpleNamespace:
        return SimpleNamespace(st_size=len(self.read_bytes()))
