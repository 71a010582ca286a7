"""Turn cell tags into Sphinx markup, so that the notebooks themselves stay plain Markdown.

statement  a Markdown cell that opens with a bold title: shown in a box
exercise   the same, for an exercise
solution   a run of cells of any kind: folded into one drop-down
caption    a Markdown cell after a figure: its caption and alternative text
"""

import itertools
import json
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

Cell = dict[str, Any]


def _tags(cell: Cell) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def _raw_html(text: str) -> Cell:
    return {
        "cell_type": "markdown",
        "metadata": {},
        "source": f"```{{raw}} html\n{text}\n```",
    }


def _box(text: str, kind: str) -> str:
    match = re.match(r"\*\*(.+?)\.?\*\*\s*(.*)", text, re.DOTALL)
    if match is None:
        raise ValueError(
            f"A cell tagged {kind!r} must open with a bold title: {text[:60]!r}"
        )
    return f"````{{admonition}} {match[1]}\n:class: ruin-{kind}\n\n{match[2]}\n````"


def convert(cells: list[Cell]) -> list[Cell]:
    """Return the cells as the book should read them."""
    kept: list[Cell] = []
    for cell in cells:
        text = "".join(cell["source"])
        if "caption" in _tags(cell):
            caption = " ".join(text.strip().removeprefix("*").removesuffix("*").split())
            alt = re.sub(r"[$\\{}]", "", caption)
            kept[-1]["metadata"]["mystnb"] = {
                "figure": {"caption": caption},
                "image": {"alt": alt},
            }
            continue
        if cell["cell_type"] == "markdown":
            for kind in {"statement", "exercise"}.intersection(_tags(cell)):
                text = _box(text, kind)
            text = text.removeprefix("**Solution.** ")
            cell["source"] = text.replace("](references.md#", "](#")
        kept.append(cell)
    result: list[Cell] = []
    for folded, run in itertools.groupby(
        kept, key=lambda cell: "solution" in _tags(cell)
    ):
        if folded:
            opening = _raw_html(
                '<details class="ruin-solution"><summary>Solution</summary>'
            )
            result += [opening, *run, _raw_html("</details>")]
        else:
            result += run
    for number, cell in enumerate(result):
        cell["id"] = f"cell-{number}"
    return result


def _read(app: Sphinx, docname: str, source: list[str]) -> None:
    if str(app.env.doc2path(docname)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        source[0] = json.dumps(notebook | {"cells": convert(notebook["cells"])})


def _caption_pictures_only(app: Sphinx, tree: Any) -> None:
    """A cell's caption is put on each of its outputs. Take it off the tables."""
    for figure in list(tree.findall(nodes.figure)):
        if not any(True for _ in figure.findall(nodes.image)):
            figure.replace_self(
                [child for child in figure if not isinstance(child, nodes.caption)]
            )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _read)
    app.connect("doctree-read", _caption_pictures_only)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
