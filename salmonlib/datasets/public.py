"""The registry of public files: where each comes from, whose it is, and where it lies on disk."""

import hashlib
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote

from salmonlib.errors import DataUnavailable, InputError

HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class PublicFile:
    """One file, pinned to a commit and a hash."""

    topic: str
    repo: str
    commit: str
    path: str
    sha256: str
    licence: str
    credit: str

    @property
    def name(self) -> str:
        """Its place in the data folder."""
        return f"{self.repo.replace('/', '+')}/{self.path}"

    def url(self, host: str = HOST) -> str:
        return f"{host}/{self.repo}/{self.commit}/{quote(self.path)}"

    def status(self) -> str:
        """One of present, missing and damaged."""
        local = data_folder() / self.name
        if not local.is_file():
            return "missing"
        return "present" if file_hash(local) == self.sha256 else "damaged"


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def data_folder() -> Path:
    """SALMONLIB_DATA, or else the user's cache."""
    if folder := os.environ.get("SALMONLIB_DATA"):
        return Path(folder).expanduser().resolve()
    from pooch import os_cache

    return Path(os_cache("salmonlib"))


@cache
def _entries() -> tuple[PublicFile, ...]:
    text = Path(__file__).with_name("registry.toml").read_text(encoding="utf-8")
    return tuple(
        PublicFile(path=path, sha256=sha256, **{k: v for k, v in source.items() if k != "files"})
        for source in tomllib.loads(text)["source"]
        for path, sha256 in source["files"].items()
    )


def registry(*topics: str) -> list[PublicFile]:
    """The files of the given topics, or all of them."""
    offered = sorted({entry.topic for entry in _entries()})
    if unknown := sorted(set(topics) - set(offered)):
        raise InputError(f"no topic {unknown[0]!r}; the topics are {', '.join(offered)}")
    return [entry for entry in _entries() if not topics or entry.topic in topics]


def has_public(*topics: str) -> bool:
    """Whether every file of these topics is on disk. Reading one then checks its hash."""
    folder = data_folder()
    return all((folder / entry.name).is_file() for entry in registry(*topics))


def _matching(pattern: str) -> list[PublicFile]:
    return [entry for entry in _entries() if Path(entry.name).match(pattern)]


def _checked(entry: PublicFile) -> Path:
    if (status := entry.status()) != "present":
        raise DataUnavailable(
            f"the public file {entry.name} is {status} in {data_folder()}; "
            "run `salmonlib data fetch`, or set SALMONLIB_DATA to a folder that has it"
        )
    return data_folder() / entry.name


def public_files(pattern: str) -> list[Path]:
    """The hash-checked files whose names end in the glob `pattern`, in the registry's order."""
    if not (entries := _matching(pattern)):
        raise InputError(f"no file in the registry matches {pattern!r}")
    return [_checked(entry) for entry in entries]


def public_file(pattern: str) -> Path:
    """The one hash-checked file whose name ends in the glob `pattern`."""
    if len(entries := _matching(pattern)) != 1:
        raise InputError(f"{len(entries)} files in the registry match {pattern!r}, not one")
    return _checked(entries[0])


def credits(*patterns: str) -> list[str]:
    """Who made the files that match these patterns, and their terms."""
    entries = [entry for pattern in patterns for entry in _matching(pattern)]
    return list(dict.fromkeys(f"{e.credit} (via {e.repo}; licence: {e.licence})" for e in entries))
