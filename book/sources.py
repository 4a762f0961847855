"""Links from equations to their functions and tests, and the site's own pages of those files.

Sphinx's viewcode lists only what the API page documents, and so no test and no private function.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import download_reference, pending_xref
from sphinx.application import Sphinx

from book.links import ChapterError

_TAG = re.compile(r"\\tag\{(\w+)\}")


def definitions(code: str) -> dict[str, tuple[int, int]]:
    """The first and last line of each function, class and method, as `name` or `Class.name`."""

    def inside(parent: ast.Module | ast.ClassDef, prefix: str) -> Iterator[tuple]:
        for node in parent.body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                yield prefix + node.name, (node.lineno, node.end_lineno)
            if isinstance(node, ast.ClassDef):
                yield from inside(node, f"{prefix}{node.name}.")

    return dict(inside(ast.parse(code), ""))


def in_words(test: str, code: str) -> str:
    """What a test shows: the first line of its docstring, or else its name, as a sentence.

    >>> in_words("test_a_run_grows", "def test_a_run_grows(): ...")
    'A run grows'
    """
    functions = {n.name: n for n in ast.parse(code).body if isinstance(n, ast.FunctionDef)}
    words = ast.get_docstring(functions[test]) or test.removeprefix("test_").replace("_", " ")
    return words[0].upper() + words.splitlines()[0][1:].removesuffix(".")


def link_sources(app: Sphinx, doctree: nodes.document) -> None:
    """Point [`name`](../path.py) at that definition. A link in plain words is to the whole file."""
    page = app.env.docname
    for link in list(doctree.findall(lambda n: isinstance(n, download_reference | pending_xref))):
        if not link["reftarget"].endswith(".py"):
            continue
        path, file = app.env.relfn2path(link["reftarget"], page)
        if not Path(file).is_file():
            raise ChapterError(f"{page}: there is no file {path}")
        app.env.note_dependency(file)
        app.env.metadata[page].setdefault("source_files", []).append(path)
        address, words = app.builder.get_relative_uri(page, f"source/{path}"), link.children
        if link.next_node(nodes.literal):
            name, code = link.astext(), Path(file).read_text(encoding="utf-8")
            if name not in definitions(code):
                raise ChapterError(f"{page}: {path} defines no {name}")
            address += f"#{name}"
            if name.startswith("test_"):
                words = [nodes.Text(f"“{in_words(name, code)}”")]
        link.replace_self(nodes.reference("", "", *words, refuri=address, internal=True, file=path))


def check_equations(app: Sphinx, doctree: nodes.document) -> None:
    """Tags must count up from 1, and the paragraph under each must link to code and to a test.

    A page that numbers one equation must number them all.
    """
    equations = list(doctree.findall(nodes.math_block))
    if not any(_TAG.search(equation.astext()) for equation in equations):
        return
    for number, equation in enumerate(equations, start=1):
        where = f"{app.env.docname}: equation {number}"
        if _TAG.findall(equation.astext()) != [str(number)]:
            raise ChapterError(rf"{where} must end in \tag{{{number}}}")
        under = equation.next_node(descend=False, siblings=True) or nodes.paragraph()
        folders = {link.get("file", "").split("/")[0] for link in under.findall(nodes.reference)}
        if not {"salmonlib", "tests"} <= folders:
            raise ChapterError(f"{where} needs links to its function and its test just under it")
        under["classes"].append("salmon-equation-links")
        # Sphinx would put one of several lines inside `split`, where TeX allows no tag.
        equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]
        equation["nowrap"] = True
        equation["ids"].append(f"equation-{number}")


def source_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    """A page for each linked file, with an anchor on every definition."""
    paths = {path for facts in app.env.metadata.values() for path in facts.get("source_files", ())}
    for path in sorted(paths):
        code = Path(app.srcdir, path).read_text(encoding="utf-8")
        start, _, rest = app.builder.highlighter.highlight_block(code, "python").partition("<pre>")
        lines = rest.split("\n")
        for name, (first, last) in definitions(code).items():
            lines[first - 1] = f'<span class="salmon-definition" id="{name}">{lines[first - 1]}'
            lines[last] = f"</span>{lines[last]}"
        listing = start + "<pre>" + "\n".join(lines)
        body = f'<h1 class="salmon-source">{path}</h1><div class="highlight-python">{listing}</div>'
        yield f"source/{path}", {"title": path, "body": body}, "page.html"
