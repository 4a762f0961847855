"""The built site, read in a browser that has no network."""

import json
import re
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from book.build import ROOT

SITE = ROOT / "_build" / "html"
PAGES = re.findall(r"(?:file|root): (\S+)", (ROOT / "_toc.yml").read_text())
NOTEBOOKS = [name for name in PAGES if "{code-cell}" in (ROOT / f"{name}.md").read_text("utf-8")]
CHAPTERS = [name for name in NOTEBOOKS if "## Try it" in (ROOT / f"{name}.md").read_text("utf-8")]
OTHER_PAGES = ("index", "ledger", "build", "doubling_simulations")
# The text that a reader sees, less code and typeset equations.
PROSE = """() => {
    const article = document.querySelector("article.bd-article").cloneNode(true);
    article.querySelectorAll("pre, code, script, mjx-container, dl.py").forEach(n => n.remove());
    return article.textContent;
}"""

# Equations and charts that a reader would have to scroll sideways.
CUT_OFF = """() => [...document.querySelectorAll("div.math, div.math > *, .salmon-chart")]
    .filter(node => node.scrollWidth > node.clientWidth + 1)
    .map(node => node.textContent.slice(0, 60))"""


class Quiet(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/favicon.ico":  # the browser's own guess, not a link of ours
            self.send_response(204)
            self.end_headers()
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=SITE))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_the_book_has_every_chapter():
    assert (
        len(CHAPTERS)
        == len([p for p in ROOT.glob("chapters/*.md") if p.stem not in OTHER_PAGES])
        > 0
    )


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_cleanly_and_fits_a_phone(page, site, name):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{site}/{name}.html", wait_until="networkidle")
    page.evaluate("() => window.MathJax?.startup?.promise")
    assert page.locator("mjx-container").count() >= page.locator(".math").count()
    for unwanted in [
        "mjx-merror",
        ".stderr",
        ".traceback",
        ".text_plain",
        ".problematic",
        "img:not([alt])",
        "img[alt='']",
    ]:
        assert page.locator(f"article.bd-article {unwanted}").count() == 0, unwanted
    raw = r"\\[a-zA-Z(\[]+|\$\S|\{cite|\*\*|Traceback|\w+Warning|\bnan\b|\binf\b|np\.\w+\("
    assert re.findall(raw, page.evaluate(PROSE)) == []
    assert page.locator(".cell:not(.tag_open) .cell_input:visible").count() == 0
    assert (
        page.locator(".tag_open .cell_input:visible").count() == page.locator(".tag_open").count()
    )
    if page.locator(".salmon-verdict").count():
        assert page.locator(".cell:not(.tag_open) table:visible").count() <= 5
    assert page.locator("script[type*='widget-view']").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate(CUT_OFF) == []
    assert page.faults == []


@pytest.mark.parametrize("name", PAGES)
def test_links_within_the_site_lead_somewhere(name):
    source = SITE / f"{name}.html"
    broken = []
    for link in parsed(source).select("a[href]"):
        url = urlsplit(link["href"])
        target = (source.parent / unquote(url.path)).resolve() if url.path else source
        if not url.scheme and not (
            target.is_file() and (not url.fragment or parsed(target).find(id=unquote(url.fragment)))
        ):
            broken.append(link["href"])
    assert broken == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_chart_responds_without_a_kernel(page, site, name):
    page.goto(f"{site}/{name}.html")
    charts = page.locator(".salmon-chart").all()
    assert charts
    for chart in charts:
        drawing = chart.locator("svg.marks")
        before = drawing.inner_html()
        control = chart.locator("select, input[type=range]").first
        if control.evaluate("node => node.tagName") == "SELECT":
            control.select_option(index=int(control.evaluate("node => node.selectedIndex") == 0))
        else:
            at_end = control.input_value() == control.get_attribute("max")
            control.press("Home" if at_end else "End")
        page.wait_for_function(
            "([n, was]) => n.innerHTML != was", arg=[drawing.element_handle(), before]
        )
    assert page.faults == []


def test_a_chart_follows_the_room_that_it_has(page, site):
    page.goto(f"{site}/chapters/winter_run.html")
    chart = page.locator(".salmon-chart").first
    assert chart.locator("svg.marks").bounding_box()["width"] > 500
    chart.evaluate("node => node.style.width = '330px'")
    page.wait_for_function("n => n.scrollWidth <= n.clientWidth", arg=chart.element_handle())
    assert page.faults == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_page_offers_its_notebook(name):
    link = parsed(SITE / f"{name}.html").select_one("a[href$='.ipynb']")["href"]
    notebook = json.loads(((SITE / name).parent / link).read_text(encoding="utf-8"))
    assert any(cell["cell_type"] == "code" for cell in notebook["cells"])


@pytest.mark.parametrize("width", [390, 1280])
def test_one_button_shows_all_the_code_and_keeps_the_readers_place(page, site, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(f"{site}/chapters/scalers.html", wait_until="networkidle")
    assert "Show code" not in page.evaluate(PROSE)
    button, shown = page.locator(".btn-all-code"), page.locator(".cell_input:visible")
    heading = page.locator("article.bd-article h2").nth(2)
    heading.evaluate("node => node.scrollIntoView({behavior: 'instant'})")
    for expected in (".cell", ".cell.tag_open"):
        expect(button).to_be_in_viewport()
        button.press("Enter")
        expect(shown).to_have_count(page.locator(expected).count())
        expect(heading).to_be_in_viewport()
    assert page.faults == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_page_with_hidden_code_has_the_button(name):
    html = parsed(SITE / f"{name}.html")
    assert len(html.select(".btn-all-code")) == bool(html.select(".cell:not(.tag_open)"))


def test_the_front_page_has_a_map_and_a_card_that_leads_to_each_report(page, site):
    page.goto(f"{site}/chapters/index.html")
    assert page.locator("article img").first.get_attribute("alt").startswith("A map")
    cards = page.locator(".salmon-card:has(.salmon-number)")
    assert cards.locator(".salmon-number").all_inner_texts() == list("1234567")
    if not page.locator(".salmon-banner").count():
        assert cards.locator("img").count() == 7
    cards.nth(1).click()
    page.wait_for_url("**/scalers.html")


def test_there_is_one_search_box(page, site):
    page.goto(f"{site}/{PAGES[0]}.html")
    assert page.locator(".search-button-field:visible").count() == 1


def test_search_finds_a_chapter(page, site):
    page.goto(f"{site}/search.html?q=Klamath")
    expect(page.locator("#search-results")).to_contain_text("Fishery scalers")
    assert page.faults == []
