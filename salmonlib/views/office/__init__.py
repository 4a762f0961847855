"""A report as a Word document, and as an Excel workbook."""

from salmonlib.views.office.excel import workbook
from salmonlib.views.office.word import word_document

__all__ = ["word_document", "workbook"]
