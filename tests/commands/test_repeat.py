"""The command that repeats a run gives each shell the words that were meant."""

import os
import re
import subprocess

import pytest

import salmonlib
from salmonlib.commands import repeat
from salmonlib.datasets import bundled_path
from salmonlib.options.check import CheckOptions
from salmonlib.readers import ReadOptions

EVERYWHERE = [r"C:\data\my file.csv", r"data\runs.csv", "O'Brien & (sons).csv", "=a", "~5% é^.csv"]
ONE_SYSTEM = [
    r"\\nas\fish\a.csv",
    "$HOME.csv",
    "`a`!.csv",
    "a\\",
    '8" & <9',
    r"%OS%\%OS%%",
    r"a\"b",
]


def posix_words(line):
    return subprocess.check_output(["sh", "-c", f"printf '%s\\n' {line}"]).decode().splitlines()


def cmd_words(line):
    """Microsoft's rules for cmd.exe at its prompt, and then for a C program's arguments."""
    line = line.replace("%OS%", "Windows_NT")
    parts = line.split('"')
    for outside in range(0, len(parts), 2):
        assert not re.search(r"(?<!\^)[&|<>]", parts[outside]), "cmd.exe would act on this"
        parts[outside] = re.sub(r"\^(.)", r"\1", parts[outside])
    line, words, quoted = '"'.join(parts), [""], False
    while line:
        token = re.match(r'\\*"|.', line)[0]
        line = line[len(token) :]
        if token.endswith('"'):
            pairs, escaped = divmod(len(token) - 1, 2)
            words[-1] += "\\" * pairs
            if escaped:
                words[-1] += '"'
            elif quoted and line.startswith('"'):
                words[-1], line = words[-1] + '"', line[1:]
            else:
                quoted = not quoted
        elif token == " " and not quoted:
            words.append("")
        else:
            words[-1] += token
    return words


@pytest.mark.parametrize("name", EVERYWHERE + ONE_SYSTEM)
@pytest.mark.parametrize("on_windows", [False, True], ids=["made on POSIX", "made on Windows"])
def test_a_name_reaches_the_command_whole(monkeypatch, name, on_windows):
    monkeypatch.setattr("salmonlib.text._ON_WINDOWS", on_windows)
    call = CheckOptions(name, reading=ReadOptions(sheet=name))
    line, meant = repeat.command_line(call), ["salmonlib", "check", name, "--sheet", name]
    if on_windows or name in EVERYWHERE:
        assert cmd_words(line) == meant, line
    if os.name == "posix" and (not on_windows or name in EVERYWHERE):
        assert posix_words(line) == meant, line


def test_a_file_name_may_start_with_a_dash(cli, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(bundled_path("examples/effort").read_bytes(), "-plan.csv")
    line = salmonlib.run_scalers("-plan.csv").command_line
    assert cli(*line.split()[1:]).exit_code == 0
