"""Programs and folders made with any release keep working.

Each release has a folder, named for its commit. surface.json has its flags, and each public name's
parameters as [name, positional, required]. run.json is one that it wrote. outputs.json has the
files and columns that it wrote for the runs of outputs.py. be66537 has none: 2c25059 kept its
format's name but moved some of its columns, and the later order stands.
"""

import inspect
import json
import pkgutil
import shutil
from pathlib import Path

import pytest
import typer

from salmonlib.cli import app
from tests.advice import CASES
from tests.released.outputs import written_by

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
each_release = pytest.mark.parametrize("release", ["be66537", "2c25059"])


def stored(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text(encoding="utf-8"))


OUTPUTS = stored("2c25059", "outputs")


@each_release
def test_every_released_flag_is_still_taken(release):
    def is_taken(words):
        command = typer.main.get_command(app)
        for word in words:
            if word.startswith("-"):
                return any(word in (*one.opts, *one.secondary_opts) for one in command.params)
            if (command := command.commands.get(word)) is None:
                return False
        return True

    flags = stored(release, "surface")["flags"]
    assert [flag for flag in flags if not is_taken(flag.split()[1:])] == []


@each_release
def test_every_released_call_still_binds(release):
    def fault(name, released):
        try:
            thing = pkgutil.resolve_name(name)
            if not released:
                return None
            signature = inspect.signature(thing)
            in_order = [word for word, positional, _ in released if positional]
            by_name = {word: word for word, positional, _ in released if not positional}
            bound = signature.bind(*in_order, **by_name).arguments
            signature.bind(**{word: word for word, _, required in released if required})
        except (ImportError, AttributeError, TypeError) as error:
            return f"{name}: {error}"
        return next((f"{name}: {word} moved" for word in in_order if bound.get(word) != word), None)

    names = stored(release, "surface")["names"]
    assert list(filter(None, (fault(*item) for item in names.items()))) == []


@pytest.mark.parametrize("run", OUTPUTS, ids=lambda run: " ".join(run.split()[:2]))
def test_every_released_file_is_written_with_its_columns_first_and_in_order(run):
    then, now = OUTPUTS[run], written_by(run)
    assert set(then["files"]) - set(now["files"]) == set()
    starts = {name: now["files"][name][: len(own)] for name, own in then["files"].items()}
    assert starts == then["files"]
    assert set(then["keys"]) - set(now["keys"]) == set()


@each_release
def test_its_output_is_replaced_as_our_own(cli, tmp_path, release):
    record = stored(release, "run")
    shutil.copy(HERE / release / "run.json", tmp_path)
    (tmp_path / "figures").mkdir()
    for name in record["files"]:
        (tmp_path / name).write_text("earlier")
    file = CASES / "collapse_to_zero.csv"
    assert cli("forecast", file, "--model", "mean4", "--out", tmp_path).exit_code == 0
    now = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    found = {p.relative_to(tmp_path).as_posix(): p.read_bytes() for p in tmp_path.rglob("*.*")}
    assert set(found) == {"run.json", *now["files"]}
    gone = {name for name in record["files"] if name not in found and "figures" not in name}
    assert gone == {"threshold.csv"}
    assert b"earlier" not in found.values()
    assert (set(record) <= set(now), set(record["options"]) <= set(now["options"])) == (True, True)
