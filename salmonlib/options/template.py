"""Open the Word file that `--template` names, or say why it cannot be used."""

import io
import zipfile
from pathlib import Path
from typing import Any

from salmonlib.errors import InputError
from salmonlib.uploaded import located

_LARGEST_BYTES = 200 << 20
_TYPES = "[Content_Types].xml"
_ADVICE = "in Word, save it as .docx or .dotx, with no password or macros"


def open_template(path: str | Path) -> Any:
    """A python-docx document, from a .docx or a .dotx. The file itself is never changed."""
    from docx import Document

    try:
        content = located(path).read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the template cannot be read: {cause}", file=path) from None
    try:
        document = Document(_as_document(content))
        # These parts are parsed on first use, which would come after the fitting.
        _ = document.styles, document.settings, document.core_properties
        document.element.body.get_or_add_sectPr()
        for page in document.sections:
            _ = page.page_width, page.left_margin, page.right_margin
            _ = page.page_height, page.top_margin, page.bottom_margin
            _ = [part.is_linked_to_previous or part.part for part in (page.header, page.footer)]
    except Exception:  # A damaged file may fail in zipfile, zlib, lxml or python-docx.
        cause = f"the template is not a Word file, or is damaged; {_ADVICE}"
        raise InputError(cause, file=path) from None
    return document


def _as_document(content: bytes) -> io.BytesIO:
    """python-docx refuses a .dotx, which differs only in the type that it declares."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        if sum(part.file_size for part in old.infolist()) > _LARGEST_BYTES:
            raise ValueError("too large to be a template")
        for name in old.namelist():
            part = old.read(name)
            if name == _TYPES:
                part = part.replace(b"template.main+xml", b"document.main+xml")
            new.writestr(name, part)
    return result
