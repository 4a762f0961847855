import tempfile

import pytest

from salmonlib.app.page import Page


@pytest.fixture
def page(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield Page()
    assert not list(scratch.iterdir()), "an upload was kept"
