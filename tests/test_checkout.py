"""A checkout holds the same bytes on every system."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_windows_settings_do_not_change_line_ends(tmp_path):
    git = ["git", "-c", "core.autocrlf=true", "-c", "core.eol=crlf"]
    subprocess.run([*git, "checkout-index", "-a", f"--prefix={tmp_path}/"], cwd=ROOT, check=True)
    files = {path.name: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert "pyproject.toml" in files
    assert [name for name, text in files.items() if b"\r\n" in text and b"\0" not in text] == []
