import os
from functools import cache

import pytest
import typer.testing
from hypothesis import settings
from typer.testing import CliRunner

from salmonlib.cli import app
from salmonlib.datasets import has_public

os.environ["SALMONLIB_OFFLINE"] = "1"
os.environ["SALMONLIB_CACHE"] = "off"
os.environ.setdefault("SALMONLIB_JOBS", "1")
os.environ.pop("SALMONLIB_STUDY_CACHE", None)

# Typer would build every command anew for each call.
typer.testing._get_command = cache(typer.main.get_command)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    for mark in item.iter_markers("public"):
        if not has_public(*mark.args):
            pytest.skip(f"needs the public files of {', '.join(mark.args)}")


@pytest.fixture
def cli():
    """Run the command line in this process. A traceback fails the test."""

    def run(*arguments):
        return CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)

    return run


@pytest.fixture
def write(tmp_path):
    """Save text or bytes as a file, and return its path."""

    def save(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
