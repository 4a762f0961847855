"""What the site makes of a chapter's links, equations and cells, on a book of one page."""

import io
import json

import pytest
from bs4 import BeautifulSoup
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

from book import site_extension
from book.links import ChapterError

CHAPTER = r"""---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {display_name: Python 3, language: python, name: python3}
---

# Runs

The [errors](../docs/glossary.md#rmse) of [Ricker (1954)](references.bib#ricker).

$$
y = x \tag{1}
$$

Code: [`Stock.grow`](../salmonlib/stock.py). Test: [`test_it_grows`](../tests/test_stock.py).

```{code-cell} python3
hidden = 1
```

```{code-cell} python3
:tags: [open]

shown = 2
```
"""
FILES = {
    "conf.py": (
        "extensions = ['myst_nb', 'sphinxcontrib.bibtex', 'book.site_extension']\n"
        "root_doc, nb_execution_mode = 'chapters/runs', 'off'\n"
        "myst_enable_extensions, bibtex_bibfiles = ['dollarmath'], ['chapters/references.bib']\n"
    ),
    "chapters/references.bib": "@misc{ricker, author={Ricker, W.}, title={Stock}, year={1954}}",
    "docs/glossary.md": "# Glossary\n\n```{glossary}\nMAE, RMSE\n  Two errors.\n```\n",
    "salmonlib/stock.py": "class Stock:\n    def grow(self):\n        return 2\n\n\nother = 3\n",
    "tests/test_stock.py": "def test_it_grows():\n    assert True\n",
}


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.setattr(site_extension, "vega_script", str)
    book, site = tmp_path / "book", tmp_path / "site"

    def build(changes):
        for name, text in changes.items():
            (book / name).parent.mkdir(parents=True, exist_ok=True)
            (book / name).write_text(text, encoding="utf-8")
        with docutils_namespace():
            quiet = {"status": None, "warning": io.StringIO()}
            Sphinx(book, book, site, tmp_path / "trees", "html", **quiet).build()
        return site

    return build


def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_links_lead_to_the_definition_the_term_and_the_work(build):
    site = build(FILES | {"chapters/runs.md": CHAPTER})
    page = parsed(site / "chapters/runs.html")

    def target(words):
        (link,) = [a for a in page.select("a[href]") if a.get_text() == words]
        path, name = link["href"].split("#")
        return parsed(site / "chapters" / path).find(id=name).get_text()

    assert " ".join(target("Stock.grow").split()) == "def grow(self): return 2"
    assert target("“It grows”").startswith("def test_it_grows")
    assert target("errors").startswith("MAE, RMSE")
    assert "Stock. 1954" in page.find(id="references").get_text()

    cells = json.loads((site / "_sources/chapters/runs.ipynb").read_text("utf-8"))["cells"]
    prose = "".join(line for c in cells if c["cell_type"] == "markdown" for line in c["source"])
    assert "The errors of Ricker (1954)." in prose
    assert "`Stock.grow` (in `salmonlib/stock.py`)" in prose
    assert "Stock. 1954" in prose
    assert "{bibliography}" not in prose

    with pytest.raises(ChapterError, match="defines no test_it_grows"):
        build({"tests/test_stock.py": "def test_renamed(): ...\n"})


def test_a_link_to_a_test_reads_as_the_first_line_of_its_docstring(build):
    test = 'def test_it_grows():\n    """Ricker\'s curve rises.\n\n    At first."""\n'
    site = build(FILES | {"chapters/runs.md": CHAPTER, "tests/test_stock.py": test})
    links = parsed(site / "chapters/runs.html").select_one(".salmon-equation-links")
    assert links.get_text() == "Code: Stock.grow. Test: “Ricker's curve rises”."


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("Stock.grow", "Stock.shrink", "defines no Stock.shrink"),
        ("salmonlib/stock.py", "salmonlib/gone.py", "no file salmonlib/gone.py"),
        ("#rmse", "#crps", "no term 'crps'"),
        ("tag{1}", "tag{2}", "equation 1 must end"),
        ("[`test_it_grows`](../tests/test_stock.py)", "none", "its function and its test"),
    ],
)
def test_a_dead_link_or_a_bare_equation_fails_the_build(build, right, wrong, message):
    with pytest.raises(ChapterError, match=message):
        build(FILES | {"chapters/runs.md": CHAPTER.replace(right, wrong)})
