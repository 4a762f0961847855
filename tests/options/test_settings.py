"""settings.toml repeats a run, gives way to what is typed beside it, and is only ever data."""

import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import salmonlib
from salmonlib import InputError, ReadOptions
from salmonlib.datasets import bundled_path
from salmonlib.options import options_of
from salmonlib.options.definition import changed
from salmonlib.options.settings import settings_text, with_settings

pytestmark = pytest.mark.slow

GIVEN = {
    "forecast": {
        "file": "data/a.csv",
        "ages": [1.2, 1.3],
        "covariates": "",
        "rule": {0: 0, 500: 0.1},
        "models": "mean8,arima",
        "reading": ReadOptions(columns={"year": 'The "Year"'}, where={"a b": ["wild", 2]}),
    },
    "cohort": {"file": "a.csv", "indices": "pdo=in/pdo.data:may-sep", "backtest": False},
    "timing": {"files": ["a.csv", "b.csv"], "preseason": "1,250", "composites": {"up": "A,B"}},
    "doubling": {"file": "a.csv", "baseline": (1970, 1990), "components": "parts.csv"},
    "gp": {"file": "a.csv", "response": "run", "predictors": "a,b", "select": True},
    "reproduce": {"only": "scalers"},
}


@pytest.mark.parametrize("command", GIVEN)
def test_options_come_back_as_they_were_given(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kind, folder = options_of(command), Path("out", "2025")
    first = kind(**GIVEN[command])
    folder.mkdir(parents=True)
    (folder / "settings.toml").write_text(settings_text(first, {}, folder))
    again = kind(**with_settings(kind, {"settings": folder / "settings.toml"}))
    assert json.dumps(changed(again)).replace("\\\\", "/") == json.dumps(changed(first))
    if reading := GIVEN[command].get("reading"):
        assert again.reading == reading


@pytest.fixture
def saved(cli, tmp_path):
    (tmp_path / "work").mkdir()
    plan = shutil.copy(bundled_path("examples/effort"), tmp_path / "work" / "plan.csv")
    out = tmp_path / "work" / "first"
    assert cli("scalers", plan, "--reference", "2008-2011", "--xlsx", "--out", out).exit_code == 0
    return out


def test_the_settings_alone_repeat_a_run_that_has_been_moved(cli, saved, tmp_path):
    moved = (tmp_path / "work").rename(tmp_path / "elsewhere") / "first"
    assert tomllib.loads((moved / "settings.toml").read_text())["file"] == "../plan.csv"
    again = tmp_path / "again"
    assert cli("scalers", "--settings", moved / "settings.toml", "--out", again).exit_code == 0
    assert (again / "scalers.csv").read_bytes() == (moved / "scalers.csv").read_bytes()
    assert (again / "tables.xlsx").exists()


def test_a_file_or_a_flag_beside_them_wins(saved):
    plan = pd.read_csv(bundled_path("examples/effort"), comment="#").head(2)
    result = salmonlib.run_scalers(plan, settings=saved / "settings.toml")
    assert (len(result.tables["scalers"]), result.options["reference"]) == (2, (2008, 2011))
    result = salmonlib.run_scalers(settings=saved, reference="2010-2013")
    assert result.options["reference"] == (2010, 2013)


def test_a_flag_wins_even_at_its_default(cli, write, monkeypatch):
    called = []

    def spy(**named):
        called.append(with_settings(options_of("forecast"), named))
        raise InputError("seen")

    monkeypatch.setitem(vars(salmonlib), "run_forecast", spy)
    path = write('format = 1\nfile = "a.csv"\nseed = 7\nhorizon = 2\n', "settings.toml")
    cli("forecast", "--settings", path, "--seed", "0")
    assert (called[0]["seed"], called[0]["horizon"]) == (0, 2)


def test_edits_in_the_folder_are_not_lost(cli, saved):
    edited = (saved / "settings.toml").read_text() + "# agreed in March\n"
    (saved / "settings.toml").write_text(edited)
    for _ in range(2):
        assert cli("scalers", saved.parent / "plan.csv", "--out", saved).exit_code == 0
    assert [path.read_text() for path in saved.glob("settings-*")] == [edited]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 1\nthreshhold = 5", "unknown key 'threshhold'.* is 'threshold'"),
        ("format = 1\nfrom = 2000", "is 'from_year'"),
        ("format = 1\nsheet = 'A'", r"belongs under the line \[reading\]"),
        ("format = 1\n[reading]\nshet = 'A'", "is 'sheet'"),
        ("format = 2", "install a newer one"),
        ("seed = 1", "needs the line format = 1"),
        ("format = 1\ncommand = 'gp'", "settings of 'gp'"),
        ("format = 1\nseed = -1", "whole number from 0 up"),
        ("format = 1\nthreshold = '__import__(\"os\")'", "takes a number"),
        ("format = 1\nspecies = [1]", "text in quotes"),
        ("format = 1\nages = {a = 1}", "text, or a list"),
        ("format = 1\n[reading]\ncolumns = {year = 3}", "takes a table"),
        ("format = 1\nfile = ", "not a TOML file"),
        ("format = 1", "needs a FILE"),
    ],
)
def test_bad_settings_are_refused_plainly(write, text, message):
    with pytest.raises(InputError, match=message):
        salmonlib.run_forecast(settings=write(text, "settings.toml"))
