"""A Sphinx extension: follow links, offer each page's code and notebook, and serve our scripts."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

import salmonlib.views
from book import links, repository, sources
from book.download import write_notebook
from salmonlib.studies.page.notebook import vega_script

_STYLES = (
    Path(salmonlib.views.__file__).with_name("parts.css"),
    Path(__file__).with_name("site.css"),
)
# site.css hides the code of every cell but those tagged `open`, until this button is pressed.
_CODE_BUTTON = {
    "type": "javascript",
    "javascript": "this.ariaPressed = document.body.classList.toggle('salmon-all-code')",
    "icon": "fas fa-code",
    "text": "Code",
    "tooltip": "Show or hide the code behind this page",
    "label": "all-code",
}


def _round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")")


@dataclass
class AuthorYearRound(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round_brackets)
    bracket_textual: BracketStyle = field(default_factory=_round_brackets)


def _code_cells(doctree: nodes.document) -> list[nodes.container]:
    return [n for n in doctree.findall(nodes.container) if n.get("nb_element") == "cell_code"]


def one_search_box(app: Sphinx, config: Config) -> None:
    """The sidebar has one, and the parent theme would put another in a bar of its own."""
    config.html_theme_options["navbar_persistent"] = []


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
        write_notebook(Path(app.env.doc2path(page)), links.references(doctree), target)


def add_buttons(app: Sphinx, page: str, _: str, context: dict[str, Any], doctree: Any) -> None:
    if doctree is not None and "header_buttons" in context:
        cells = _code_cells(doctree)
        context["header_buttons"][:0] = repository.buttons(page, runs=bool(cells))
        if any("tag_open" not in cell["classes"] for cell in cells):
            context["header_buttons"].insert(0, _CODE_BUTTON)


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
    app.connect("config-inited", one_search_box, priority=900)
    app.connect("source-read", links.cite)
    # These go before Sphinx's own step, which would offer a linked source file as a download.
    app.connect("doctree-read", sources.link_sources, priority=400)
    app.connect("doctree-read", sources.check_equations, priority=410)
    app.connect("doctree-read", links.link_terms)
    app.connect("html-collect-pages", sources.source_pages)
    app.connect("html-page-context", add_page_files, priority=400)
    app.connect("html-page-context", add_buttons, priority=600)
    return {"parallel_read_safe": True}
