"""A workbook: a summary to read, and then a sheet for each table."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from salmonlib.views.office.package import clean, finished
from salmonlib.views.report import Report
from salmonlib.views.tables import Shown

_SHEET_ROWS = 1_048_575
_SUMMARY_TABLES, _SUMMARY_ROWS = 8, 60
# The summary's text runs across this many columns. Widths are in letters, heights in points.
_TEXT_COLUMNS, _COLUMN_WIDTH, _WIDEST = 7, 13, 44
_LINE_HEIGHT, _TALLEST_ROW = 15, 409
# A number that a report has already written out: 41%, or 12,500.
_WRITTEN = re.compile(r"[+-]?(\d+(\.\d+)?%|\d{1,3}(,\d{3})+)")


def workbook(tables: Mapping[str, pd.DataFrame], report: Report | None = None) -> bytes:
    """Text stays text: an age of 1.2, and a name that starts with =. No number is rounded."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    if report:
        taken = "summary" in map(str.lower, tables)
        _summary(_Sheet(book, "Report summary" if taken else "Summary"), report)
        book.properties.title = clean(report.title)
        book.properties.creator = clean(report.author or report.agency)
    for name, table in tables.items():
        for start in range(0, max(len(table), 1), _SHEET_ROWS):
            title = name[:28] + (f" {start // _SHEET_ROWS + 1}" if start else "")
            _data(_Sheet(book, title), table[start : start + _SHEET_ROWS])
    book.save(content := io.BytesIO())
    return finished(content, report.agency if report else "")


class _Sheet:
    """A sheet that is written from the top, a row at a time. Its widths must be set first."""

    def __init__(self, book: Any, title: str) -> None:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Alignment

        self.page, self.rows, self.widths = book.create_sheet(title), 0, [0.0]
        self._new_cell = WriteOnlyCell
        # Or text would touch the number to its left.
        self._indented = Alignment("left", indent=1)

    def set_widths(self, widths: list[float]) -> None:
        from openpyxl.utils import get_column_letter

        self.widths = widths
        for place, width in enumerate(widths, start=1):
            self.page.column_dimensions[get_column_letter(place)].width = width

    def cell(self, value: Any, number_format: str = "General") -> Any:
        if isinstance(value, pd.Timestamp):
            return value.date()
        if value is None or isinstance(value, bool):
            return value
        if _is_number(value):
            cell = self._new_cell(self.page, value)
            cell.number_format = number_format
            return cell
        cell = self._new_cell(self.page, clean(value))
        cell.data_type, cell.alignment = "s", self._indented
        return cell

    def append(self, cells: list[Any], height: float | None = None) -> None:
        self.rows += 1
        if height:
            self.page.row_dimensions[self.rows].height = min(height, _TALLEST_ROW)
        self.page.append(cells)

    def text(self, text: str, size: float = 11, **font: Any) -> None:
        """A paragraph. Excel does not fit a row's height to merged cells, so it is set here."""
        from openpyxl.styles import Alignment, Font

        cell = self.cell(text)
        cell.font = Font(name="Calibri", size=size, **font)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        lines = _lines(text, sum(self.widths[:_TEXT_COLUMNS]) * 11 / size)
        self.append([cell], lines * _LINE_HEIGHT * size / 11 + 5)
        self.page.merged_cells.add(f"A{self.rows}:{chr(64 + _TEXT_COLUMNS)}{self.rows}")

    def headings(self, names: list[str], numeric: list[bool]) -> None:
        from openpyxl.styles import Font, PatternFill

        cells = [self.cell(name) for name in names]
        for cell, right in zip(cells, numeric, strict=True):
            cell.font = Font(name="Calibri", size=11, bold=True)
            cell.fill = PatternFill("solid", fgColor="E8EEF4")
            cell.alignment = _aligned(right, "bottom")
        lines = max(map(_lines, names, (width - 1 for width in self.widths)), default=1)
        self.append(cells, lines * _LINE_HEIGHT + 2)


def _aligned(right: bool, vertical: str) -> Any:
    from openpyxl.styles import Alignment

    return Alignment("right" if right else "left", vertical, wrap_text=True, indent=int(not right))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308


def _lines(text: str, width: float) -> int:
    return sum(max(math.ceil(len(line) / width), 1) for line in text.split("\n"))


def _values(table: pd.DataFrame) -> list[list[Any]]:
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _places(value: float) -> int:
    """Decimals for three figures; but a rate, a chance or a scaler gets at least four."""
    places = 2 - math.floor(math.log10(abs(value)))
    return min(max(places, 4 if abs(value) < 10 else 0), 8)


def _pattern(places: int) -> str:
    return "#,##0" + ("." + "0" * places if places else "")


def _format_like(text: str) -> str:
    """The number format that shows a value as the report printed it.

    >>> [_format_like(text) for text in ("17,786", "2025", "0.45", "41%", "+3.5%", "1.2e-09")]
    ['#,##0', '0', '0.00', '0%', '+0.0%;-0.0%;0.0%', '0.0E+00']
    """
    if "e" in text:
        return "0.0E+00"
    places = len(text.partition(".")[2].rstrip("%"))
    pattern = _pattern(places).removeprefix("" if "," in text else "#,##") + (
        "%" if "%" in text else ""
    )
    return f"+{pattern};-{pattern};{pattern}" if text.startswith("+") else pattern


def _data(sheet: _Sheet, table: pd.DataFrame) -> None:
    """A column has the decimals that suit its usual value; a far smaller value gets more."""
    names, numeric = list(map(str, table.columns)), [kind.kind in "iuf" for kind in table.dtypes]
    places: list[int | None] = []
    widths: list[float] = []
    for name, is_numeric, (_, column) in zip(names, numeric, table.items(), strict=True):
        if is_numeric:
            sizes = column.astype(float).abs()
            sizes = sizes[(sizes > 0) & (sizes < math.inf)]
            whole = (sizes % 1 == 0).all()
            is_year = whole and ("year" in name or sizes.between(1800, 2200).all())
            places.append(None if is_year else 0 if whole else _places(sizes.median()))
            longest = len(f"{sizes.max():,.{places[-1] or 0}f}") + 2
        else:
            places.append(None)
            longest = max(map(len, map(str, column.unique())), default=0)
        widths.append(min(max(longest, len(name) + 2, 6) + 2, _WIDEST))

    def cell(value: Any, usual: int | None) -> Any:
        if usual is None or not _is_number(value):
            return sheet.cell(value, "0" if isinstance(value, int) else "General")
        hidden = 0 < abs(value) < 10**-usual
        return sheet.cell(value, _pattern(_places(value) if hidden else usual))

    sheet.set_widths(widths)
    sheet.page.freeze_panes = "A2"
    sheet.headings(names, numeric)
    for row in _values(table):
        sheet.append(list(map(cell, row, places)))


def _main_tables(report: Report) -> Iterator[tuple[str, Shown]]:
    for chapter in report.chapters:
        if not chapter.folded:
            yield from ((chapter.title, part) for part in chapter.parts if isinstance(part, Shown))


def _summary(sheet: _Sheet, report: Report) -> None:
    tables = list(_main_tables(report))
    shown = tables[:_SUMMARY_TABLES]
    widths: dict[int, float] = dict.fromkeys(range(_TEXT_COLUMNS), _COLUMN_WIDTH)
    for _, table in shown:
        for row in table.texts()[0][1 : _SUMMARY_ROWS + 1]:
            for place, text in enumerate(row):
                widths[place] = min(max(widths.get(place, _COLUMN_WIDTH), len(text) + 3), _WIDEST)
    sheet.set_widths(list(widths.values()))
    sheet.page.sheet_view.showGridLines = False
    sheet.page.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page.page_setup.fitToHeight = 0

    sheet.text(report.title, 16, bold=True, color="17365D")
    if report.byline:
        sheet.text(report.byline, color="595959")
    for line in report.answer[:1]:
        sheet.text(line)
    for warning in report.warnings:
        sheet.text(f"Warning: {warning}", color="9C3A00")
    for line in report.answer[1:]:
        sheet.text(line)
    for before, (title, table) in zip([None, *(title for title, _ in shown)], shown, strict=False):
        sheet.append([])
        if title != before:
            sheet.text(title, 13, bold=True, color="17365D")
        _summary_table(sheet, table)
    sheet.append([])
    more = "report.html has more tables. " if len(tables) > len(shown) else ""
    sheet.text(f"{more}The other sheets hold the results in full.", 10, color="595959")


def _summary_table(sheet: _Sheet, table: Shown) -> None:
    frame = table.frame.reset_index() if any(table.frame.index.names) else table.frame
    (names, *rows), numeric = table.texts()
    for place, (_, *texts) in enumerate(zip(names, *rows, strict=True)):
        numeric[place] |= any(map(_WRITTEN.fullmatch, texts))
    sheet.text(table.caption, 10, color="595959")
    sheet.headings(names, numeric)
    for values, texts in zip(_values(frame[:_SUMMARY_ROWS]), rows, strict=False):
        cells = []
        for value, text, right in zip(values, texts, numeric, strict=True):
            if isinstance(value, str) and _WRITTEN.fullmatch(text):
                value = float(text.replace(",", "").rstrip("%")) / (100 if "%" in text else 1)
            cell = sheet.cell(value, _format_like(text)) if _is_number(value) else sheet.cell(text)
            cell.alignment = _aligned(right, "top")
            cells.append(cell)
        sheet.append(cells)
    notes = [f"{place}. {note}" for place, note in enumerate(table.notes, start=1)]
    if (more := len(rows) - _SUMMARY_ROWS) > 0:
        notes.append(f"{more:,} more rows are in report.html.")
    for note in notes:
        sheet.text(note, 10, color="595959")
