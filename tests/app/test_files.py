"""Settings, second files and saved forecasts on the page, none of which touch the disk."""

import io
import json
import zipfile

import docx
import pandas as pd
import pytest

from salmonlib import limits
from salmonlib.app.fields import fields_of
from salmonlib.app.tabs import TABS
from salmonlib.datasets import bundled_path
from tests.app.using import RUNS, box, downloads, drop, give, menu, run, words

pytestmark = pytest.mark.slow

SPLIT = pd.concat([RUNS.assign(origin="wild"), RUNS.assign(origin="hatchery", run=RUNS["run"] * 3)])
LATER = pd.concat(
    [SPLIT, pd.DataFrame({"year": 2022, "run": [777, 9], "origin": ["wild", "hatchery"]})]
)
GOALS = "stock,lower,upper\nElk,400,800\n"


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def set_up_elk(page):
    give(page, SPLIT, "elk.csv")
    menu(page.refusal).value = "Keep the rows whose “origin” is “wild”"
    box(page, "name").value, box(page, "models").value = "Elk", "last_year"
    drop(page.form.controls["goal"].picker, {"goals.csv": GOALS})


@pytest.fixture(scope="module")
def elk():
    """The downloads of one forecast, with a table of goals, an index and a letterhead."""
    from salmonlib.app.page import Page

    set_up_elk(page := Page())
    letterhead = docx.Document()
    letterhead.sections[0].header.paragraphs[0].text = "Elk Valley Fisheries"
    letterhead.save(paper := io.BytesIO())
    index = pd.DataFrame({"year": range(2008, 2024), "pdo": [n * 7 % 5 - 2 for n in range(16)]})
    others = {"paper.docx": paper.getvalue(), "goals.csv": GOALS.encode()}
    others["pdo.csv"] = index.to_csv(index=False).encode()
    give(page, others["paper.docx"], "paper.docx")
    drop(page.form.controls["indices"].picker, {"pdo.csv": others["pdo.csv"]})
    box(page, "return_age").value = "4"
    run(page)
    return downloads(page.downloads) | downloads(page.save) | others


def test_second_files_are_used(elk):
    word = docx.Document(io.BytesIO(elk["elk-forecast.docx"]))
    assert "Elk Valley Fisheries" in word.sections[0].header.paragraphs[0].text
    files = unzipped(elk["elk-forecast.zip"])
    goals = pd.read_csv(io.BytesIO(files["goals.csv"]))
    assert goals[["lower", "upper"]].values.tolist() == [[400, 800]]
    inputs = {one["file"] for one in json.loads(files["run.json"])["inputs"]}
    assert inputs == {"elk.csv", "goals.csv", "pdo.csv"}


@pytest.mark.parametrize("settings", ["elk-forecast.toml", "elk-forecast/settings.toml"])
def test_saved_settings_repeat_the_run_in_the_terminal(elk, cli, tmp_path, settings):
    SPLIT.to_csv(tmp_path / "elk.csv", index=False)
    for name, content in elk.items():
        (tmp_path / name).write_bytes(content)
    zipfile.ZipFile(tmp_path / "elk-forecast.zip").extractall(tmp_path / "elk-forecast")
    done = cli("forecast", "--settings", tmp_path / settings, "--out", tmp_path / "again")
    assert done.exit_code == 0, done.output
    for table in ("forecast.csv", "goals.csv"):
        again, first = (tmp_path / folder / table for folder in ("again", "elk-forecast"))
        assert again.read_bytes() == first.read_bytes()


@pytest.mark.parametrize("as_zip", [True, False])
def test_a_saved_forecast_is_reviewed(page, elk, as_zip):
    page.command.value = "review"
    give(page, LATER, "elk-2022.csv")
    assert "drop in the zip" in words(page.refusal)
    saved = elk["elk-forecast.zip"]
    drop(page.picker, {"elk-forecast.zip": saved} if as_zip else unzipped(saved))
    assert "2022: 777" in page.summary.value, words(page.refusal)
    run(page)
    review = unzipped(downloads(page.downloads)["elk-2022-review.zip"])["review.csv"]
    assert pd.read_csv(io.BytesIO(review))["observed"].iloc[-1] == 777


def test_last_years_zip_sets_up_this_years_forecast(page, elk):
    drop(page.picker, {"elk-forecast.zip": elk["elk-forecast.zip"], "new.csv": LATER})
    assert "2022: 777" in page.summary.value and box(page, "indices").value == "pdo=pdo.csv"
    assert sum("needs attention" in title for title in page.form.folds.titles) == 2
    drop(page.picker, {name: elk[name] for name in ("paper.docx", "goals.csv", "pdo.csv")})
    assert "has not been given" not in words(page.form) and "2022: 777" in page.summary.value


def test_a_forecasts_zip_is_the_preseason_forecast_with_its_record(page):
    runs = pd.DataFrame({"year": range(2012, 2024), "run": [200 + n * 37 % 90 for n in range(12)]})
    give(page, runs.assign(stock="Example Creek"))
    box(page, "models").value = "last_year"
    run(page)
    saved = downloads(page.downloads)["runs-forecast.zip"]
    page.examples.value = "Daily counts, in season"
    give(page, saved, "winter.zip")
    report = run(page)
    assert "--preseason winter/forecast.csv" in report and "SHA-256 of backtest.csv" in report


def test_settings_are_loaded_before_or_after_the_table_and_open_their_tab(page):
    set_up_elk(page)
    saved = downloads(page.save)
    for order in ([saved, {"new.csv": LATER}], [{"new.csv": LATER}, saved]):
        page.restart.click()
        page.command.value = "review" if order[0] is saved else "forecast"
        for files in order:
            drop(page.picker, files)
        assert page.command.value == "forecast" and "2022: 777" in page.summary.value
        assert box(page, "name").value == "Elk"
        assert "goals.csv has not been given" in words(page.form.controls["goal"])


def test_a_faulty_settings_file_changes_nothing(page):
    set_up_elk(page)
    give(page, 'format = 1\ngaol = "5-6"\n', "settings.toml")
    assert "the nearest known one is 'goal'" in words(page.notice)
    assert box(page, "goal").value == "goals.csv" and not page.start.disabled


FILE_OPTIONS = [
    (command, name)
    for command in ("forecast", "timing")
    for name, one in fields_of(command).items()
    if one.option.is_file and not one.positional
]


@pytest.mark.parametrize("loaded", [True, False], ids=["loaded", "typed"])
@pytest.mark.parametrize(("command", "name"), FILE_OPTIONS)
def test_no_path_leads_to_the_servers_disk(page, write, monkeypatch, command, name, loaded):
    secret = write("year,lower,forecast\n2024,5,5\n", "secret.csv")
    monkeypatch.chdir(secret.parent)
    page.command.value = command
    give(page, RUNS if command == "forecast" else bundled_path("examples/passage").read_bytes())
    named = fields_of(command)[name].option.metavar.startswith("NAME=")
    value = "lower=" * named + secret.as_posix()
    if loaded:
        give(page, f"format = 1\n{name} = {json.dumps(value)}\n", "settings.toml")
    else:
        box(page, name).value = value
    page.start.click()
    assert "it has not been given to this page" in words(page.failure) + words(page.refusal)


@pytest.mark.parametrize("command", TABS)
def test_the_data_that_settings_name_is_not_looked_for(page, write, command):
    path = json.dumps(write(RUNS.to_csv(index=False), "secret.csv").as_posix())
    lines = [f"{name} = {path}" for name, one in fields_of(command).items() if one.positional]
    give(page, "\n".join(["format = 1", f'command = "{command}"', *lines]), "settings.toml")
    assert "drop in" in words(page.refusal) and page.start.disabled


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04junk", "is not a zip file"),
        (zipped({"notes.txt": ""}), "holds no run.json"),
        (zipped({"a/run.json": "", "b/run.json": ""}), "holds several runs"),
        (zipped({"run.json": "", "forecast.csv": "0" * 5000}), "once unpacked: is over the limit"),
    ],
    ids=["damaged", "no run", "two runs", "too large"],
)
def test_a_zip_that_will_not_do(page, monkeypatch, content, message):
    monkeypatch.setattr(limits, "FILE_BYTES", 2000)
    page.command.value = "review"
    give(page, content, "saved.zip")
    assert message in words(page.notice)


def test_two_files_of_one_name_are_not_taken_for_each_other(page):
    give(page, RUNS)
    drop(page.form.controls["goal"].picker, {"runs.csv": GOALS})
    page.start.click()
    assert "is the name of two files" in words(page.failure)
