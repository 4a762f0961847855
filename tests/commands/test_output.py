"""Whatever goes wrong, earlier output stays whole; whatever a name is, it stays text."""

import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

from salmonlib.commands.output import _alone_in, restore, write_together
from salmonlib.commands.result import Result
from salmonlib.datasets import bundled_path
from salmonlib.ledger.entry import Entry
from salmonlib.studies.scalers import ledger as scalers_ledger
from tests.advice import CASES

pytestmark = pytest.mark.slow

EFFORT = bundled_path("examples/effort")


def snapshot(folder):
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {name: path.is_file() and path.read_bytes() for name, path in paths.items()}


@pytest.fixture
def earlier(cli, tmp_path):
    assert cli("scalers", EFFORT, "--reference", "2011-2013", "--out", tmp_path).exit_code == 0
    return snapshot(tmp_path)


def failing_on_call(number, real, error):
    calls = []

    def call(*arguments):
        calls.append(arguments)
        if len(calls) == number:
            raise error
        return real(*arguments)

    return call


def test_a_full_disk(cli, earlier, tmp_path, monkeypatch):
    full = OSError(errno.ENOSPC, "No space left on device")
    monkeypatch.setattr(os, "fsync", failing_on_call(2, os.fsync, full))
    result = cli("scalers", EFFORT, "--out", tmp_path)
    assert (result.exit_code, snapshot(tmp_path)) == (1, earlier)
    assert "No space left on device" in result.output


@pytest.mark.parametrize("step", range(1, 7))
def test_ctrl_c_at_each_step_of_the_swap(cli, earlier, tmp_path, monkeypatch, step):
    monkeypatch.setattr(Path, "replace", failing_on_call(step, Path.replace, KeyboardInterrupt()))
    result = cli("scalers", EFFORT, "--out", tmp_path)
    assert (result.exit_code, snapshot(tmp_path)) == (130, earlier)
    assert "Interrupted" in result.output


def at_each_kill(folder, monkeypatch, action):
    """A copy of the folder as it stands before each change that `action` makes to it."""
    copies = []

    def watched(real):
        def call(*arguments, **named):
            copies.append(shutil.copytree(folder, f"{folder}-{len(copies)}"))
            return real(*arguments, **named)

        return call

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "rmdir", "fsync"):
            patch.setattr(os, name, watched(getattr(os, name)))
        action(folder)
    return map(Path, copies)


def a_run(text, *names):
    record = {"versions": {"salmonlib": text}, "files": names}
    files = {names[0]: text, "run.json": json.dumps(record)}  # Neither first nor last.
    return files | dict.fromkeys(names, text)


def test_a_kill_at_any_moment_mixes_nothing_and_is_undone(tmp_path, monkeypatch):
    write_together(out := tmp_path / "out", a_run("old", "a.csv", "gone.csv", "figures/1.png"))
    (out / "b.csv").write_text("mine")
    before, new = snapshot(out), a_run("new", "a.csv", "b.csv", "figures/1.png")
    kills = at_each_kill(out, monkeypatch, lambda folder: write_together(folder, new))
    after, outcomes = snapshot(out), []
    for killed in kills:
        seen = {name: text for name, text in snapshot(killed).items() if name[0] != "."}
        assert not {b"old", b"new"} <= set(seen.values())
        assert "run.json" not in seen or seen in (before, after)
        # The run that restores may be killed too.
        for folder in [*at_each_kill(killed, monkeypatch, restore), killed]:
            restore(folder)
            outcomes.append([before, after].index(snapshot(folder)))
    assert set(outcomes) == {0, 1}


KILL_SCRIPT = """
import itertools, os
from salmonlib.cli import main
calls, replace = itertools.count(), os.replace
os.replace = lambda *paths: os._exit(9) if next(calls) == 2 else replace(*paths)
main()
"""


def test_the_next_command_restores_a_killed_run_even_if_it_fails(cli, earlier, tmp_path):
    command = [sys.executable, "-c", KILL_SCRIPT, "scalers", EFFORT, "--out", tmp_path]
    assert subprocess.run(command).returncode == 9
    assert not (tmp_path / "run.json").exists()
    assert cli("scalers", "absent.csv", "--out", tmp_path).exit_code == 2
    assert snapshot(tmp_path) == earlier


def test_what_a_kill_left_goes_and_can_move_nothing_outside_its_folder(tmp_path):
    (staging := tmp_path / "out" / ".salmonlib-0123456789ab").mkdir(parents=True)
    (staging / "0").touch()
    (tmp_path / "outside.csv").write_text("mine")
    moves = [[f"{staging.name}/1", "../outside.csv"], [f"{staging.name}/0", "a.csv"]]
    (staging / "moves.json").write_text(json.dumps(moves))
    write_together(tmp_path / "out", {"a.csv": "new"})
    assert snapshot(tmp_path) == {"out": False, "out/a.csv": b"new", "outside.csv": b"mine"}


@pytest.mark.skipif(os.name != "posix", reason="Windows always has locks")
def test_without_locks_only_an_old_staging_folder_is_cleared(tmp_path, monkeypatch):
    monkeypatch.setattr("fcntl.flock", failing_on_call(1, None, OSError(errno.ENOLCK, "")))
    for name in ("a" * 12, "b" * 12):
        (tmp_path / f".salmonlib-{name}").mkdir()
    os.utime(tmp_path / f".salmonlib-{'a' * 12}", (0, 0))
    restore(tmp_path)
    assert list(snapshot(tmp_path)) == [f".salmonlib-{'b' * 12}"]


WORKER_SCRIPT = """
import os, sys, time
import salmonlib
from salmonlib.cli import main
from salmonlib.parallel import parallel_map

def wait(_):
    print("working", flush=True)
    time.sleep(60)

task = os._exit if sys.argv.pop(1) == "die" else wait
salmonlib.run_scalers = lambda *_, **__: parallel_map(task, [1, 1], jobs=2)
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="Windows does not pass signal settings on")
def test_only_the_parent_hears_ctrl_c():
    code = """
from signal import SIG_IGN, SIGINT, default_int_handler, getsignal, signal
from salmonlib.parallel import parallel_map
signal(SIGINT, default_int_handler)
assert parallel_map(getsignal, [SIGINT] * 2, jobs=2) == [SIG_IGN] * 2
assert getsignal(SIGINT) is default_int_handler
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        ("die", 1, "worker process died"),
        ("wait", 130, "Interrupted"),
        ("SIGTERM", 143, ""),
        ("SIGHUP", 129, ""),
    ],
)
def test_a_dead_worker_and_ctrl_c_among_workers(earlier, tmp_path, fault, code, message):
    command = [sys.executable, "-c", WORKER_SCRIPT, fault, "scalers", EFFORT, "--out", tmp_path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        command,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: [
            signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, signal.SIGHUP)
        ],
        **pipes,
    ) as process:
        if fault == "wait":
            process.stdout.readline()
            os.killpg(process.pid, signal.SIGINT)
        if fault.startswith("SIG"):
            process.stdout.readline()
            process.send_signal(getattr(signal, fault))
        # Workers share these pipes, so this returns only when all of them are gone.
        errors = process.communicate(timeout=50)[1]
    assert (process.returncode, snapshot(tmp_path)) == (code, earlier)
    assert message in errors
    assert "Traceback" not in errors


@pytest.mark.skipif(os.name != "posix", reason="Windows has no SIGHUP")
def test_a_run_under_nohup_outlives_its_terminal():
    code = """
import os, signal, salmonlib.cli
signal.signal(signal.SIGHUP, signal.SIG_IGN)
salmonlib.cli.app = lambda **_: os.kill(os.getpid(), signal.SIGHUP)
salmonlib.cli.main()
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_no_control_character_reaches_a_file(tmp_path):
    name = "\x1b=Big\x07 \u202eCreek\x9b"
    table = pd.DataFrame({name: [name]})
    Result("demo", name, [name], {"t": table}, warnings=[name]).write(tmp_path)
    assert (tmp_path / "t.csv").read_bytes() == b"'=Big Creek\n'=Big Creek\n"
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("=Big Creek") == 4 and not re.search("[\x1b\x07\u202e\x9b]", page)


def test_names_stay_text(cli, write, tmp_path):
    name = "=<script>$\\alpha_$"
    rows = "".join(f"{2000 + i},{100 + 7 * i % 11},{i % 5}\n" for i in range(12))
    file = write(f"year,{name},@x\n{rows}2012,,3\n", "=cmd.csv")
    out = tmp_path / "out"
    assert cli("gp", file, "--response", name, "--predictors", "@x", "--out", out).exit_code == 0
    report = (out / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in report
    assert "&lt;script&gt;" in report
    assert set(pd.read_csv(out / "forecast.csv")["stock"]) == {"'=cmd"}


def test_no_output_lands_outside_the_folder_or_on_the_input(cli, write, tmp_path):
    with pytest.raises(ValueError, match="plain file name"):
        write_together(tmp_path / "out", {"../escaped.csv": ""})
    plan = write(EFFORT.read_bytes(), "scalers.csv")
    assert cli("scalers", plan, "--out", tmp_path).exit_code == 2
    assert cli("scalers", plan, "--out", plan).exit_code == 2
    assert snapshot(tmp_path) == {"scalers.csv": EFFORT.read_bytes()}


def test_negative_numbers_are_not_taken_for_formulas(tmp_path):
    Result("demo", "Demo", [], {"t": pd.DataFrame({"-name": ["-x"], "error": [-1.5]})}).write(
        tmp_path
    )
    assert (tmp_path / "t.csv").read_text() == "'-name,error\n'-x,-1.5\n"


@pytest.mark.parametrize(
    ("computed", "status", "code"),
    [
        (10.4, "match", 0),
        (12.4, "erratum", 0),
        (None, "unavailable", 0),
        (11, "mismatch", 1),
        (float("nan"), "mismatch", 1),
    ],
)
def test_reproduce_exits_1_on_a_mismatch_alone(cli, tmp_path, monkeypatch, computed, status, code):
    entry = Entry("item", 10, computed, 0.5, "why", corrected=12)
    monkeypatch.setattr(scalers_ledger, "entries", lambda: [entry])
    assert cli("reproduce", "--only", "scalers", "--out", tmp_path).exit_code == code
    assert list(pd.read_csv(tmp_path / "ledger.csv")["status"]) == [status]


def test_help_imports_none_of_the_science():
    script = (
        "import sys, salmonlib.cli; print({'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("command", "example", "name", "options"),
    [
        ("forecast", "my_stock", "Example Creek", ["--model", "mean4", "--from", 2022]),
        ("compare", "stocks", "River 1", ["--from", 2022]),
        ("doubling", "doubling", "Restored Creek", ["--stream", "=<script>$\\a_$/../x"]),
        ("timing", "passage", "Example Creek", ["--today", "2024-05-05"]),
    ],
)
def test_a_stocks_name_stays_text(cli, write, tmp_path, command, example, name, options):
    text = bundled_path(f"examples/{example}").read_text().replace(name, "=<script>$\\a_$/../x")
    out = tmp_path / "out"
    assert cli(command, write(text), *options, "--out", out).exit_code == 0
    assert "<script>" not in (out / "report.html").read_text(encoding="utf-8")
    cells = [pd.read_csv(file, dtype=str).stack().dropna() for file in out.glob("*.csv")]
    assert {cell[:2] for part in cells for cell in part if "<script>" in cell} == {"'="}
    assert {path.name for path in tmp_path.iterdir()} == {"input.csv", "out"}


def test_a_users_file_is_set_aside_and_our_stale_ones_go(cli, tmp_path):
    (tmp_path / "forecast.csv").write_text("mine")
    (tmp_path / "notes.txt").write_text("mine too")
    arguments = ["forecast", CASES / "sea_winters.csv", "--model", "mean4", "--from", 2024]
    first = cli(*arguments, "--threshold", 9, "--docx", "--out", tmp_path)
    assert "is now forecast-kept.csv" in first.output
    assert {"threshold.csv", "report.docx", "figures/figure-01.png"} < set(snapshot(tmp_path))
    assert cli("scalers", EFFORT, "--out", tmp_path).exit_code == 0
    listed = json.loads((tmp_path / "run.json").read_text())["files"]
    files = {name: content for name, content in snapshot(tmp_path).items() if content}
    assert set(files) == {*listed, "run.json", "forecast-kept.csv", "notes.txt"}
    assert (files["forecast-kept.csv"], files["notes.txt"]) == (b"mine", b"mine too")


def test_run_json_cannot_name_a_file_outside_its_folder(tmp_path):
    (out := tmp_path / "out").mkdir()
    (tmp_path / "outside.csv").write_text("mine")
    record = {"versions": {"salmonlib": "0.1.0"}, "files": ["../outside.csv"]}
    (out / "run.json").write_text(json.dumps(record))
    write_together(out, {"run.json": "{}"})
    assert (tmp_path / "outside.csv").exists()


def test_files_are_made_in_a_folder_that_colleagues_can_read(tmp_path, monkeypatch):
    """On Windows a file keeps the permissions of the folder that it was made in."""
    modes, real = set(), os.fsync
    (plain := tmp_path / "plain").mkdir()

    def fsync(handle):
        modes.update(folder.stat().st_mode for folder in tmp_path.glob(".salmonlib-*"))
        real(handle)

    monkeypatch.setattr(os, "fsync", fsync)
    write_together(tmp_path, {"a.csv": ""})
    assert modes == {plain.stat().st_mode}


def test_a_name_prints_in_a_legacy_code_page(write):
    file = write("stock,year,run\nTŝilhqox,2001,5\nTŝilhqox,2002,6\n")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    shown = subprocess.check_output(
        [sys.executable, "-m", "salmonlib", "check", file], env=environment
    )
    assert b"T?ilhqox: 2 runs" in shown


def test_a_second_run_waits_for_the_first_to_finish_writing(tmp_path):
    with _alone_in(tmp_path):
        second = threading.Thread(target=write_together, args=(tmp_path, {"a.csv": "second"}))
        second.start()
        second.join(0.3)
        assert not (tmp_path / "a.csv").exists()
    second.join()
    assert snapshot(tmp_path) == {"a.csv": b"second"}
