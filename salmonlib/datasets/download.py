"""Fetch public files. Nothing else in salmonlib uses the network."""

import os
import time
from collections.abc import Iterable, Iterator
from email.utils import parsedate_to_datetime

import pooch
from requests import ConnectionError as Unreachable
from requests import HTTPError, RequestException, Timeout

from salmonlib.datasets.public import HOST, PublicFile, data_folder
from salmonlib.errors import DataUnavailable

# Seconds before each further try. A server that asks for over LONGEST_WAIT is not waited for.
PAUSES = (1, 2, 4, 8)
LONGEST_WAIT = 90
_TOO_MANY, _PASSING = 429, (408, 429, 500, 502, 503, 504)
_KEPT = "the files fetched so far stay, so run this again later for the rest"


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
        elif offline():
            raise DataUnavailable("files are missing, and SALMONLIB_OFFLINE forbids downloads")
        else:
            yield entry, _fetch_one(entry, host)


def _fetch_one(entry: PublicFile, host: str) -> str:
    """Try again after a fault that may pass. One that would stop every file stops the fetch."""
    local = data_folder() / entry.name
    for pause in (*PAUSES, None):
        try:
            local.parent.mkdir(parents=True, exist_ok=True)
            pooch.retrieve(entry.url(host), f"sha256:{entry.sha256}", local.name, local.parent)
        except RequestException as error:
            reply = error.response if isinstance(error, HTTPError) else None
            if reply is not None and reply.status_code not in _PASSING:
                return str(error)
            asked = 0.0 if reply is None else _seconds(reply.headers.get("Retry-After", ""))
            if pause is not None and asked <= LONGEST_WAIT:
                time.sleep(max(pause, asked))
            elif reply is not None:
                why = "limits our requests" if reply.status_code == _TOO_MANY else "is failing"
                raise DataUnavailable(f"{host} {why} ({reply.status_code}); {_KEPT}") from None
            elif isinstance(error, Unreachable | Timeout):
                raise DataUnavailable(f"cannot reach {host}; {_KEPT}") from None
            else:
                return str(error)
        except OSError as error:
            return str(error)
        except ValueError:
            return "the download does not have the pinned hash"
        else:
            break
    return ""


def _seconds(retry_after: str) -> float:
    """The header gives seconds, or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except ValueError:
        return 0.0
