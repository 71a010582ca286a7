"""Turn cell tags into Sphinx markup, so that the notebooks themselves stay plain Markdown.

statement      a Markdown cell that opens with a bold title: shown in a box
exercise       the same, for an exercise
dropdown       the same, folded under its title
dropdown-more  a cell of any kind that continues the drop-down above it
solution       a run of cells of any kind: folded into one drop-down
caption        a Markdown cell after a figure: its caption and alternative text

A place that links lead to is marked in the Markdown by ``<a id="lemma-3-4"></a>``.
"""

import html
import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

Cell = dict[str, Any]

_LEADING_ANCHORS = re.compile(r'(?:<a id="[\w-]+"></a>)*')
_LINK = re.compile(r"\[([^\]]+)\]\((?:([\w-]+)\.ipynb)?#([\w-]+)\)")


def _tags(cell: Cell) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def _markdown(text: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": text}


def _raw_html(text: str) -> Cell:
    return _markdown(f"```{{raw}} html\n{text}\n```")


def _split_anchors(text: str) -> tuple[list[Cell], str]:
    """The anchors that open a cell, as a cell of their own if there are any, and the rest."""
    rest = _LEADING_ANCHORS.sub("", text, count=1)
    anchors = text.removesuffix(rest)
    return [_raw_html(anchors)] if anchors else [], rest.strip()


def _split_title(text: str) -> tuple[str, str]:
    match = re.match(r"\*\*(.+?)\.?\*\*\s*(.*)", text, re.DOTALL)
    if match is None:
        raise ValueError(f"This cell must open with a bold title: {text[:60]!r}")
    return match[1], match[2]


def _set_caption(figure: Cell, text: str) -> None:
    caption = " ".join(text.removeprefix("*").removesuffix("*").split())
    figure["metadata"]["mystnb"] = {"figure": {"caption": caption}}


def _with_boxes_and_captions(cells: list[Cell]) -> list[Cell]:
    result: list[Cell] = []
    for cell in cells:
        for kind in {"statement", "exercise", "caption"}.intersection(_tags(cell)):
            anchors, text = _split_anchors(cell["source"])
            if kind == "caption":
                cell = result.pop()
                _set_caption(cell, text)
            else:
                title, body = _split_title(text)
                cell["source"] = (
                    f"````{{admonition}} {title}\n:class: ruin-{kind}\n\n{body}\n````"
                )
            result += anchors
        result.append(cell)
    return result


def _with_dropdowns(cells: list[Cell]) -> list[Cell]:
    result: list[Cell] = []
    continued_by = None  # the tag of the cells that belong in the open drop-down
    for cell in cells:
        tags = _tags(cell)
        if continued_by and continued_by not in tags:
            result.append(_raw_html("</details>"))
            continued_by = None
        if not continued_by and {"dropdown", "solution"}.intersection(tags):
            anchors, text = _split_anchors(cell["source"])
            title, cell["source"] = _split_title(text)
            kind = "solution" if "solution" in tags else "dropdown"
            opening = (
                f'<details class="ruin-{kind}"><summary>{html.escape(title)}</summary>'
            )
            result += [*anchors, _raw_html(opening)]
            continued_by = "solution" if "solution" in tags else "dropdown-more"
        result.append(cell)
    return [*result, _raw_html("</details>")] if continued_by else result


@cache
def _anchors(notebook: Path) -> set[str]:
    return set(
        re.findall(r'<a id=\\"([\w-]+)\\">', notebook.read_text(encoding="utf-8"))
    )


def _linker(page: Path) -> Callable[[re.Match[str]], str]:
    """Sphinx knows only headings and its own labels, so links to our anchors become HTML."""

    def link(match: re.Match[str]) -> str:
        text, chapter, place = match.groups()
        target = page.with_name(f"{chapter}.ipynb") if chapter else page
        if place not in _anchors(target):
            return match[0]
        return f'<a href="{target.stem}.html#{place}">{text}</a>'

    return link


def _read(app: Sphinx, docname: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(docname))

    def relink(text: str) -> str:
        return _LINK.sub(_linker(page), text).replace("](references.md#", "](#")

    if page.suffix != ".ipynb":
        source[0] = relink(source[0])
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = relink("".join(cell["source"]))
    cells = _with_dropdowns(_with_boxes_and_captions(notebook["cells"]))
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    source[0] = json.dumps(notebook | {"cells": cells})


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _read)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
