"""Files that came from the browser. They stay in memory, so no crash can leave one on disk."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.readers.formats import FileInMemory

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


def too_large(names: Sequence[str]) -> InputError:
    verb = "are together" if names[1:] else "is"
    cause = f"{verb} over the limit of {limits.FILE_BYTES >> 20} MB"
    return InputError(cause, file=", ".join(names))


def as_files(uploads: Sequence[Upload]) -> list[Path]:
    """What a command takes in place of paths."""
    return [cast(Path, FileInMemory(upload.file_name, upload.content)) for upload in uploads]
