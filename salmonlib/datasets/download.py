"""Fetch public files. Nothing else in salmonlib uses the network."""

import os
from collections.abc import Iterable, Iterator

import pooch
from requests import ConnectionError as Unreachable
from requests import Timeout

from salmonlib.datasets.public import HOST, PublicFile, data_folder
from salmonlib.errors import DataUnavailable


def offline() -> bool:
    return os.environ.get("SALMONLIB_OFFLINE", "") not in ("", "0")


def fetch(entries: Iterable[PublicFile], host: str = HOST) -> Iterator[tuple[PublicFile, str]]:
    """Download what is missing or damaged. Yields each file with its problem, or with "".

    pooch writes to a temporary name and moves the file into place only when its hash is right,
    so a failed download leaves nothing behind and replaces nothing.
    """
    pooch.get_logger().setLevel("ERROR")
    for entry in entries:
        if entry.status() == "present":
            yield entry, ""
            continue
        if offline():
            raise DataUnavailable("files are missing, and SALMONLIB_OFFLINE forbids downloads")
        local = data_folder() / entry.name
        try:
            local.parent.mkdir(parents=True, exist_ok=True)
            pooch.retrieve(entry.url(host), f"sha256:{entry.sha256}", local.name, local.parent)
        except (Unreachable, Timeout):
            raise DataUnavailable(f"cannot reach {host}; the files fetched so far stay") from None
        except OSError as error:
            yield entry, str(error)
        except ValueError:
            yield entry, "the download does not have the pinned hash"
        else:
            yield entry, ""
