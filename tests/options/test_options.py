"""Each option of each command reaches its function, and the line that repeats the run."""

import inspect
import re
import shlex
from dataclasses import fields
from pathlib import Path

import docx
import pytest
import typer

import salmonlib
from salmonlib.cli import app
from salmonlib.commands.repeat import command_line
from salmonlib.datasets import bundled_path
from salmonlib.options import options_of
from salmonlib.options.definition import described

COMMANDS = typer.main.get_command(app).commands
# These act on the run as a whole, and have tests of their own.
SHARED = {"out", "scheduler", "docx", "xlsx", "settings"}
TEXTS = {
    "age_format": "european",
    "ages": "2,3",
    "baseline": "1970-1990",
    "columns": "year=Season",
    "dates": "dmy",
    "decimal": "comma",
    "ar": "none",
    "delimiter": "tab",
    "for_command": "timing",
    "header_rows": "2",
    "range": "A3:H40",
    "horizon": "2",
    "method": "yearly",
    "risk": "0.1",
    "entry_age": "1",
    "return_age": "4",
    "run_from": "ages",
    "zeros": "blank",
    "reference": "2010-2012",
    "template": str(Path(docx.__file__).parent / "templates" / "default.docx"),
    "where": "origin=wild",
}


class Called(Exception):
    pass


def arguments(parameter):
    """The words that give it a value other than its default."""
    if getattr(parameter, "is_flag", False):
        return parameter.secondary_opts or parameter.opts[:1]
    text = TEXTS.get(parameter.name, "1987")
    return [parameter.opts[0], text] if parameter.opts[0].startswith("-") else [text]


def needed_by(name):
    return [one.name for one in described(options_of(name)) if one.required]


CASES = [
    (name, parameter)
    for name in salmonlib.COMMANDS
    for parameter in COMMANDS[name].params
    if parameter.name not in {*needed_by(name), *SHARED}
]


@pytest.mark.parametrize(("name", "parameter"), CASES, ids=lambda item: getattr(item, "name", item))
def test_an_option_changes_the_call(cli, monkeypatch, name, parameter):
    signature = inspect.signature(getattr(salmonlib, f"run_{name}"))

    def spy(*given, **named):
        raise Called(options_of(name)(**signature.bind(*given, **named).arguments))

    monkeypatch.setitem(vars(salmonlib), f"run_{name}", spy)
    needed = [
        word
        for one in COMMANDS[name].params
        if one.name in needed_by(name)
        for word in arguments(one)
    ]
    calls = []
    for extra in ([], arguments(parameter)):
        with pytest.raises(Called) as call:
            cli(name, *needed, *extra)
        calls.append(call.value.args[0])
    assert calls[0] != calls[1]
    if parameter.name != "jobs":
        line = command_line(calls[1])
        with pytest.raises(Called) as again:
            cli(*shlex.split(line)[1:])
        assert again.value.args[0] == calls[1], line


@pytest.mark.parametrize(
    "words", [[], ["app"], ["data"], ["data", "fetch"], *zip(salmonlib.COMMANDS)]
)
def test_help_shows_no_python_types(cli, words):
    shown = cli(*words, "--help").output
    assert "Usage" in shown
    assert not re.search(r"<\w", shown)


@pytest.mark.parametrize("name", salmonlib.COMMANDS)
def test_the_function_and_the_command_take_the_same_options(name):
    arguments = set(inspect.signature(getattr(salmonlib, f"run_{name}")).parameters)
    flags = {one.name for one in COMMANDS[name].params} - {"scheduler"}
    reading = {field.name for field in fields(salmonlib.ReadOptions)}
    assert flags - reading == arguments - {"reading"}
    assert {"out", "docx", "xlsx"} <= arguments


# The command, its example, its options, a step inside it, and what that step must be handed.
PASSED_ON = [
    ("compare", "stocks", {"hindsight": True}, "retrospective", {"hindsight": True}),
    ("cohort", "cohort", {"engine": "pymc"}, "Sampling", {"engine": "pymc"}),
    ("doubling", "doubling", {"seed": 7}, "_assessed", {"seed": 7}),
    (
        "doubling",
        "doubling",
        {"baseline": "1967-1985", "components": bundled_path("examples/doubling_components")},
        "ComponentModel",
        {"baseline_end": 1985},
    ),
    ("timing", "passage", {"seed": 7}, "Blend", {"seed": 7}),
    (
        "timing",
        "passage",
        {"sites": "GRJ", "species": "coho", "streams": "Upper", "covariates": "flow"},
        "read_passage",
        {"sites": ["GRJ"], "species": ["coho"], "streams": ["Upper"], "covariates": ["flow"]},
    ),
]


@pytest.mark.parametrize(("name", "example", "options", "step", "expected"), PASSED_ON)
def test_an_option_reaches_its_step(monkeypatch, name, example, options, step, expected):
    def spy(*_, **named):
        raise Called(named)

    monkeypatch.setenv("SALMONLIB_JOBS", "1")
    module = {"compare": "commands.compare", "timing": "api.in_season"}.get(name, f"api.{name}")
    monkeypatch.setattr(f"salmonlib.{module}.{step}", spy)
    with pytest.raises(Called) as call:
        getattr(salmonlib, f"run_{name}")(bundled_path(f"examples/{example}"), **options)
    assert {key: call.value.args[0].get(key) for key in expected} == expected


@pytest.mark.parametrize(("flags", "opens"), [([], True), (["--no-browser"], False)])
def test_the_app_opens_a_browser_unless_told_not_to(cli, monkeypatch, flags, opens):
    asked = []
    monkeypatch.setattr(
        "salmonlib.app.server.serve", lambda *_, browser=True: asked.append(browser)
    )
    cli("app", *flags)
    assert asked == [opens]
