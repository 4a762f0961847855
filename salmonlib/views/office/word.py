"""A report as a Word document."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from salmonlib.views.office.package import clean, finished
from salmonlib.views.report import Chapter, Picture, Report
from salmonlib.views.tables import Shown

_INCH, _POINT = 914_400, 12_700
_MOST_ROWS = 400
# Whatever does not fit moves to the next page and leaves a gap. So only short tables are kept
# whole, and a tall figure is shrunk, as far as its labels can still be read.
_ROWS_KEPT_WHOLE = 8
_FIGURE_INCHES, _LEAST_SCALE, _USUAL_SCALE = 2.7, 0.62, 0.8


def word_document(report: Report, template: str | Path | None = None) -> bytes:
    """With Word's own styles for headings, captions and lists, so that a memo can restyle them."""
    writer = _Writer(template)
    writer.opening(report)
    for chapter in report.chapters:
        if not chapter.folded:
            writer.chapter(chapter, "Heading 1")
    writer.stationery.close()
    writer.appendix(report)

    properties = writer.document.core_properties
    properties.title = clean(report.title)[:255]
    properties.author = properties.last_modified_by = clean(report.author or report.agency)[:255]
    properties.comments = clean(report.makers)[:255]
    writer.document.save(content := io.BytesIO())
    return finished(content, report.agency)


class _Writer:
    def __init__(self, template: str | Path | None) -> None:
        # python-docx is slow to load, and most runs do not need it.
        from salmonlib.views.office.stationery import TABLE_STYLE, Stationery

        self.stationery = Stationery(template)
        self.document, self.styles = self.stationery.document, self.stationery.styles
        self.table_style = self.styles[TABLE_STYLE]

    def paragraph(self, text: str = "", style: str | None = None) -> Any:
        line = self.document.add_paragraph(clean(text), style and self.styles[style])
        # Some templates leave no space between paragraphs, and count on blank lines.
        if not style and not self.stationery.spaces_paragraphs:
            line.paragraph_format.space_after = 7 * _POINT
        return line

    def opening(self, report: Report) -> None:
        def warn(into: Any, warning: str) -> None:
            into.add_run((" " if into.text else "") + "Warning: ").bold = True
            into.add_run(clean(warning))

        self.paragraph(report.title, "Title")
        if report.byline:
            self.paragraph(report.byline, "Byline")
        first = self.paragraph(report.answer[0] if report.answer else "")
        for warning in report.cautions[0]:
            warn(first, warning)
        for warning in report.cautions[1]:
            warn(self.paragraph(), warning)
        for line in report.answer[1:]:
            self.paragraph(line)

    def chapter(self, chapter: Chapter, heading: str) -> None:
        self.paragraph(chapter.title, heading)
        for before, part in zip([None, *chapter.parts], chapter.parts, strict=False):
            if isinstance(part, Picture):
                line = self.picture(part)
            elif isinstance(part, Shown):
                line = self.table(part)
            else:
                line = self.paragraph(part)
            if isinstance(before, Shown):
                line.paragraph_format.space_before = 12 * _POINT

    def appendix(self, report: Report) -> None:
        self.paragraph("Appendix", "Heading 1")
        for chapter in report.chapters:
            if chapter.folded:
                self.chapter(chapter, "Heading 2")
        if report.record["inputs"]:
            self.paragraph("Checks on the data", "Heading 2")
        has_bullets = self.styles["List Bullet"].element.xpath("w:pPr/w:numPr")
        for one in report.record["inputs"]:
            plain = f"{one['file']} was read as it stands, with nothing assumed."
            self.paragraph(f"In reading {one['file']}:" if one["assumed"] else plain)
            for note in one["assumed"]:
                self.paragraph(note if has_bullets else f"•\t{note}", "List Bullet")
        self.paragraph("This run", "Heading 2")
        for label, value in report.provenance():
            self.paragraph(f"{label}: {value}", "Note")

    def caption(self, text: str) -> Any:
        """Only its number is bold, since a caption may run to several lines."""
        label, rest = re.split(r"(?<=\.)", clean(text), maxsplit=1)
        line = self.paragraph(style="Caption")
        line.add_run(label).bold = True
        line.add_run(rest).bold = False
        line.paragraph_format.keep_together = True
        return line

    def picture(self, picture: Picture) -> Any:
        from docx.enum.text import WD_ALIGN_PARAGRAPH

        line = self.paragraph()
        layout = line.paragraph_format
        layout.alignment = WD_ALIGN_PARAGRAPH.CENTER
        # A template's exact line height would crop the figure.
        layout.keep_with_next, layout.line_spacing = True, 1
        layout.space_after = layout.first_line_indent = 0
        shape = line.add_run().add_picture(io.BytesIO(picture.png))
        shape._inline.docPr.set("descr", clean(picture.alt))
        scale = min(
            max(_FIGURE_INCHES * _INCH / shape.height, _LEAST_SCALE),
            _USUAL_SCALE,
            self.stationery.width / shape.width,
            0.8 * self.stationery.height / shape.height,
        )
        shape.width, shape.height = int(shape.width * scale), int(shape.height * scale)
        self.caption(picture.caption).paragraph_format.keep_with_next = False
        return line

    def table(self, shown: Shown) -> Any:
        """Returns its caption, which stands above it."""
        caption = self.caption(shown.caption)
        caption.paragraph_format.keep_with_next = True
        rows, numeric = shown.texts()
        self._grid(rows[: _MOST_ROWS + 1], numeric)
        for place, note in enumerate(shown.notes, start=1):
            self.paragraph(f"{place}. {note}", "Note")
        if (more := len(shown.frame) - _MOST_ROWS) > 0:
            self.paragraph(f"{more:,} more rows are in report.html.", "Note")
        return caption

    def _grid(self, rows: list[list[str]], numeric: list[bool]) -> None:
        from docx.enum.text import WD_ALIGN_PARAGRAPH
        from docx.oxml import OxmlElement

        table = self.document.add_table(len(rows), len(numeric), self.table_style)
        table.autofit = False
        widths, size = _column_widths(rows, self.stationery.width)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        style, last = self.styles["Table Text"].style_id, len(rows) - 1
        for place, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
            stays = place < last and (last <= _ROWS_KEPT_WHOLE or place in (0, 1, last - 1))
            for cell, text, right, width in zip(row.cells, texts, numeric, widths, strict=True):
                cell.width, line = width, cell.paragraphs[0]
                line._p.style = style  # By its id: a search by name, for each cell, is slow.
                line.add_run(clean(text)).font.size = size
                line.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else None
                line.paragraph_format.keep_with_next = stays or None
        table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))


def _least_letters(cells: Sequence[str]) -> float:
    """Room for the longest word, whose capitals count for more, and for any cell in two lines."""
    words = [len(word) + 0.4 * sum(map(str.isupper, word)) for word in " ".join(cells).split()]
    return max([1, *words, *(len(cell) / 2 for cell in cells[1:])])


def _column_widths(rows: list[list[str]], room: int) -> tuple[list[int], int | None]:
    """Each column's width, and a smaller font if words or numbers would break at the usual one."""
    letter = 5.6 * _POINT
    columns = list(zip(*rows, strict=True))
    least = [2.5 + min(_least_letters(cells), 24) for cells in columns]
    whole = [
        max(need, 2.5 + min(max([*map(len, cells[1:]), len(cells[0]) / 2]), 45))
        for need, cells in zip(least, columns, strict=True)
    ]
    spare = room / letter - sum(least)
    if spare < 0:
        points = max(round(18 * room / letter / sum(least) - 0.5) / 2, 6)
        return [int(room * need / sum(least)) for need in least], int(points * _POINT)
    share = min(spare / max(sum(whole) - sum(least), 1), 1)
    needs = [low + share * (high - low) for low, high in zip(least, whole, strict=True)]
    # A narrow table is not stretched across the page.
    width = min(room, 1.6 * letter * sum(needs))
    return [int(width * need / sum(needs)) for need in needs], None
