"""A service of its own for each test, headless Chromium, and the steps that the console's tests share."""

import csv
import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
BINARY = os.environ.get("SERVICE_BINARY", ROOT / "target/debug/survivor-pricer")
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync", "--no-proxy-server"]
SCRIPT = "<script>alert(1)</script>"
IS_DRAWN_TO_WIDTH = """box => {
    const chart = box.firstElementChild;
    return (chart.naturalWidth ?? chart.clientWidth) === box.clientWidth;
}"""

expect.set_options(timeout=60_000)


class Service:
    def __init__(self, url, folder):
        self.url, self.folder = url, folder

    def key(self, name, role):
        command = [BINARY, "keys", "create", name, "--role", role, "--data-dir", self.folder, "--database-url", ""]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def service(request):
    """An empty service, or with the indirect parameter "demo" the throwaway desk."""
    with tempfile.TemporaryDirectory(prefix="survivor-test-", dir="/tmp") as folder:
        command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--data-dir", folder, "--database-url", ""]
        if getattr(request, "param", None) == "demo":
            command = [BINARY, "demo", "--listen", "127.0.0.1:0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            try:
                yield Service(re.search(r"http://[0-9.:]+", process.stdout.readline())[0], folder)
            finally:
                process.terminate()


@pytest.fixture(scope="session")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser, service):
    """Fails its test on any console error or request elsewhere. Chromium logs each refusal, so a test lists in
    `page.refusals` the statuses that it has provoked."""
    context = browser.new_context(base_url=service.url, viewport={"width": 1440, "height": 900})
    page, errors = context.new_page(), []
    page.refusals = []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: service.url in request.url or errors.append(request.url))
    page.on("dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else errors.append(dialog.message))
    yield page
    context.close()
    assert [
        int(found[1]) if (found := re.search(r"status of (\d+)", text)) else text for text in errors
    ] == page.refusals


def figure(page, label):
    return page.locator("dt").get_by_text(label, exact=True).locator("+ dd")


def field(page, pointer):
    return page.locator(f'[name="{pointer}"]:visible')


def press(page, text):
    """Sends a form, and waits for its work to end."""
    page.get_by_role("button", name=text, exact=True).click()
    expect(page.locator("progress")).to_have_count(0)


def visit(page, name, shows):
    page.goto(f"/#{name}")
    expect(page.get_by_role("heading", name=shows, exact=True)).to_be_visible()


def look(page, name, charts):
    """Every chart is drawn to its width, and nothing spills sideways, on a desk's screen and a phone's."""
    for size, width in [("narrow", 390), ("desk", 1440)]:
        page.set_viewport_size({"width": width, "height": 900})
        expect(page.locator("figure")).to_have_count(charts)
        for chart in page.locator("figure").all():
            expect(chart.locator("img, svg")).to_be_visible()
            page.wait_for_function(IS_DRAWN_TO_WIDTH, arg=chart.element_handle())
        assert page.evaluate("document.documentElement.scrollWidth") == width
        page.screenshot(path=ROOT / f"target/screenshots/{name}-{size}.png", full_page=True)


def section(page, title):
    return page.locator(".card").filter(has=page.get_by_role("heading", name=title, exact=True))


def choose_file(place, label, name, content):
    place.get_by_label(label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": content.encode()})


def download(place, button):
    """The rows of a CSV file, or the XML of each part of a workbook."""
    with place.page.expect_download() as saving:
        place.get_by_role("button", name=button, exact=True).click()
    if saving.value.suggested_filename.endswith(".xlsx"):
        with zipfile.ZipFile(saving.value.path()) as workbook:
            return {name: workbook.read(name).decode() for name in workbook.namelist()}
    with open(saving.value.path(), newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))
