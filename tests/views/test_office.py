"""The byline, the agency's template, and the workbook's summary."""

import io
import zipfile

import docx
import openpyxl
import pandas as pd
import pytest
from docx.shared import Inches, Pt

import salmonlib
from salmonlib.commands.result import Result
from salmonlib.datasets import bundled_path
from salmonlib.options.reproduce import ReproduceOptions
from salmonlib.views.report import Section
from salmonlib.views.style import Plot, legend_above, panels
from salmonlib.views.tables import Shown

MAKERS = {"author": "A. Writer", "agency": "Fish & Game"}


def plot():
    figure, (axes,) = panels(height=2)
    for place in range(4):
        axes.plot([0, place], label=f"A rather long label, {place}")
    legend_above(figure)
    return Plot(figure, "A long caption. It has two sentences.", "Lines")


def made(parts=(), **options):
    table = pd.DataFrame({"year": 2025, "age": "1.2", "median": [17785.86785], "chance": 0.01234})
    shown = table.set_axis(["Year", "Age", "Forecast", "Chance"], axis=1).assign(Share="41%")
    sections = [
        Section("Diagnostics", [Shown(table, "Hidden.")], folded=True),
        Section("By age", [Shown(shown, "The ages.", {"Chance": ".1%"}), *parts]),
    ]
    return Result.of(
        ReproduceOptions(**options),
        "Runs",
        ["We expect fish.", "=More."],
        {"forecast": table},
        sections,
        warnings=["Mind."],
    )


def word(result):
    return docx.Document(io.BytesIO(result.files(docx=True)["report.docx"]))


def page_fields(part):
    return part._element.xml.count("PAGE")


@pytest.fixture
def letterhead(tmp_path):
    """It has none of the styles that a report uses but Normal and Heading 1."""
    document = docx.Document()
    page = document.sections[0]
    page.left_margin = page.right_margin = Inches(2)
    page.different_first_page_header_footer = True
    page.first_page_header.paragraphs[0].text = "Department"
    page.header.paragraphs[0].text, page.footer.paragraphs[0].text = "Running head", "Address"
    for text in ("MEMORANDUM", "{{report}}", "Signed"):
        document.add_paragraph(text)
    for style in list(document.styles):
        if style.name not in ("Normal", "Heading 1"):
            style.delete()
    document.styles["Heading 1"].font.size = Pt(31)
    document.save(path := tmp_path / "letterhead.docx")
    return path


def test_every_file_has_the_byline():
    files = made(**MAKERS).files(docx=True, xlsx=True)
    document = docx.Document(io.BytesIO(files["report.docx"]))
    book = openpyxl.load_workbook(io.BytesIO(files["tables.xlsx"]))
    assert "A. Writer, Fish &amp; Game · Made on" in files["report.html"]
    assert document.paragraphs[1].text.startswith("A. Writer, Fish & Game")
    assert book.active["A2"].value == document.paragraphs[1].text
    assert document.core_properties.author == book.properties.creator == "A. Writer"
    for name in ("report.docx", "tables.xlsx"):
        properties = zipfile.ZipFile(io.BytesIO(files[name])).read("docProps/app.xml")
        assert b"<Company>Fish &amp; Game</Company>" in properties


def test_the_name_is_in_the_title_and_the_opening_once():
    result = made(name="Skeena")
    assert (result.title, result.answer[0]) == ("Skeena: Runs", "For Skeena, we expect fish.")
    again = Result.of(result.given, result.title, result.answer, {}, [])
    assert (again.title, again.answer) == (result.title, result.answer)


def test_pages_are_numbered_and_only_a_captions_number_is_bold():
    document = word(made())
    assert page_fields(document.sections[0].footer) == 1
    caption = next(p for p in document.paragraphs if p.style.name == "Caption")
    assert [run.text for run in caption.runs if run.bold] == ["Table 1."]


@pytest.mark.parametrize("suffix", [".docx", ".dotx"])
def test_a_template_gives_its_letterhead_margins_and_styles(letterhead, tmp_path, suffix):
    template = tmp_path / f"agency{suffix}"
    kind = b"template.main" if suffix == ".dotx" else b"document.main"
    with zipfile.ZipFile(letterhead) as old, zipfile.ZipFile(template, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"document.main", kind))
    document = word(made([plot()], template=template))
    (page,) = document.sections
    assert page.first_page_header.paragraphs[0].text == "Department"
    assert page.header.paragraphs[0].text == "Running head"
    assert (page.footer.paragraphs[0].text, page_fields(page.footer)) == ("Address", 1)
    texts = [p.text for p in document.paragraphs]
    assert texts[:2] == ["MEMORANDUM", "Runs"]
    assert texts[texts.index("Appendix") - 1] == "Signed"
    assert document.paragraphs[1].style.name == "Title"
    assert document.paragraphs[texts.index("By age")].style.font.size == Pt(31)
    assert document.inline_shapes[0].width <= Inches(4.5)
    assert sum(column.width for column in document.tables[0].columns) <= Inches(4.5)


def test_a_template_that_numbers_its_pages_gets_no_second_number(tmp_path):
    word(made()).save(tmp_path / "numbered.docx")
    assert page_fields(word(made(template=tmp_path / "numbered.docx")).sections[0].footer) == 1


def test_a_template_implies_word_and_is_never_replaced(cli, letterhead, tmp_path):
    run = "check", bundled_path("examples/my_stock"), "--out", tmp_path / "out", "--template"
    assert cli(*run, letterhead).exit_code == 0
    before = (report := tmp_path / "out" / "report.docx").read_bytes()
    assert "would replace this input" in cli(*run, report).output
    assert report.read_bytes() == before


@pytest.mark.parametrize("fault", ["missing", "text", "cut short", "workbook", "styles"])
def test_a_bad_template_is_refused_before_the_data_is_read(letterhead, tmp_path, fault):
    bad = tmp_path / "bad.docx"
    if fault == "styles":
        with zipfile.ZipFile(letterhead) as old, zipfile.ZipFile(bad, "w") as new:
            for name in old.namelist():
                new.writestr(name, b"<w:" if name == "word/styles.xml" else old.read(name))
    elif fault == "workbook":
        openpyxl.Workbook().save(bad)
    elif fault != "missing":
        bad.write_bytes(b"Dear all" if fault == "text" else letterhead.read_bytes()[:3000])
    with pytest.raises(salmonlib.InputError, match=r"bad\.docx: the template"):
        salmonlib.run_forecast("no such file.csv", template=bad, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_excel_opens_on_a_summary_with_real_numbers():
    book = openpyxl.load_workbook(io.BytesIO(made().files(xlsx=True)["tables.xlsx"]))
    assert (book.sheetnames, book.active.title) == (["Summary", "forecast"], "Summary")
    first = [cell.value for cell in book.active["A"]]
    assert first[2:5] == ["We expect fish.", "Warning: Mind.", "=More."]
    assert book.active["A5"].data_type == "s"
    assert "year" not in first
    row = book.active[first.index("Year") + 2][:5]
    assert [cell.value for cell in row] == [2025, "1.2", 17785.86785, 0.01234, 0.41]
    assert [cell.number_format for cell in row] == ["0", "General", "#,##0", "0.0%", "0%"]
    names, values = book["forecast"].rows
    assert [cell.value for cell in names] == ["year", "age", "median", "chance"]
    assert [cell.number_format for cell in values] == ["0", "General", "#,##0", "#,##0.0000"]


def test_the_stamp_of_simulated_data_lies_clear_of_the_legend():
    stamped, boxes = plot().simulated(), []
    figure = stamped.figure
    figure.canvas.mpl_connect(
        "draw_event",
        lambda event: boxes.extend(
            one.get_window_extent(event.renderer) for one in (*figure.texts, *figure.legends)
        ),
    )
    stamped.save(io.BytesIO(), "png")
    stamp, legend = boxes[-2:]
    assert not stamp.overlaps(legend)
