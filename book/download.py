"""A page as a notebook that reads well away from the site and the checkout."""

import re
from pathlib import Path

import jupytext
from nbformat.v4 import new_code_cell, new_markdown_cell

from book.repository import colab_cell

_FIRST = (
    "*Run all cells to see the results. This needs salmonlib with its notebook packages "
    '(in a clone, `python -m pip install ".[notebooks]"`) and its public data files '
    "(`salmonlib data fetch`).*"
)
_TO_SOURCE = re.compile(r"\[([^][]+)\]\((?:\.\./)+([^)]+\.py)\)")
_TO_A_PAGE = re.compile(r"\[([^][]+)\]\([\w./-]+\.(?:md|bib)(?:#[^)]*)?\)")


def without_local_links(text: str) -> str:
    """
    >>> without_local_links("A [run](../docs/glossary.md#run), by [`level`](../salmonlib/a.py).")
    'A run, by `level` (in `salmonlib/a.py`).'
    """
    return _TO_A_PAGE.sub(r"\1", _TO_SOURCE.sub(r"\1 (in `\2`)", text))


def write_notebook(page: Path, references: list[str], target: Path) -> None:
    notebook = jupytext.read(page)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = without_local_links(cell.source)
        elif not {"open", "setup"} & set(cell.metadata.get("tags", ())):
            cell.metadata["jupyter"] = {"source_hidden": True}
    if install := colab_cell():
        notebook.cells.insert(0, new_code_cell(install))
    notebook.cells.insert(0, new_markdown_cell(_FIRST))
    if references and "{bibliography}" not in page.read_text(encoding="utf-8"):
        works = "\n".join(f"- {work}" for work in references)
        notebook.cells.append(new_markdown_cell(f"## References\n\n{works}"))
    jupytext.write(notebook, target)
