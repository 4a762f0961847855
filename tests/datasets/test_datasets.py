import hashlib
import threading
import time
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from salmonlib.datasets import bundled, bundled_source, download, public, public_file
from salmonlib.datasets.bundled import bundled_names
from salmonlib.errors import DataUnavailable

CONTENT = b"year,run\n" * 500
ENTRY = public.PublicFile(
    "demo",
    "owner/repo",
    "abc",
    "raw data/runs.csv",
    hashlib.sha256(CONTENT).hexdigest(),
    "MIT",
    "An agency",
)


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status = self.server.faults.pop(0) if self.server.faults else self.server.status
        if status == "drop":
            return
        self.send_response(status)
        self.send_header("Retry-After", self.server.retry_after)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch, tmp_path, cli):
    monkeypatch.setattr(public, "_entries", lambda: (ENTRY,))
    monkeypatch.setenv("SALMONLIB_DATA", str(tmp_path))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.delenv("SALMONLIB_OFFLINE")
    server = HTTPServer(("127.0.0.1", 0), Mirror)
    server.requests, server.status, server.body = [], 200, CONTENT
    server.faults, server.retry_after, server.waits = [], "", []
    monkeypatch.setattr(
        download, "time", SimpleNamespace(sleep=server.waits.append, time=time.time)
    )
    server.fetch = lambda: cli(
        "data", "fetch", "--mirror", f"http://127.0.0.1:{server.server_port}"
    )
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_fetch_downloads_once_and_list_shows_it(mirror, cli):
    assert "missing" in cli("data", "list").output
    assert mirror.fetch().exit_code == mirror.fetch().exit_code == 0
    assert mirror.requests == ["/owner/repo/abc/raw%20data/runs.csv"]
    assert public_file("runs.csv").read_bytes() == CONTENT
    listed = cli("data", "list").output
    assert "present" in listed
    assert "An agency" in listed


@pytest.mark.parametrize(
    ("status", "body"),
    [(200, CONTENT.upper()), (200, CONTENT[:100]), (404, CONTENT)],
    ids=["wrong hash", "cut short", "not found"],
)
def test_a_failed_download_leaves_no_file(mirror, tmp_path, status, body):
    mirror.status, mirror.body = status, body
    result = mirror.fetch()
    assert result.exit_code == 1
    assert ENTRY.name in result.output
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize(("retry_after", "waits"), [("", [1, 2, 4]), ("30", [30, 2, 30])])
def test_a_passing_fault_is_waited_out(mirror, retry_after, waits):
    mirror.faults, mirror.retry_after = [503, "drop", 429], retry_after
    assert (mirror.fetch().exit_code, mirror.waits) == (0, waits)


@pytest.mark.parametrize("retry_after", ["3600", "Fri, 01 Jan 2190 00:00:00 GMT"])
def test_a_long_limit_stops_the_fetch_and_the_next_one_resumes(mirror, monkeypatch, retry_after):
    monkeypatch.setattr(public, "_entries", lambda: [replace(ENTRY, path=name) for name in "abc"])
    mirror.faults, mirror.retry_after = [200, 429], retry_after
    stopped = mirror.fetch()
    assert (stopped.exit_code, "limits our requests" in stopped.output) == (1, True)
    assert mirror.fetch().exit_code == 0
    assert [path[-1] for path in mirror.requests] == ["a", "b", "b", "c"]


def test_a_damaged_file_is_refused_then_replaced(mirror):
    mirror.fetch()
    public_file("runs.csv").write_text("edited")
    with pytest.raises(DataUnavailable, match="damaged"):
        public_file("runs.csv")
    mirror.fetch()
    assert public_file("runs.csv").read_bytes() == CONTENT


def test_offline_makes_no_request(mirror, monkeypatch):
    monkeypatch.setenv("SALMONLIB_OFFLINE", "1")
    assert (mirror.fetch().exit_code, mirror.requests) == (1, [])


def test_the_registry_is_pinned_and_credited():
    for entry in public.registry():
        assert (len(entry.commit), len(entry.sha256)) == (40, 64)
        assert entry.credit
        assert entry.licence


@pytest.mark.public
def test_the_files_on_disk_have_their_pinned_hashes():
    assert {entry.status() for entry in public.registry()} == {"present"}


def test_every_bundled_table_loads_and_has_a_source():
    names = bundled_names()
    assert names
    assert [name for name in names if not bundled_source(name) or bundled(name).empty] == []


def test_examples_never_replace_an_edited_file(cli, tmp_path):
    assert cli("data", "examples", tmp_path).exit_code == 0
    (tmp_path / "effort.csv").write_text("my own")
    assert cli("data", "examples", tmp_path).exit_code == 2
    assert (tmp_path / "effort.csv").read_text() == "my own"
