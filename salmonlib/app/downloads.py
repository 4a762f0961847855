"""A result as links that carry their own files, so that no server has to keep them."""

import base64
import io
import zipfile
from collections.abc import Mapping
from html import escape

_LABELS = {
    "report.docx": "Word report",
    "tables.xlsx": "Excel tables",
    "report.html": "Web page",
    "files.zip": "CSV tables and figures",
}


def download_links(files: Mapping[str, str | bytes], stem: str) -> str:
    """`files` are those of `Result.files`, with Word and Excel. Names start with `stem`."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    offered = {**files, "files.zip": packed.getvalue()}
    links = []
    for name, label in _LABELS.items():
        content = offered[name]
        data = base64.b64encode(content.encode() if isinstance(content, str) else content).decode()
        links.append(
            f'<a download="{escape(f"{stem}-{name}")}" '
            f'href="data:application/octet-stream;base64,{data}">{label}</a>'
        )
    return f'<p class="salmon-downloads">Download: {" ".join(links)}</p>'
