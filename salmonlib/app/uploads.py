"""Files that came from the browser. They stay in memory, so no crash can leave one on disk."""

import io
import json
import os
import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from salmonlib import limits
from salmonlib.commands.output import RECORD
from salmonlib.errors import InputError

# What a server must let through in one message. Tornado's own limit is 10 MB.
MESSAGE_BYTES = limits.FILE_BYTES + 2**20
_LONGEST_NAME_BYTES = 240


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes = field(repr=False)

    @property
    def file_name(self) -> str:
        """The name, less any folders and whatever a file system would refuse."""
        name = re.sub(r"[\x00-\x1f]", "", re.split(r"[/\\]", self.name)[-1])
        if os.name == "nt":
            name = re.sub(r'[<>:"|?*]', "_", name)
        name = name.encode(errors="replace")[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
        return name if name.strip(". ") else "upload"

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.file_name).suffix.lower()


@dataclass(frozen=True)
class SavedRun:
    """The tables and records in a run's folder, by name."""

    folder: str
    files: dict[str, bytes] = field(repr=False)


def too_large(names: Sequence[str]) -> InputError:
    verb = "are together" if names[1:] else "is"
    cause = f"{verb} over the limit of {limits.FILE_BYTES >> 20} MB"
    return InputError(cause, file=", ".join(names))


def saved_run_among(uploads: Sequence[Upload]) -> tuple[SavedRun | None, list[Upload]]:
    """A run's folder, given as a zip or as its files; and the other uploads."""
    if packed := next((one for one in uploads if one.suffix == ".zip"), None):
        return _unpacked(packed), [one for one in uploads if one is not packed]
    files = {one.file_name: one.content for one in uploads}
    if RECORD not in files:
        return None, list(uploads)
    listed = {RECORD}
    with suppress(ValueError, KeyError, TypeError):  # The command says what is wrong with it.
        listed |= {PurePosixPath(name).name for name in json.loads(files[RECORD])["files"]}
    own = {name: content for name, content in files.items() if name in listed}
    return SavedRun("saved-forecast", own), [one for one in uploads if one.file_name not in own]


def _unpacked(packed: Upload) -> SavedRun:
    try:
        with zipfile.ZipFile(io.BytesIO(packed.content)) as archive:
            parts = {PurePosixPath(part.filename): part for part in archive.infolist()}
            folders = [path.parent for path in parts if path.name == RECORD]
            if len(folders) != 1:
                count = "several runs" if folders else f"no {RECORD}"
                cause = f"holds {count}; a zip must be the folder of one run of salmonlib"
                raise InputError(cause, file=packed.file_name)
            wanted = {
                path.name: part
                for path, part in parts.items()
                if path.parent == folders[0] and path.suffix in (".csv", ".json", ".toml")
            }
            if sum(part.file_size for part in wanted.values()) > limits.FILE_BYTES:
                raise too_large([f"{packed.file_name}, once unpacked"])
            files = {name: archive.read(part) for name, part in wanted.items()}
    except InputError:
        raise
    except Exception:  # A damaged or locked file may fail in zipfile or in any of its codecs.
        raise InputError("is not a zip file, or is damaged", file=packed.file_name) from None
    return SavedRun(Upload(packed.file_name[: -len(".zip")], b"").file_name, files)
