"""The notebooks in a real JupyterLab: a live explorer, and the links of each edition."""

import contextlib
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

from .site import ROOT, SITE


@contextlib.contextmanager
def jupyterlab(tmp_path):
    """JupyterLab on this machine, as a function that gives the address of a file."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--port-retries=0"),
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    private = {name: str(tmp_path / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR")}
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | private) as server:
        try:
            for _ in range(300):
                with socket.socket() as knock:
                    if knock.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield lambda name: f"http://127.0.0.1:{port}/lab/tree/{name}?token={token}&reset"
        finally:
            server.terminate()


@pytest.fixture
def lab(tmp_path):
    """JupyterLab with the primer as far as its first explorer."""
    notebook = nbformat.read(ROOT / "book" / "classical.ipynb", 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells = [code[0], next(cell for cell in code if "explore(" in cell.source)]
    for cell in notebook.cells:
        cell.outputs = []
    nbformat.write(notebook, tmp_path / "primer.ipynb")
    with jupyterlab(tmp_path) as address:
        yield address("primer.ipynb")


def test_dragging_a_live_slider_redraws_its_explorer(lab, page):
    page.set_default_timeout(90_000)
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    picture, handle = page.locator(".widget-html svg"), page.locator(".noUi-handle")

    def expect_setting(pattern):
        expect(picture).to_have_attribute("aria-label", re.compile(pattern), timeout=90_000)

    expect_setting("claims = 5, Sample = 1")
    handle.press("ArrowRight")
    expect_setting(r"claims = 5\.1,")  # which is between two positions of the static page

    handle.hover()
    page.mouse.down()
    page.mouse.move(handle.bounding_box()["x"] + 400, handle.bounding_box()["y"], steps=5)
    expect_setting("claims = 20,")  # before the slider is let go
    page.mouse.up()
    page.get_by_role("button", name="Draw again").click()
    expect_setting("claims = 20, Sample = 2")


def follow(page, link, file, place=None):
    """Click the first such link, and see that its place comes into view in `file`."""
    shown = page.locator(".jp-MainAreaWidget:visible")
    source = shown.locator(f'a[href*="{link}"]').first
    target = shown.locator(f':has(> a[data-jupyter-id="{place or link[1:]}"])')
    source.click()
    page.wait_for_function("f => jupyterapp.shell.currentWidget.context.path.endsWith(f)", arg=file)
    with contextlib.suppress(AssertionError):
        expect(target).to_be_in_viewport(timeout=15_000)
        return
    if source.count():  # equations that are typeset late can move the place after the jump
        source.click()
    expect(target).to_be_in_viewport(timeout=90_000)


def shorten(path, *words):
    """Keep a chapter's opening and the cells with these words. A whole one is slow to draw."""
    notebook = nbformat.read(path, 4)
    rest = [cell for cell in notebook.cells[6:] if any(word in cell.source for word in words)]
    notebook.cells[6:] = rest
    nbformat.write(notebook, path)
    return notebook.cells


def test_the_links_of_the_students_folder_lead_to_their_places(page, tmp_path):
    subprocess.run([sys.executable, ROOT / "tools" / "coursework.py", tmp_path], check=True)
    place = "adjustment-a-slope-is-not-a-bound"
    words = (place, "adjustment-map", "#siegmund", "#stationary")
    cells = shorten(tmp_path / "student" / "02-adjustment.ipynb", *words)
    (link,) = [f"#cell-id={cell.id}" for cell in cells if f'id="{place}"' in cell.source]
    shorten(tmp_path / "student" / "03-counts.ipynb", link)
    page.set_default_timeout(90_000)
    with jupyterlab(tmp_path) as address:
        page.goto(address("student/03-counts.ipynb"))
        follow(page, link, "02-adjustment.ipynb", place)
        follow(page, "#adjustment-map", "02-adjustment.ipynb")
        follow(page, "#siegmund", "references.md")
        page.get_by_role("tab", name="02-adjustment.ipynb").click()
        follow(page, "#stationary", "glossary.md")
        follow(page, "#almost-surely", "glossary.md")


def test_the_links_of_a_chapter_downloaded_alone_lead_to_their_places(page, tmp_path):
    shutil.copy(SITE / "_sources" / "book" / "trapping.ipynb", tmp_path)
    places = ("references-henshaw", "glossary-holder")
    shorten(tmp_path / "trapping.ipynb", *places)
    page.set_default_timeout(90_000)
    with jupyterlab(tmp_path) as address:
        page.goto(address("trapping.ipynb"))
        for place in places:
            follow(page, f"#trapping-{place}", "trapping.ipynb")
