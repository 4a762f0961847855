"""A Sphinx extension: fold code, offer each notebook, and serve scripts from the site itself."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jupytext
from docutils import nodes
from sphinx.application import Sphinx
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

import salmonlib.views
from salmonlib.views.notebook import vega_script

_STYLES = (
    Path(salmonlib.views.__file__).with_name("parts.css"),
    Path(__file__).with_name("site.css"),
)


def _round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")")


@dataclass
class AuthorYearRound(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round_brackets)
    bracket_textual: BracketStyle = field(default_factory=_round_brackets)


def _code_cells(doctree: nodes.document) -> list[nodes.container]:
    return [n for n in doctree.findall(nodes.container) if n.get("nb_element") == "cell_code"]


def fold_code(app: Sphinx, doctree: nodes.document) -> None:
    for cell in _code_cells(doctree):
        cell["hide_mode"] = "input"
        cell["prompt_show"], cell["prompt_hide"] = "Show code", "Hide code"


def add_page_files(app: Sphinx, page: str, _: str, context: dict[str, Any], doctree: Any) -> None:
    if doctree is None:
        return
    if "vegaEmbed(" in context["body"]:
        app.add_js_file("vega.js")
    if _code_cells(doctree):
        # The theme adds its download button when it finds this name in the context.
        context["ipynb_source"] = f"{page}.ipynb"
        target = Path(app.outdir, "_sources", context["ipynb_source"])
        target.parent.mkdir(parents=True, exist_ok=True)
        jupytext.write(jupytext.read(app.env.doc2path(page)), target)


def copy_static_files(app: Sphinx) -> None:
    static = Path(app.outdir, "_static")
    static.mkdir(parents=True, exist_ok=True)
    for style in _STYLES:
        shutil.copy(style, static)
        app.add_css_file(style.name)
    (static / "vega.js").write_text(vega_script(), encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", AuthorYearRound)
    app.connect("builder-inited", copy_static_files)
    app.connect("doctree-read", fold_code)
    app.connect("html-page-context", add_page_files, priority=400)
    return {"parallel_read_safe": True}
