"""The redraw time of every explorer: under a kernel, and on the last built pages in Chromium.

The chapters are run first, which takes a few minutes.
"""

import contextlib
import io
import itertools
import os
import shutil
import statistics
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
from myst_nb.core.read import read_myst_markdown_notebook
from nbformat import read
from playwright.sync_api import sync_playwright

from ruinlib.notebook import Redraw, explore
from ruinlib.notebook._explorer import Explorer

from .measure import Row, seconds

ROOT = Path(__file__).parents[1]
MOVES = 15

# From a slider's event to the end of the next paint, for every position of every slider.
STATIC_REDRAWS = """async explorer => {
  explorer.scrollIntoView({behavior: "instant"});
  const painted = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
  const times = [];
  for (const slider of explorer.querySelectorAll("input")) {
    const first = slider.value;
    for (const value of [...Array(Number(slider.max) + 1).keys(), first]) {
      await painted();
      const start = performance.now();
      slider.value = value;
      slider.dispatchEvent(new Event("input", {bubbles: true}));
      await painted();
      times.push(performance.now() - start);
    }
  }
  return times;
}"""


def explorers(path: Path) -> Iterator[Explorer]:
    """Run a page as far as its last explorer, yielding each as it is made."""
    made: list[Explorer] = []
    names: dict[str, Any] = {}
    if path.suffix == ".md":
        cells = read_myst_markdown_notebook(path.read_text(encoding="utf-8")).cells
    else:
        cells = read(path, 4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    last = max(i for i, source in enumerate(code) if "explore(" in source)
    with mock.patch("ruinlib.notebook.explore", lambda *a, **k: made.append(explore(*a, **k))):
        for source in code[: last + 1]:
            with (
                contextlib.redirect_stdout(io.StringIO()),
                warnings.catch_warnings(action="ignore"),
            ):
                exec(source, names)
            plt.close("all")
            if made:
                yield made.pop()


def live_redraws(explorer: Explorer) -> list[float]:
    """Move each slider in turn to a random place, so that no earlier result can be reused."""
    *widgets, _ = explorer.widget().children
    pairs = zip(widgets, explorer.sliders.values(), strict=True)
    moving = [(w, slider) for w, slider in pairs if slider.continuous or isinstance(slider, Redraw)]
    rng, times = np.random.default_rng(1), []
    for widget, slider in itertools.islice(itertools.cycle(moving), MOVES):
        if isinstance(slider, Redraw):
            times.append(seconds(widget.click, 1))
            continue
        last = len(slider.values) - 1
        value = float(np.interp(rng.uniform(0, last), range(last + 1), slider.values))
        value = round(value) if slider._is_whole else value
        times.append(seconds(partial(setattr, widget, "value", value), 1))
    return times


def static_redraws(name: str) -> list[list[float]]:
    """The times, in milliseconds, for each explorer on a built page."""
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        page.goto((ROOT / "_build" / "html" / "book" / f"{name}.html").as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        page.wait_for_function("!document.querySelector('.ruin-explorer:not([data-ready])')")
        return [each.evaluate(STATIC_REDRAWS) for each in page.locator(".ruin-explorer").all()]


def run() -> Iterator[Row]:
    plt.switch_backend("agg")
    for path in [ROOT / "book" / "index.md", *sorted(ROOT.glob("book/*.ipynb"))]:
        for explorer, static in zip(explorers(path), static_redraws(path.stem), strict=True):
            live = live_redraws(explorer)
            yield Row(
                f"`{path.stem}`: {explorer.alt}",
                f"live {statistics.median(live):.2f} s (slowest {max(live):.2f}); "
                f"static {statistics.median(static):.0f} ms (slowest {max(static):.0f})",
                "medians of 0.2 s and 50 ms",
            )
