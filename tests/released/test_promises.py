"""Programs and folders made with the first release keep working.

surface.json has its flags, and each public name's parameters as [name, positional, required].
run.json is one that it wrote.
"""

import inspect
import json
import pkgutil
import shutil
from pathlib import Path

import typer

from salmonlib.cli import app
from tests.advice import CASES

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))


def test_every_released_flag_is_still_taken():
    def is_taken(words):
        command = typer.main.get_command(app)
        for word in words:
            if word.startswith("-"):
                return any(word in (*one.opts, *one.secondary_opts) for one in command.params)
            if (command := command.commands.get(word)) is None:
                return False
        return True

    assert [flag for flag in SURFACE["flags"] if not is_taken(flag.split()[1:])] == []


def test_every_released_call_still_binds():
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

    assert list(filter(None, (fault(*item) for item in SURFACE["names"].items()))) == []


def test_its_output_is_replaced_as_our_own(cli, tmp_path):
    record = json.loads((HERE / "run.json").read_text(encoding="utf-8"))
    shutil.copy(HERE / "run.json", tmp_path)
    for name in record["files"]:
        (tmp_path / name).write_text("earlier")
    file = CASES / "06a_collapse_to_zero.csv"
    assert cli("forecast", file, "--model", "mean4", "--out", tmp_path).exit_code == 0
    now = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    found = {p.relative_to(tmp_path).as_posix(): p.read_bytes() for p in tmp_path.rglob("*.*")}
    assert set(found) == {"run.json", *now["files"]}
    assert set(record["files"]) - set(found) == {"threshold.csv"}
    assert b"earlier" not in found.values()
    assert (set(record) <= set(now), set(record["options"]) <= set(now["options"])) == (True, True)
