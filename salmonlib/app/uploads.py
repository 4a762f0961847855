"""Files that came from the browser. They are on disk only while a command reads them."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

from salmonlib import limits
from salmonlib.errors import InputError, SalmonlibError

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


@dataclass(frozen=True)
class _Copy:
    """Opens as the temporary copy, and prints as the user's file, as in a report's command."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.path.name


@contextmanager
def on_disk(uploads: Sequence[Upload]) -> Iterator[list[Path]]:
    """Paths that last for the block. A refusal raised in it names the files without folders."""
    with TemporaryDirectory(prefix="salmonlib-upload-") as private:
        # A folder each, because two files may have one name.
        paths = [Path(private, str(n), upload.file_name) for n, upload in enumerate(uploads)]
        try:
            for path, upload in zip(paths, uploads, strict=True):
                path.parent.mkdir()
                path.write_bytes(upload.content)
            yield [cast(Path, _Copy(path)) for path in paths]
        except (SalmonlibError, OSError) as error:
            message = str(error)
            for path in paths:
                message = message.replace(f"{path.parent}{os.sep}", "")
            raise SalmonlibError(message) from None
