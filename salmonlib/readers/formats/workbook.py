"""One sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.readers import choices
from salmonlib.readers.grid import (
    HEADER_SEARCH_ROWS,
    WORKBOOK,
    ExactNumber,
    Grid,
    Line,
    Serial1904,
    cell_text,
    clean,
    within_limits,
)


def read_workbook(path: Path, content: bytes, sheet: str | None) -> Grid:
    import openpyxl

    try:
        unzipped = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unzipped > limits.UNZIPPED_BYTES:
            limit = limits.UNZIPPED_BYTES >> 20
            raise InputError(f"unzips to over the limit of {limit} MB", file=path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            name = _choose_sheet(path, {page.title: page for page in values.worksheets}, sheet)
            uncomputed: list[tuple[int, int]] = []
            lines = within_limits(path, _sheet_lines(values[name], formulas[name], uncomputed))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(f"is not a readable xlsx workbook: {error}", file=path) from None
    several = len(values.worksheets) > 1
    notes = [f"read the sheet {name!r}"] if several and sheet is None else []
    chosen = name if several else None
    return Grid(lines, WORKBOOK, notes, sheet=chosen, uncomputed=tuple(uncomputed))


def _choose_sheet(path: Path, pages: dict, wanted: str | None) -> str:
    for page in pages.values():
        page.reset_dimensions()  # some programs store a wrong size, which would drop rows
    if wanted is not None:
        found = [name for name in pages if clean(name).casefold() == clean(wanted).casefold()]
    else:
        # A sheet of notes has one column; a table has more.
        found = [
            name
            for name, page in pages.items()
            if any(
                sum(cell is not None for cell in row) > 1
                for row in islice(page.values, HEADER_SEARCH_ROWS)
            )
        ] or list(pages)[:1]
    if len(found) != 1:
        problem = f"has no sheet {wanted!r}" if wanted else "has several sheets"
        cause = f"{problem}: it holds {', '.join(pages)}"
        raise InputError(cause, file=path, choices=choices.sheets(found or pages))
    return found[0]


def _sheet_lines(values: Any, formulas: Any, uncomputed: list[tuple[int, int]]) -> Iterator[Line]:
    """The places of formulas with no stored result are added to `uncomputed`."""
    formulas.reset_dimensions()
    from_1904 = values.parent.epoch.year == 1904
    for number, (row, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        for cell, source in zip(row, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                uncomputed.append((number, source.column - 1))
        cells = [cell_text(cell.value) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield number, [_marked_1904(cell) for cell in cells] if from_1904 else cells


def _marked_1904(cell: str) -> str:
    """A date that has lost its format is a bare number, which openpyxl leaves alone."""
    if isinstance(cell, ExactNumber) or re.fullmatch(r"[0-9]{5}", cell):
        return Serial1904(cell)
    return cell
