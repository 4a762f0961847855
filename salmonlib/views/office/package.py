"""What Word and Excel files share: both are zipped XML."""

import io
import re
import zipfile
from html import escape

from salmonlib.readers.grid import without_controls


def clean(text: object) -> str:
    return without_controls(str(text))


def finished(content: io.BytesIO, agency: str = "") -> bytes:
    """With the agency as its company, and without the time, so that two runs give equal bytes."""
    result = io.BytesIO()
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            if name == "docProps/core.xml":
                part = re.sub(rb"<dcterms:(created|modified).*?</dcterms:\1>", b"", part)
            if name == "docProps/app.xml" and agency:
                company = f"<Company>{escape(clean(agency))}</Company>".encode()
                part = re.sub(rb"<Company\s*/>|<Company>.*?</Company>", b"", part)
                part = part.replace(b"</Properties>", company + b"</Properties>")
            new.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return result.getvalue()
