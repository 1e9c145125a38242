"""A service of its own for each test, and headless Chromium."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
BINARY = os.environ.get("SERVICE_BINARY", ROOT / "target/debug/survivor-pricer")
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync", "--no-proxy-server"]

expect.set_options(timeout=60_000)


class Service:
    def __init__(self, url, folder):
        self.url, self.folder = url, folder

    def key(self, name, role):
        command = [BINARY, "keys", "create", name, "--role", role, "--data-dir", self.folder, "--database-url", ""]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def service():
    with tempfile.TemporaryDirectory(prefix="survivor-test-", dir="/tmp") as folder:
        command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--data-dir", folder, "--database-url", ""]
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
