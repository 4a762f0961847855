"""The upload page, worked through its widgets with no browser."""

import io
import re
import sys
import tempfile
from html import unescape

import pandas as pd
import pytest

import salmonlib
from salmonlib import limits
from salmonlib.app.page import EXAMPLES, Page
from salmonlib.app.uploads import Upload
from tests.advice import CASES
from tests.readers.returns.test_cases import DOUBTFUL, table

RUNS = pd.DataFrame({"year": range(2016, 2022), "run": [510, 720, 430, 940, 650, 860]})


@pytest.fixture
def page(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    page = Page()
    yield page
    assert not list(scratch.iterdir()), "an upload was kept"
    assert str(scratch) not in words(page.whole)


def give(page, content, name="runs.csv"):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False).encode()
    file = {"name": name, "type": "", "size": len(content), "last_modified": 0}
    page.upload.set_state({"value": [file | {"content": memoryview(content)}]})


def words(widget):
    own = getattr(widget, "value", "")
    return " ".join([own if isinstance(own, str) else "", *map(words, parts(widget))])


def parts(widget):
    return getattr(widget, "children", ())


def menu(place):
    return next(doubt.children[1] for doubt in place.children if doubt.children[1:])


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubtful_file_is_settled_by_menus_alone(page, name):
    give(page, DOUBTFUL[name])
    assert page.start.disabled
    for _ in range(3):
        if page.refusal.children:
            offered = menu(page.refusal)
            assert not any("--" in label for label in offered.options)
            offered.value = offered.options[1]
    assert not page.start.disabled, words(page.refusal)
    assert "Last totals" in page.tables.value


def test_doubts_accumulate_and_can_be_undone(page):
    # No kind is the sum of the others, which the reader would take for their total.
    kinds = {"wild": 1, "hatchery": 2, "it's $5, <b>": 4}
    split = pd.concat(RUNS.assign(origin=k, run=RUNS["run"] * n) for k, n in kinds.items())
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        RUNS.to_excel(writer, sheet_name="Old", index=False)
        split.to_excel(writer, sheet_name="New, checked", index=False)
    give(page, book.getvalue(), "runs.xlsx")
    menu(page.refusal).value = "Read the sheet “New, checked”"
    menu(page.refusal).value = "Keep the rows whose “origin” is “it's $5, <b>”"
    assert "2021: 3,440" in page.tables.value
    assert "<b>" not in words(page.settled) + words(page.menus)

    page.settled.children[1].children[1].click()
    menu(page.refusal).value = "Add the rows up"
    assert "2021: 6,020" in page.tables.value
    page.restart.click()
    assert (page.job.uploads, page.job.settled, page.tables.value) == ([], [], "")


def test_a_warning_has_a_menu_that_changes_the_reading(page):
    give(page, (CASES / "collapse_to_zero.csv").read_bytes())
    before = page.tables.value
    menu(page.menus).value = "The zeros stand for counts that are missing"
    assert page.tables.value not in ("", before)


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04junk", b"year,run\n2019,5\n2020,-4\n"])
def test_a_bad_file_gets_the_commands_message_and_the_next_is_read(
    page, cli, write, monkeypatch, content
):
    monkeypatch.chdir(write(content, "bad.csv").parent)
    message = re.split(r"\. One way|$", cli("check", "bad.csv").output.removeprefix("Error: "))[0]
    give(page, content, "bad.csv")
    assert message.startswith("bad.csv") and message in unescape(words(page.refusal))
    give(page, RUNS)
    assert not page.refusal.children and not page.start.disabled


def test_a_fault_of_ours_is_shown_and_leaves_the_page_working(page, monkeypatch):
    give(page, RUNS)
    monkeypatch.setattr(salmonlib, "run_forecast", lambda *_, **__: 1 / 0, raising=False)
    page.start.click()
    assert "ZeroDivisionError" in words(page.failure) and not page.start.disabled


def test_an_upload_is_not_on_disk_even_in_mid_run(page, tmp_path):
    on_disk = []
    page.bar.observe(lambda _: on_disk.append(list(tmp_path.rglob("*.csv"))), "value")
    give(page, RUNS)
    page.start.click()
    assert page.report.value and on_disk and not any(on_disk)


def test_a_file_over_the_limit_is_not_read(page, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 20)
    monkeypatch.setattr(page, "load", lambda _: pytest.fail("it was read"))
    give(page, RUNS)
    assert "runs.csv: is over the limit" in words(page.refusal)
    assert page.upload.value == ()


@pytest.mark.parametrize("name", ["../../up.csv", "..", "C:\\data\\a.csv", "é" * 300, "a\0b"])
def test_any_name_will_do(page, name):
    give(page, RUNS, name)
    assert "2021: 860" in page.tables.value
    assert not {"/", "\\"} & set(Upload(name, b"").file_name)


def test_a_run_shows_progress_and_names_the_users_own_file(page):
    steps = []
    page.bar.observe(lambda change: steps.append(change.new), "value")
    give(page, table("same_year_columns")[["year", "run"]].tail(8), "Rivière.csv")
    page.boxes["threshold"].value = "many"
    page.start.click()
    assert "must be a number" in words(page.failure)
    page.boxes["threshold"].value = "1,500"
    page.start.click()
    assert "salmonlib forecast Rivière.csv --threshold 1500" in page.report.value
    assert 1 in steps and any(0 < step < 1 for step in steps)
    page.boxes["threshold"].value = "2000"
    assert page.report.value == page.downloads.value == ""


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_read_and_labelled_simulated(page, name):
    page.examples.value = name
    assert "Simulated data" in words(page.menus) and not page.start.disabled


def test_timing_takes_the_day_the_preseason_forecast_and_the_threshold(page):
    page.examples.value = "Daily counts, in season"
    page.start.click()
    command = "salmonlib timing passage.csv --today 2024-05-05 --preseason 250 --threshold 150"
    assert command in page.report.value, words(page.failure)


def test_without_its_extra_the_command_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "voila", None)
    refused = cli("app")
    assert refused.exit_code == 1 and 'pip install ".[app]"' in refused.output
