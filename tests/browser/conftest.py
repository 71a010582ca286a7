"""Chromium, cut off from everything but this machine."""

import functools
import http.server
import os
import shutil
import threading
from pathlib import Path
from urllib.parse import urlparse

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if program is None:
        pytest.fail("Install Chromium, or set CHROMIUM to the path of a browser built on it.")
    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = driver.chromium.launch(executable_path=program, args=quiet)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A page whose `problems` lists console errors and failed or blocked requests."""
    context = browser.new_context(viewport={"width": 1300, "height": 900})

    def is_remote(url):
        return url.startswith("http") and urlparse(url).hostname != "127.0.0.1"

    context.route(is_remote, lambda route: route.abort())
    page = context.new_page()
    page.problems = problems = []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("requestfailed", lambda request: problems.append(request.url))
    yield page
    context.close()


class _QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def served():
    """The address of the built site on this machine, for what a file cannot do."""
    handler = functools.partial(
        _QuietHandler, directory=Path(__file__).parents[2] / "_build" / "html"
    )
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
