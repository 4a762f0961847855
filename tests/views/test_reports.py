"""The first paragraph, and the Word and Excel files."""

import io
import shlex

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import salmonlib
from salmonlib.evaluation import LogNormal
from salmonlib.evaluation.joint import joint_sum
from salmonlib.subject import Subject
from salmonlib.views import memo
from tests.advice import CASES

pytestmark = pytest.mark.slow

NAME = "=Tŝilhqox <b>"


@pytest.fixture(scope="module")
def result():
    table = pd.read_csv(CASES / "broods_under_year.csv").assign(stock=NAME)
    return salmonlib.run_forecast(
        table, models="mean4", threshold=30000, species="chinook", quantity="escapement"
    )


def test_the_first_paragraph_has_the_whole_answer(result):
    row = result.tables["forecast"].query("model == 'recommended' and age == 'total'").iloc[0]
    median, low, high = (f"{round(row[column], -3):,.0f}" for column in ("median", "q10", "q90"))
    past = result.tables["backtest"].query("model == 'recommended' and age == 'total'")
    for part in [
        f"2025 escapement for {NAME} to be about {median} Chinook (80% range {low} to {high})",
        f"the mean of the last 5 runs ({round(past['observed'].tail(5).mean(), -3):,.0f})",
        f"falls below 30,000 is {result.tables['threshold']['chance_below'].iloc[0]:.0%}",
    ]:
        assert part in result.answer[0]
    miss = (past["median"] / past["observed"] - 1).abs().mean()
    assert f"missed by {miss:.0%}" in result.answer[1]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (
            {"heading": "Escapement (1000s)", "titles": ["Elk River coho"]},
            "escapement: 1.6 million coho",
        ),
        ({"heading": "run", "titles": ["Returns, in thousands"]}, "run: 1.6 million fish"),
        ({"titles": ["Cohorts by year"]}, "run: 1,600 fish"),
        ({"heading": "catch + escapement"}, "run: 1,600 fish"),
        ({"heading": "SEAKCatch", "values": [12.5, 30.1]}, "harvest: 1,600 in the file's units"),
        ({"heading": "Catch (thousands)", "units": "kg"}, "harvest: 1,600 kg"),
    ],
)
def test_the_subject_comes_from_the_file(given, words):
    subject = Subject.of(**given)
    assert f"{subject.quantity}: {subject.amount(1565)}" == words


@pytest.mark.parametrize(
    ("median", "words"),
    [
        (10, "the smallest of the 9 on record"),
        (450, "the largest since 2016"),
        (700, "2.4 times the mean"),
        (295, "close to the mean of the last 5 runs (290)."),
    ],
)
def test_a_forecast_is_placed_among_past_runs(median, words):
    runs = pd.Series([900, 50, 300, 250, 150, 300, 400, 350], [2016, 2017, *range(2019, 2025)])
    assert words in memo.comparison(median, runs, Subject())


def past_of(ours, rival, observed=100.0):
    rows = [
        (name, year, value)
        for name, values in [("ours", ours), ("mean4", rival)]
        for year, value in enumerate(values)
    ]
    table = pd.DataFrame(rows, columns=["model", "year", "median"]).assign(observed=observed)
    return table.assign(q10=table["median"] - 15, q90=table["median"] + 15)


@pytest.mark.parametrize(
    ("ours", "rival", "words"),
    [
        (
            [110] * 7 + [80],
            [150] * 8,
            ["by 11%", "range in 7", "too high in 7", "10% high", "78% less error"],
        ),
        ([70] * 8, [90] * 8, ["too low in 8", "clearly worse", "200% more"]),
        ([105, 96] * 3 + [105], [104, 94] * 3 + [104], ["no clear bias", "not do clearly better"]),
    ],
)
def test_the_record_gives_the_miss_the_bias_and_the_rival(ours, rival, words):
    text = memo.record(past_of(ours, rival), "ours", "mean4")
    assert [word for word in words if word not in text] == []


def test_a_constant_series_is_not_said_to_lose():
    assert "clearly" not in memo.record(past_of([99] * 8, [100.01] * 8), "ours", "mean4")
    assert "do not test the method" in memo.record(past_of([100] * 8, [100] * 8), "ours", "mean4")


def test_the_scalers_record_leaves_each_year_out():
    cell = {"area": "Bay", "gear": "troll", "time_step": 2, "effort": 100}
    history = pd.DataFrame({**cell, "year": [2010, 2011, 2012], "scaler": [1.0, 2.0, 4.0]})
    result = salmonlib.run_scalers(pd.DataFrame([cell]), history=history, reference="2010-2012")
    # The other years give 3, 2.5 and 1.5: errors of +200%, +25% and -62.5%.
    record = "by 62%. It ran too high in 2 of the 3, and its median error was 25% high"
    assert record in result.answer[0]


@pytest.mark.parametrize("together", [True, False])
def test_a_sum_of_stocks_against_closed_forms(together):
    rng, one = np.random.default_rng(0), LogNormal(np.log(100), 0.1)
    pits = np.tile(rng.random(400), (4, 1)) if together else rng.random((4, 400))
    total = joint_sum([one] * 4, pits, rng)
    sd = stats.lognorm(0.1, scale=100).std() * (4 if together else 2)
    assert (total.mean, total.draws.std()) == pytest.approx((4 * one.mean, sd), rel=0.06)


def test_many_stocks_get_a_sum_and_a_section_each():
    table = pd.read_csv(CASES / "column_a_stock.csv")
    result = salmonlib.run_forecast(table, models="mean4", from_year=2020)
    (total,) = result.tables["sum"].itertuples()
    own = result.tables["forecast"].query("model == 'recommended'")
    assert total.mean == pytest.approx(own["mean"].sum(), rel=0.03)
    assert own["q10"].sum() < total.q10 < total.q90 < own["q90"].sum()
    assert set(table.columns[1:]) < {section.title for section in result.sections}


def test_word_has_the_content_of_the_page(result):
    files, report = result.files(docx=True), result.report()
    document = docx.Document(io.BytesIO(files["report.docx"]))
    styled = {
        style: [p.text for p in document.paragraphs if p.style.name == style]
        for style in ("Heading 1", "Heading 2", "Caption", "Normal")
    }
    assert styled["Heading 1"] == [*(c.title for c in report.chapters if not c.folded), "Appendix"]
    assert styled["Heading 2"][:-2] == [c.title for c in report.chapters if c.folded]
    assert styled["Normal"][0] == f"{result.answer[0]} Warning: {result.warnings[0].cause}"
    assert "--" not in styled["Normal"][0]
    assert "--column return_year=year" in styled["Normal"][1]
    page = files["report.html"]
    assert (len(document.tables), len(document.inline_shapes)) == (
        page.count("<table>"),
        page.count("<img "),
    )
    assert len(styled["Caption"]) == len(document.tables) + len(document.inline_shapes)
    assert [cell.text for cell in document.tables[1].columns[0].cells] == [
        "Age",
        "Age 3",
        "Age 4",
        "Age 5",
        "Total",
    ]
    assert files["figures/figure-01.png"].startswith(b"\x89PNG")
    assert page.index("<details>") > page.index("<h2>Method")


def test_excel_keeps_names_and_ages_as_text(result):
    sheet = openpyxl.load_workbook(io.BytesIO(result.files(xlsx=True)["tables.xlsx"]))["forecast"]
    first = result.tables["forecast"].iloc[1]
    assert [(cell.value, cell.data_type) for cell in sheet[3][:3]] == [
        (NAME, "s"),
        (2025, "n"),
        (first["age"], "s"),
    ]
    assert sheet["G3"].value == pytest.approx(first["median"])


def test_a_result_shows_itself_in_a_notebook(result):
    shown = result._repr_html_()
    assert ("We expect" in shown, "<html" in shown, "<b>" in shown) == (True, False, False)


def test_the_reports_own_command_repeats_it_byte_for_byte(cli, tmp_path):
    options = {
        "models": ["mean4", "mean8"],
        "from_year": 2022,
        "ages": [2, 3],
        "rule": {9: 0.1, 300: 0.2},
    }
    first = salmonlib.run_forecast(
        CASES / "sea_winters.csv", **options, out=tmp_path / "a", docx=True, xlsx=True
    )
    assert (
        cli(
            *shlex.split(first.command_line)[1:], "--docx", "--xlsx", "--out", tmp_path / "b"
        ).exit_code
        == 0
    )
    for path in (tmp_path / "a").rglob("*.*"):
        assert (
            path.read_bytes() == (tmp_path / "b" / path.relative_to(tmp_path / "a")).read_bytes()
        ), path.name
