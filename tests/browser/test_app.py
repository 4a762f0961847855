"""`salmonlib app`, from upload to download. It does not need the built site."""

import http.client
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlsplit

import docx
import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

from salmonlib import limits

RUNS = dict(enumerate([5100, 7200, 4300, 9400, 6500, 8600, 5700, 7800], start=2015))
NAME = "Rivière <img src=x onerror=alert(1)>"


@contextmanager
def serving(folder, *, quiet=True):
    """However it is stopped, it must have printed no fault and left nothing behind."""
    (scratch := folder / "scratch").mkdir()
    command = [sys.executable, "-m", "salmonlib", "app", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(scratch), "SALMONLIB_JOBS": "2"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        try:
            address = process.stdout.readline().split()[-1]
            yield SimpleNamespace(
                address=address, url=urlsplit(address), scratch=scratch, process=process
            )
        finally:
            process.terminate()
        # Kernels share these pipes, so this returns only when all of them are gone.
        errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors * quiet, list(scratch.iterdir())) == (0, "", [])


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def noisy_server(tmp_path):
    with serving(tmp_path, quiet=False) as server:
        yield server


@pytest.fixture
def own_server(tmp_path):
    # Started from a job in the background, the server would be deaf to these.
    earlier = {n: signal.signal(n, signal.SIG_DFL) for n in (signal.SIGHUP, signal.SIGINT)}
    with serving(tmp_path) as server:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        yield server


def visit(page, server):
    """Open the page, and return its kernel's process."""
    page.set_default_timeout(120_000)
    known = psutil.Process(server.process.pid).children()
    page.goto(server.address)
    page.get_by_label("Your file").wait_for()
    (kernel,) = set(psutil.Process(server.process.pid).children()) - set(known)
    return kernel


def start_a_long_run(page):
    page.locator(".salmon-row select").first.select_option("Several stocks")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.get_by_role("status")).to_contain_text(" of ", timeout=120_000)


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Your file").set_input_files(file)


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def status(server, path, **headers):
    connection = http.client.HTTPConnection(server.url.netloc, timeout=30)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    connection.close()
    if response.status == 302:
        return status(server, response.headers["Location"], **headers)
    return response.status


def test_only_the_holder_of_the_token_is_served(noisy_server):
    server = noisy_server
    assert server.url.hostname == "127.0.0.1"
    kernel = "/api/kernels/0-0-0-0-0"
    for path in ("/", "/?token=wrong", kernel, f"{kernel}/channels"):
        assert status(server, path) == 403, path
    assert status(server, f"{kernel}?{server.url.query}") == 404
    assert status(server, f"{kernel}?{server.url.query}", Host="example.org") == 403


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has more loopback addresses")
def test_it_listens_on_one_address(server):
    # This would be refused as in use if the server had bound every address.
    socket.create_server(("127.0.0.2", server.url.port)).close()


def test_bad_good_and_ambiguous_files_from_upload_to_download(page, server, tmp_path):
    """One visit, since each starts a kernel, and since the page must outlive a bad file."""
    page.set_default_timeout(120_000)
    page.on("dialog", lambda dialog: (page.faults.append("a name ran as code"), dialog.dismiss()))
    page.goto(server.address)
    run, report = page.get_by_role("button", name="Run", exact=True), page.locator(".salmon-report")

    def shows(selector, text):
        expect(page.locator(selector).first).to_contain_text(text, timeout=120_000)

    sent = []
    with (huge := tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    page.expose_function("reading", sent.append)
    page.evaluate("""() => {
        const read = FileReader.prototype.readAsArrayBuffer;
        FileReader.prototype.readAsArrayBuffer = function (file) {
            reading(file.name);
            read.call(this, file);
        };
    }""")
    page.get_by_label("Your file").set_input_files(huge)
    shows(".salmon-problem", "huge.csv: is over the limit of 100 MB")

    # Past the 10 MB at which a server would, by default, drop the connection.
    upload(page, "old.xls", "\0" * 11 * 2**20)
    shows(".salmon-app", "Before this can run: old.xls")
    assert sent == ["old.xls"]

    upload(page, "bad.csv", "year,run\n2019,500\n2020,-4\n")
    shows(".salmon-app", "bad.csv, row 3, column 'run'")
    expect(run).to_be_disabled()

    good = "stock,year,run\n" + "".join(f"{NAME},{year},{n}\n" for year, n in RUNS.items())
    dropped = page.evaluate_handle(
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'good.csv')); "
        "return d }",
        good,
    )
    page.locator(".salmon-drop").first.dispatch_event("drop", {"dataTransfer": dropped})
    shows(".salmon-read", NAME)
    page.get_by_label("Year to forecast").fill("2022")
    page.get_by_text("More options").click()
    page.get_by_label("Threshold").fill("6000")
    run.click()
    shows(".salmon-report", "salmonlib forecast good.csv --year 2022 --threshold 6000")
    expect(report.locator("h1")).to_contain_text(NAME)
    expect(report.locator(".answer")).to_be_in_viewport()
    term, meaning = (report.locator(f".record {tag}").first.bounding_box() for tag in ("dt", "dd"))
    assert meaning["y"] >= term["y"] + term["height"] - 1, "the footer is scrambled"
    word = docx.Document(download(page, "Word report", tmp_path))
    opening = report.locator(".answer p").first.inner_text()
    assert any(paragraph.text.startswith(opening[:80]) for paragraph in word.paragraphs)

    rows = [f"{y},wild,{n}\n{y},hatchery,{n * 3}\n" for y, n in RUNS.items()]
    upload(page, "split.csv", "year,origin,run\n" + "".join(rows))
    shows(".salmon-question", "the rows differ in 'origin'")
    expect(report).to_have_count(0)
    page.locator(".salmon-question select").select_option(
        "Keep the rows whose “origin” is “hatchery”"
    )
    shows(".salmon-read", "2022: 23,400")
    page.set_viewport_size({"width": 390, "height": 800})
    goals = {"name": "goals.csv", "mimeType": "text/csv", "buffer": b"lower,upper\n9000,18000\n"}
    page.get_by_label("File for the escapement goal").set_input_files(goals)
    expect(page.get_by_label("Escapement goal", exact=True)).to_have_value("goals.csv")
    run.click()
    shows(".salmon-report", "salmonlib forecast split.csv --goal goals.csv --where origin=hatchery")
    # Text of 10 points is drawn 21 pixels high.
    shrunk = report.locator("img").first.evaluate("image => image.width / image.naturalWidth")
    assert 21 * shrunk >= 9
    assert page.locator(".salmon-app").evaluate("app => app.scrollWidth") <= 390
    tables = download(page, "Excel tables", tmp_path)
    assert tables.name == "split-forecast.xlsx"
    assert 23_400 in {
        cell for row in openpyxl.load_workbook(tables)["backtest"].values for cell in row
    }

    saved = download(page, "Everything, as a zip", tmp_path)
    (later := tmp_path / "later.csv").write_text(
        "year,origin,run\n" + "".join(rows) + "2023,wild,1\n2023,hatchery,21345\n"
    )
    page.get_by_role("button", name="Review a forecast").click()
    shows(".salmon-app", "Two files")
    page.get_by_label("Your file").set_input_files([saved, later])
    shows(".salmon-read", "2023: 21,345")
    run.click()
    shows(".salmon-report", "salmonlib review split-forecast later.csv")

    assert not list(server.scratch.rglob("*.csv"))
    assert page.faults == []


def test_a_large_upload_arrives_after_the_page_was_left_for_over_a_minute(page, server, tmp_path):
    closed = []
    page.on("websocket", lambda line: line.on("close", closed.append))
    visit(page, server)
    before = len(closed)
    page.wait_for_timeout(70_000)
    rows = "".join(f"{year},{n}\n" for year, n in RUNS.items())
    blank_lines = (" " * 100_000 + "\n") * 900
    (large := tmp_path / "large.csv").write_text(f"year,run\n{blank_lines}{rows}")
    page.get_by_label("Your file").set_input_files(large)
    expect(page.locator(".salmon-read").first).to_contain_text("2022: 7,800", timeout=120_000)
    upload(page, "next.csv", f"year,run\n{rows}2023,4321\n")
    expect(page.locator(".salmon-read").first).to_contain_text("2023: 4,321", timeout=120_000)
    assert (len(closed), page.locator(".salmon-stopped").count(), page.faults) == (before, 0, [])


@pytest.mark.parametrize("says_goodbye", [True, False])
def test_closing_a_page_in_mid_run_ends_its_kernel_and_no_other(
    browser, page, server, says_goodbye
):
    staying = visit(page, server)
    kernel = visit(leaving := browser.new_page(), server)
    start_a_long_run(leaving)
    leaving.close(run_before_unload=says_goodbye)
    assert psutil.wait_procs([kernel], timeout=30)[1] == []
    assert staying.is_running()
    upload(page, "runs.csv", "year,run\n2019,500\n2020,640\n")
    expect(page.locator(".salmon-read").first).to_contain_text("2020: 640", timeout=120_000)


def test_a_page_whose_kernel_died_says_so(page, noisy_server):
    visit(page, noisy_server).kill()
    expect(page.get_by_role("alert")).to_contain_text("Reload it", timeout=60_000)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no SIGHUP")
@pytest.mark.parametrize(
    "signals", [["SIGHUP", "SIGHUP"], ["SIGINT"]], ids=["the terminal closes", "Ctrl+C"]
)
def test_a_stop_in_mid_run_leaves_nothing_and_the_page_says_so(page, own_server, signals):
    kernel = visit(page, own_server)
    start_a_long_run(page)
    for name in signals:
        own_server.process.send_signal(getattr(signal, name))
    assert own_server.process.wait(timeout=60) == 0
    assert (kernel.is_running(), list(own_server.scratch.iterdir())) == (False, [])
    expect(page.get_by_role("alert")).to_contain_text("salmonlib has stopped", timeout=30_000)
    expect(page.get_by_role("status")).to_have_count(0)
    expect(page.locator(".widget-hprogress")).to_be_hidden()
