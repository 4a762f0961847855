"""Files as links that carry their own content, so that no server has to keep them."""

import base64
import io
import zipfile
from collections.abc import Mapping
from html import escape

_LABELS = {"report.docx": "Word report", "tables.xlsx": "Excel tables", "report.html": "Web page"}


def link(label: str, name: str, content: str | bytes) -> str:
    data = base64.b64encode(content.encode() if isinstance(content, str) else content).decode()
    address = f"data:application/octet-stream;base64,{data}"
    return f'<a download="{escape(name)}" href="{address}">{label}</a>'


def download_links(files: Mapping[str, str | bytes], stem: str) -> str:
    """`files` are those of `Result.files`, with Word and Excel. Each download is named `stem`."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    links = [
        link(label, stem + name[name.index(".") :], files[name]) for name, label in _LABELS.items()
    ]
    links.append(link("Everything, as a zip", f"{stem}.zip", packed.getvalue()))
    return f'<p class="salmon-downloads">Download: {" ".join(links)}</p>'
