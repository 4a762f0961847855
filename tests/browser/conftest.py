import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("SALMONLIB_BROWSER") or shutil.which("chromium")
    if not path:
        pytest.fail("put chromium on PATH, or name Chrome's program in SALMONLIB_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser):
    """A page with no network beyond this machine. `page.faults` lists what went wrong on it."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.faults = []

    def refuse(route):
        page.faults.append(f"asked the network for {route.request.url}")
        route.abort()

    page.route(lambda url: url.startswith("http") and "//127.0.0.1:" not in url, refuse)
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on("console", lambda m: m.type == "error" and page.faults.append(f"{m.text} {m.location}"))
    yield page
    page.close()
