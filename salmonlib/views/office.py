"""A report as a Word document, and its tables as an Excel workbook."""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from salmonlib.readers.grid import without_controls
from salmonlib.views.report import Picture, Report
from salmonlib.views.tables import Shown

_TEXT_INCHES = 6.5
_MOST_WORD_ROWS = 400
_SHEET_ROWS = 1_048_575


def _clean(text: object) -> str:
    return without_controls(str(text))


def word_document(report: Report) -> bytes:
    """With Word's own styles for headings, captions and lists, so that a memo can restyle them."""
    from docx import Document
    from docx.shared import Inches

    document = Document()
    page = document.sections[0]
    page.left_margin = page.right_margin = Inches(1)
    document.core_properties.title = _clean(report.title)[:255]
    document.core_properties.author = document.core_properties.comments = ""

    def paragraph(text: str, style: str | None = None) -> Any:
        return document.add_paragraph(_clean(text), style)

    def warn(into: Any, warning: str) -> None:
        into.add_run((" " if into.text else "") + "Warning: ").bold = True
        into.add_run(_clean(warning))

    paragraph(report.title, "Title")
    opening = paragraph(report.answer[0] if report.answer else "")
    for warning in report.cautions[0]:
        warn(opening, warning)
    for warning in report.cautions[1]:
        warn(paragraph(""), warning)
    for line in report.answer[1:]:
        paragraph(line)
    for chapter in report.chapters:
        paragraph(chapter.title, "Heading 1")
        for part in chapter.parts:
            if isinstance(part, Picture):
                shape = document.add_picture(io.BytesIO(part.png), width=Inches(_TEXT_INCHES))
                shape._inline.docPr.set("descr", _clean(part.alt))
                if (tall := shape.height / Inches(8)) > 1:
                    shape.width, shape.height = int(shape.width / tall), Inches(8)
                document.paragraphs[-1].paragraph_format.keep_with_next = True
                paragraph(part.caption, "Caption")
            elif isinstance(part, Shown):
                paragraph(part.caption, "Caption").paragraph_format.keep_with_next = True
                _add_table(document, part)
                more = len(part.frame) - _MOST_WORD_ROWS
                notes = [f"{place}. {note}" for place, note in enumerate(part.notes, start=1)]
                notes += [f"{more:,} more rows are in report.html."] if more > 0 else []
                paragraph("\n".join(notes))
            else:
                paragraph(part)
    if report.record["inputs"]:
        paragraph("Checks on the data", "Heading 1")
    for one in report.record["inputs"]:
        plain = f"{one['file']} was read as it stands, with nothing assumed."
        paragraph(f"In reading {one['file']}:" if one["assumed"] else plain)
        for note in one["assumed"]:
            paragraph(note, "List Bullet")
    paragraph("This run", "Heading 1")
    for label, value in [("Made on", report.date), *report.provenance()]:
        paragraph(f"{label}: {value}")
    document.save(content := io.BytesIO())
    return _undated(content)


def _add_table(document: Any, shown: Shown) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.oxml import OxmlElement
    from docx.shared import Inches, Pt

    rows, numeric = shown.texts()
    rows = rows[: _MOST_WORD_ROWS + 1]
    table = document.add_table(len(rows), len(numeric), "Light List Accent 1")
    table.autofit = False
    # A column is as wide as its longest cell, or its heading's longest word, within limits.
    needs = [
        4 + min(max([*map(len, cells[1:]), *map(len, cells[0].split()), 5]), 30)
        for cells in zip(*rows, strict=True)
    ]
    widths = [Inches(_TEXT_INCHES * need / sum(needs)) for need in needs]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    size = Pt(9 if sum(needs) < 100 else 7.5)
    for place, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        for cell, text, right, width in zip(row.cells, texts, numeric, widths, strict=True):
            cell.width, line = width, cell.paragraphs[0]
            line.add_run(_clean(text)).font.size = size
            line.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else None
            line.paragraph_format.keep_with_next = len(rows) < 25 and place + 1 < len(rows)
    table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. Text stays text: an age of 1.2, and a name that starts with =."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for name, table in tables.items():
        for start in range(0, max(len(table), 1), _SHEET_ROWS):
            sheet = book.create_sheet(name[:28] + (f" {start // _SHEET_ROWS + 1}" if start else ""))
            sheet.freeze_panes = "A2"

            def cell(value: Any, sheet: Any = sheet) -> Any:
                if isinstance(value, pd.Timestamp):
                    return value.date()
                if value is None or (isinstance(value, int | float) and abs(value) < 1e308):
                    return value
                text = WriteOnlyCell(sheet, _clean(value))
                text.data_type = "s"
                return text

            part = table[start : start + _SHEET_ROWS]
            values = part.astype(object).where(part.notna(), None).to_numpy().tolist()
            for row in [list(table.columns), *values]:
                sheet.append([cell(value) for value in row])
    book.save(content := io.BytesIO())
    return _undated(content)


def _undated(content: io.BytesIO) -> bytes:
    """Without the clock's time, so that two runs give the same bytes."""
    result = io.BytesIO()
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            if name == "docProps/core.xml":
                part = re.sub(rb"<dcterms:(created|modified).*?</dcterms:\1>", b"", part)
            new.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return result.getvalue()
