"""The redraw time of every explorer. The chapters are run first, which takes a few minutes."""

import contextlib
import io
import statistics
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib.pyplot as plt
import nbformat

from ruinlib.notebook import explore
from ruinlib.notebook._explorer import Explorer

from .measure import Row, seconds


def explorers(path: Path) -> Iterator[Explorer]:
    """Run a chapter as far as its last explorer, yielding each as it is made."""
    made: list[Explorer] = []
    names: dict[str, Any] = {}
    code = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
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


def redraw(explorer: Explorer, position: list[int]) -> str:
    return explorer.frame(position).html()


def run() -> Iterator[Row]:
    plt.switch_backend("agg")
    for path in sorted((Path(__file__).parents[1] / "book").glob("*.ipynb")):
        for explorer in explorers(path):
            start = explorer.start
            times = [
                seconds(partial(redraw, explorer, [*start[:i], j, *start[i + 1 :]]), 2)
                for i, slider in enumerate(explorer.sliders.values())
                for j in range(len(slider.values))
            ]
            measured = f"median {statistics.median(times):.2f} s, slowest {max(times):.2f} s"
            yield Row(f"`{path.stem}`: {explorer.alt}", measured, "0.2 s")
