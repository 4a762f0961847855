"""The page, worked through its widgets with no browser."""

import io
import re
import sys
from dataclasses import dataclass
from typing import Annotated

import pandas as pd
import pytest

import salmonlib
from salmonlib import limits
from salmonlib.app import fields
from salmonlib.app.tabs import EXAMPLES, TABS
from salmonlib.app.uploads import Upload
from salmonlib.datasets import bundled_path
from salmonlib.options import options_of
from salmonlib.options.definition import Option, described
from salmonlib.options.forecast import ForecastOptions
from salmonlib.options.reading import ReadOptions
from tests.advice import CASES
from tests.app.using import RUNS, box, downloads, give, menu, role, words
from tests.readers.returns.test_cases import DOUBTFUL, table

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubtful_file_is_settled_by_menus_alone(page, name):
    give(page, DOUBTFUL[name])
    assert page.start.disabled
    for _ in range(3):
        if page.refusal.children:
            offered = menu(page.refusal)
            said = words(page.refusal) + " ".join(offered.options)
            assert "A question" in said and "--" not in said and "Error" not in said
            offered.value = offered.options[1]
    assert not page.start.disabled, words(page.refusal)
    assert "Last totals" in page.summary.value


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
    assert "2021: 3,440" in page.summary.value
    assert "<b>" not in page.settled.children[1].children[0].value

    page.settled.children[1].children[1].click()
    menu(page.refusal).value = "Add the rows up"
    assert "2021: 6,020" in page.summary.value
    page.restart.click()
    assert (page.job.data, page.job.steps, page.summary.value) == ([], [], "")


def test_a_warning_has_a_menu_that_changes_the_reading(page):
    give(page, (CASES / "collapse_to_zero.csv").read_bytes())
    before = page.summary.value
    menu(page.doubts).value = "The zeros stand for counts that are missing"
    assert page.summary.value not in ("", before)


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04junk", b"year,run\n2019,5\n2020,-4\n"])
def test_a_bad_file_gets_the_commands_message_and_the_next_is_read(
    page, write, monkeypatch, content
):
    monkeypatch.chdir(write(content, "bad.csv").parent)
    with pytest.raises(salmonlib.errors.InputError) as refused:
        salmonlib.run_check("bad.csv")
    message = refused.value.message
    give(page, content, "bad.csv")
    assert message.startswith("bad.csv") and message in words(page.refusal)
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
    monkeypatch.setattr(page.picker, "_take", lambda _: pytest.fail("it was read"))
    give(page, RUNS)
    assert "runs.csv: is over the limit" in words(page.notice)
    assert page.picker.upload.value == ()


@pytest.mark.parametrize("name", ["../../up.csv", "..", "C:\\data\\a.csv", "é" * 300, "a\0b"])
def test_any_name_will_do(page, name):
    give(page, RUNS, name)
    assert "2021: 860" in page.summary.value
    assert not {"/", "\\"} & set(Upload(name, b"").file_name)


def test_a_run_shows_progress_and_names_the_users_own_file(page):
    steps, labels = [], []
    page.stage.observe(lambda change: labels.append(change.new), "value")
    page.bar.observe(lambda change: steps.append(change.new), "value")
    give(page, table("same_year_columns")[["year", "run"]].tail(8), "Rivière.csv")
    box(page, "threshold").value = "many"
    assert "“Threshold” takes a number" in words(page.form.controls["threshold"].fault)
    page.start.click()
    assert "“Threshold” takes a number" in words(page.failure)
    box(page, "threshold").value = "1,500"
    page.start.click()
    assert "salmonlib forecast Rivière.csv --threshold 1500" in page.report.value
    assert 1 in steps and any(0 < step < 1 for step in steps)
    assert all("Testing on past years" in label for label in labels if " of " in label)
    box(page, "threshold").value = "2000"
    assert page.report.value == page.downloads.value == ""


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_read_and_labelled_simulated(page, name):
    page.examples.value = name
    assert "Simulated data" in words(page.doubts) and not page.start.disabled


def test_timing_takes_the_day_the_preseason_forecast_and_the_threshold(page):
    page.examples.value = "Daily counts, in season"
    page.start.click()
    command = "salmonlib timing passage.csv --preseason 250 --today 2024-05-05 --threshold 150"
    assert page.report.value, words(page.failure)
    assert re.search(r"salmonlib timing[^<]*", page.report.value)[0] == command


def test_without_its_extra_the_command_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "voila", None)
    refused = cli("app")
    assert refused.exit_code == 1 and 'pip install ".[app]"' in refused.output


@pytest.mark.parametrize("command", TABS)
def test_every_option_has_a_control_with_no_flag_in_its_words(page, command):
    page.command.value = command
    give(page, "neither\n")
    options = {one.name for kind in (options_of(command), ReadOptions) for one in described(kind)}
    lacking = options - set(page.form.controls)
    assert lacking <= {"file", "files", "folder", "out", "docx", "xlsx", "settings", "jobs"}
    grids = [page.form.children[0], *page.form.folds.children]
    assert sum(len(grid.children) for grid in grids) == len(page.form.controls)
    assert "--" not in words(page.form)


def test_a_new_option_appears_by_itself(page, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Longer(ForecastOptions):
        lull_days: Annotated[int, Option("N", "Days with no fish.", least=1)] = 3

    monkeypatch.setattr(fields, "options_of", lambda _: Longer)
    monkeypatch.setattr("salmonlib.app.job.options_of", lambda _: Longer)
    fields.fields_of.cache_clear()
    try:
        give(page, RUNS)
        new = box(page, "lull_days")
        assert (new.description, new.placeholder) == ("Lull days", "3")
        new.value = "5"
        assert page.job.arguments()["lull_days"] == 5
        assert "More options (1 set)" in page.form.folds.titles
    finally:
        fields.fields_of.cache_clear()


def test_each_column_has_a_menu_of_roles(page):
    extras = {f"note {letter}": "x" for letter in "abcdefghijkl"}
    give(page, RUNS.assign(weir=[5, 9, 4, 7, 8, 3], **extras))
    assert [one.description for one in page.roles.children] == ["year", "run", "weir", *extras]
    assert (role(page, "run").value, role(page, "weir").value[:8]) == ("The run", "Not used")
    role(page, "weir").value = "The run"
    assert "2021: 3<" in page.summary.value and role(page, "weir").value == "The run"
    assert box(page, "columns").value == "returns=weir"
    page.settled.children[0].children[1].click()
    assert "2021: 860" in page.summary.value and box(page, "columns").value == ""


def test_a_mended_file_keeps_its_settings_and_another_stocks_does_not(page):
    give(page, RUNS)
    box(page, "goal").value, box(page, "agency").value = "400-800", "Fish and Game"
    give(page, RUNS.tail(5))
    assert box(page, "goal").value == "400-800"
    give(page, RUNS, "other.csv")
    assert (box(page, "goal").value, box(page, "agency").value) == ("", "Fish and Game")


def test_a_model_is_chosen_by_its_plain_name(page):
    give(page, RUNS)
    models = page.form.controls["headline"].children[1]
    models.value = "Last run"
    models.value = "Mean of the last 4 runs"
    assert page.job.arguments()["headline"] == ["mean4"]


def test_daily_counts_go_to_their_own_tab_and_can_be_taken_back(page):
    give(page, bundled_path("examples/passage").read_bytes(), "weir.csv")
    assert page.command.value == "timing" and not page.start.disabled
    assert "daily counts" in words(page.notice) and not page.jobs["forecast"].data
    page.notice.children[0].children[1].click()
    assert page.command.value == "forecast" and page.refusal.children


def test_returns_go_to_the_forecast_tab(page):
    page.command.value = "timing"
    give(page, RUNS)
    assert page.command.value == "forecast" and "2021: 860" in page.summary.value


def test_the_day_follows_the_counts_until_it_is_given(page):
    counts = pd.read_csv(bundled_path("examples/passage"), comment="#")
    page.command.value = "timing"
    give(page, counts[:-2])
    give(page, counts[:-1])
    assert box(page, "today").value == counts["date"].iloc[-2]
    box(page, "today").value = "2024-05-01"
    give(page, counts)
    assert box(page, "today").value == "2024-05-01"
    menu(page.doubts).index = 1
    assert box(page, "today").value == counts["date"].iloc[-1]


@pytest.mark.parametrize("command", ["forecast", "timing"])
def test_a_template_that_is_filled_in_is_read_with_no_doubt(page, command):
    page.command.value = command
    (blank,) = downloads(page.wanted).values()
    filled = pd.read_csv(io.BytesIO(blank))
    for place, column in enumerate(filled.columns[1:]):
        filled[column] = 100 + (filled.index * 37 + place * 11) % 90
    give(page, filled)
    assert page.command.value == command and not page.start.disabled
    assert "Warning" not in words(page.doubts)
    if command == "forecast":
        assert f"{filled.iloc[-1, 0]}: {filled.iloc[-1, 1:].sum()}<" in page.summary.value
