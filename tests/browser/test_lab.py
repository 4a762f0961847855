"""`make lab`, as a reviewer meets it."""

import os
import secrets
import socket
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from book.build import ROOT


@pytest.fixture
def lab(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port, token = free.getsockname()[1], secrets.token_hex()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    options += ["--ServerApp.port_retries=0", "--LabApp.extension_manager=readonly"]
    scratch = ("JUPYTER_RUNTIME_DIR", "JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    environment = os.environ | dict.fromkeys(scratch, str(tmp_path)) | {"JUPYTER_TOKEN": token}
    # A slow run must not save the open chapter back into the checkout.
    settings = tmp_path / "@jupyterlab" / "docmanager-extension" / "plugin.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"autosave": false}')
    with subprocess.Popen(
        [sys.executable, "-m", "book.lab", *options], cwd=ROOT, env=environment
    ) as server:
        for _ in range(240):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.25)
        yield f"http://127.0.0.1:{port}/lab?token={token}"
        server.terminate()


def open_and_run(page, lab, name):
    page.set_default_timeout(120_000)
    page.goto(lab)
    page.locator(".jp-DirListing-item", has_text=name).dblclick()
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()


def test_a_double_click_opens_a_notebook_whose_widget_refits(page, lab):
    page.set_viewport_size({"width": 1280, "height": 16_000})  # so that no cell is off the screen
    open_and_run(page, lab, "scalers.md")

    widget = page.locator(".widget-interact")
    expect(widget.locator("table")).to_contain_text("Central OR", timeout=120_000)
    widget.locator("select").first.select_option(label="KMZ")
    expect(widget.locator("table")).to_contain_text("no reference scaler", timeout=60_000)
    expect(page.frame_locator(".salmon-plot iframe").locator("svg.marks")).to_be_visible()
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


def test_the_upload_page_runs_as_a_notebook(page, lab):
    open_and_run(page, lab, "app.myst")
    page.get_by_label("Your file").set_input_files(ROOT / "data" / "examples" / "my_stock.csv")
    expect(page.locator(".salmon-app")).to_contain_text("Example Creek", timeout=60_000)
